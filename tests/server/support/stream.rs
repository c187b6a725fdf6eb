//! A browser's end of the live stream.

use futures_util::{SinkExt, StreamExt};
use serde_json::Value;
use tokio::net::TcpStream;
use tokio::time::timeout;
use tokio_tungstenite::tungstenite::Message;
use tokio_tungstenite::tungstenite::client::IntoClientRequest;
use tokio_tungstenite::{MaybeTlsStream, WebSocketStream, connect_async};

use super::{Client, PATIENCE};

pub struct Stream {
    pub socket: WebSocketStream<MaybeTlsStream<TcpStream>>,
    /// Every frame read so far.
    pub frames: Vec<Value>,
}

impl Stream {
    pub(super) async fn open(client: &Client) -> Self {
        let mut request = format!("{}/api/v1/stream", client.url.replacen("http", "ws", 1))
            .into_client_request()
            .unwrap();
        let (name, value) = client.credential.clone().unwrap();
        request.headers_mut().insert(name, value.parse().unwrap());
        Self { socket: connect_async(request).await.unwrap().0, frames: Vec::new() }
    }

    pub async fn watch(&mut self, watch: Value) {
        self.socket.send(Message::text(watch.to_string())).await.unwrap();
    }

    /// The next frame, or the close code once the server has closed. Every frame must carry the next number.
    async fn next(&mut self) -> Result<Value, Option<u16>> {
        loop {
            match self.socket.next().await {
                Some(Ok(Message::Text(text))) => {
                    let frame: Value = serde_json::from_str(&text).unwrap();
                    assert_eq!(frame["seq"], self.frames.len());
                    self.frames.push(frame.clone());
                    return Ok(frame);
                }
                Some(Ok(Message::Close(close))) => return Err(close.map(|close| close.code.into())),
                Some(Ok(_)) => {}
                Some(Err(_)) | None => return Err(None),
            }
        }
    }

    /// Reads until a frame's `list` (`quotes`, `orders`, ...) holds a wanted item, and returns that item.
    pub async fn wait_for(&mut self, list: &str, wanted: impl Fn(&Value) -> bool) -> Value {
        let found = async {
            loop {
                let frame = self.next().await.expect("the stream closed");
                if let Some(item) =
                    frame[list].as_array().into_iter().flatten().find(|item| wanted(item))
                {
                    return item.clone();
                }
            }
        };
        timeout(PATIENCE, found)
            .await
            .unwrap_or_else(|_| panic!("gave up waiting for {list} on the stream"))
    }

    /// Reads until the server closes, and returns its close code.
    pub async fn wait_for_close(&mut self) -> Option<u16> {
        let closed = async {
            loop {
                if let Err(code) = self.next().await {
                    return code;
                }
            }
        };
        timeout(PATIENCE, closed).await.expect("the stream stays open")
    }
}
