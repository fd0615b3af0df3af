//! The one place where a password is checked, so that every way of presenting one shares a lockout.

use std::{collections::HashMap, net::IpAddr, sync::Arc, time::Duration};

use parking_lot::Mutex;
use policy::Steady;
use sha2::{Digest as _, Sha256};

use super::{
    Caller, Error, Identity, Password, Result, Snapshot, audit::Repeats, caller::Credential,
    lockouts::Attempt, name,
};
use crate::store::{AccountId, AccountRecord, Digest, StoredPassword, Tx};

/// How long a password that comes with every request is known without hashing it again.
const REMEMBERED: Duration = Duration::from_secs(3 * 60);
const MOST_REMEMBERED: usize = 1024;

/// A name and a password, as someone typed them.
#[derive(Clone, Copy)]
pub(crate) struct Claim<'a> {
    pub(crate) name: &'a str,
    pub(crate) password: &'a Password,
}

/// An account whose password was given.
#[derive(Clone)]
pub(super) struct Verified {
    id: AccountId,
    hash: String,
    /// The account's count of unlocks and password changes, which disabling raises too.
    unlocks: i64,
    pub(super) at: Steady,
}

impl Verified {
    pub(super) fn new(account: &AccountRecord, at: Steady) -> Self {
        Self { id: account.id, hash: account.password.hash.clone(), unlocks: account.unlocks, at }
    }

    /// The account, unless it has since been disabled or given another password.
    pub(super) fn account<'s>(&self, snapshot: &'s Snapshot) -> Option<&'s AccountRecord> {
        (snapshot.account(self.id)).filter(|account| {
            !account.disabled
                && account.password.hash == self.hash
                && account.unlocks == self.unlocks
        })
    }
}

/// Passwords that were right a moment ago, under a digest that means nothing outside this process.
pub(super) struct Recent {
    salt: [u8; 32],
    known: Mutex<HashMap<Digest, Verified>>,
}

impl Default for Recent {
    fn default() -> Self {
        Self { salt: rand::random(), known: Mutex::default() }
    }
}

impl Recent {
    fn digest(&self, claims: &[Claim<'_>], address: IpAddr) -> Digest {
        let address = address.to_string();
        let parts = claims
            .iter()
            .flat_map(|claim| [claim.name, claim.password.expose()])
            .chain([address.as_str()]);
        parts
            .fold(Sha256::new_with_prefix(self.salt), |digest, part| {
                digest.chain_update(part.len().to_le_bytes()).chain_update(part)
            })
            .finalize()
            .into()
    }

    pub(super) fn sweep(&self, now: Steady) {
        self.known.lock().retain(|_, verified| now < verified.at + REMEMBERED);
    }
}

impl Identity {
    /// The caller as the first of `claims` that is right, with no session. This is for passwords
    /// that come with each request or line: repeating one costs no hash and no audit entry.
    pub(crate) async fn identify(&self, caller: &Caller, claims: &[Claim<'_>]) -> Result<Caller> {
        let address = caller.address.ok_or(Error::WrongLogin)?;
        let (digest, now) = (self.verified.digest(claims, address), self.clock.steady());
        let known = self.verified.known.lock().get(&digest).cloned();
        let is_usable = |known: &Verified| {
            // During a lockout a quick yes would tell a guesser that they were right.
            known.account(&self.snapshot.load()).is_some_and(|account| {
                let attempt = Attempt { name: &account.folded_name, address, is_familiar: true };
                now < known.at + REMEMBERED && self.lockouts.wait(attempt, now).is_none()
            })
        };
        if let Some(known) = known.filter(is_usable) {
            return Ok(
                caller.holding(Credential::Password(Arc::new(Verified { at: now, ..known })))
            );
        }
        let verified = self.verify("login", caller, claims).await?;
        let identified = caller.holding(Credential::Password(Arc::new(verified.clone())));
        self.write(|tx| self.audit_login(tx, caller, &verified), drop).await?;
        let mut known = self.verified.known.lock();
        if known.len() < MOST_REMEMBERED {
            known.insert(digest, verified);
        }
        Ok(identified)
    }

    pub(super) fn audit_login(
        &self,
        tx: &Tx<'_>,
        caller: &Caller,
        verified: &Verified,
    ) -> Result<()> {
        let snapshot = self.snapshot.load();
        let name = &verified.account(&snapshot).ok_or(Error::WrongLogin)?.name;
        let mut entry = caller.audit_entry(&snapshot, self.clock.now(), "login");
        (entry.actor, entry.via, entry.subject) =
            (Some(name.clone()), "password".into(), name.clone());
        Ok(tx.add_audit_entry(&entry)?)
    }

    /// The first of `claims` that is right. If one is, the others count against nobody.
    pub(super) async fn verify(
        &self,
        action: &str,
        caller: &Caller,
        claims: &[Claim<'_>],
    ) -> Result<Verified> {
        let address = caller.address.ok_or(Error::WrongLogin)?;
        let mut failures = Vec::new();
        for claim in claims {
            let account = self.snapshot.load().find(claim.name).cloned();
            let id = account.as_ref().map(|account| account.id);
            let from_here = self.sessions.matching(|session| {
                session.record.address == address && Some(session.record.account) == id
            });
            let (name, is_familiar) = (name::fold(claim.name), !from_here.is_empty());
            match self
                .check(claim, account.as_ref(), Attempt { name: &name, address, is_familiar })
                .await?
            {
                Ok(verified) => {
                    for (name, _, _) in
                        failures.iter().filter(|(_, _, fault)| matches!(fault, Fault::Wrong(_)))
                    {
                        let name: &String = name;
                        self.lockouts.withdraw(Attempt { name, address, is_familiar });
                    }
                    return Ok(verified);
                }
                // An unknown name is not recorded: it may be a password in the wrong field.
                Err(fault) => failures.push((
                    name,
                    account.map(|account| account.name).unwrap_or_default(),
                    fault,
                )),
            }
        }
        let mut error = Error::WrongLogin;
        for (_, subject, fault) in failures {
            match fault {
                Fault::Wrong(reason) => {
                    self.note_refused(action, &subject, caller, reason, Repeats::Recorded)
                }
                Fault::LockedOut(wait) => {
                    self.note_refused(
                        action,
                        &subject,
                        caller,
                        "Locked out after too many wrong passwords.",
                        Repeats::Counted,
                    );
                    error = Error::LockedOut(wait);
                }
            }
        }
        Err(error)
    }

    /// An unknown or disabled account takes the same steps as a wrong password.
    async fn check(
        &self,
        claim: &Claim<'_>,
        account: Option<&AccountRecord>,
        attempt: Attempt<'_>,
    ) -> Result<std::result::Result<Verified, Fault>> {
        if let Some(wait) = self.lockouts.wait(attempt, self.clock.steady()) {
            return Ok(Err(Fault::LockedOut(wait)));
        }
        let turn = self.hasher.turn().await?;
        if let Err(wait) = self.lockouts.begin(attempt, self.clock.steady()) {
            return Ok(Err(Fault::LockedOut(wait)));
        }
        let is_right =
            turn.verify(claim.password, account.map(|account| account.password.hash.as_str()));
        let account = match account {
            None => return Ok(Err(Fault::Wrong("Unknown name."))),
            Some(_) if !is_right => return Ok(Err(Fault::Wrong("Wrong password."))),
            Some(account) if account.disabled => {
                return Ok(Err(Fault::Wrong("The account is disabled.")));
            }
            Some(account) => account,
        };
        self.lockouts.succeed(attempt);
        drop(turn);
        let verified = Verified::new(account, self.clock.steady());
        if claim.password.is_factory_pair_with(&account.name) && !account.password.must_change {
            self.force_change(&verified).await?;
        }
        Ok(Ok(verified))
    }

    async fn force_change(&self, verified: &Verified) -> Result<()> {
        let work = |tx: &Tx<'_>| {
            let before = self.snapshot.load();
            let account = verified.account(&before).ok_or(Error::WrongLogin)?;
            tx.set_password(
                account.id,
                &StoredPassword { must_change: true, ..account.password.clone() },
            )?;
            Snapshot::load(tx)
        };
        self.write(work, |after| self.publish(after)).await
    }
}

/// Why a claim failed. The audit log is told; the caller is not told which kind of wrong it was.
enum Fault {
    Wrong(&'static str),
    LockedOut(Duration),
}
