//! Shares out the websockets that a Moonraker takes, of which there are 50 unless it is told more.
//!
//! A few are kept for administrators. When the rest are in use, a newcomer takes the place of the
//! socket with the lowest priority, if its own is higher. So whoever is displaced cannot displace
//! anyone by coming straight back.

use std::{cmp::Reverse, collections::HashMap, sync::Arc, time::Duration};

use parking_lot::Mutex;
use policy::Permission;
use tokio_util::sync::CancellationToken;

use crate::{http::Visit, permits::Holder};

/// Moonraker's own default for `max_websocket_connections`.
const DEFAULT_CAPACITY: usize = 50;
const MAX_RESERVED: usize = 4;
const MAX_PER_ACCOUNT: usize = 16;
/// How long the device's setting is believed while it has not restarted.
const SETTING_LIFE: Duration = Duration::from_secs(60);
/// How long the device is not asked for more after it has refused a socket.
const BACKOFF: Duration = Duration::from_secs(5);

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) struct Owner {
    holder: Holder,
    is_admin: bool,
}

impl Owner {
    pub(super) fn of(visit: &Visit) -> Self {
        let holder = visit.holder(&visit.caller);
        let is_admin = matches!(holder, Holder::Account(_))
            && visit.would_allow(&visit.caller, Permission::System.into());
        Self { holder, is_admin }
    }

    /// Of their `nth` socket, counted from 1. Lower comes first: an administrator's first two,
    /// everyone's first, everyone's second, a stranger's first, everyone's third, and so on.
    fn rank(self, nth: usize) -> usize {
        match self.holder {
            _ if self.is_admin && nth <= 2 => 0,
            Holder::Stranger(_) => 2 * nth + 3,
            Holder::Account(_) | Holder::Trusted(_) => 2 * nth,
        }
    }
}

/// How many of a device's sockets are not kept for administrators.
pub(super) fn shared_part(capacity: usize) -> usize {
    capacity - (capacity / 5).min(MAX_RESERVED)
}

/// The `max_websocket_connections` at which so many sockets are shared.
pub(super) fn capacity_to_share(sockets: usize) -> usize {
    sockets + MAX_RESERVED
}

/// Why a socket gets no link.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum NoRoom {
    AccountLimit,
    Full { own: usize, is_stranger: bool, is_used_directly: bool },
}

impl NoRoom {
    pub(super) fn explain(self) -> String {
        let Self::Full { own, is_stranger, is_used_directly } = self else {
            return format!(
                "You have {MAX_PER_ACCOUNT} websockets open to this device. Close one first."
            );
        };
        let cause = match is_used_directly {
            true => ", because other programs are connected to it directly",
            false => "",
        };
        let remedy = match own {
            _ if is_stranger => "People who are logged in come first, so log in at /-/login.",
            0 => "Try again when someone has closed their page.",
            _ => "You have it open in another tab or app: use that one, or close it and reload.",
        };
        format!(
            "This printer has no room for another connection{cause}. {remedy} An administrator can raise max_websocket_connections in moonraker.conf."
        )
    }
}

/// A door's links, by the id that each one's caller was told.
#[derive(Default)]
pub(super) struct Links(Mutex<Table>);

/// Times are by Postern's uptime.
#[derive(Default)]
struct Table {
    entries: HashMap<u64, Entry>,
    arrivals: u64,
    /// `max_websocket_connections`, and when it was read.
    setting: Option<(usize, Duration)>,
    /// How many links were open when the device last refused one, and when that was.
    refused_at: Option<(usize, Duration)>,
}

struct Entry {
    owner: Owner,
    arrival: u64,
    is_open: bool,
    at_device: Option<u64>,
    displaced: CancellationToken,
    released: CancellationToken,
}

/// An entry in [`Links`], until this is dropped or displaced.
pub(super) struct Slot {
    links: Arc<Links>,
    id: u64,
    pub(super) displaced: CancellationToken,
    released: CancellationToken,
}

impl Table {
    fn count(&self, holder: Holder) -> usize {
        self.entries.values().filter(|entry| entry.owner.holder == holder).count()
    }

    /// An address may stand for a whole class, so it has no limit but its rank.
    fn is_at_limit(&self, holder: Holder) -> bool {
        matches!(holder, Holder::Account(_)) && self.count(holder) >= MAX_PER_ACCOUNT
    }

    /// The link that must make way for one more of `owner`'s, if any must.
    fn find_room(&self, owner: Owner, now: Duration) -> Result<Option<u64>, NoRoom> {
        if self.is_at_limit(owner.holder) {
            return Err(NoRoom::AccountLimit);
        }
        let capacity = self.setting.map_or(DEFAULT_CAPACITY, |(capacity, _)| capacity);
        let is_used_directly = (self.refused_at)
            .is_some_and(|(open, at)| now < at + BACKOFF && self.entries.len() >= open);
        let shared = self.entries.values().filter(|entry| !entry.owner.is_admin).count();
        let only_reserve_is_left = !owner.is_admin && shared >= shared_part(capacity);
        if !(is_used_directly || only_reserve_is_left || self.entries.len() >= capacity) {
            return Ok(None);
        }
        let mut counts = HashMap::<Holder, usize>::new();
        for entry in self.entries.values() {
            *counts.entry(entry.owner.holder).or_default() += 1;
        }
        let count = |owner: Owner| counts.get(&owner.holder).copied().unwrap_or(0);
        let own = count(owner);
        // Of one person's sockets the oldest goes, since that tab is the likeliest to be forgotten.
        (self.entries.iter())
            .filter(|(_, entry)| !(only_reserve_is_left && entry.owner.is_admin))
            .map(|(id, entry)| (entry.owner.rank(count(entry.owner)), Reverse(entry.arrival), *id))
            .max()
            .filter(|(rank, ..)| *rank > owner.rank(own + 1))
            .map(|(.., id)| Some(id))
            .ok_or(NoRoom::Full { own, is_stranger: owner.holder.is_stranger(), is_used_directly })
    }
}

impl Links {
    /// Also gives a token that is cancelled once the link that made way has closed.
    pub(super) fn acquire(
        self: &Arc<Self>,
        id: u64,
        owner: Owner,
        now: Duration,
    ) -> Result<(Slot, Option<CancellationToken>), NoRoom> {
        let mut table = self.0.lock();
        let leaving = table.find_room(owner, now)?.and_then(|id| table.entries.remove(&id));
        leaving.iter().for_each(|entry| entry.displaced.cancel());
        table.arrivals += 1;
        let (displaced, released) = (CancellationToken::new(), CancellationToken::new());
        let entry = Entry {
            owner,
            arrival: table.arrivals,
            is_open: false,
            at_device: None,
            displaced: displaced.clone(),
            released: released.clone(),
        };
        table.entries.insert(id, entry);
        let slot = Slot { links: Arc::clone(self), id, displaced, released };
        Ok((slot, leaving.map(|entry| entry.released)))
    }

    /// What [`acquire`](Self::acquire) would refuse with.
    pub(super) fn refusal(&self, owner: Owner, now: Duration) -> Option<NoRoom> {
        self.0.lock().find_room(owner, now).err()
    }

    /// The first link needs no sharing, so a printer with one user is never asked.
    pub(super) fn needs_setting(&self, now: Duration) -> bool {
        let table = self.0.lock();
        !table.entries.is_empty() && table.setting.is_none_or(|(_, at)| now >= at + SETTING_LIFE)
    }

    /// `None` is a Moonraker that does not say.
    pub(super) fn note_setting(&self, capacity: Option<usize>, now: Duration) {
        self.0.lock().setting = Some((capacity.unwrap_or(DEFAULT_CAPACITY), now));
    }

    /// The device has refused a socket for which the table had room, so others hold the rest.
    pub(super) fn note_refusal(&self, now: Duration) {
        let mut table = self.0.lock();
        let open = table.entries.values().filter(|entry| entry.is_open).count();
        table.refused_at = Some((open, now));
    }

    /// The device's id for a socket, if that is the caller's own.
    pub(super) fn id_at_device(&self, visit: &Visit, id: u64) -> Option<u64> {
        let holder = visit.holder(&visit.caller);
        self.0.lock().entries.get(&id).filter(|entry| entry.owner.holder == holder)?.at_device
    }
}

impl Slot {
    pub(super) fn note_open(&self, at_device: Option<u64>) {
        if let Some(entry) = self.links.0.lock().entries.get_mut(&self.id) {
            (entry.is_open, entry.at_device) = (true, at_device);
        }
    }

    /// A socket can log in as someone else.
    pub(super) fn transfer(&self, to: Owner) -> Result<(), NoRoom> {
        let mut table = self.links.0.lock();
        let is_another = |entry: &Entry| entry.owner.holder != to.holder;
        if table.entries.get(&self.id).is_some_and(is_another) && table.is_at_limit(to.holder) {
            return Err(NoRoom::AccountLimit);
        }
        table.entries.entry(self.id).and_modify(|entry| entry.owner = to);
        Ok(())
    }
}

impl Drop for Slot {
    fn drop(&mut self) {
        let mut table = self.links.0.lock();
        table.entries.remove(&self.id);
        // A new setting takes a restart, which closes every link.
        if table.entries.is_empty() {
            table.setting = None;
        }
        self.released.cancel();
    }
}
