//! The websocket to the device that stands behind one caller's. Moonraker keeps a subscription and
//! an identity for each socket, so callers cannot share one.

use std::{collections::HashMap, net::IpAddr, sync::Arc};

use futures_util::{SinkExt, StreamExt};
use parking_lot::Mutex;
use policy::{Need, Permissions, source::read_json};
use serde_json::{Value, json};
use tokio_tungstenite::tungstenite::Message;

use super::round::is_unauthorized;
use crate::{
    dialects::moonraker::{Connection, username},
    gateway::{
        door::Door,
        fault::{Fault, Result},
        socket::{self, DeviceSocket},
        upstream::READ_TIME,
    },
    http::Visit,
    identity::{Error, Proof, action::Classified},
};

/// Moonraker takes 50 sockets in all, and nobody may use them up.
const MOST_PER_OWNER: usize = 16;

/// A door's open links, by the id that each one's caller was told.
#[derive(Default)]
pub(super) struct Links(Mutex<HashMap<u64, Entry>>);

struct Entry {
    owner: Owner,
    /// `None` while it is opening.
    at_device: Option<u64>,
}

#[derive(PartialEq)]
enum Owner {
    Account(String),
    Address(IpAddr),
}

impl Owner {
    fn of(visit: &Visit) -> Self {
        username(visit).map_or(Self::Address(visit.client.address), Self::Account)
    }
}

impl Links {
    /// The device's id for a socket, if that is the caller's own.
    pub(super) fn id_at_device(&self, visit: &Visit, id: u64) -> Option<u64> {
        let owner = Owner::of(visit);
        self.0.lock().get(&id).filter(|entry| entry.owner == owner)?.at_device
    }
}

fn has_room(open: &HashMap<u64, Entry>, owner: &Owner) -> bool {
    open.values().filter(|entry| entry.owner == *owner).count() < MOST_PER_OWNER
}

/// An entry in [`Links`], for as long as this is held.
struct Place(Arc<Links>, u64);

impl Place {
    fn take(links: &Arc<Links>, connection: &Connection) -> Result<Self> {
        let (id, owner) =
            (connection.socket_id().unwrap_or_default(), Owner::of(connection.visit()));
        let mut open = links.0.lock();
        if !has_room(&open, &owner) {
            return Err(Error::Unavailable(format!(
                "You have {MOST_PER_OWNER} websockets open to this device. Close one first."
            ))
            .into());
        }
        open.insert(id, Entry { owner, at_device: None });
        Ok(Self(Arc::clone(links), id))
    }
}

impl Drop for Place {
    fn drop(&mut self) {
        self.0.0.lock().remove(&self.1);
    }
}

/// What the caller may do on the device. One who may do nothing gets no link.
pub(super) fn rights(visit: &Visit) -> Permissions {
    visit.permissions(&visit.caller) & Permissions::DEVICE
}

pub(super) struct Link {
    socket: DeviceSocket,
    place: Place,
}

impl Link {
    pub(super) async fn open(door: &Door, links: &Arc<Links>, of: &Connection) -> Result<Self> {
        let visit = of.visit();
        let proof =
            visit.permit(&visit.caller, rights(visit).first().map_or(Need::LOGIN, Need::from))?;
        let place = Place::take(links, of)?;
        let mut opened = connect(door, &proof).await?;
        // Only a request over HTTP shows a token to be stale, and so has it renewed.
        if opened.is_none() && door.kind.has_session(door) {
            door.get(door.kind.probe()).await?;
            opened = connect(door, &proof).await?;
        }
        let (socket, at_device) = opened.ok_or_else(Fault::refused_credential)?;
        links.0.lock().entry(place.1).and_modify(|entry| entry.at_device = at_device);
        Ok(Self { socket, place })
    }

    /// A socket can log in as someone else. Gives whether they have room for it.
    pub(super) fn pass_to(&self, visit: &Visit) -> bool {
        let (owner, Place(links, id)) = (Owner::of(visit), &self.place);
        let mut open = links.0.lock();
        if open.get(id).is_some_and(|entry| entry.owner == owner) {
            return true;
        }
        has_room(&open, &owner) && open.get_mut(id).map(|entry| entry.owner = owner).is_some()
    }

    pub(super) async fn send(&mut self, message: &Value) -> Result<()> {
        send(&mut self.socket, message).await
    }

    /// Cancel safe.
    pub(super) async fn next(&mut self) -> Result<Value> {
        next(&mut self.socket).await
    }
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
    let answer = tokio::time::timeout(READ_TIME, asking).await.unwrap_or(Err(Fault::Slow))?;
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
