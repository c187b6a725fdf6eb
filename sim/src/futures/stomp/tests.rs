use std::sync::Arc;

use futures_util::{SinkExt, StreamExt};
use tokio::io::DuplexStream;
use tokio_util::codec::Framed;

use super::*;

type Client = Framed<DuplexStream, FrameCodec>;

async fn call(client: &mut Client, frame: Frame) -> Frame {
    client.send(frame).await.unwrap();
    client.next().await.unwrap().unwrap()
}

async fn connect(broker: &Arc<Broker>, beats: &str) -> (Client, Frame) {
    let (ours, theirs) = tokio::io::duplex(4096);
    tokio::spawn(broker.clone().serve(theirs));
    let mut client = Framed::new(ours, FrameCodec);
    let hello = Frame::new("CONNECT").with("accept-version", "1.2").with("heart-beat", beats);
    let reply = call(&mut client, hello).await;
    (client, reply)
}

fn subscribe() -> Frame {
    let frame = Frame::new("SUBSCRIBE").with("id", 1).with("destination", "/queue/a");
    frame.with("ack", "client-individual")
}

#[tokio::test]
async fn only_what_is_neither_acknowledged_nor_expired_comes_again() {
    let broker = Arc::default();
    let (mut client, _) = connect(&broker, "0,0").await;
    for (name, expires) in [("expired", 1), ("taken", 0), ("left:\\n", 0)] {
        let send = Frame::new("SEND").with("destination", "/queue/a").with("expires", expires);
        let receipt = call(&mut client, send.with("name", name).with("receipt", name)).await;
        assert_eq!(receipt.header("receipt-id"), Some(name));
    }
    let taken = call(&mut client, subscribe()).await;
    assert_eq!(taken.header("name"), Some("taken"));
    client.next().await;
    let ack = Frame::new("ACK").with("id", taken.header("ack").unwrap());
    call(&mut client, ack.with("receipt", "acked")).await;
    drop(client);

    let (mut client, _) = connect(&broker, "0,0").await;
    let again = call(&mut client, subscribe()).await;
    assert_eq!(again.header("name"), Some("left:\\n"));
    assert_eq!(again.header("redelivered"), Some("true"));
}

#[tokio::test]
async fn the_broker_beats_and_drops_a_client_that_does_not() {
    let (mut listener, _) = connect(&Arc::default(), "0,10").await;
    assert_eq!(listener.next().await.unwrap().unwrap(), Frame::default());
    let (mut mute, _) = connect(&Arc::default(), "10,0").await;
    assert!(mute.next().await.is_none());
}

#[tokio::test]
async fn a_missing_login_is_refused() {
    let broker = Arc::new(Broker::default());
    *broker.login.lock() = Some(("desk".into(), "secret".into()));
    assert_eq!(connect(&broker, "0,0").await.1.command, "ERROR");
}
