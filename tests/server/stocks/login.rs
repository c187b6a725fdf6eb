//! Credentials, the authcode and the codecs.

use std::fs;

use sim::ofx::{Codec, Form, KEY, PASSWORD};

use super::{resting, sent, start, ticket};
use crate::support::TestApp;

/// The venue's error once it is down, with its settings changed.
async fn failure(change: impl FnOnce(String) -> String) -> (TestApp, String) {
    let mut app = TestApp::prepare(|options| options, |sim| change(sim.ofx.settings("xtp"))).await;
    app.serve().await;
    let venue = app.wait_for_venue("xtp", "down").await;
    (app, venue["last_error"]["en"].as_str().unwrap().to_owned())
}

#[tokio::test]
async fn a_wrong_key_is_named() {
    let (_app, error) = failure(|settings| settings.replace(KEY, "not-the-one")).await;
    assert!(error.contains("cannot decrypt") && error.contains("`key`"), "{error}");
}

#[tokio::test]
async fn a_wrong_password_is_named_and_tried_once() {
    let (app, error) = failure(|settings| settings.replace(PASSWORD, "not-the-one")).await;
    assert!(error.contains("check `username` and `password`: 401"), "{error}");
    // A check takes longer than the supervisor's first pauses, and logs in once itself.
    let checked = app.command(&["check"], "").await;
    assert_eq!(checked.code, Some(1), "{checked:?}");
    assert_eq!(sent(&app, 1).len(), 2);
}

#[tokio::test]
async fn an_expired_authcode_is_renewed_and_the_order_goes_through_once() {
    let app = start("", |_| {}).await;
    let boss = app.boss().await;
    app.sim.ofx.expire_authcodes();
    boss.trade(resting(100), "working").await;
    assert_eq!((sent(&app, 1).len(), app.sim.ofx.orders().len()), (2, 1));

    let traffic = boss.get("venues/xtp/traffic").await.ok().to_string();
    assert!(traffic.contains("210005"), "{traffic}");
    let requests = app.sim.ofx.requests();
    let authcodes = requests.iter().filter_map(|request| request["authcode"].as_str());
    for secret in authcodes.chain([PASSWORD, KEY]) {
        assert!(!traffic.contains(secret) && !app.log().contains(secret), "{secret}");
    }
}

fn through_the_helper(settings: String) -> String {
    let helper = concat!(env!("CARGO_MANIFEST_DIR"), "/../helpers/octkeypass_bridge.py");
    settings.replace("\"builtin\"", &format!("{{ command = [\"python3\", {helper:?}] }}"))
}

/// The vendor's two functions, with the simulator's stand-in for their cipher. It chatters, as libraries do.
const LIBRARY: &str = "
import base64
print('octkeypass loaded')
def encrypt(key, text):
    return base64.b64encode((key + text).encode()).decode()
def extract(text):
    return base64.b64decode(text).replace(b',', b',\\n', 1)
";

#[tokio::test]
async fn the_helper_wraps_the_vendors_library() {
    let settings = |sim: &sim::Sim| through_the_helper(sim.ofx.settings("xtp"));
    let mut app = TestApp::prepare(|options| options, settings).await;
    app.sim.ofx.set_form(Form { codec: Codec::Prefixed, ..Form::default() });
    fs::write(app.path("octkeypass.py"), LIBRARY).unwrap();
    app.serve().await;
    app.wait_until_ready().await;
    app.boss().await.trade(ticket("SSE:600000", "buy", 100, ""), "filled").await;
}

#[tokio::test]
async fn a_helper_without_its_library_says_so() {
    let (_app, error) = failure(through_the_helper).await;
    assert!(error.contains("`codec.command`: cannot import octkeypass"), "{error}");
}
