//! The websocket to the device that stands behind one caller's. Moonraker keeps a subscription and
//! an identity for each socket, so callers cannot share one.

use std::{sync::Arc, time::Duration};

use axum::http::StatusCode;
use futures_util::{SinkExt, StreamExt};
use policy::{Need, Permissions, source::read_json};
use serde_json::{Value, json};
use tokio::time::{sleep, timeout};
use tokio_tungstenite::tungstenite::Message;
use tokio_util::sync::CancellationToken;

pub(super) use super::link_table::Links;
use super::{
    link_table::{NoRoom, Owner, Slot},
    requests::json_of,
    round::is_unauthorized,
};
use crate::{
    dialects::moonraker::Connection,
    gateway::{
        door::Door,
        fault::{Fault, Result},
        socket::{self, DeviceSocket},
        upstream::READ_TIME,
    },
    http::Visit,
    identity::{Error, Proof, action::Classified},
};

/// How long a newcomer waits for the link that it has displaced to close.
const HANDOVER_TIME: Duration = Duration::from_secs(2);
/// Moonraker goes on counting a socket for a moment after it has closed.
const RETRY_DELAY: Duration = Duration::from_millis(250);
const DISPLACED: &str = "This printer is full, so this connection was closed to let someone else in. Close any spare tabs, then reload.";

/// What the caller may do on the device. One who may do nothing gets no link.
pub(super) fn rights(visit: &Visit) -> Permissions {
    visit.permissions(&visit.caller) & Permissions::DEVICE
}

/// Whether the device is in order, and only has no room for this socket.
pub(super) fn is_for_lack_of_room(fault: &Fault) -> bool {
    matches!(fault, Fault::Core(Error::Unavailable(_)))
}

/// Records a refusal for lack of room, so that an administrator can see that the device is full.
pub(super) fn refuse(visit: &Visit, no_room: NoRoom) -> Fault {
    let reason = no_room.explain();
    visit.note_refusal(&visit.caller, &reason);
    Error::Unavailable(reason).into()
}

/// The device's `max_websocket_connections`, if it tells.
pub(super) async fn read_capacity(door: &Door) -> Result<Option<usize>> {
    let config = json_of(door.get("/server/config").await?).await?;
    let setting = config.pointer("/result/config/server/max_websocket_connections");
    Ok(setting.and_then(Value::as_u64).and_then(|max| max.try_into().ok()))
}

pub(super) struct Link {
    /// Dropped first, since whoever waits for the slot needs the socket closed.
    socket: DeviceSocket,
    slot: Slot,
}

impl Link {
    pub(super) async fn open(door: &Door, links: &Arc<Links>, of: &Connection) -> Result<Self> {
        let visit = of.visit();
        let proof =
            visit.permit(&visit.caller, rights(visit).first().map_or(Need::LOGIN, Need::from))?;
        if links.needs_setting(visit.uptime())
            && let Ok(capacity) = read_capacity(door).await
        {
            links.note_setting(capacity, visit.uptime());
        }
        let (id, owner) = (of.socket_id().unwrap_or_default(), Owner::of(visit));
        // The second turn shares out only what the device's direct clients have left.
        for _ in 0..2 {
            let (slot, released) =
                links.acquire(id, owner, visit.uptime()).map_err(|why| refuse(visit, why))?;
            if let Some(released) = released {
                // If it is late, the device may have room all the same.
                let _ = timeout(HANDOVER_TIME, released.cancelled()).await;
            }
            if let Some((socket, at_device)) = connect_unless_full(door, &proof).await? {
                slot.note_open(at_device);
                return Ok(Self { socket, slot });
            }
            links.note_refusal(visit.uptime());
        }
        Err(refuse(visit, NoRoom::Full { own: 0, is_stranger: false, is_used_directly: true }))
    }

    /// Counts the link against whoever its socket is logged in as now.
    pub(super) fn pass_to(&self, visit: &Visit) -> Result<()> {
        self.slot.transfer(Owner::of(visit)).map_err(|why| refuse(visit, why))
    }

    /// Cancelled when the link must make way for someone else's.
    pub(super) fn displaced(&self) -> CancellationToken {
        self.slot.displaced.clone()
    }

    pub(super) async fn send(&mut self, message: &Value) -> Result<()> {
        send(&mut self.socket, message).await
    }

    /// Cancel safe.
    pub(super) async fn next(&mut self) -> Result<Value> {
        let received = self.slot.displaced.run_until_cancelled(next(&mut self.socket)).await;
        received.unwrap_or_else(|| Err(Error::Unavailable(DISPLACED.into()).into()))
    }
}

/// A full Moonraker answers a bare 500, and has no other reason to while the rest of it works.
async fn connect_unless_full(
    door: &Door,
    proof: &Proof<Classified>,
) -> Result<Option<(DeviceSocket, Option<u64>)>> {
    const FULL: StatusCode = StatusCode::INTERNAL_SERVER_ERROR;
    let mut opened = connect_renewing(door, proof).await;
    if matches!(opened, Err(Fault::NotUpgraded(FULL))) {
        sleep(RETRY_DELAY).await;
        opened = connect_renewing(door, proof).await;
    }
    if matches!(opened, Err(Fault::NotUpgraded(FULL))) && read_capacity(door).await.is_ok() {
        return Ok(None);
    }
    opened.map(Some)
}

async fn connect_renewing(
    door: &Door,
    proof: &Proof<Classified>,
) -> Result<(DeviceSocket, Option<u64>)> {
    let mut opened = connect(door, proof).await?;
    // Only a request over HTTP shows a token to be stale, and so has it renewed.
    if opened.is_none() && door.kind.has_session(door) {
        door.get(door.kind.probe()).await?;
        opened = connect(door, proof).await?;
    }
    opened.ok_or_else(Fault::refused_credential)
}

/// Moonraker upgrades whatever the credential, so only a call shows whether it was accepted.
/// Gives the socket and its id if so.
async fn connect(
    door: &Door,
    proof: &Proof<Classified>,
) -> Result<Option<(DeviceSocket, Option<u64>)>> {
    let (mut socket, _) = socket::open(door, proof, &door.upstream, "/websocket", None).await?;
    let asking = async {
        let call = json!({ "jsonrpc": "2.0", "method": "server.websocket.id", "id": 0 });
        send(&mut socket, &call).await?;
        loop {
            let message = next(&mut socket).await?;
            if message.get("id") == call.get("id") {
                return Ok(message);
            }
        }
    };
    let answer = timeout(READ_TIME, asking).await.unwrap_or(Err(Fault::Slow))?;
    let id = answer.pointer("/result/websocket_id").and_then(Value::as_u64);
    Ok((!is_unauthorized(&answer)).then_some((socket, id)))
}

async fn send(socket: &mut DeviceSocket, message: &Value) -> Result<()> {
    socket.send(Message::text(message.to_string())).await.map_err(|_| gone())
}

/// What is not JSON cannot be filtered, so it is skipped.
async fn next(socket: &mut DeviceSocket) -> Result<Value> {
    while let Some(Ok(message)) = socket.next().await {
        if (message.is_text() || message.is_binary())
            && let Ok(json) = read_json(&message.into_data())
        {
            return Ok(json);
        }
    }
    Err(gone())
}

fn gone() -> Fault {
    Fault::Device("has closed its websocket".into())
}
