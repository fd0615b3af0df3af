//! A connection to a board's telnet port or to one of its websockets.

use std::time::Duration;

use axum::http::HeaderValue;
use futures_util::{
    SinkExt, StreamExt,
    stream::{SplitSink, SplitStream},
};
use socket2::{SockRef, TcpKeepalive};
use tokio::{
    io::{AsyncReadExt, AsyncWriteExt},
    net::tcp::{OwnedReadHalf, OwnedWriteHalf},
    time::timeout,
};
use tokio_tungstenite::tungstenite::Message;

use super::{
    Device, password,
    ports::{self, Service},
    ui_socket,
};
use crate::{
    gateway::{
        fault::{Fault, Result},
        socket::{self, DeviceSocket},
        upstream::CONNECT_TIME,
    },
    identity::{Proof, action::Classified},
};

/// A board that is switched off at the wall says nothing.
const KEEPALIVE: TcpKeepalive = TcpKeepalive::new()
    .with_time(Duration::from_secs(15))
    .with_interval(Duration::from_secs(5))
    .with_retries(3);
const LONGEST_GREETING: usize = 64 << 10;

pub(super) struct Line {
    pub(super) writer: Writer,
    pub(super) reader: Reader,
}

pub(super) enum Writer {
    Telnet(OwnedWriteHalf),
    Socket(SplitSink<DeviceSocket, Message>),
}

pub(super) enum Reader {
    Telnet(OwnedReadHalf),
    DataSocket(SplitStream<DeviceSocket>),
    UiSocket(SplitStream<DeviceSocket>),
}

pub(super) enum Received {
    Data(Vec<u8>),
    Event(String),
}

impl Line {
    pub(super) async fn open(
        device: &Device,
        service: Service,
        proof: &Proof<Classified>,
    ) -> Result<Self> {
        let mut line = match service {
            Service::Telnet => {
                let stream = ports::connect_to_telnet(&device.door).await?;
                // It works without either, only less well.
                let _ = (
                    stream.set_nodelay(true),
                    SockRef::from(&stream).set_tcp_keepalive(&KEEPALIVE),
                );
                let (reader, writer) = stream.into_split();
                Self { writer: Writer::Telnet(writer), reader: Reader::Telnet(reader) }
            }
            _ => {
                let is_ui = service == Service::UiSocket;
                let (to, path) = service.place(&device.door, device.firmware().await?);
                let protocol =
                    HeaderValue::from_static(if is_ui { ui_socket::PROTOCOL } else { "arduino" });
                let target = if path.is_empty() { "/" } else { path };
                let (socket, _) =
                    socket::open(&device.door, proof, &to, target, Some(protocol)).await?;
                let (writer, reader) = socket.split();
                let reader =
                    if is_ui { Reader::UiSocket(reader) } else { Reader::DataSocket(reader) };
                Self { writer: Writer::Socket(writer), reader }
            }
        };
        if service != Service::UiSocket {
            let login = timeout(CONNECT_TIME, line.log_in(password(&device.door))).await;
            login.map_err(|_| Fault::Slow)?.ok_or_else(Fault::refused_credential)?;
        }
        Ok(line)
    }

    /// Nothing that arrives before the answer goes to a caller: it may be an echo of the password.
    async fn log_in(&mut self, password: Option<&str>) -> Option<()> {
        let pwd = password.map(|password| format!("pwd={}", password.replace(' ', "\\ ")));
        self.writer.write_line(&format!("[ESP500]{}", pwd.unwrap_or_default())).await?;
        let mut heard = String::new();
        while heard.len() < LONGEST_GREETING {
            if let Received::Data(bytes) = self.reader.next().await? {
                heard += &String::from_utf8_lossy(&bytes);
            }
            // A password that ends in `json` gets its answer in JSON.
            let is_told = |level: &str| {
                heard.lines().any(|line| line == level)
                    || heard.contains(&format!(":\"{level}\"}}"))
            };
            // A board with no authentication has no ESP500.
            if is_told("admin") || is_told("user") || heard.contains("Invalid Command") {
                return Some(());
            }
            if is_told("guest") || heard.contains("Authentication error") {
                break;
            }
        }
        None
    }
}

impl Writer {
    pub(super) async fn write_line(&mut self, line: &str) -> Option<()> {
        let line = format!("{line}\n");
        match self {
            Self::Telnet(stream) => stream.write_all(line.as_bytes()).await.ok(),
            Self::Socket(socket) => socket.send(Message::text(line)).await.ok(),
        }
    }
}

impl Reader {
    /// `None` once it has closed.
    pub(super) async fn next(&mut self) -> Option<Received> {
        let (socket, has_events) = match self {
            Self::Telnet(stream) => {
                let mut bytes = Vec::with_capacity(2048);
                let count = stream.read_buf(&mut bytes).await.ok()?;
                return (count > 0).then_some(Received::Data(bytes));
            }
            Self::DataSocket(socket) => (socket, false),
            Self::UiSocket(socket) => (socket, true),
        };
        loop {
            match socket.next().await?.ok()? {
                Message::Text(text) if has_events => {
                    return Some(Received::Event(text.as_str().into()));
                }
                data @ (Message::Text(_) | Message::Binary(_)) => {
                    return Some(Received::Data(data.into_data().into()));
                }
                _ => {}
            }
        }
    }
}
