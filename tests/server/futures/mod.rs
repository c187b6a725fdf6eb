//! Futures over a message queue, the ledger, and copy trading.

mod orders;

use serde_json::{Value, json};
use sim::Sim;

use crate::support::{Client, TestApp};

/// Rebar: 10 tonnes a lot, in ticks of 1.
const REBAR: &str = "SHFE:rb2705";

/// The venue `fut` with `keys` added, and rebar offered at 3000 and bid at 2999.
fn settings(sim: &Sim, keys: &str) -> String {
    sim.market.add_contract("SHFE", "rb2705");
    pin(sim, 3000);
    sim.futures.settings("fut").replacen("kind =", &format!("{keys}\nkind ="), 1)
}

async fn start(keys: &str) -> (TestApp, Client) {
    let app = TestApp::start(|sim| settings(sim, keys)).await;
    let boss = app.boss().await;
    (app, boss)
}

fn pin(sim: &Sim, ask: u32) {
    sim.market.pin("SHFE", "rb2705", ask.into());
}

fn ticket(account: &str, side: &str, effect: &str, lots: u32) -> Value {
    json!({
        "account": format!("fut.{account}"),
        "instrument": REBAR,
        "side": side,
        "effect": effect,
        "quantity": lots.to_string(),
    })
}

/// The requests of one type that the trading system has read.
fn asked(app: &TestApp, type_id: &str) -> Vec<Value> {
    let bodies = app.sim.futures.requests().into_iter().map(|request| request.body);
    bodies.filter(|body| body["typeId"] == type_id).collect()
}

/// Waits until an account's positions read as given, such as `long 3` or nothing at all.
async fn holds(client: &Client, account: &str, wanted: &str) {
    let line = |held: &Value| format!("{} {}", text(&held["side"]), text(&held["quantity"]));
    let read =
        |list: &Value| list["items"].as_array().unwrap().iter().map(line).collect::<Vec<_>>();
    let path = format!("positions?account=fut.{account}");
    client.wait_for(&path, |list| read(list).join(", ") == wanted).await;
}

fn text(value: &Value) -> &str {
    value.as_str().unwrap()
}
