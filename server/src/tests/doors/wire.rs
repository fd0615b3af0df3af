//! A client on a real connection, for what streams.

use std::{net::SocketAddr, time::Duration};

use tokio::{
    io::{AsyncReadExt, AsyncWriteExt},
    net::TcpStream,
};
use tokio_tungstenite::{
    WebSocketStream,
    tungstenite::{self, client::IntoClientRequest},
};

use crate::tests::rig::Pass;

/// The limit only keeps a failure from hanging.
pub(super) async fn soon<T>(future: impl Future<Output = T>) -> T {
    tokio::time::timeout(Duration::from_secs(30), future).await.expect("it never happened")
}

pub(super) struct Wire {
    stream: TcpStream,
    received: String,
}

impl Wire {
    /// Sends a request's head. `line` is a method and a path, and each of `headers` ends in CRLF.
    pub(super) async fn open(address: SocketAddr, line: &str, pass: &Pass, headers: &str) -> Self {
        let mut wire =
            Self { stream: TcpStream::connect(address).await.unwrap(), received: String::new() };
        wire.send(
            format!(
                "{line} HTTP/1.1\r\nHost: {address}\r\n{}: {}\r\n{headers}\r\n",
                pass.0, pass.1
            )
            .as_bytes(),
        )
        .await;
        wire
    }

    pub(super) async fn send(&mut self, bytes: &[u8]) {
        self.stream.write_all(bytes).await.unwrap();
    }

    /// Whether more arrived.
    async fn read(&mut self) -> bool {
        let mut buffer = [0; 16 << 10];
        let length = soon(self.stream.read(&mut buffer)).await.unwrap_or(0);
        self.received += &String::from_utf8_lossy(&buffer[..length]);
        length > 0
    }

    pub(super) async fn expect(&mut self, text: &str) {
        while !self.received.contains(text) {
            assert!(self.read().await, "closed without {text:?} in {}", self.received);
        }
    }

    /// All that arrived before the other side closed.
    pub(super) async fn until_closed(mut self) -> String {
        while self.read().await {}
        self.received
    }
}

pub(super) type Socket = WebSocketStream<TcpStream>;

/// A websocket, or the status that refused it.
pub(super) async fn socket(
    address: SocketAddr,
    path: &str,
    headers: &[(&'static str, &str)],
) -> Result<Socket, u16> {
    let mut request = format!("ws://{address}{path}").into_client_request().unwrap();
    for (name, value) in headers {
        request.headers_mut().append(*name, value.parse().unwrap());
    }
    match soon(tokio_tungstenite::client_async(request, TcpStream::connect(address).await.unwrap()))
        .await
    {
        Ok((socket, _)) => Ok(socket),
        Err(tungstenite::Error::Http(refusal)) => Err(refusal.status().as_u16()),
        Err(other) => panic!("{other}"),
    }
}
