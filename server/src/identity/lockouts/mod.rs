//! Lockouts after wrong passwords and codes.
//!
//! The counts are in memory, and decide from there. The database has a copy, for the next start
//! and for the command line. That copy is written at a bounded rate, and no login depends on it.

mod codes;
mod manage;
mod passwords;
mod rules;

use std::{collections::HashSet, net::IpAddr, time::Duration};

use parking_lot::Mutex;
use policy::Steady;

pub(super) use self::rules::{Attempt, Familiarity};
use self::{codes::WrongCodes, passwords::WrongPasswords};
use super::{Caller, Identity, Result, Snapshot};
use crate::{
    settings::safeguards::Safeguards,
    store::{LoginName, Tx},
};

/// Strangers cause these writes, so each [`Occasion`] gets no more than one in this time.
const SAVE_INTERVAL: Duration = Duration::from_secs(1);
/// With a network after it, an option whose change tells a running server to unlock that network.
const UNLOCKED_NETWORK: &str = "unlocked/";

pub(super) struct Lockouts {
    pub(super) passwords: WrongPasswords,
    pub(super) codes: WrongCodes,
    /// When each [`Occasion`] last led to a write.
    saved: [Mutex<Option<Steady>>; 2],
}

#[derive(Clone, Copy)]
pub(super) enum Occasion {
    Upkeep,
    /// Someone is about to be told to wait, which should hold even if the power fails.
    NewLockout,
}

impl Lockouts {
    pub(super) fn load(tx: &Tx<'_>, safeguards: &Safeguards) -> Result<Self> {
        Ok(Self {
            passwords: WrongPasswords::new(safeguards, tx.login_failures()?),
            codes: WrongCodes::new(tx.code_failures()?),
            saved: Default::default(),
        })
    }

    /// Lifts what was unlocked between two snapshots, by this process or another.
    pub(super) fn follow(&self, before: &Snapshot, after: &Snapshot) {
        let mut unlocked = HashSet::new();
        for was in before.accounts() {
            // After a restore, an id can be someone else's.
            let same = after.account(was.id).filter(|it| it.folded_name == was.folded_name);
            if same.is_some_and(|account| account.unlocks == was.unlocks) {
                continue;
            }
            unlocked.insert(was.id);
            // A guesser who has the password can change it in the directory.
            if same.is_some_and(|it| it.entry.password_stamp != was.entry.password_stamp) {
                self.codes.keep(was.id);
            } else {
                self.codes.forget(was.id);
            }
        }
        if !unlocked.is_empty() {
            self.passwords.forget_accounts(&unlocked);
        }
        (after.options.iter())
            .filter(|(name, value)| before.options.get(*name) != Some(value))
            .filter_map(|(name, _)| name.strip_prefix(UNLOCKED_NETWORK)?.parse().ok())
            .for_each(|network| self.passwords.forgive_network(network));
    }

    fn has_unsaved(&self) -> bool {
        self.passwords.has_unsaved() || self.codes.has_unsaved()
    }

    fn take_turn_to_save(&self, occasion: Occasion, now: Steady) -> bool {
        let [upkeep, new_lockout] = &self.saved;
        let mut saved = match occasion {
            Occasion::Upkeep => upkeep.lock(),
            Occasion::NewLockout => new_lockout.lock(),
        };
        let is_due = saved.is_none_or(|saved| now >= saved + SAVE_INTERVAL);
        if is_due {
            *saved = Some(now);
        }
        is_due
    }
}

impl Identity {
    /// `name` is folded.
    pub(super) fn attempt(&self, name: &str, caller: &Caller, address: IpAddr) -> Attempt {
        let snapshot = self.snapshot.load();
        let Some(account) = snapshot.find(name) else {
            let name = LoginName::Unknown(self.vault.mac("login name", name));
            return Attempt { name, address, familiarity: Familiarity::Stranger, unlocked: None };
        };
        let sessions = self.sessions.of(account.id);
        let familiarity =
            if caller.session().is_some_and(|own| sessions.iter().any(|it| it.id == own.id)) {
                Familiarity::LoggedIn
            } else if sessions.iter().any(|session| session.record.address == address) {
                Familiarity::KnownAddress
            } else {
                Familiarity::Stranger
            };
        let name = LoginName::Account(account.id);
        Attempt { name, address, familiarity, unlocked: account.unlocked }
    }

    pub(super) async fn save_lockouts_if_due(&self, occasion: Occasion) -> Result<()> {
        if self.lockouts.has_unsaved()
            && self.lockouts.take_turn_to_save(occasion, self.clock.steady())
        {
            self.save_lockouts().await?;
        }
        Ok(())
    }

    /// Upkeep tries again after a failure, and reports it.
    pub(super) async fn save_new_lockout(&self) {
        // Only an account is noted as turned away, so waiting to store that would show which exist.
        if self.lockouts.passwords.has_unsaved_failure() || self.lockouts.codes.has_unsaved() {
            let _ = self.save_lockouts_if_due(Occasion::NewLockout).await;
        }
    }

    pub(super) async fn save_lockouts(&self) -> Result<()> {
        if !self.lockouts.has_unsaved() {
            return Ok(());
        }
        let Lockouts { passwords, codes, .. } = &self.lockouts;
        let (mut networks, mut accounts) = (Vec::new(), Vec::new());
        // Taken inside the transaction, when any unlock by another process has been applied.
        let work = |tx: &Tx<'_>| {
            (networks, accounts) = (passwords.take_unsaved(), codes.take_unsaved());
            networks.iter().try_for_each(|(network, all)| tx.set_login_failures(*network, all))?;
            Ok(accounts.iter().try_for_each(|(id, count)| tx.set_code_failures(*id, *count))?)
        };
        self.write(work, drop).await.inspect_err(|_| {
            passwords.mark_unsaved(networks.iter().map(|(network, _)| *network));
            codes.mark_unsaved(accounts.iter().map(|(account, _)| *account));
        })
    }
}
