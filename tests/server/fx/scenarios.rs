//! The document's six ways for a deal to go, however its callbacks arrive.

use std::collections::HashSet;

use serde_json::json;
use sim::Fault;
use sim::fx::{Call, Callbacks, Form, Scenario};

use super::{alarms, fresh, id, requests, resting, sell_dollars, start};
use crate::support::until;

/// Each with its end, a part of its reason, and how many callbacks tell of it.
const SCENARIOS: [(Scenario, &str, &str, usize); 6] = [
    (Scenario::Filled, "filled", "", 2),
    (Scenario::RefusedAtOnce, "rejected", "EC123", 0),
    (Scenario::RefusedForBalance, "rejected", "the balance is not enough", 1),
    (Scenario::AcceptedThenRejected, "rejected", "EC123", 2),
    (Scenario::Cancelled, "cancelled", "", 2),
    (Scenario::CancelRejected, "filled", "", 3),
];

async fn play_all_six(callbacks: Callbacks, form: Form) {
    let (app, boss) = start("").await;
    app.sim.fx.set_form(form);
    let mut told = 0;
    for (scenario, status, reason, callback_count) in SCENARIOS {
        app.sim.fx.script(scenario, callbacks);
        let order = boss.place(sell_dollars()).await.ok();
        if matches!(scenario, Scenario::Cancelled | Scenario::CancelRejected) {
            boss.wait_for_status(&order, "working").await;
            boss.act_on(&order, "cancel", json!({})).await.ok();
        }
        boss.wait_for_status(&order, status).await;
        told += match callbacks {
            Callbacks::Never => 0,
            Callbacks::Repeated => 2 * callback_count,
            _ => callback_count,
        };
        until("the last callback", || app.sim.fx.callbacks().len() == told).await;

        let order = fresh(&boss, &order).await;
        assert_eq!(order["status"], status, "{scenario:?}");
        assert!(order["reason"].as_str().unwrap_or_default().contains(reason), "{order}");
        let dealt = (&order["filled"], &order["avg_price"], &order["amount"]);
        if status == "filled" {
            assert_eq!(dealt, (&json!("38"), &json!("6.5473"), &json!("248.80")));
        } else {
            assert_eq!(dealt, (&json!("0"), &json!(null), &json!(null)));
        }
        let kept = boss.items(&format!("fx/fx/messages?order={}", id(&order))).await;
        assert_eq!(kept.is_empty(), scenario == Scenario::RefusedAtOnce, "{scenario:?}");
    }
    assert!(app.sim.fx.callbacks().iter().all(|callback| callback.status == Some(200)));
    assert_eq!(requests(&app, Call::Create).len(), 6);
    assert_eq!(boss.items("fills").await.len(), 2);
    assert_eq!(alarms(&boss).await, [json!(null); 0]);

    let requests = app.sim.fx.requests();
    let nonces: HashSet<_> = requests.iter().filter_map(|it| it.fields["nonce"].as_str()).collect();
    assert_eq!(nonces.len(), requests.len());
}

#[tokio::test]
async fn with_callbacks_in_order() {
    play_all_six(Callbacks::InOrder, Form::default()).await;
}

#[tokio::test]
async fn with_callbacks_repeated() {
    play_all_six(Callbacks::Repeated, Form::default()).await;
}

#[tokio::test]
async fn with_callbacks_out_of_order() {
    play_all_six(Callbacks::Reversed, Form::default()).await;
}

#[tokio::test]
async fn with_callbacks_ahead_of_the_reply() {
    play_all_six(Callbacks::Early, Form::default()).await;
}

#[tokio::test]
async fn with_callbacks_never_arriving() {
    play_all_six(Callbacks::Never, Form::default()).await;
}

#[tokio::test]
async fn in_the_scanned_spelling_with_numeric_ids_and_no_nonce() {
    let form = Form {
        scanned_spellings: true,
        numeric_ids: true,
        bare_callbacks: true,
        ..Form::default()
    };
    play_all_six(Callbacks::Repeated, form).await;
}

#[tokio::test]
async fn a_deal_whose_reply_is_lost_is_unknown_then_found_and_made_once() {
    let (app, boss) = start("").await;
    for (made, fault) in [(1, Fault::DropLine), (2, Fault::Garble)] {
        app.sim.fx.fail_queries(true);
        app.sim.fx.script(Scenario::Filled, Callbacks::Never);
        app.sim.fx.inject(fault);
        let key = format!("{fault:?}");
        let order = boss.place_with_key(&key, sell_dollars()).await.ok();
        boss.wait_for_status(&order, "unknown").await;
        assert_eq!(boss.place_with_key(&key, sell_dollars()).await.ok()["id"], order["id"]);

        app.sim.fx.fail_queries(false);
        let order = boss.wait_for_status(&order, "filled").await;
        assert_eq!(order["venue_order_id"], app.sim.fx.orders()[made - 1].id);
        assert_eq!(requests(&app, Call::Create).len(), made);
    }
}

#[tokio::test]
async fn a_deal_that_the_venue_cannot_find_stays_unknown() {
    let (app, boss) = start("").await;
    app.sim.fx.inject(Fault::Lose);
    let order = boss.trade(sell_dollars(), "unknown").await;
    until("a second query", || requests(&app, Call::Order).len() >= 2).await;
    assert_eq!(fresh(&boss, &order).await["status"], "unknown");
    assert_eq!(requests(&app, Call::Create).len(), 1);
}

#[tokio::test]
async fn a_deal_that_ended_while_the_server_was_down_is_booked_before_it_is_ready() {
    let (mut app, boss) = start("poll_every = \"1h\"").await;
    let still_open = resting(&app, &boss, sell_dollars()).await;
    app.sim.fx.script(Scenario::Filled, Callbacks::Never);
    app.sim.fx.inject(Fault::Silence);
    let order = boss.place(sell_dollars()).await.ok();
    until("the venue to have it", || app.sim.fx.orders().len() == 2).await;
    app.kill().await;
    app.sim.fx.release();
    until("the fill", || !app.sim.fx.orders()[1].filled.is_zero()).await;

    app.serve().await;
    app.wait_until_ready().await;
    assert_eq!(fresh(&boss, &order).await["status"], "filled");
    assert_eq!(fresh(&boss, &still_open).await["status"], "working");
    assert_eq!(requests(&app, Call::Create).len(), 2);
}
