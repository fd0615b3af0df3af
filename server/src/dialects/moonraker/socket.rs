//! Who may open a websocket, and the portal's own.

use std::time::Duration;

use axum::{
    extract::{
        FromRequestParts, Request,
        ws::{CloseFrame, Message, WebSocket, WebSocketUpgrade, close_code},
    },
    http::StatusCode,
    response::Response,
};
use tokio::time::{Instant, Interval, interval_at, timeout};

use super::{Connection, Failure, no_device, rpc::LONGEST_MESSAGE, visit};
use crate::{
    http::Listener,
    identity::Pulse,
    permits::{LimitReached, Permit, Permits, SOCKET_LIMITS},
};

/// A message up to this long is refused in words. A longer one cannot be skipped without being
/// held in memory, so it ends the connection.
const LONGEST_READ: usize = 4 * LONGEST_MESSAGE;
/// Keeps proxies from closing a quiet socket, and finds a peer that is gone.
const PING_EVERY: Duration = Duration::from_secs(25);
pub(crate) const LONGEST_SEND: Duration = Duration::from_secs(30);

pub(super) async fn upgrade(
    permits: Permits,
    listener: Listener,
    request: Request,
) -> Result<Response, Failure> {
    let Accepted { upgrade, connection, mut permit } =
        Accepted::of(permits, &listener, request).await?;
    let pulse = connection.visit().pulse();
    Ok(upgrade.on_upgrade(async move |mut socket| {
        converse(&mut socket, connection, &mut permit, pulse).await;
        // Before the connection closes, so that a client can come straight back.
        drop(permit);
    }))
}

/// An upgrade that may go ahead.
pub(crate) struct Accepted {
    pub(crate) upgrade: WebSocketUpgrade,
    pub(crate) connection: Connection,
    pub(crate) permit: Permit,
}

impl Accepted {
    pub(crate) async fn of(
        permits: Permits,
        listener: &Listener,
        request: Request,
    ) -> Result<Self, Failure> {
        let (mut head, _) = request.into_parts();
        let visit = visit(&head, listener);
        visit.admit(true)?;
        let upgrade = (WebSocketUpgrade::from_request_parts(&mut head, &()).await)
            .map_err(|cause| Failure::invalid(format!("This is a websocket. {cause}.")))?
            .read_buffer_size(8 << 10)
            .max_message_size(LONGEST_READ)
            .max_frame_size(LONGEST_READ);
        let permit =
            (permits.try_acquire(visit.holder(&visit.caller), SOCKET_LIMITS)).map_err(|limit| {
                Failure::new(StatusCode::TOO_MANY_REQUESTS, limit.explain("websockets"))
            })?;
        Ok(Self { upgrade, permit, connection: Connection::of_socket(visit) })
    }
}

/// Ends a socket that has logged in or out, where its new holder has no room for it.
pub(crate) fn close_at_limit(limit: LimitReached) -> Message {
    let reason = limit.explain("websockets").into();
    Message::Close(Some(CloseFrame { code: close_code::AGAIN, reason }))
}

pub(crate) fn pings() -> Interval {
    interval_at(Instant::now() + PING_EVERY, PING_EVERY)
}

async fn converse(
    socket: &mut WebSocket,
    mut connection: Connection,
    permit: &mut Permit,
    mut pulse: Pulse,
) {
    let mut pings = pings();
    let text = |value: serde_json::Value| Message::text(value.to_string());
    loop {
        let first = tokio::select! {
            biased;
            () = pulse.next() => None,
            _ = pings.tick() => Some(Message::Ping(Default::default())),
            received = socket.recv() => match received {
                Some(Ok(message @ (Message::Text(_) | Message::Binary(_)))) => {
                    no_device::message(&mut connection, &message.into_data()).await.map(text)
                }
                // The library answers a ping or a close at the next read.
                Some(Ok(_)) => None,
                Some(Err(_)) | None => return,
            },
        };
        for message in first.into_iter().chain(connection.review().into_iter().map(text)) {
            if !matches!(timeout(LONGEST_SEND, socket.send(message)).await, Ok(Ok(()))) {
                return;
            }
        }
        let visit = connection.visit();
        if let Err(limit) = permit.transfer(visit.holder(&visit.caller)) {
            // The client may have gone already.
            let _ = timeout(LONGEST_SEND, socket.send(close_at_limit(limit))).await;
            return;
        }
    }
}
