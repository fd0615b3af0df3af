//! The wrong passwords in memory, and which of them are forgiven.
//!
//! Typos leave an address's count as soon as they are put right:
//! - A login clears that name's failures from that address.
//! - It also forgives a few names that nobody has, if they were sent with the same password.
//! - The same name and password again, as from a double tap, is no new guess.
//!
//! A guess at someone else's account is none of these, so logging in as oneself buys no guesses.

use std::{
    collections::{HashMap, HashSet},
    hash::{BuildHasher, RandomState},
    net::IpAddr,
    time::Duration,
};

use parking_lot::Mutex;
use policy::Steady;
use tokio::sync::Notify;

use super::rules::{Attempt, Count, Rules, network_of};
use crate::{
    identity::Password,
    settings::safeguards::Safeguards,
    store::{AccountId, FailureKind, LoginFailure, LoginName},
};

const MAX_NETWORKS: usize = 4096;
const MAX_FAILURES_PER_NETWORK: usize = 4096;
const MAX_FAILURES: usize = 32_768;
/// For one account within `forget_after`. It also bounds what the count of an address could tell
/// someone with an account about which names exist.
const MAX_FORGIVEN_NAMES: usize = 5;

pub(in crate::identity) struct WrongPasswords {
    state: Mutex<State>,
    check_ended: Notify,
    /// Its key is this process's alone.
    fingerprints: RandomState,
}

struct State {
    rules: Rules,
    networks: HashMap<IpAddr, Vec<Entry>>,
    /// The checks that are under way, each as the failure that it may turn out to be.
    checks: HashMap<u64, LoginFailure>,
    last_check: u64,
    unsaved: HashSet<IpAddr>,
    /// A wrong password is among what is unsaved.
    has_unsaved_failure: bool,
}

/// A failure, with what is never stored.
struct Entry {
    failure: LoginFailure,
    password: Option<u32>,
    /// No account has the name, nor anyone in the directory.
    is_nobodys: bool,
    forgiven_by: Option<LoginName>,
}

impl Entry {
    fn new(failure: LoginFailure) -> Self {
        Self { failure, password: None, is_nobodys: false, forgiven_by: None }
    }

    fn is_of(&self, attempt: Attempt) -> bool {
        (self.failure.name, self.failure.address) == (attempt.name, attempt.address)
    }
}

/// Leave to check one password. Once it is [`start`](Self::start)ed, dropping it counts the
/// password as wrong, so hanging up hides no guess.
pub(in crate::identity) struct Check<'a> {
    table: &'a WrongPasswords,
    id: u64,
    attempt: Attempt,
    password: u32,
    is_nobodys: bool,
    outcome: Outcome,
}

#[derive(Clone, Copy)]
enum Outcome {
    NotChecked,
    Wrong(Steady),
    Right(Steady),
}

impl Check<'_> {
    /// The name has no account yet, but is someone's.
    pub(in crate::identity) fn found_in_directory(&mut self) {
        self.is_nobodys = false;
    }

    pub(in crate::identity) fn start(&mut self, now: Steady) {
        self.outcome = Outcome::Wrong(now);
    }

    pub(in crate::identity) fn succeed(mut self, now: Steady) {
        self.outcome = Outcome::Right(now);
    }
}

impl Drop for Check<'_> {
    fn drop(&mut self) {
        let mut state = self.table.state.lock();
        state.checks.remove(&self.id);
        match self.outcome {
            Outcome::NotChecked => {}
            Outcome::Wrong(at) => state.record_wrong(self, at),
            Outcome::Right(at) => state.record_right(self, at),
        }
        self.table.check_ended.notify_waiters();
    }
}

impl WrongPasswords {
    pub(super) fn new(safeguards: &Safeguards, stored: Vec<LoginFailure>) -> Self {
        let mut networks: HashMap<_, Vec<_>> = HashMap::new();
        for failure in stored {
            networks.entry(network_of(failure.address)).or_default().push(Entry::new(failure));
        }
        let state = State {
            rules: Rules::of(safeguards),
            networks,
            checks: HashMap::new(),
            last_check: 0,
            unsaved: HashSet::new(),
            has_unsaved_failure: false,
        };
        Self { state: state.into(), check_ended: Notify::new(), fingerprints: RandomState::new() }
    }

    /// The failures so far are counted by the new terms.
    pub(in crate::identity) fn set_terms(&self, safeguards: &Safeguards) {
        self.state.lock().rules = Rules::of(safeguards);
    }

    pub(in crate::identity) fn wait(&self, attempt: Attempt, now: Steady) -> Option<Duration> {
        self.state.lock().wait(attempt, now)
    }

    /// Gives the wait, if there is one, and notes that the account was turned away.
    pub(in crate::identity) fn admit(&self, attempt: Attempt, now: Steady) -> Result<(), Duration> {
        self.state.lock().admit(attempt, now)
    }

    /// If the checks that are under way could start a wait, this waits for them to end. So
    /// parallel guesses cannot outrun the count, and parallel right passwords refuse nobody.
    pub(in crate::identity) async fn begin(
        &self,
        attempt: Attempt,
        password: &Password,
        now: impl Fn() -> Steady,
    ) -> Result<Check<'_>, Duration> {
        loop {
            let check_ended = self.check_ended.notified();
            let reserved = self.state.lock().reserve(attempt, now())?;
            if let Some(id) = reserved {
                return Ok(Check {
                    table: self,
                    id,
                    attempt,
                    // Enough to tell passwords apart, and too little to recover one from.
                    password: self.fingerprints.hash_one(password.expose()) as u32,
                    is_nobodys: matches!(attempt.name, LoginName::Unknown(_)),
                    outcome: Outcome::NotChecked,
                });
            }
            check_ended.await;
        }
    }

    /// For a password that was found to be wrong without a [`Check`].
    pub(in crate::identity) fn record(&self, attempt: Attempt, at: Steady) {
        let Attempt { name, address, .. } = attempt;
        self.state.lock().add(Entry::new(LoginFailure {
            name,
            address,
            kind: FailureKind::Guess,
            at,
        }));
    }

    /// Takes back the attempt's last failure.
    pub(in crate::identity) fn withdraw(&self, attempt: Attempt) {
        self.state.lock().edit(network_of(attempt.address), |entries| {
            let last = entries.iter().rposition(|entry| entry.is_of(attempt));
            last.map(|last| entries.remove(last)).is_some()
        });
    }

    pub(super) fn forget_accounts(&self, accounts: &HashSet<AccountId>) {
        let State { networks, unsaved, .. } = &mut *self.state.lock();
        let is_theirs = |it: &mut Entry| matches!(it.failure.name, LoginName::Account(id) if accounts.contains(&id));
        for (network, entries) in networks {
            if entries.extract_if(.., is_theirs).count() > 0 {
                unsaved.insert(*network);
            }
        }
    }

    /// What counts against an account's own name stays. Otherwise whoever may unlock an address
    /// could guess without end at accounts that they may not manage.
    pub(super) fn forgive_network(&self, network: IpAddr) {
        self.state.lock().edit(network, |entries| {
            entries.retain(|Entry { failure, .. }| {
                matches!(failure.name, LoginName::Account(_))
                    && failure.kind != FailureKind::Refused
            });
            entries.iter_mut().for_each(|entry| entry.failure.kind = FailureKind::NameOnly);
            true
        });
    }

    /// Each count that makes someone wait, as it holds for an account that was `unlocked` then.
    pub(super) fn locks(&self, unlocked: Option<Steady>, now: Steady) -> Vec<(Count, Duration)> {
        let state = self.state.lock();
        let locks = |network: &IpAddr| state.rules.locks(state.failures(*network), unlocked, now);
        state.networks.keys().flat_map(locks).collect()
    }

    /// The accounts that have been turned away, and where.
    pub(super) fn refusals(&self) -> Vec<LoginFailure> {
        let state = self.state.lock();
        let all = state.networks.values().flatten().map(|entry| entry.failure);
        all.filter(|failure| failure.kind == FailureKind::Refused).collect()
    }

    pub(in crate::identity) fn sweep(&self, now: Steady) {
        let State { rules, networks, unsaved, .. } = &mut *self.state.lock();
        let memory = rules.lockout.longest_wait + rules.lockout.forget_after;
        let over = networks
            .extract_if(|_, entries| entries.last().is_none_or(|it| now >= it.failure.at + memory));
        unsaved.extend(over.map(|(network, _)| network));
    }

    pub(super) fn has_unsaved(&self) -> bool {
        !self.state.lock().unsaved.is_empty()
    }

    /// Unlike [`has_unsaved`](Self::has_unsaved), this does not depend on which names exist.
    pub(super) fn has_unsaved_failure(&self) -> bool {
        self.state.lock().has_unsaved_failure
    }

    /// Each network that has changed, with all of its failures.
    pub(super) fn take_unsaved(&self) -> Vec<(IpAddr, Vec<LoginFailure>)> {
        let state = &mut *self.state.lock();
        state.has_unsaved_failure = false;
        let unsaved = std::mem::take(&mut state.unsaved);
        unsaved.into_iter().map(|it| (it, state.failures(it).copied().collect())).collect()
    }

    pub(super) fn mark_unsaved(&self, networks: impl Iterator<Item = IpAddr>) {
        self.state.lock().unsaved.extend(networks);
    }
}

impl State {
    fn entries(&self, network: IpAddr) -> impl Iterator<Item = &Entry> + Clone {
        self.networks.get(&network).into_iter().flatten()
    }

    fn failures(&self, network: IpAddr) -> impl Iterator<Item = &LoginFailure> + Clone {
        self.entries(network).map(|entry| &entry.failure)
    }

    fn wait(&self, attempt: Attempt, now: Steady) -> Option<Duration> {
        self.rules.wait_for(attempt, self.failures(network_of(attempt.address)), now)
    }

    fn admit(&mut self, attempt: Attempt, now: Steady) -> Result<(), Duration> {
        let Some(wait) = self.wait(attempt, now) else { return Ok(()) };
        let Attempt { name, address, .. } = attempt;
        // Once for each account, so that retrying during a wait causes no writes.
        let is_noted = |it: &LoginFailure| it.name == name && it.kind == FailureKind::Refused;
        if matches!(name, LoginName::Account(_))
            && !self.failures(network_of(address)).any(is_noted)
        {
            self.add(Entry::new(LoginFailure {
                name,
                address,
                kind: FailureKind::Refused,
                at: now,
            }));
        }
        Err(wait)
    }

    /// The id of a new check, or `None` if it depends on how others end.
    fn reserve(&mut self, attempt: Attempt, now: Steady) -> Result<Option<u64>, Duration> {
        self.admit(attempt, now)?;
        let under_way: Vec<_> =
            self.checks.values().map(|check| LoginFailure { at: now, ..*check }).collect();
        let at_worst = self.failures(network_of(attempt.address)).chain(&under_way);
        if self.rules.wait_for(attempt, at_worst, now).is_some() {
            return Ok(None);
        }
        let Attempt { name, address, .. } = attempt;
        self.last_check += 1;
        let failure = LoginFailure { name, address, kind: FailureKind::Guess, at: now };
        self.checks.insert(self.last_check, failure);
        Ok(Some(self.last_check))
    }

    fn record_wrong(&mut self, check: &Check<'_>, at: Steady) {
        let (Attempt { name, address, .. }, password) = (check.attempt, Some(check.password));
        let is_repeat = (self.entries(network_of(address)))
            .any(|entry| entry.is_of(check.attempt) && entry.password == password);
        let kind = if is_repeat { FailureKind::NameOnly } else { FailureKind::Guess };
        let failure = LoginFailure { name, address, kind, at };
        self.add(Entry { password, is_nobodys: check.is_nobodys, ..Entry::new(failure) });
    }

    fn record_right(&mut self, check: &Check<'_>, now: Steady) {
        let (Attempt { name, address, .. }, window) =
            (check.attempt, self.rules.lockout.forget_after);
        let is_recent = |entry: &Entry| now < entry.failure.at + window;
        self.edit(network_of(address), |entries| {
            let mut has_changed = entries.extract_if(.., |it| it.is_of(check.attempt)).count() > 0;
            let forgiven =
                entries.iter().filter(|it| it.forgiven_by == Some(name) && is_recent(it));
            let allowance = MAX_FORGIVEN_NAMES.saturating_sub(forgiven.count());
            let mistyped = entries.iter_mut().rev().filter(|entry| {
                (entry.is_nobodys && entry.password == Some(check.password) && is_recent(entry))
                    && (entry.failure.address, entry.failure.kind) == (address, FailureKind::Guess)
            });
            for entry in mistyped.take(allowance) {
                (entry.failure.kind, entry.forgiven_by) = (FailureKind::NameOnly, Some(name));
                has_changed = true;
            }
            has_changed
        });
    }

    /// `change` says whether it changed anything.
    fn edit(&mut self, network: IpAddr, change: impl FnOnce(&mut Vec<Entry>) -> bool) {
        if self.networks.get_mut(&network).is_some_and(change) {
            self.unsaved.insert(network);
        }
    }

    fn add(&mut self, entry: Entry) {
        self.has_unsaved_failure |= entry.failure.kind != FailureKind::Refused;
        let network = network_of(entry.failure.address);
        let has_no_room = (self.networks.len() >= MAX_NETWORKS
            && !self.networks.contains_key(&network))
            || self.networks.values().map(Vec::len).sum::<usize>() >= MAX_FAILURES;
        if has_no_room {
            let others = self.networks.iter().filter(|(other, _)| **other != network);
            let quietest = others.min_by_key(|(_, entries)| entries.last().map(|it| it.failure.at));
            if let Some(quietest) = quietest.map(|(network, _)| *network) {
                self.networks.remove(&quietest);
                // While the disk is full this list is not emptied, and must not grow without end.
                // Rows that it misses are read at the next start, and swept then.
                if self.unsaved.len() < 2 * MAX_NETWORKS {
                    self.unsaved.insert(quietest);
                } else {
                    self.unsaved.remove(&quietest);
                }
            }
        }
        let window = self.rules.lockout.forget_after;
        let entries = self.networks.entry(network).or_default();
        if entries.len() >= MAX_FAILURES_PER_NETWORK {
            // A flood of repeats must not push out the guesses that still count.
            let is_spare = |Entry { failure, .. }: &Entry| {
                failure.kind != FailureKind::Guess || entry.failure.at >= failure.at + window
            };
            entries.remove(entries.iter().position(is_spare).unwrap_or(0));
        }
        entries.push(entry);
        self.unsaved.insert(network);
    }
}

#[cfg(test)]
mod tests;
