//! Who may open a websocket, and the portal's own.

use std::{collections::HashMap, net::IpAddr, sync::Arc, time::Duration};

use axum::{
    extract::{
        FromRequestParts, Request,
        ws::{Message, WebSocket, WebSocketUpgrade},
    },
    http::StatusCode,
    response::Response,
};
use parking_lot::Mutex;
use policy::Need;
use tokio::time::{Instant, Interval, interval_at, timeout};

use super::{Connection, Failure, no_device, rpc::LONGEST_MESSAGE, visit};
use crate::{
    http::{Listener, Visit},
    identity::Pulse,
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
    seats: Arc<Seats>,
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
        seats: Arc<Seats>,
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
        Ok(Self { upgrade, seat: seats.take(&visit)?, connection: Connection::of_socket(visit) })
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

/// How many sockets each address has open.
#[derive(Default)]
pub(crate) struct Seats(Mutex<HashMap<IpAddr, usize>>);

pub(crate) struct Seat(Arc<Seats>, IpAddr);

impl Seats {
    fn take(self: Arc<Self>, visit: &Visit) -> Result<Seat, Failure> {
        let (address, is_known) =
            (visit.client.address, visit.would_allow(&visit.caller, Need::IDENTITY));
        let mut taken = self.0.lock();
        if taken.get(&address).is_some_and(|count| *count >= MOST_PER_ADDRESS)
            || (!is_known && taken.values().sum::<usize>() >= MOST_FOR_STRANGERS)
        {
            return Err(Failure::new(
                StatusCode::TOO_MANY_REQUESTS,
                "Too many websockets are open.",
            ));
        }
        *taken.entry(address).or_default() += 1;
        drop(taken);
        Ok(Seat(self, address))
    }
}

impl Drop for Seat {
    fn drop(&mut self) {
        let Self(seats, address) = self;
        let mut taken = seats.0.lock();
        if let Some(count) = taken.remove(address).filter(|count| *count > 1) {
            taken.insert(*address, count - 1);
        }
    }
}
