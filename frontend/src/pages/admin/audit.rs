//! Searching the audit log. The table exports all that was found.

use std::time::Duration;

use shared::staff::AuditEntry;
use shared::time::Time;

use super::reader;
use crate::prelude::*;

/// The midnight that starts a typed day, `days` later; empty for an empty field.
fn midnight(typed: &str, days: u64) -> Result<String, Failure> {
    if typed.trim().is_empty() {
        return Ok(String::new());
    }
    Ok(Time::midnight(shared::typed::day(typed)?)
        .plus(Duration::from_secs(days * 86_400))
        .to_string())
}

pub(super) fn log() -> AnyView {
    let today = format::date(stream::now());
    let asked = [nav::query("q", ""), nav::query("from", &today), nav::query("to", "")];
    let typed = asked.map(|asked| RwSignal::new(asked.get_untracked()));
    let entries: Load<Vec<AuditEntry>> = load(move || {
        let [words, from, to] = asked.map(|asked| asked.get());
        let span = midnight(&from, 0).and_then(|from| Ok((from, midnight(&to, 1)?)));
        let call = span.map(|(from, to)| {
            api::list(&api::url("audit", &[("q", &words), ("from", &from), ("to", &to)]))
        });
        async { call?.await }
    });
    let search = move |event: web_sys::SubmitEvent| {
        event.prevent_default();
        let [words, from, to] = typed.map(|typed| api::escape(&typed.get()));
        nav::go(&format!("/admin/audit?q={words}&from={from}&to={to}"));
        entries.reload();
    };
    let (dialog, read) = reader(t("Audit entry", "审计记录"));
    let table = Table::loaded("audit", t("Audit log", "审计日志"), entries, |it| it.id.clone())
        .text("Number", "序号", 60, |it| it.id.clone())
        .optional()
        .text("Time", "时间", 152, |it| Cell::time(it.time))
        .text("User", "用户", 80, |it| it.user.clone())
        .text("Address", "地址", 100, |it| it.address.clone())
        .wide()
        .text("Action", "操作", 120, |it| it.action.clone())
        .text("Detail", "详情", 480, |it| it.detail.clone())
        .wide()
        .text("Hash", "哈希", 200, |it| it.hash.clone())
        .optional()
        .on_pick(move |AuditEntry { id, time, user, address, action, detail, hash }| {
            read(format!(
                "#{id} {}\n{user} ({address}) {action}\n\n{detail}\n\n{hash}",
                format::date_time(*time)
            ));
        })
        .empty(t(
            "Nothing matches. Try fewer words, or more days.",
            "没有符合条件的记录，请减少关键词或扩大日期范围。",
        ))
        .titled()
        .build();
    let [words, from, to] = typed;
    view! {
        <form class="toolbar" on:submit=search>
            <TextField label=t("Words", "关键词") value=words />
            <TextField label=t("From", "起始日") value=from placeholder="YYYY-MM-DD" />
            <TextField label=t("To", "截止日") value=to placeholder="YYYY-MM-DD" />
            <button class="primary">{t("Search", "查询")}</button>
        </form>
        {dialog}
        {table}
    }
    .into_any()
}
