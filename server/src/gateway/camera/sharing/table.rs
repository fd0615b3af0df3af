//! Which of a device's pictures are being fetched or watched just now.

use std::{
    sync::{Arc, Weak},
    time::Duration,
};

use axum::{
    body::Bytes,
    http::{HeaderMap, Uri},
};
use parking_lot::Mutex;
use policy::Need;
use tokio::sync::watch;

use crate::{
    gateway::fault::Fault,
    identity::{DoorPlan, Identity},
    permits::Permits,
};

/// Bounds the memory that made-up arguments can take.
const MAX_SHARED: usize = 16;
/// Web interfaces put the time in these to get past the browser's cache: Mainsail in the first two,
/// Fluidd in the third. OctoPrint adds it with no name.
const CACHE_BUSTERS: [&str; 6] = ["timestamp", "bypassCache", "cacheBust", "", "_", "t"];
/// The time in milliseconds has at least so many. A shorter number may choose a picture.
const MIN_TIME_DIGITS: usize = 12;

/// Requests with the same key are for the same picture.
#[derive(Clone, PartialEq)]
pub(super) struct Key {
    url: String,
    /// Where a profile finds that an argument matters, it does.
    need: Need,
}

impl Key {
    pub(super) fn new(url: &Uri, need: Need) -> Self {
        let is_cache_buster = |pair: &str| {
            let pair = pair.strip_suffix('=').unwrap_or(pair);
            let (name, value) = pair.split_once('=').unwrap_or(("", pair));
            CACHE_BUSTERS.contains(&name)
                && value.len() >= MIN_TIME_DIGITS
                && value.bytes().all(|byte| byte.is_ascii_digit())
        };
        let pairs = url.query().unwrap_or_default().split('&');
        let query = Vec::from_iter(pairs.filter(|pair| !is_cache_buster(pair))).join("&");
        let host = url.authority().map_or("", |host| host.as_str());
        Self { url: format!("{host}{}?{query}", url.path()), need }
    }
}

#[derive(Clone)]
pub(super) enum State {
    /// The camera is being asked, for the first time or again.
    Opening,
    /// With the newest frame, ready to send.
    Streaming {
        headers: Arc<HeaderMap>,
        part: Bytes,
    },
    Snapshot {
        headers: HeaderMap,
        bytes: Bytes,
        /// By Postern's uptime.
        expires: Duration,
    },
    Failed(String),
    Slow,
    NotShared,
}

impl State {
    pub(super) fn failed(fault: &Fault) -> Self {
        match fault {
            Fault::Device(cause) => Self::Failed(cause.clone()),
            Fault::Slow => Self::Slow,
            _ => Self::NotShared,
        }
    }
}

pub(super) enum Role {
    Lead(Lease),
    Follow(watch::Receiver<State>),
    /// The table is full.
    Alone,
}

pub(in crate::gateway) struct SharedPictures {
    server: Weak<Identity>,
    plan: DoorPlan,
    entries: Mutex<Vec<(Key, watch::Sender<State>)>>,
    /// The open streams, by who caused each.
    pub(super) streams: Permits,
}

impl SharedPictures {
    /// A device's card has a `Door` of its own, made apart from the real one. They get the same
    /// table, since some cameras serve only one stream.
    pub(in crate::gateway) fn of(server: &Arc<Identity>, plan: &DoorPlan) -> Arc<Self> {
        static TABLES: Mutex<Vec<Weak<SharedPictures>>> = Mutex::new(Vec::new());
        let (mut tables, server) = (TABLES.lock(), Arc::downgrade(server));
        tables.retain(|table| table.strong_count() > 0);
        let known = (tables.iter().filter_map(Weak::upgrade))
            .find(|table| table.server.ptr_eq(&server) && table.plan.is_same_as(plan));
        known.unwrap_or_else(|| {
            let table = Arc::new(Self {
                server,
                plan: plan.clone(),
                entries: Mutex::default(),
                streams: Permits::default(),
            });
            tables.push(Arc::downgrade(&table));
            table
        })
    }

    pub(super) fn has(&self, url: &Uri, need: Need) -> bool {
        let entries = self.entries.lock();
        entries.iter().any(|(key, _)| key.need == need && *key == Key::new(url, need))
    }

    pub(super) fn enter(self: &Arc<Self>, key: &Key, now: Duration) -> Role {
        let mut entries = self.entries.lock();
        entries.retain(|(_, state)| match *state.borrow() {
            State::Snapshot { expires, .. } => now < expires,
            _ => true,
        });
        if let Some((_, state)) = entries.iter().find(|(known, _)| known == key) {
            return Role::Follow(state.subscribe());
        }
        if entries.len() >= MAX_SHARED {
            return Role::Alone;
        }
        let state = watch::Sender::new(State::Opening);
        entries.push((key.clone(), state.clone()));
        Role::Lead(Lease { table: Arc::clone(self), state })
    }
}

/// The leader's hold on an entry. Dropping it removes the entry, and so tells its followers.
pub(super) struct Lease {
    table: Arc<SharedPictures>,
    state: watch::Sender<State>,
}

impl Lease {
    pub(super) fn publish(&self, state: State) {
        self.state.send_replace(state);
    }

    pub(super) fn subscribe(&self) -> watch::Receiver<State> {
        self.state.subscribe()
    }

    /// Keeps an answer for the leader alone.
    pub(super) fn decline<T>(self, answer: T) -> T {
        self.publish(State::NotShared);
        answer
    }

    /// Returns once nobody follows, and nobody can start to.
    pub(super) async fn until_unwatched(&self) {
        loop {
            self.state.closed().await;
            let mut entries = self.table.entries.lock();
            if self.state.is_closed() {
                return entries.retain(|(_, state)| !state.same_channel(&self.state));
            }
        }
    }
}

impl Drop for Lease {
    fn drop(&mut self) {
        self.table.entries.lock().retain(|(_, state)| !state.same_channel(&self.state));
    }
}
