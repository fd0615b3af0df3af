//! Where a board has its other services, and which of them let anyone in.

use axum::{
    body::Body,
    http::{Method, StatusCode},
};
use tokio::{net::TcpStream, time::timeout};

use super::{Device, capabilities, command};
use crate::gateway::{
    door::Door,
    fault::{Fault, Result},
    upstream::{CONNECT_TIME, Upstream},
};

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Firmware {
    /// Each service has a port of its own.
    Esp3d,
    /// All but telnet are on the HTTP port.
    Tft,
}

impl Firmware {
    async fn of(door: &Door) -> Result<Self> {
        let answer = command::text_of(door.get(capabilities::ASK).await?).await?;
        // The web interface goes by the same word.
        Ok(match capabilities::value(&answer, "WebCommunication") {
            Some("Asynchronous") => Self::Tft,
            _ => Self::Esp3d,
        })
    }
}

impl Device {
    /// The board is asked once.
    pub(super) async fn firmware(&self) -> Result<Firmware> {
        if let Some(known) = self.shared.firmware.get() {
            return Ok(*known);
        }
        // Not in turn, or each caller would wait out the others' attempts at a board that is off.
        let found = Firmware::of(&self.door).await?;
        Ok(*self.shared.firmware.get_or_init(|| found))
    }
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Service {
    Telnet,
    WebDav,
    UiSocket,
    DataSocket,
}

impl Service {
    /// Its name among the device's ports, its usual port, and its path on ESP3D-TFT.
    fn usual(self, door: &Door) -> (&'static str, u16, &'static str) {
        match self {
            Self::Telnet => ("telnet", 23, ""),
            Self::WebDav => ("webdav", 8181, "/webdav"),
            Self::UiSocket => ("ws", http_port(door).saturating_add(1), "/ws"),
            Self::DataSocket => ("wsdata", 8282, "/wsdata"),
        }
    }

    fn port(self, door: &Door) -> u16 {
        let (name, usual, _) = self.usual(door);
        door.connection.ports.get(name).copied().unwrap_or(usual)
    }

    /// The server, and the path on it with no final slash.
    pub(super) fn place(self, door: &Door, firmware: Firmware) -> (Upstream, &'static str) {
        let (name, _, path) = self.usual(door);
        let is_on_http_port = match door.connection.ports.get(name) {
            Some(port) => *port == http_port(door),
            None => firmware == Firmware::Tft,
        };
        if is_on_http_port {
            (door.upstream.clone(), path)
        } else {
            (door.upstream.at_port(self.port(door)), "")
        }
    }
}

fn http_port(door: &Door) -> u16 {
    door.upstream.base.port_or_known_default().unwrap_or(80)
}

pub(super) async fn connect_to_telnet(door: &Door) -> Result<TcpStream> {
    let host = door.upstream.base.host_str().unwrap_or_default();
    let address = format!("{host}:{}", Service::Telnet.port(door));
    let stream =
        timeout(CONNECT_TIME, TcpStream::connect(address)).await.ok().and_then(|made| made.ok());
    stream.ok_or_else(|| Fault::Device("is not answering on its telnet port".into()))
}

/// The websockets are not tried: connecting would throw the door's own connection off.
pub(super) async fn warnings(door: &Door) -> Vec<String> {
    let webdav = async {
        let (to, root) =
            Service::WebDav.place(door, Firmware::of(door).await.unwrap_or(Firmware::Esp3d));
        let head = to.head(Method::OPTIONS, &format!("{root}/")).ok()?;
        let status = to.send(head, Body::empty(), Some(CONNECT_TIME)).await.ok()?.status();
        let is_shut = [StatusCode::UNAUTHORIZED, StatusCode::FORBIDDEN, StatusCode::NOT_FOUND]
            .contains(&status);
        let port = to.base.port_or_known_default().filter(|_| !is_shut)?;
        Some(format!(
            "Its WebDAV answers on port {port}, where it asks for no password. Whoever can reach that port can \
             replace its files and its firmware. Let only Postern reach it, or turn it off with [ESP190]OFF."
        ))
    };
    let (telnet, webdav) = tokio::join!(connect_to_telnet(door), webdav);
    let telnet = telnet.ok().map(|_| {
        format!(
            "Its telnet answers on port {}, where ESP3D passes G-code on with no password. Let only Postern \
             reach it, or turn it off with [ESP130]OFF: the door's console works without it.",
            Service::Telnet.port(door)
        )
    });
    telnet.into_iter().chain(webdav).collect()
}
