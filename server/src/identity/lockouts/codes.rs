//! Wrong second-factor codes.
//!
//! They are counted for the account, from all addresses together, and are never forgotten by
//! waiting: whoever is guessing already has the password, and six digits are few.

use std::{
    collections::{HashMap, HashSet},
    time::Duration,
};

use parking_lot::Mutex;
use policy::{Failures, Lockout, Steady};

use crate::store::{AccountId, CodeFailures};

pub(in crate::identity) struct WrongCodes(Mutex<State>);

struct State {
    counts: HashMap<AccountId, CodeFailures>,
    unsaved: HashSet<AccountId>,
}

impl WrongCodes {
    pub(super) fn new(stored: Vec<(AccountId, CodeFailures)>) -> Self {
        Self(Mutex::new(State { counts: stored.into_iter().collect(), unsaved: HashSet::new() }))
    }

    pub(in crate::identity) fn wait(
        &self,
        account: AccountId,
        terms: Lockout,
        now: Steady,
    ) -> Option<Duration> {
        wait(*self.0.lock().counts.get(&account)?, terms, now)
    }

    pub(super) fn locks(&self, terms: Lockout, now: Steady) -> Vec<(AccountId, Duration)> {
        let counts = &self.0.lock().counts;
        counts.iter().filter_map(|(id, it)| Some((*id, wait(*it, terms, now)?))).collect()
    }

    pub(in crate::identity) fn record(&self, account: AccountId, now: Steady) {
        let State { counts, unsaved } = &mut *self.0.lock();
        let failures = counts.entry(account).or_default();
        *failures = CodeFailures { count: failures.count.saturating_add(1), last: now };
        unsaved.insert(account);
    }

    pub(in crate::identity) fn forget(&self, account: AccountId) {
        let State { counts, unsaved } = &mut *self.0.lock();
        unsaved.extend(counts.remove(&account).map(|_| account));
    }

    pub(super) fn has_unsaved(&self) -> bool {
        !self.0.lock().unsaved.is_empty()
    }

    pub(super) fn take_unsaved(&self) -> Vec<(AccountId, Option<CodeFailures>)> {
        let State { counts, unsaved } = &mut *self.0.lock();
        unsaved.drain().map(|account| (account, counts.get(&account).copied())).collect()
    }

    pub(super) fn mark_unsaved(&self, accounts: impl IntoIterator<Item = AccountId>) {
        self.0.lock().unsaved.extend(accounts);
    }

    /// Has what is known of the account stored again.
    pub(super) fn keep(&self, account: AccountId) {
        let State { counts, unsaved } = &mut *self.0.lock();
        unsaved.extend(counts.get(&account).map(|_| account));
    }
}

fn wait(
    CodeFailures { count, last }: CodeFailures,
    terms: Lockout,
    now: Steady,
) -> Option<Duration> {
    // The wait has stopped doubling long before this.
    let count = count.min(terms.attempts.saturating_add(u32::BITS));
    terms.wait((0..count).fold(Failures::default(), |sum, _| terms.record(sum, last)), now)
}
