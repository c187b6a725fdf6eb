//! The limits of the desk, and of accounts that have their own.

use std::str::FromStr;

use shared::risk::{LimitRule, Limits, Threshold};
use shared::staff::Role;
use shared::text::Text;

use super::Rules;
use crate::prelude::*;

/// One limit as it is typed. Empty means none.
#[derive(Clone, Copy)]
struct Field {
    label: &'static str,
    typed: RwSignal<String>,
}

impl Field {
    fn new(label: &'static str, value: Option<impl ToString>) -> Self {
        Self { label, typed: RwSignal::new(value.map(|it| it.to_string()).unwrap_or_default()) }
    }

    fn refuse(self, why: &str) -> Failure {
        Failure::local(format!("{}{}{why}", self.label, t(": ", "：")))
    }

    fn read<T: FromStr<Err = Text>>(self) -> Result<Option<T>, Failure> {
        let typed = Some(self.typed.get()).filter(|typed| !typed.trim().is_empty());
        typed.map(|typed| typed.parse()).transpose().map_err(|why| self.refuse(&say(&why)))
    }

    fn count(self) -> Result<Option<u32>, Failure> {
        let count = self
            .read::<shared::amount::Quantity>()?
            .map(|it| it.get().normalize().to_string().parse());
        count.transpose().map_err(|_| self.refuse(t("write a whole number", "请填写整数")))
    }

    fn view(self, label: &str) -> AnyView {
        view! { <TextField label value=self.typed kind="decimal" placeholder=t("No limit", "不限") /> }.into_any()
    }
}

pub(super) fn editor(rules: Rules) -> AnyView {
    let account = nav::query("account", "");
    let options = Signal::derive(move || {
        let mut names: Vec<_> = session::accounts().into_iter().map(|it| it.name).collect();
        // Until the accounts are loaded, the one in the URL must stay chosen.
        if names.is_empty() && !account.read().is_empty() {
            names.push(account.get());
        }
        let desk = (String::new(), t("Whole desk", "全部账户").to_owned());
        [desk]
            .into_iter()
            .chain(names.into_iter().map(|name| (name.clone(), name)))
            .collect::<Vec<_>>()
    });
    // The form is filled afresh only when the stored limits change, so that typing is not lost.
    let stored = Memo::new(move |_| {
        let name = account.get();
        Some((rules.of(&name)?, rules.own(Some(&name)).is_some(), name))
    });
    view! {
        <div class="toolbar"><SelectField label=t("Limits for", "适用范围") value=account options /></div>
        <div>
            {rules.0.show(|_| ().into_any())}
            {move || stored.get().map(|(limits, own, name)| form(rules, &limits, own, name))}
        </div>
    }
    .into_any()
}

fn form(rules: Rules, limits: &Limits, own: bool, account: String) -> AnyView {
    let amounts = [
        Field::new(t("Largest size", "单笔最大数量"), limits.max_quantity),
        Field::new(t("Largest value", "单笔最大金额"), limits.max_value),
        Field::new(t("Price band (%)", "价格偏离（%）"), limits.price_band_pct),
        Field::new(t("Position limit", "持仓限额"), limits.max_position),
        Field::new(t("Daily loss", "当日亏损上限"), limits.daily_loss),
        Field::new(t("Approval above size", "超过此数量须审批"), limits.approval_quantity),
        Field::new(t("Approval above value", "超过此金额须审批"), limits.approval_value),
    ];
    let thresholds = [
        (t("Orders and cancels a second", "每秒报撤单"), limits.per_second),
        (t("Like orders in ten seconds", "十秒内重复报单"), limits.repeated),
        (t("Orders and cancels a day", "当日报撤单"), limits.per_day),
        (t("Orders in one contract a day", "当日单合约报单"), limits.contract_orders),
        (t("Cancels in one contract a day", "当日单合约撤单"), limits.contract_cancels),
        (t("Self-trades in one contract a day", "当日单合约自成交"), limits.contract_self_trades),
    ]
    .map(|(label, it)| [Field::new(label, it.warn), Field::new(label, it.stop)]);

    let is_desk = account.is_empty();
    let (task, account) = (Task::default(), StoredValue::new((!is_desk).then_some(account)));
    let store = move |limits| {
        save_rule(task, rules, LimitRule { account: account.get_value(), limits });
    };
    let save = move || read(amounts, thresholds).map(|limits| store(Some(limits)));
    let (reset, question) = if is_desk {
        (
            t("Restore the defaults", "恢复默认值"),
            t(
                "Replace all of the desk's limits with the defaults?",
                "将全局限额全部恢复为默认值？",
            ),
        )
    } else {
        (
            t("Use the desk's limits", "沿用全局限额"),
            t(
                "Remove this account's own limits, so that the desk's apply?",
                "删除该账户的单独限额，改用全局限额？",
            ),
        )
    };
    let ask_reset = move |_| Confirm::danger(reset, question, reset).ask(move || store(None));
    let scope = match (is_desk, own) {
        (true, _) => t(
            "These apply to each account that has no limits of its own.",
            "适用于所有未单独设置限额的账户。",
        ),
        (false, true) => t(
            "This account has limits of its own, in place of the desk's.",
            "该账户使用单独限额，全局限额对其不生效。",
        ),
        (false, false) => t(
            "This account follows the desk's limits. Saving gives it its own.",
            "该账户沿用全局限额，保存后改为单独设置。",
        ),
    };
    let threshold = |[warn, stop]: [Field; 2]| {
        view! {
            <fieldset>
                <legend>{warn.label}</legend>
                {warn.view(t("Warn at", "预警值"))}
                {stop.view(t("Stop at", "停止值"))}
            </fieldset>
        }
    };
    let may_edit = session::has(Role::Risk);
    view! {
        <fieldset class="limits pad" disabled=!may_edit>
            <Form task submit=t("Save", "保存") on_submit=save>
                <p class="notice info">
                    {scope}{(!may_edit).then(|| t(" Only risk can change them.", "只有风控可以修改。"))}
                    {(may_edit && (own || is_desk)).then(|| view! { <button type="button" on:click=ask_reset>{reset}</button> })}
                </p>
                <h2>{t("Each order", "逐笔检查")}</h2>
                <div class="fields">{amounts.map(|field| field.view(field.label)).into_iter().collect_view()}</div>
                <small>{t("Values are in the currency of the instrument's price.", "金额以合约的计价货币为单位。")}</small>
                <h2>{t("Running counts", "计数阈值")}</h2>
                <div class="thresholds">{thresholds.map(threshold).into_iter().collect_view()}</div>
                <small>{t("A warning raises an alert. A stop refuses new orders, never cancels.", "达到预警值时告警；达到停止值后拒绝新委托，撤单不受限制。")}</small>
            </Form>
        </fieldset>
    }
    .into_any()
}

fn save_rule(task: Task, rules: Rules, rule: LimitRule) {
    // The stream may rebuild the form before the answer comes, so the task's own ending cannot say this.
    let call = api::put::<api::Done>("limits", &rule);
    let saved = async move {
        call.await?;
        toast(t("The limits are saved.", "限额已保存。"));
        Ok(())
    };
    task.run(saved, move |()| rules.0.reload());
}

fn read(amounts: [Field; 7], thresholds: [[Field; 2]; 6]) -> Result<Limits, Failure> {
    let [size, value, band, position, loss, approval_size, approval_value] = amounts;
    let [second, repeated, day, orders, cancels, self_trades] = thresholds.map(|[warn, stop]| {
        Ok::<_, Failure>(Threshold { warn: warn.count()?, stop: stop.count()? })
    });
    Ok(Limits {
        max_quantity: size.read()?,
        max_value: value.read()?,
        price_band_pct: band.read()?,
        max_position: position.read()?,
        daily_loss: loss.read()?,
        approval_quantity: approval_size.read()?,
        approval_value: approval_value.read()?,
        per_second: second?,
        repeated: repeated?,
        per_day: day?,
        contract_orders: orders?,
        contract_cancels: cancels?,
        contract_self_trades: self_trades?,
    })
}
