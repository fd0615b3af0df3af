//! The web interface's socket, on which it hears the printer. It takes no commands.

use std::time::Duration;

use axum::{
    extract::ws::{Message, WebSocket},
    response::{IntoResponse, Response},
};
use policy::{Need, Permission, Request};
use tokio::time::timeout;

use super::{
    Device,
    feed::{Output, Tap},
    ports::Service,
};
use crate::{
    dialects::esp3d::acquire_permit,
    gateway::{
        exchange::{Exchange, upgrade},
        fault::Result,
    },
    http::Visit,
};

pub(super) const PROTOCOL: &str = "webui-v3";
/// A caller sends only pings.
const LONGEST_MESSAGE: usize = 1024;
const FAREWELL_TIME: Duration = Duration::from_millis(250);
/// The web interface gives up when the active client is not itself. Here every one is.
const GREETING: [&str; 2] = ["currentID:0", "activeID:0"];

pub(super) async fn open(device: Device, mut exchange: Exchange) -> Result<Response> {
    let upgrade = upgrade(&mut exchange.head).await?;
    // At `/` it has so far been taken for the page, which anyone may have.
    let allowed = exchange.judge.allow(Request::http("GET", "/ws")?)?;
    let (visit, need) = (exchange.judge.visit, allowed.need);
    let permit = match acquire_permit(&device.shared.ui_permits, visit.holder(&visit.caller)) {
        Ok(permit) => permit,
        Err(full) => return Ok(full.into_response()),
    };
    let mut tap = device.tap(Service::UiSocket, allowed.proof);
    tap.until_open().await?;
    let upgrade = upgrade.max_message_size(LONGEST_MESSAGE).max_frame_size(LONGEST_MESSAGE);
    Ok(upgrade.protocols([PROTOCOL]).on_upgrade(async move |mut socket| {
        let _permit = permit;
        // Being open is not activity here: the page counts down, and asks whether to stay.
        tokio::select! {
            biased;
            () = visit.until_refused(&visit.caller, need) => {}
            () = device.door.closed.cancelled() => {}
            _ = converse(&device, &visit, &mut tap, &mut socket) => {}
        }
        drop(tap);
        let farewell = async {
            if !visit.would_allow(&visit.caller, Need::LOGIN)
                && let Some(ping) = ping(&visit, Duration::ZERO)
            {
                socket.send(ping).await?;
            }
            socket.send(Message::Close(None)).await
        };
        // A courtesy. Dropping the socket is what closes it.
        let _ = timeout(FAREWELL_TIME, farewell).await;
    }))
}

async fn converse(
    device: &Device,
    visit: &Visit,
    tap: &mut Tap,
    socket: &mut WebSocket,
) -> Option<()> {
    for text in GREETING {
        socket.send(Message::text(text)).await.ok()?;
    }
    loop {
        let message = tokio::select! {
            received = socket.recv() => match received?.ok()? {
                // The id in it is ignored. The page cannot read the cookie, and may not ask about another's.
                Message::Text(text) if text.starts_with("PING:") => {
                    visit.time_left(&visit.caller).and_then(|left| ping(visit, left))
                }
                _ => None,
            },
            output = tap.next() => match output? {
                Output::Printer(text) => Some(Message::binary(text)),
                Output::Event(text) => is_for(&text, device, visit).then(|| Message::text(text)),
                Output::Lost => None,
            },
        };
        if let Some(message) = message {
            socket.send(message).await.ok()?;
        }
    }
}

/// `None` for a caller with no session, as from a board with no timeout.
fn ping(visit: &Visit, left: Duration) -> Option<Message> {
    let limit = visit.idle_limit(&visit.caller)?;
    Some(Message::text(format!("PING:{}:{}", left.as_millis(), limit.as_millis())))
}

fn is_for(event: &str, device: &Device, visit: &Visit) -> bool {
    match event.split(':').next().unwrap_or_default().to_ascii_uppercase().as_str() {
        // These are about the door's own connection.
        "CURRENTID" | "ACTIVEID" | "PING" => false,
        // An upload has failed. Every page that hears of it abandons the request it is making.
        "ERROR" => {
            *device.shared.uploader.lock()
                == Some((visit.holder(&visit.caller), visit.client.address))
                && visit.would_allow(&visit.caller, Permission::FilesWrite.into())
        }
        _ => true,
    }
}
