//! A store that cannot be written refuses orders clearly, and recovers by itself.

use serde_json::json;
use tokio::process::Command;

use super::limits::resting;
use super::rig::{Rig, Venue, trading_settings};
use crate::support::{Postgres, TestApp, until};

async fn on(postgres: Option<Postgres>) -> Rig {
    let mut app = TestApp::prepare(|options| options, |_| String::new()).await;
    app.postgres = postgres;
    app.write_settings(&trading_settings(&app.sim));
    app.serve().await;
    app.wait_until_ready().await;
    Rig { boss: app.boss().await, app, venue: Venue::Stocks }
}

/// A file-size limit fails every write as a full disk does, and needs no privilege.
async fn limit_files(rig: &Rig, bytes: &str) {
    let args = [format!("--pid={}", rig.app.pid()), format!("--fsize={bytes}:")];
    assert!(Command::new("prlimit").args(args).status().await.unwrap().success());
}

#[tokio::test]
async fn a_full_disk_refuses_orders_and_lets_a_cancel_through() {
    let rig = on(None).await;
    let order = rig.boss.trade(resting(&rig, 1), "working").await;
    limit_files(&rig, "1").await;
    assert!(rig.boss.place(rig.ticket(2)).await.refused(503, "store_unavailable").contains("disk"));
    rig.boss.act_on(&order, "cancel", json!({})).await.ok();
    until("the cancel to arrive", || {
        rig.venue.orders(rig.sim())[0].status == sim::OrderStatus::Cancelled
    })
    .await;
    assert_eq!(rig.boss.get("/readyz").await.status, 503);

    limit_files(&rig, "unlimited").await;
    rig.boss.wait_for_status(&order, "cancelled").await;
    rig.settle().await;
    assert_eq!((rig.taken(), rig.boss.items("orders").await.len()), (2, 2));
    assert_eq!(rig.app.command(&["audit", "verify"], "").await.code, Some(0));
}

#[tokio::test]
async fn a_lost_database_refuses_orders_and_trading_resumes_when_it_is_back() {
    let rig = on(Some(Postgres::start())).await;
    rig.inject(sim::Fault::Silence);
    let order = rig.boss.place(rig.ticket(1)).await.ok();
    rig.wait_until_taken(1).await;
    let postgres = rig.app.postgres.as_ref().unwrap();
    postgres.stop();
    assert_eq!(rig.boss.place(rig.ticket(2)).await.status, 503);
    until("the node to give up its venues", || rig.app.log().contains("cannot reach the database"))
        .await;
    rig.boss.place(rig.ticket(2)).await.refused(503, "store_unavailable");
    assert_eq!(
        (rig.boss.get("/healthz").await.status, rig.boss.get("/readyz").await.status),
        (200, 503)
    );
    rig.venue.release(rig.sim());

    postgres.resume();
    rig.boss.wait_for_status(&order, "filled").await;
    rig.settle().await;
    assert_eq!(rig.taken(), 2);
}
