//! Whom a limit counts a caller against.

use std::net::Ipv4Addr;

use policy::Need;

use super::{Caller, Identity};
use crate::permits::Holder;

impl Identity {
    /// Whom the caller's connections and other permits are counted against.
    pub(crate) fn holder(&self, caller: &Caller) -> Holder {
        let snapshot = self.snapshot.load();
        let address = caller.address.unwrap_or(Ipv4Addr::UNSPECIFIED.into());
        // A share link is its maker's key in other people's hands.
        let is_share = caller.key(&snapshot).is_some_and(|key| key.is_share());
        match caller.account(&snapshot) {
            Some(account) if !is_share && self.would_allow(caller, Need::IDENTITY) => {
                Holder::Account(account.id)
            }
            _ if caller.is_trusted_address() => Holder::Trusted(address),
            _ => Holder::Stranger(address),
        }
    }

    /// How many accounts can log in, for limits that grow with the workshop.
    pub(crate) fn active_accounts(&self) -> usize {
        self.snapshot.load().accounts().filter(|account| account.is_active()).count()
    }
}
