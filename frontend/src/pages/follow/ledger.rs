//! Futures positions with their stops, the lots behind them, and what people have corrected.

use shared::account::{AccountKind, Position};
use shared::follow::{Correction, LedgerLot, Stop};
use shared::staff::Role;

use super::{REMARK_EVERY, button, forms, may_intervene, may_trade, side_cell};
use crate::prelude::*;

pub(super) fn view() -> AnyView {
    let lots: Load<Vec<LedgerLot>> = load(|| api::list("ledger/lots")).on(Topic::Positions);
    let corrections: Load<Vec<Correction>> =
        load(|| api::list("ledger/corrections")).on(Topic::Positions);

    let lots = Table::loaded(
        "lots",
        t("Lots, oldest first", "持仓明细（先开先平）"),
        lots,
        |lot| lot.id.clone(),
    )
    .text("Account", "账户", 95, |lot| lot.account.clone())
    .text("Contract", "合约", 75, |lot| lot.instrument.code().to_owned())
    .text("Side", "方向", 55, |lot| side_cell(lot.side))
    .number("Lots", "手数", 50, |lot| Cell::quantity(lot.quantity))
    .number("Price", "开仓价", 75, |lot| Cell::price(lot.price, &lot.instrument))
    .text("Opened", "开仓时间", 150, |lot| Cell::time(lot.opened_at))
    .wide()
    .empty(t("The ledger is empty.", "台账中没有持仓。"))
    .titled()
    .fit()
    .build();
    let corrections =
        Table::loaded("corrections", t("Corrections", "更正记录"), corrections, |row| {
            row.id.clone()
        })
        .text("Time", "时间", 150, |row| Cell::time(row.time))
        .wide()
        .text("Account", "账户", 95, |row| row.account.clone())
        .text("Contract", "合约", 75, |row| row.instrument.code().to_owned())
        .text("Side", "方向", 55, |row| side_cell(row.side))
        .wide()
        .number("Change", "增减", 70, |row| Cell::quantity(row.change).signed())
        .number("Price", "价格", 75, |row| Cell::price(row.price, &row.instrument))
        .wide()
        .text("By", "操作人", 70, |row| row.username.clone())
        .wide()
        .text("Reason", "原因", 115, |row| row.reason.clone())
        .empty(t("Nobody has corrected the ledger.", "台账未曾更正。"))
        .titled()
        .fit()
        .build();
    view! { {positions()} <div class="columns">{lots}{corrections}</div> }.into_any()
}

fn positions() -> AnyView {
    let held: Load<Vec<Position>> =
        load(|| api::list("positions")).on(Topic::Positions).every(REMARK_EVERY);
    let stops: Load<Vec<Stop>> = load(|| api::list("stops")).on(Topic::Positions);
    let futures = move || {
        let accounts = session::accounts();
        let is_futures = |name: &str| {
            accounts
                .iter()
                .any(|account| account.name == name && account.kind == AccountKind::Futures)
        };
        held.items().into_iter().filter(|position| is_futures(&position.account)).collect()
    };
    let stop_of = move |held: &Position| {
        let Position { account, instrument, side, .. } = held.clone();
        let is_its = |stop: &Stop| {
            stop.account == account && stop.instrument == instrument && stop.side == side
        };
        let set = stops.items().into_iter().find(is_its);
        set.unwrap_or(Stop { account, instrument, side, stop_loss: None, take_profit: None })
    };

    let picked = StoredValue::new(None::<Position>);
    let [stopping, correcting, managing] = [(); 3].map(|()| RwSignal::new(false));
    let opener = move |class, label, dialog: RwSignal<bool>, position: Option<Position>| {
        button(class, label, move || {
            picked.set_value(position.clone());
            dialog.set(true);
        })
    };
    let actions = move |held: &Position| {
        let stop = may_trade(&held.account)
            .then(|| opener("quiet", t("Stops", "止盈止损"), stopping, Some(held.clone())));
        let correct = may_intervene(&held.account)
            .then(|| opener("quiet", t("Correct", "更正"), correcting, Some(held.clone())));
        (stop, correct).into_any()
    };
    let trades = session::has(Role::Trader);
    let tools = (
        (trades || session::has(Role::Risk))
            .then(|| opener("", t("Correct the ledger", "更正台账"), correcting, None)),
        trades.then(|| opener("", t("Login and fees", "登录与费率"), managing, None)),
    );
    let key = |held: &Position| format!("{} {} {}", held.account, held.instrument, held.side);
    let table = Table::new("futures-positions", t("Futures positions", "期货持仓"), futures, key)
        .status(held)
        .text("Account", "账户", 100, |held| held.account.clone())
        .text("Contract", "合约", 70, |held| held.instrument.code().to_owned())
        .text("Side", "方向", 50, |held| side_cell(held.side))
        .number("Lots", "手数", 55, |held| Cell::quantity(held.quantity))
        .wide()
        .number("Cost", "开仓均价", 85, |held| Cell::price(held.avg_price, &held.instrument))
        .wide()
        .number("Mark", "盘口均价", 85, |held| {
            Cell::price(held.mark, &held.instrument).stale(held.stale)
        })
        .wide()
        .number("Open profit", "持仓盈亏", 100, |held| {
            Cell::money(held.open_pnl).signed().stale(held.stale)
        })
        .wide()
        .number("Stop-loss", "止损金额", 90, move |held| Cell::money(stop_of(held).stop_loss))
        .wide()
        .number("Take-profit", "止盈金额", 90, move |held| {
            Cell::money(stop_of(held).take_profit)
        })
        .wide()
        .view("Actions", "操作", 135, actions)
        .empty(t("No futures are held.", "没有期货持仓。"))
        .titled()
        .tools(tools)
        .fit()
        .build();
    view! {
        {table}
        <Dialog title=t("Stop-loss and take-profit", "止盈止损") open=stopping>
            {picked.get_value().map(|held| forms::stop(stop_of(&held), stopping))}
        </Dialog>
        <Dialog title=t("Correct the ledger", "更正台账") open=correcting>
            {forms::correction(picked.get_value(), correcting)}
        </Dialog>
        <Dialog title=t("Login and fees", "登录与费率") open=managing>{forms::account(managing)}</Dialog>
    }
    .into_any()
}
