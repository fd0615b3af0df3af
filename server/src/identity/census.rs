//! How things stand, in numbers.

use super::{Identity, Proof, action::ReadAudit};

pub(crate) struct Census {
    pub(crate) accounts: usize,
    pub(crate) locked_names: usize,
    pub(crate) locked_addresses: usize,
    pub(crate) sessions: usize,
    pub(crate) keys: usize,
    pub(crate) share_links: usize,
    /// Each device, and whether its door is in order.
    pub(crate) doors: Vec<(String, bool)>,
}

impl Identity {
    pub(crate) fn census(&self, _: &Proof<ReadAudit>) -> Census {
        let (snapshot, now) = (self.snapshot.load(), self.clock.steady());
        let live = |is_share| {
            let keys = snapshot.keys.values().filter(|key| key.is_share() == is_share);
            keys.filter(|key| self.key_ends(key).is_none_or(|end| now < end)).count()
        };
        let door = |record| {
            self.device_row(&snapshot, record).ok().map(|it| (it.name, it.fault.is_none()))
        };
        let (locked_names, locked_addresses) = self.count_lockouts();
        Census {
            accounts: snapshot.accounts().count(),
            locked_names,
            locked_addresses,
            sessions: self.sessions.count(),
            keys: live(false),
            share_links: live(true),
            doors: snapshot.devices.iter().filter_map(door).collect(),
        }
    }
}
