//! Positions and funds.

use std::time::Duration;

use shared::account::{Funds, Position, PositionSide};
use shared::instrument::InstrumentKind;
use shared::order::{Effect as OrderEffect, OrderRequest};

use super::button;
use crate::prelude::*;
use crate::ticket::{self, Draft};

/// Marks move with no event of their own.
const MARKS_REFRESH: Duration = Duration::from_secs(1);
const FUNDS_REFRESH: Duration = Duration::from_secs(10);

pub(super) fn positions(account: RwSignal<String>, draft: Draft, tools: AnyView) -> AnyView {
    let rows: Load<Vec<Position>> =
        load(move || api::list(&api::url("positions", &[("account", &account.get())])))
            .on(Topic::Positions)
            .every(MARKS_REFRESH);
    stream::watch_quotes(move || rows.items().into_iter().map(|held| held.instrument).collect());
    let stale = |held: &Position| held.stale || !stream::is_online();
    Table::loaded("positions", t("Positions", "持仓"), rows, key)
        .text("Account", "账户", 92, |held| held.account.clone())
        .wide()
        .text("Code", "代码", 104, |held| held.instrument.to_string())
        .wide()
        .text("Name", "名称", 104, |held| catalog::name(&held.instrument))
        .text("Side", "多空", 48, |held| {
            let tone = if held.side == PositionSide::Long { "up" } else { "down" };
            Cell::from(held.side.label(lang())).tone(tone)
        })
        .number("Held", "持仓", 56, |held| Cell::quantity(held.quantity))
        .number("Closable", "可用", 70, |held| Cell::quantity(held.closable))
        .wide()
        .number("Cost", "成本价", 84, |held| Cell::price(held.avg_price, &held.instrument))
        .wide()
        .number("Mark", "现价", 84, move |held| {
            Cell::price(held.mark, &held.instrument).stale(stale(held))
        })
        .wide()
        .flash()
        .number("Value", "市值", 104, move |held| {
            let value = held.mark.map(|mark| mark.value(held.quantity, held.multiplier));
            Cell::money(value).stale(stale(held))
        })
        .wide()
        .number("Profit", "浮动盈亏", 86, move |held| {
            Cell::money(held.open_pnl).signed().stale(stale(held))
        })
        .text("Note", "提示", 84, move |held| {
            let note = match (stale(held), held.thin) {
                (true, _) => t("Stale", "行情过时"),
                (false, true) => t("Thin book", "盘口不足"),
                (false, false) => "",
            };
            Cell::from(note).tone("warn")
        })
        .wide()
        .view("Exit", "操作", 64, move |held| close_button(rows, held))
        .on_pick(move |held| draft.take_up(held))
        .empty(t("No positions.", "暂无持仓。"))
        .tools(tools)
        .build()
}

fn key(held: &Position) -> String {
    format!("{} {} {}", held.account, held.instrument, held.side)
}

fn close_button(rows: Load<Vec<Position>>, held: &Position) -> AnyView {
    let account = session::accounts().into_iter().find(|account| account.name == held.account);
    let Some(account) = account.filter(|account| account.may_trade && held.closable.is_positive())
    else {
        return ().into_any();
    };
    let (row, closes) = (key(held), account.abilities.effect);
    button(if closes { t("Close", "平仓") } else { t("Sell", "卖出") }, move || {
        let Some(held) = rows.items().into_iter().find(|held| key(held) == row) else { return };
        let Position { account, instrument, side, closable, mark, .. } = held;
        // Convertible bonds have no market orders.
        let is_bond =
            catalog::instrument(&instrument).is_some_and(|i| i.kind == InstrumentKind::Bond);
        ticket::confirm(OrderRequest {
            price: mark.filter(|_| is_bond),
            effect: closes.then_some(OrderEffect::Close),
            ..OrderRequest::market(&account, instrument, side.closed_by(), closable)
        });
    })
}

pub(super) fn funds(account: RwSignal<String>, tools: AnyView) -> AnyView {
    let rows: Load<Vec<Funds>> =
        load(move || api::list(&api::url("funds", &[("account", &account.get())])))
            .on(Topic::Funds)
            .every(FUNDS_REFRESH);
    Table::loaded("funds", t("Funds", "资金"), rows, |f| format!("{} {}", f.account, f.currency))
        .text("Account", "账户", 70, |funds| funds.account.clone())
        .text("Currency", "币种", 66, |funds| funds.currency.clone())
        .number("Balance", "余额", 112, |funds| Cell::money(funds.balance).stale(funds.stale))
        .number("Held", "冻结", 100, |funds| Cell::money(funds.held).stale(funds.stale))
        .wide()
        .number("Available", "可用", 112, |funds| Cell::money(funds.available).stale(funds.stale))
        .text("Reported", "更新时间", 150, |funds| Cell::time(funds.time).stale(funds.stale))
        .wide()
        .empty(t(
            "No funds are reported. A futures venue has no such query.",
            "暂无资金数据。期货通道不提供资金查询。",
        ))
        .tools(tools)
        .build()
}
