//! Who may open a websocket, and the portal's own.

use std::time::Duration;

use axum::{
    extract::{
        FromRequestParts, Request,
        ws::{Message, WebSocket, WebSocketUpgrade},
    },
    http::StatusCode,
    response::Response,
};
use policy::Need;
use tokio::time::{Instant, Interval, interval_at, timeout};

use super::{Connection, Failure, no_device, rpc::LONGEST_MESSAGE, visit};
use crate::{
    http::{Listener, Visit},
    identity::Pulse,
    seats::{Seat, Seats},
};

/// A message up to this long is refused in words. A longer one cannot be skipped without being
/// held in memory, so it ends the connection.
const LONGEST_READ: usize = 4 * LONGEST_MESSAGE;
const MOST_PER_ADDRESS: usize = 50;
/// Past this many only known callers get one, so strangers cannot crowd them out.
const MOST_FOR_STRANGERS: usize = 250;
/// Keeps proxies from closing a quiet socket, and finds a peer that is gone.
const PING_EVERY: Duration = Duration::from_secs(25);
pub(crate) const LONGEST_SEND: Duration = Duration::from_secs(30);

pub(super) async fn upgrade(
    seats: Seats,
    listener: Listener,
    request: Request,
) -> Result<Response, Failure> {
    let Accepted { upgrade, connection, seat } = Accepted::of(seats, &listener, request).await?;
    let pulse = connection.visit().pulse();
    Ok(upgrade.on_upgrade(async move |mut socket| {
        converse(&mut socket, connection, pulse).await;
        // Before the connection closes, so that a client can come straight back.
        drop(seat);
    }))
}

/// An upgrade that may go ahead.
pub(crate) struct Accepted {
    pub(crate) upgrade: WebSocketUpgrade,
    pub(crate) connection: Connection,
    pub(crate) seat: Seat,
}

impl Accepted {
    pub(crate) async fn of(
        seats: Seats,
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
        Ok(Self {
            upgrade,
            seat: take_seat(&seats, &visit)?,
            connection: Connection::of_socket(visit),
        })
    }
}

pub(crate) fn pings() -> Interval {
    interval_at(Instant::now() + PING_EVERY, PING_EVERY)
}

async fn converse(socket: &mut WebSocket, mut connection: Connection, mut pulse: Pulse) {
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
    }
}

fn take_seat(seats: &Seats, visit: &Visit) -> Result<Seat, Failure> {
    let is_known = visit.would_allow(&visit.caller, Need::IDENTITY);
    let most = if is_known { usize::MAX } else { MOST_FOR_STRANGERS };
    (seats.take(visit.client.address, MOST_PER_ADDRESS, most))
        .ok_or_else(|| Failure::new(StatusCode::TOO_MANY_REQUESTS, "Too many websockets are open."))
}
