//! What every venue shares: the server itself, its staff, the order core and the risk checks.

mod smoke {
    use crate::support::*;
    #[tokio::test]
    async fn smoke() {
        let mut app = TestApp::start(|_| String::new()).await;
        let boss = app.boss().await;
        app.restart().await;
        for p in [
            "orders",
            "fills",
            "alerts?open=true",
            "audit?q=boss",
            "overview",
            "limits",
            "counts",
            "positions",
            "/metrics",
            "/readyz",
            "sign-ins",
            "users",
        ] {
            println!("{:?}", boss.get(p).await);
        }
        boss.with_token(&["read"]).await.get("orders").await.ok();
        println!(
            "{:?}",
            boss.get("openapi.json").await.ok()["paths"]["/api/v1/orders"].to_string()
        );
        println!("{}", app.log());
        assert!(app.terminate().await.success());
    }
}
