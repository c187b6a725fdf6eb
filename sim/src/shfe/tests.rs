use chrono::NaiveTime;
use rust_decimal::{Decimal, dec};

use super::*;
use crate::{Effect, Side, previous_weekday, testing::Fixture, trading_day};

fn copper(code: &str, id: &str, side: Side, effect: Effect, lots: u64, price: Decimal) -> Trade {
    let (client, code, id) = ("100001".into(), code.into(), id.into());
    Trade { client, code, id, side, effect, lots, price, time: NaiveTime::MIN }
}

fn rows(shfe: &Shfe, day: NaiveDate, name: &str) -> Vec<Vec<String>> {
    let archive = &shfe.venue.archive;
    files::table(&archive.clearing.statement(day, &archive.records.read().edits), name, "").rows
}

#[tokio::test]
async fn a_position_is_marked_from_day_to_day_and_capital_carries_over() {
    let sim = Fixture::start().await;
    let (today, code) = (trading_day(), sim.market.front("cu"));
    let yesterday = previous_weekday(today);
    sim.market.pin("SHFE", &code, dec!(80000));
    sim.market.pin("SHFE", &code, dec!(80100));
    sim.shfe.add_trade(yesterday, copper(&code, "1", Side::Buy, Effect::Open, 3, dec!(79900)));
    sim.shfe.add_trade(today, copper(&code, "2", Side::Sell, Effect::Close, 1, dec!(80200)));

    let ours = |day| {
        let details = rows(&sim.shfe, day, "SettlementDetail");
        details.into_iter().find(|row| row[1] == "100001").unwrap()[12..].join(" ")
    };
    // Long, short, margin, profit and fees, at five tonnes a lot.
    assert_eq!(ours(yesterday), "3 0 120000.00 1500.00 9.00");
    assert_eq!(ours(today), "2 0 80100.00 2000.00 3.00");

    let capital = |day| -> Vec<Decimal> {
        rows(&sim.shfe, day, "Capital").iter().map(|row| row[2].parse().unwrap()).collect()
    };
    assert_eq!(capital(today)[0], capital(yesterday)[5]);
    assert_eq!(capital(today)[7], dec!(200_000_000) + dec!(3500) - dec!(12) - dec!(80100));
}

#[tokio::test]
async fn only_changed_files_get_a_new_version() {
    let sim = Fixture::start().await;
    let issue = |place: usize| {
        let file = sim.shfe.venue.archive.files(trading_day(), Format::Dbf).swap_remove(place);
        (file.version, file.download().unwrap())
    };
    let (trades, parameters) = (issue(1), issue(10));
    assert_eq!(issue(1), trades);
    sim.shfe.reissue(trading_day());
    assert_eq!(issue(1).0, 2);
    assert_ne!(issue(1).1, trades.1);
    assert_eq!(issue(10), parameters);
}
