//! Against real ActiveMQ, with the simulator on the far side.

use sim::Fault;

use super::activemq::ActiveMq;
use super::*;
use crate::support::until;

async fn start_on(broker: &ActiveMq, keys: &str) -> (TestApp, Client) {
    let options = |options| sim::Options { broker: Some(broker.addr), ..options };
    let mut app = TestApp::prepare(options, |sim| settings(sim, keys)).await;
    app.serve().await;
    app.wait_until_ready().await;
    let boss = app.boss().await;
    (app, boss)
}

#[tokio::test]
async fn the_broker_is_killed_mid_order_and_only_an_expired_open_is_lost() {
    let mut broker = ActiveMq::start().await;
    let (app, boss) = start_on(&broker, "request_expiry = \"5s\"").await;
    boss.trade(ticket("main", "buy", "open", 3), "filled").await;

    // One order is with the trading system, and two are still on the queue.
    app.sim.futures.inject(Fault::Silence);
    let taken = boss.place(ticket("main", "sell", "open", 1)).await.ok();
    until("the open to arrive", || app.sim.futures.orders().len() == 2).await;
    app.sim.futures.stop_trading_system();
    let expiring = boss.place(ticket("main", "buy", "open", 7)).await.ok();
    let queued = boss.trade(ticket("main", "sell", "close", 2), "working").await;

    broker.kill().await;
    app.wait_for_venue("fut", "down").await;
    boss.place(ticket("main", "buy", "open", 1)).await.refused(409, "account_not_ready");
    app.sim.futures.release();
    broker.start_again().await;
    // That takes longer than its expiry.
    boss.wait_for_status(&expiring, "unknown").await;
    app.sim.futures.restart().unwrap();

    boss.wait_for_status(&taken, "filled").await;
    boss.wait_for_status(&queued, "filled").await;
    holds(&boss, "main", "long 1, short 1").await;
    assert_eq!(app.sim.futures.orders().len(), 3);
    boss.wait_for_status(&expiring, "unknown").await;
}

#[tokio::test]
async fn a_close_that_is_outstanding_while_the_server_restarts_settles_once() {
    let broker = ActiveMq::start().await;
    let (mut app, boss) = start_on(&broker, "").await;
    boss.trade(ticket("main", "buy", "open", 3), "filled").await;
    app.sim.futures.inject(Fault::Silence);
    let close = boss.trade(ticket("main", "sell", "close", 2), "working").await;
    until("the close to arrive", || app.sim.futures.orders().len() == 2).await;
    app.restart().await;
    boss.wait_for_status(&close, "working").await;
    boss.place(ticket("main", "sell", "close", 2)).await.refused(422, "not_closable");

    app.kill().await;
    app.sim.futures.release();
    until("the close to trade", || app.sim.futures.fills().len() == 2).await;
    app.serve().await;
    assert_eq!(boss.wait_for_status(&close, "filled").await["realized_pnl"], "-20.00");

    // The same reply again, after one more restart, and an order behind it to show that it has been read.
    app.restart().await;
    let trade = json!({ "tradeID": app.sim.futures.fills()[1].id, "price": 2999, "volume": 2 });
    let id: i32 = text(&close["id"]).parse().unwrap();
    let reply = json!({ "typeId": "orderClose", "requestId": id, "errcode": 0, "tradeArrayItems": [trade] });
    app.sim.futures.send_raw(&reply.to_string());
    boss.trade(ticket("main", "sell", "open", 1), "filled").await;
    holds(&boss, "main", "long 1, short 1").await;
    assert_eq!((boss.items("fills").await.len(), asked(&app, "orderClose").len()), (3, 1));
    let alerts = boss.items("alerts?open=true").await;
    assert!(alerts.iter().all(|alert| alert["kind"] == "calendar"), "{alerts:?}");
}
