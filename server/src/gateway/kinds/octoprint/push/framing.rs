//! The caller's socket: plain JSON messages, or the same in SockJS's frames.

use axum::extract::ws::{CloseFrame, Message, WebSocket};
use policy::source::read_json;
use serde_json::Value;

/// SockJS's code for a server that hangs up. After 1000, the web interface would not dial again.
const GO_AWAY: u16 = 3000;

#[derive(Clone, Copy)]
pub(super) enum Framing {
    Plain,
    SockJs,
}

pub(super) struct Line {
    socket: WebSocket,
    framing: Framing,
}

impl Framing {
    pub(super) fn over(self, socket: WebSocket) -> Line {
        Line { socket, framing: self }
    }
}

/// Sending gives `None` when the caller has gone.
impl Line {
    pub(super) async fn start(&mut self) -> Option<()> {
        match self.framing {
            Framing::Plain => Some(()),
            Framing::SockJs => self.socket.send(Message::text("o")).await.ok(),
        }
    }

    /// `message` is JSON. Unlike other SockJS servers, OctoPrint does not wrap it in a string.
    pub(super) async fn send(&mut self, message: String) -> Option<()> {
        let frame = match self.framing {
            Framing::Plain => message,
            Framing::SockJs => format!("a[{message}]"),
        };
        self.socket.send(Message::text(frame)).await.ok()
    }

    /// Keeps proxies from closing a quiet socket.
    pub(super) async fn beat(&mut self) -> Option<()> {
        let beat = match self.framing {
            Framing::Plain => Message::Ping(Default::default()),
            Framing::SockJs => Message::text("h"),
        };
        self.socket.send(beat).await.ok()
    }

    pub(super) async fn close(&mut self) -> Option<()> {
        if let Framing::SockJs = self.framing {
            self.socket.send(Message::text(format!("c[{GO_AWAY},\"Go away!\"]"))).await.ok()?;
        }
        let frame = CloseFrame { code: GO_AWAY, reason: "".into() };
        self.socket.send(Message::Close(Some(frame))).await.ok()
    }

    /// The messages in the next frame, less any that is not JSON. Cancel safe.
    pub(super) async fn receive(&mut self) -> Option<Vec<Value>> {
        let Message::Text(frame) = self.socket.recv().await?.ok()? else { return Some(Vec::new()) };
        let read = |text: &str| read_json::<Value>(text.as_bytes()).ok();
        let unwrapped = |message: &Value| read(message.as_str()?);
        Some(match (self.framing, read(&frame)) {
            (Framing::SockJs, Some(Value::Array(all))) => {
                all.iter().filter_map(unwrapped).collect()
            }
            (Framing::SockJs, one) => Vec::from_iter(one.as_ref().and_then(unwrapped)),
            (Framing::Plain, message) => Vec::from_iter(message),
        })
    }
}
