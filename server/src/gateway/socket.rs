//! Websockets to a device.

use axum::{
    body::Body,
    extract::ws::{self, WebSocket},
    http::{HeaderValue, Method, StatusCode, header},
};
use futures_util::{SinkExt, StreamExt};
use hyper::upgrade::Upgraded;
use hyper_util::rt::TokioIo;
use tokio_tungstenite::{
    WebSocketStream,
    tungstenite::{
        Message,
        handshake::client::generate_key,
        protocol::{Role, WebSocketConfig},
    },
};

use super::{
    door::Door,
    fault::{Fault, Result},
    upstream::{READ_TIME, Upstream},
};
use crate::identity::{Proof, action::Classified};

/// From a caller.
pub(super) const LONGEST_MESSAGE: usize = 2 << 20;
/// From a device, whose history and file lists can be long.
const LONGEST_ANSWER: usize = 32 << 20;
/// Each open socket has two of these, so they are kept small.
pub(super) const BUFFER: usize = 8 << 10;

pub(super) type DeviceSocket = WebSocketStream<TokioIo<Upgraded>>;

/// Opens a websocket with the device's credential. Gives the subprotocol that it chose too.
pub(super) async fn open(
    door: &Door,
    _: &Proof<Classified>,
    to: &Upstream,
    target: &str,
    protocols: Option<HeaderValue>,
) -> Result<(DeviceSocket, Option<HeaderValue>)> {
    let mut head = to.head(Method::GET, target)?;
    let fixed = [
        (header::CONNECTION, "Upgrade"),
        (header::UPGRADE, "websocket"),
        (header::SEC_WEBSOCKET_VERSION, "13"),
    ];
    head.headers.extend(fixed.map(|(name, value)| (name, HeaderValue::from_static(value))));
    head.headers
        .extend(HeaderValue::try_from(generate_key()).map(|key| (header::SEC_WEBSOCKET_KEY, key)));
    head.headers.extend(protocols.map(|protocols| (header::SEC_WEBSOCKET_PROTOCOL, protocols)));
    let answer = door.send_signed(to, head, Body::empty, Some(READ_TIME)).await?;
    if answer.status() != StatusCode::SWITCHING_PROTOCOLS {
        return Err(Fault::NotUpgraded(answer.status()));
    }
    let protocol = answer.headers().get(header::SEC_WEBSOCKET_PROTOCOL).cloned();
    let stream = hyper::upgrade::on(answer)
        .await
        .map_err(|_| Fault::Device("broke off opening a websocket".into()))?;
    let config = (WebSocketConfig::default().read_buffer_size(BUFFER).write_buffer_size(0))
        .max_message_size(Some(LONGEST_ANSWER))
        .max_frame_size(Some(LONGEST_ANSWER));
    Ok((
        WebSocketStream::from_raw_socket(TokioIo::new(stream), Role::Client, Some(config)).await,
        protocol,
    ))
}

/// Passes messages both ways unread, until either side closes or `over` returns. A side that does
/// not read holds the other back, and cannot put off the end.
pub(super) async fn relay(caller: WebSocket, device: DeviceSocket, over: impl Future<Output = ()>) {
    let ((mut to_caller, mut from_caller), (mut to_device, mut from_device)) =
        (caller.split(), device.split());
    let inward = async {
        while let Some(Ok(message)) = from_caller.next().await {
            let message = match message {
                ws::Message::Text(text) => Message::text(text.as_str()),
                ws::Message::Binary(bytes) => Message::Binary(bytes),
                _ => continue,
            };
            to_device.send(message).await.ok()?;
        }
        Some(())
    };
    let outward = async {
        while let Some(Ok(message)) = from_device.next().await {
            if let Some(message) = for_caller(message) {
                to_caller.send(message).await.ok()?;
            }
        }
        Some(())
    };
    tokio::select! {
        biased;
        () = over => {}
        _ = inward => {}
        _ = outward => {}
    }
    // A courtesy. Dropping the sockets is what closes them.
    let farewell = async { tokio::join!(to_caller.close(), to_device.close()) };
    let _ = tokio::time::timeout(std::time::Duration::from_millis(250), farewell).await;
}

/// Text and binary messages. Each side answers its own pings.
pub(super) fn for_caller(message: Message) -> Option<ws::Message> {
    match message {
        Message::Text(text) => Some(ws::Message::text(text.as_str())),
        Message::Binary(bytes) => Some(ws::Message::Binary(bytes)),
        _ => None,
    }
}
