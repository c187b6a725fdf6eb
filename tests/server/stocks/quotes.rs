//! Quotes, bars and names.

use std::fs;

use serde_json::json;
use sim::ofx::Form;

use super::{sent, start};
use crate::support::TestApp;

#[tokio::test]
async fn the_shanghai_index_and_the_shenzhen_stock_of_one_code_never_mix() {
    let app = start("", |sim| sim.market.pin("SSE", "000001", "3600.12".parse().unwrap())).await;
    let quotes = app.boss().await.items("quotes?ids=SSE:000001,SZSE:000001").await;
    assert_eq!(quotes[0]["last"], "3600.12");
    assert_eq!(quotes[1]["asks"][0]["price"], "11.9");
    assert!(quotes[0]["upper_limit"].is_null() && quotes[1]["upper_limit"].is_string());
}

#[tokio::test]
async fn computed_limits_are_those_that_the_exchange_would_give() {
    let ids = "quotes?ids=SSE:600000,SSE:688981,SZSE:300750,SSE:510300,SSE:113052";
    let limits = async |limit_prices| {
        let app = start("", |sim| sim.ofx.set_form(Form { limit_prices, ..Form::default() })).await;
        let quotes = app.boss().await.items(ids).await;
        let number = |quote: &serde_json::Value, key: &str| -> rust_decimal::Decimal {
            quote[key].as_str().unwrap().parse().unwrap()
        };
        Vec::from_iter(quotes.iter().map(|q| (number(q, "lower_limit"), number(q, "upper_limit"))))
    };
    assert_eq!(limits(false).await, limits(true).await);
}

#[tokio::test]
async fn minute_bars_are_built_from_the_days_quotes() {
    let app = start("", |_| {}).await;
    let boss = app.boss().await;
    let bar = boss.wait_for_item("bars?instrument=SSE:600036&period=1m", |_| true).await;
    assert!(bar["time"].as_str().unwrap().ends_with(":00+08:00"), "{bar}");
    assert_eq!(sent(&app, 100_002)[0]["params"], json!({ "code": "600036", "market": "SH" }));
}

#[tokio::test]
async fn an_operators_files_add_names_and_boards() {
    let files = "securities = \"names.csv\"\nboards = \"boards.toml\"";
    let settings = |sim: &sim::Sim| format!("{}{files}", sim.ofx.settings("xtp"));
    let mut app = TestApp::prepare(|options| options, settings).await;
    let names = "股票列表\r\n证券简称,证券代码\r\n国华网安,4\r\n北交所某股,920001\r\n";
    fs::write(app.path("names.csv"), encoding_rs::GBK.encode(names).0).unwrap();
    let boards = r#"[[boards]]
        code = "main"
        name = { en = "Main board", zh = "主板" }
        kind = "stock"
        prefixes = ["SSE:60"]
        tick = "0.01"
        lot = { min = "100", step = "1" }
        order_types = ["limit"]"#;
    fs::write(app.path("boards.toml"), boards).unwrap();
    app.serve().await;

    let boss = app.boss().await;
    let found = boss.wait_for_item("instruments?q=国华", |_| true).await;
    assert_eq!(found["id"], "SZSE:000004");
    let unnamed = &boss.items("instruments?ids=SSE:600001").await[0];
    assert_eq!((&unnamed["name"]["zh"], &unnamed["lot"]["step"]), (&json!("600001"), &json!("1")));
}
