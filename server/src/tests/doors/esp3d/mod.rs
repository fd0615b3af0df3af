//! An ESP3D behind a door.

mod board;
mod commands;
mod consoles;
mod files;
mod web_ui;

use std::net::SocketAddr;

use board::{Board, Build, SECRET};
use futures_util::{SinkExt, StreamExt};
use tokio::{
    io::{AsyncReadExt, AsyncWriteExt},
    net::{TcpSocket, TcpStream},
};
use tokio_tungstenite::tungstenite::Message;
use url::form_urlencoded;

use super::{
    wire::{Socket, socket, soon},
    workshop::{DEVICE, Workshop, device},
};
use crate::{
    identity::DeviceRequest,
    tests::rig::{Call, PASSWORD, Pass, Rig},
};

const TOO_LOW: &str = "Wrong authentication level";

struct Bench {
    shop: Workshop,
    board: Board,
    console: SocketAddr,
    /// Keeps the console's port from being given to anyone else.
    _reserved: TcpSocket,
}

/// A port that refuses connections, and that only a listener which asks for it can have.
fn reserve() -> (TcpSocket, SocketAddr) {
    let socket = TcpSocket::new_v4().unwrap();
    socket.set_reuseaddr(true).unwrap();
    socket.bind("127.0.0.1:0".parse().unwrap()).unwrap();
    let address = socket.local_addr().unwrap();
    (socket, address)
}

impl Bench {
    async fn new() -> Self {
        Self::with(Build::Esp3d, "", |_| {}).await
    }

    async fn with(build: Build, settings: &str, change: impl FnOnce(&mut DeviceRequest)) -> Self {
        let (board, (_reserved, console)) = (Board::start(build).await, reserve());
        let mut request = device(DEVICE, "esp3d", &board.http.url());
        request.secret = Some(SECRET.into());
        request.connection.telnet_listen = Some(console);
        request.connection.ports.insert("telnet".into(), board.telnet_port);
        if build == Build::Esp3d {
            let others = [("webdav", &board.webdav), ("ws", &board.ui), ("wsdata", &board.data)];
            request
                .connection
                .ports
                .extend(others.map(|(name, it)| (name.into(), it.address.port())));
        }
        change(&mut request);
        let mut shop = Workshop::on(Rig::with(settings));
        shop.add_device(request).await;
        Self { shop, board, console, _reserved }
    }

    /// Adds an account, and logs it in as the web interface does.
    async fn person(&self, name: &str, role: &str) -> Pass {
        self.shop.add(name, role).await;
        let fields = [("SUBMIT", "YES"), ("USER", name), ("PASSWORD", PASSWORD)];
        self.shop.door("POST /login").form(&fields).await.expect(200).cookie()
    }

    fn command(&self, lines: &str) -> Call {
        let encoded: String = form_urlencoded::byte_serialize(lines.as_bytes()).collect();
        self.shop.door(&format!("GET /command?cmd={encoded}"))
    }

    /// Logged in, unless `name` is empty.
    async fn terminal(&self, by: &str, name: &str) -> Terminal {
        let mut terminal = match by {
            "telnet" => Terminal::Telnet(TcpStream::connect(self.console).await.unwrap()),
            _ => {
                Terminal::Socket(socket(self.shop.address(), "/wsdata", &[]).await.unwrap().into())
            }
        };
        if !name.is_empty() {
            terminal.ask(&format!("[ESP500]pwd={name}:{}", PASSWORD.replace(' ', "\\ "))).await;
        }
        terminal
    }
}

enum Terminal {
    Telnet(TcpStream),
    Socket(Box<Socket>),
}

impl Terminal {
    async fn send(&mut self, line: &str) {
        let line = format!("{line}\n");
        match self {
            Self::Telnet(stream) => stream.write_all(line.as_bytes()).await.unwrap(),
            Self::Socket(socket) => socket.send(Message::text(line)).await.unwrap(),
        }
    }

    /// A line or a message; empty once the connection has ended.
    async fn next(&mut self) -> String {
        let mut line = Vec::new();
        match self {
            Self::Telnet(stream) => {
                while line.last() != Some(&b'\n')
                    && let Ok(byte) = soon(stream.read_u8()).await
                {
                    line.push(byte);
                }
            }
            Self::Socket(socket) => {
                if let Some(Ok(data @ (Message::Text(_) | Message::Binary(_)))) =
                    soon(socket.next()).await
                {
                    line = data.into_data().into();
                }
            }
        }
        String::from_utf8(line).unwrap()
    }

    async fn ask(&mut self, line: &str) -> String {
        self.send(line).await;
        self.next().await
    }
}
