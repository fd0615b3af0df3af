//! How open connections learn that something has changed.

use std::time::Duration;

use policy::Need;
use tokio::sync::{broadcast, watch};

use super::{Caller, Identity, Snapshot};

/// Something that happened to an account, through any interface.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Event {
    Added(String),
    Removed(String),
}

pub(super) struct Signals {
    pulses: watch::Sender<()>,
    events: broadcast::Sender<Event>,
}

impl Default for Signals {
    fn default() -> Self {
        Self { pulses: watch::Sender::new(()), events: broadcast::Sender::new(64) }
    }
}

impl Signals {
    pub(super) fn pulse(&self) {
        self.pulses.send_replace(());
    }

    pub(super) fn announce(&self, before: &Snapshot, after: &Snapshot) {
        let only_in = |one: &Snapshot, other: &Snapshot| -> Vec<String> {
            one.accounts()
                .filter(|account| other.account(account.id).is_none())
                .map(|account| account.name.clone())
                .collect()
        };
        let removed = only_in(before, after).into_iter().map(Event::Removed);
        for event in removed.chain(only_in(after, before).into_iter().map(Event::Added)) {
            // It fails only when nobody is listening.
            let _ = self.events.send(event);
        }
    }
}

/// Wakes after every commit, and with each round of upkeep.
pub(crate) struct Pulse(watch::Receiver<()>);

impl Pulse {
    /// Cancel safe.
    pub(crate) async fn next(&mut self) {
        if self.0.changed().await.is_err() {
            std::future::pending().await
        }
    }
}

impl Identity {
    /// Tells a connection when to decide again.
    pub(crate) fn pulse(&self) -> Pulse {
        Pulse(self.signals.pulses.subscribe())
    }

    /// How long Postern has been running. A connection can time things by it on each pulse.
    pub(crate) fn uptime(&self) -> Duration {
        self.clock.steady().since(self.clock.started)
    }

    /// The date, in seconds since 1970.
    pub(crate) fn unix_date(&self) -> i64 {
        self.clock.now().moment.unix()
    }

    /// An event is sent before the pulse of the same change.
    pub(crate) fn events(&self) -> broadcast::Receiver<Event> {
        self.signals.events.subscribe()
    }

    /// Returns when the caller no longer has what is needed. Cancel safe.
    pub(crate) async fn until_refused(&self, caller: &Caller, need: Need) {
        let mut pulse = self.pulse();
        while self.would_allow(caller, need) {
            pulse.next().await;
        }
    }
}
