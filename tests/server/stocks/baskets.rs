//! Baskets of orders.

use serde_json::{Value, json};

use super::{resting, sent, start, upload};
use crate::support::{Client, Reply, until};

const PREVIEW: &str = "baskets/preview?account=xtp";

async fn send(user: &Client, key: &str, tickets: &[Value]) -> Reply {
    let request = user.request(reqwest::Method::POST, "baskets").header("idempotency-key", key);
    Reply::to(request.json(&json!({ "tickets": tickets }))).await
}

#[tokio::test]
async fn a_preview_gives_each_rows_error_and_sends_nothing() {
    let app = start("", |_| {}).await;
    let boss = app.boss().await;
    boss.wait_for_item("funds", |_| true).await;
    let rows = [
        ("600000,买入,\"1,000\",11.60", ""),
        ("1,buy,100,市价", ""),
        ("600000,buy,150,11.60", "lot:"),
        ("600000,buy,100,11.605", "tick:"),
        ("600000,buy,100,99", "price band:"),
        ("999999,buy,100,1", "999999 is not the code"),
        ("600000,hold,100,11.60", "the side must be"),
        ("600000,buy,many,11.60", "quantity, in shares:"),
        ("600036,sell,1500,", ""),
        ("600036,sell,600,", "it sells 600, and 500 is left"),
        ("600036,buy,100,", "self-trade: it could trade with row 11"),
        ("600000,buy,900000,11.60", "it costs 10440000.00"),
    ];
    let table =
        format!("今日调仓\r\n证券代码,方向,数量,价格\r\n{}", rows.map(|row| row.0).join("\r\n"));
    let preview = upload(&boss, PREVIEW, encoding_rs::GBK.encode(&table).0).await.ok();

    let found = preview["items"].as_array().unwrap();
    assert_eq!(found.len(), rows.len());
    for (row, (_, problem)) in found.iter().zip(rows) {
        let given = row["problem"]["en"].as_str().unwrap_or_default();
        assert!(given.starts_with(problem) && given.is_empty() == problem.is_empty(), "{row}");
    }
    assert_eq!((&found[0]["row"], &found[0]["value"]), (&json!(3), &json!("11600.00")));
    assert_eq!(found[1]["ticket"]["instrument"], "SZSE:000001");
    assert!(sent(&app, 210_005).is_empty() && boss.items("orders").await.is_empty());
}

#[tokio::test]
async fn a_workbook_and_a_pasted_table_give_the_same_tickets() {
    let app = start("", |_| {}).await;
    let boss = app.boss().await;
    let mut book = rust_xlsxwriter::Workbook::new();
    let sheet = book.add_worksheet();
    sheet.write_row(0, 0, ["Side", "Price", "Code", "Qty"]).unwrap().write(1, 0, "Buy").unwrap();
    sheet.write_row(1, 1, [11.7, 1.0, 200.0]).unwrap();

    let saved = upload(&boss, PREVIEW, book.save_to_buffer().unwrap()).await.ok();
    let pasted = upload(&boss, PREVIEW, "000001.SZ\tB\t２００\t11.7").await.ok();
    assert_eq!(saved["items"][0]["ticket"]["quantity"], "200");
    assert_eq!(saved["items"][0]["ticket"], pasted["items"][0]["ticket"]);
    upload(&boss, PREVIEW, "").await.refused(422, "basket_size");
    upload(&boss, PREVIEW, "PK\x03\x04broken").await.refused(422, "invalid_file");
}

#[tokio::test]
async fn a_basket_keeps_under_the_per_second_limit_and_a_repeat_adds_nothing() {
    let app = start("", |_| {}).await;
    let boss = app.boss().await;
    boss.put("limits", json!({ "limits": { "per_second": { "stop": 4 } } })).await.ok();
    let tickets = [100, 200, 150, 300, 400, 500].map(resting);
    let ids = |reply: Reply| {
        let results = reply.ok()["items"].as_array().unwrap().clone();
        Vec::from_iter(
            results.iter().map(|result| result["order"]["id"].as_str().map(String::from)),
        )
    };
    let first = ids(send(&boss, "one", &tickets).await);
    let placed = Vec::from_iter(first.iter().map(Option::is_some));
    assert_eq!(placed, [true, true, false, true, true, true]);

    assert_eq!(ids(send(&boss, "one", &tickets).await), first);
    until("five orders", || app.sim.ofx.orders().len() == 5).await;
    let orders = boss.items("orders").await;
    assert!(orders.len() == 5 && orders.iter().all(|order| order["source"] == "basket"));
}

#[tokio::test]
async fn another_accounts_trader_can_neither_preview_nor_send() {
    let app = start("", |_| {}).await;
    let outsider = app.user("outsider", &["trader"], &[]).await;
    upload(&outsider, PREVIEW, "600000 buy 100").await.refused(403, "forbidden");
    send(&outsider, "key", &[resting(100)]).await.refused(403, "forbidden");
    outsider.get("etfs?account=xtp").await.refused(403, "forbidden");
    assert!(app.boss().await.items("orders").await.is_empty());
}
