//! The one place where a password is checked, so that every way of presenting one shares a lockout.

use std::{
    collections::{HashMap, HashSet},
    net::IpAddr,
    sync::Arc,
    time::Duration,
};

use parking_lot::Mutex;
use policy::Steady;
use sha2::{Digest as _, Sha256};

use super::{
    Caller, Error, Identity, Password, Result, Snapshot, audit::Repeats, caller::Credential,
    directory, hasher::is_imported, lockouts::Attempt, name,
};
use crate::{
    settings::ldap::Ldap,
    store::{AccountId, AccountRecord, AuditEntry, Digest, Source, Tx},
};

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
    pub(super) id: AccountId,
    hash: String,
    /// The account's count of unlocks and password changes, which disabling raises too.
    unlocks: i64,
    pub(super) at: Steady,
}

impl Verified {
    pub(super) fn new(account: &AccountRecord, at: Steady) -> Self {
        Self { id: account.id, hash: account.password.hash.clone(), unlocks: account.unlocks, at }
    }

    /// Changes with whatever would make [`account`](Self::account) give nothing for good.
    pub(super) fn stamp(&self) -> String {
        format!("{:?} {} {}", self.id, self.unlocks, self.hash)
    }

    /// The account, unless it has since been disabled or given another password.
    pub(super) fn account<'s>(&self, snapshot: &'s Snapshot) -> Option<&'s AccountRecord> {
        (snapshot.account(self.id)).filter(|account| {
            account.is_active()
                && account.password.hash == self.hash
                && account.unlocks == self.unlocks
        })
    }
}

/// Passwords that were right a moment ago, under a digest that means nothing outside this process.
pub(super) struct Recent {
    salt: [u8; 32],
    known: Mutex<HashMap<Digest, (Verified, IpAddr)>>,
    /// The accounts and addresses for which there is a [`Miss`].
    missed: Mutex<HashSet<(AccountId, IpAddr)>>,
    /// For each account, the hash of the password that was last tried on other accounts too.
    tried_on_others: Mutex<HashMap<AccountId, String>>,
}

impl Default for Recent {
    fn default() -> Self {
        Self {
            salt: rand::random(),
            known: Mutex::default(),
            missed: Mutex::default(),
            tried_on_others: Mutex::default(),
        }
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

    /// Whether the password has been tried on the others before. `is_now` records that it has.
    fn was_tried(&self, verified: &Verified, is_now: bool) -> bool {
        let mut tried = self.tried_on_others.lock();
        let was = tried.get(&verified.id) == Some(&verified.hash);
        if is_now {
            tried.insert(verified.id, verified.hash.clone());
        }
        was
    }

    pub(super) fn sweep(&self, now: Steady) {
        self.known.lock().retain(|_, (verified, _)| now < verified.at + REMEMBERED);
    }
}

/// Claims that did not match what is remembered. The lack of a quick yes has told the caller so,
/// which makes them a guess even if the caller hangs up, or is refused, before they are hashed.
struct Miss<'a> {
    identity: &'a Identity,
    compared: HashMap<AccountId, Attempt>,
    /// They were checked and counted in the usual way.
    is_settled: bool,
}

impl Drop for Miss<'_> {
    fn drop(&mut self) {
        let Identity { lockouts, clock, verified, .. } = self.identity;
        for (account, attempt) in &self.compared {
            if !self.is_settled {
                lockouts.passwords.record(*attempt, clock.steady());
            }
            verified.missed.lock().remove(&(*account, attempt.address));
        }
    }
}

impl Identity {
    /// The caller as the first of `claims` that is right, with no session. This is for passwords
    /// that come with each request or line: repeating one costs no hash and no audit entry.
    pub(crate) async fn identify(&self, caller: &Caller, claims: &[Claim<'_>]) -> Result<Caller> {
        let address = caller.address.ok_or(Error::WrongLogin)?;
        let (digest, now) = (self.verified.digest(claims, address), self.clock.steady());
        let mut miss = match self.recall(caller, address, claims, &digest) {
            Ok(known) => {
                self.check_password_is_enough(caller, &known)?;
                let verified = Verified { at: now, ..known };
                return Ok(caller.holding(Credential::Password(Arc::new(verified))));
            }
            Err(miss) => miss,
        };
        let verified = self.verify("login", caller, claims).await;
        miss.is_settled = matches!(verified, Ok(_) | Err(Error::WrongLogin));
        drop(miss);
        let verified = verified?;
        self.check_password_is_enough(caller, &verified)?;
        let identified = caller.holding(Credential::Password(Arc::new(verified.clone())));
        // Not committed first, since this must go on working when the disk is full.
        self.note_entry(self.login_entry(caller, &verified)?);
        let mut known = self.verified.known.lock();
        if known.len() < MOST_REMEMBERED {
            known.insert(digest, (verified, address));
        }
        Ok(identified)
    }

    /// Compares the claims with the passwords that are remembered from this address.
    fn recall(
        &self,
        caller: &Caller,
        address: IpAddr,
        claims: &[Claim<'_>],
        digest: &Digest,
    ) -> std::result::Result<Verified, Miss<'_>> {
        let (snapshot, now) = (self.snapshot.load(), self.clock.steady());
        let (known, mut missed) = (self.verified.known.lock(), self.verified.missed.lock());
        // During a lockout, or beside a guess that is not counted yet, a quick yes would tell a
        // guesser that they were right.
        let usable = |known: &Verified| {
            let attempt = self.attempt(&known.account(&snapshot)?.folded_name, caller, address);
            let is_usable = now < known.at + REMEMBERED
                && !missed.contains(&(known.id, address))
                && self.lockouts.passwords.wait(attempt, now).is_none();
            is_usable.then_some(attempt)
        };
        if let Some((known, _)) = known.get(digest).filter(|(known, _)| usable(known).is_some()) {
            return Ok(known.clone());
        }
        let named: Vec<_> =
            claims.iter().filter_map(|it| Some(snapshot.find(it.name)?.id)).collect();
        let compared: HashMap<_, _> = (known.values())
            .filter(|(known, from)| *from == address && named.contains(&known.id))
            .filter_map(|(known, _)| Some((known.id, usable(known)?)))
            .collect();
        missed.extend(compared.keys().map(|account| (*account, address)));
        Err(Miss { identity: self, compared, is_settled: false })
    }

    pub(super) fn audit_login(
        &self,
        tx: &Tx<'_>,
        caller: &Caller,
        verified: &Verified,
    ) -> Result<()> {
        Ok(tx.add_audit_entry(&self.login_entry(caller, verified)?)?)
    }

    fn login_entry(&self, caller: &Caller, verified: &Verified) -> Result<AuditEntry> {
        let snapshot = self.snapshot.load();
        let name = &verified.account(&snapshot).ok_or(Error::WrongLogin)?.name;
        let mut entry = caller.audit_entry(&snapshot, self.clock.now(), "login");
        (entry.actor, entry.via, entry.subject) =
            (Some(name.clone()), "password".into(), name.clone());
        self.service.counts.logins.add_one();
        Ok(entry)
    }

    /// The first of `claims` that is right. If one is, the others count against nobody.
    pub(super) async fn verify(
        &self,
        action: &str,
        caller: &Caller,
        claims: &[Claim<'_>],
    ) -> Result<Verified> {
        self.verify_from(None, action, caller, claims).await
    }

    /// The same, but an account from any other `source` is as good as unknown.
    pub(super) async fn verify_from(
        &self,
        source: Option<Source>,
        action: &str,
        caller: &Caller,
        claims: &[Claim<'_>],
    ) -> Result<Verified> {
        let address = caller.address.ok_or(Error::WrongLogin)?;
        self.catch_up_now();
        let snapshot = self.snapshot.load_full();
        let mut claims: Vec<_> =
            claims.iter().map(|claim| (claim, self.checker(&snapshot, claim, source))).collect();
        // The directory comes last, so that it neither sees nor delays a right local password.
        let asks_directory = |checker: &Checker<'_>| matches!(checker, Checker::Directory(..));
        claims.sort_by_key(|(_, checker)| asks_directory(checker));
        let mut failures: Vec<Failure> = Vec::new();
        let mut error = Error::WrongLogin;
        for (claim, checker) in &claims {
            let outcome = match checker {
                Checker::Hash(account) => self.check(claim, Ok(account), caller).await,
                Checker::Nobody(reason) => self.check(claim, Err(reason), caller).await,
                Checker::Directory(ldap, name) => {
                    // Boxed, or every future that might check a password would be as large.
                    Box::pin(self.check_in_directory(ldap, name, claim.password, caller)).await
                }
            };
            match outcome {
                Ok(Ok(verified)) => {
                    // Someone who sets their own password to a guess at another's would otherwise
                    // try it for free. So a password's first use does count against the others.
                    let were_all_tried = failures.iter().all(Failure::is_wrong);
                    if !failures.is_empty() && self.verified.was_tried(&verified, were_all_tried) {
                        for failure in failures.iter().filter(|it| it.is_wrong()) {
                            let attempt = self.attempt(&failure.name, caller, address);
                            self.lockouts.passwords.withdraw(attempt);
                        }
                    }
                    return Ok(verified);
                }
                Ok(Err(failure)) => failures.push(failure),
                Err(Error::Unavailable(message)) => {
                    failures.push(self.failure(name::fold(claim.name), Fault::Unavailable));
                    error = Error::Unavailable(message);
                }
                Err(other) => return Err(other),
            }
        }
        for Failure { subject, fault, .. } in failures {
            let (reason, repeats) = match fault {
                Fault::Wrong(reason) => (reason, Repeats::Recorded),
                Fault::Unavailable => ("The directory is not available.", Repeats::Counted),
                Fault::LockedOut(wait) => {
                    error = Error::LockedOut(wait);
                    ("Locked out after too many wrong passwords.", Repeats::Counted)
                }
            };
            self.note_refused(action, &subject, caller, reason, repeats);
        }
        if matches!(error, Error::LockedOut(_)) {
            self.save_new_lockout().await;
        }
        if matches!(error, Error::WrongLogin) && !claims.iter().any(|(_, it)| asks_directory(it)) {
            self.directory.imitate_refusal().await;
        }
        Err(error)
    }

    /// No password is hashed until this is dropped.
    #[cfg(test)]
    pub(crate) async fn occupy_hasher(&self) -> impl Sized {
        use futures_util::FutureExt;
        let first = self.hasher.turn().await.ok();
        (first, Vec::from_iter(std::iter::from_fn(|| self.hasher.turn().now_or_never())))
    }

    /// The name decides, so a password goes to one place only.
    fn checker<'a>(
        &'a self,
        snapshot: &'a Snapshot,
        claim: &Claim<'_>,
        source: Option<Source>,
    ) -> Checker<'a> {
        match (snapshot.find(claim.name), &self.settings.ldap) {
            (Some(account), _) if source.is_some_and(|source| source != account.source) => {
                Checker::Nobody("The account is from another source.")
            }
            (Some(account), _) if account.source == Source::Local => Checker::Hash(account),
            (_, Some(ldap)) if source != Some(Source::Local) => directory::name_to_look_up(claim)
                .map_or_else(Checker::Nobody, |name| Checker::Directory(ldap, name)),
            (Some(_), _) => Checker::Nobody("The settings name no directory."),
            (None, _) => Checker::Nobody("Unknown name."),
        }
    }

    pub(super) fn failure(&self, name: String, fault: Fault) -> Failure {
        // An unknown name is not recorded: it may be a password in the wrong field.
        let subject = self.snapshot.load().find(&name).map(|account| account.name.clone());
        Failure { name, subject: subject.unwrap_or_default(), fault }
    }

    /// With a reason in place of an account, or a disabled one, it takes the same steps as for a
    /// wrong password.
    async fn check(
        &self,
        claim: &Claim<'_>,
        account: std::result::Result<&AccountRecord, &'static str>,
        caller: &Caller,
    ) -> Result<Outcome> {
        let address = caller.address.ok_or(Error::WrongLogin)?;
        let name = name::fold(claim.name);
        let attempt = self.attempt(&name, caller, address);
        let fail = |fault| Ok(Err(self.failure(name.clone(), fault)));
        let (passwords, now) = (&self.lockouts.passwords, || self.clock.steady());
        if let Err(wait) = passwords.admit(attempt, now()) {
            return fail(Fault::LockedOut(wait));
        }
        let _permit = self.hasher.permit(self.holder(caller), &name)?;
        let mut check = match passwords.begin(attempt, claim.password, now).await {
            Ok(check) => check,
            Err(wait) => return fail(Fault::LockedOut(wait)),
        };
        let turn = self.hasher.turn().await?;
        check.start(now());
        let hash = account.ok().map(|account| account.password.hash.as_str());
        let is_right =
            turn.verify_evenly(claim.password, hash, &self.snapshot.load().imported_hashes);
        let account = match account {
            Err(reason) => return fail(Fault::Wrong(reason)),
            Ok(_) if !is_right => return fail(Fault::Wrong("Wrong password.")),
            Ok(account) if account.disabled => {
                return fail(Fault::Wrong("The account is disabled."));
            }
            Ok(account) if !account.is_active_on(self.unix_date()) => {
                return fail(Fault::Wrong("The account has expired."));
            }
            Ok(account) => account,
        };
        check.succeed(now());
        let rehashed =
            is_imported(&account.password.hash).then(|| turn.hash(claim.password)).transpose()?;
        drop(turn);
        // An import may have given the account another name, but everyone still knows the password.
        let is_factory = claim.password.is_factory_pair_with(&account.name)
            || rehashed.is_some() && claim.password.is_factory();
        if rehashed.is_some() || is_factory && !account.password.must_change {
            return self.mend_password(account, rehashed, is_factory).await.map(Ok);
        }
        Ok(Ok(Verified::new(account, self.clock.steady())))
    }

    /// Stores what only a right password can show: its Argon2id hash, or that it is a factory one.
    async fn mend_password(
        &self,
        was: &AccountRecord,
        hash: Option<String>,
        is_factory: bool,
    ) -> Result<Verified> {
        let work = |tx: &Tx<'_>| {
            let before = self.snapshot.load();
            let account = before.account(was.id).filter(|it| it.unlocks == was.unlocks);
            let mut account = account.ok_or(Error::WrongLogin)?.clone();
            // Another login with the same password may have come first.
            if let Some(hash) = hash.filter(|_| is_imported(&account.password.hash)) {
                account.password.hash = hash;
            }
            account.password.must_change |= is_factory;
            tx.set_password(account.id, &account.password)?;
            Ok((Snapshot::load(tx)?, Verified::new(&account, self.clock.steady())))
        };
        self.write(work, |(after, verified)| {
            self.publish(after);
            verified
        })
        .await
    }
}

/// Who can say whether a claim is right.
enum Checker<'a> {
    Hash(&'a AccountRecord),
    /// With the name to search for.
    Directory(&'a Ldap, String),
    /// It is wrong whatever the password, for this reason.
    Nobody(&'static str),
}

pub(super) type Outcome = std::result::Result<Verified, Failure>;

pub(super) struct Failure {
    /// The folded name that it was counted against.
    pub(super) name: String,
    /// For the audit log.
    pub(super) subject: String,
    pub(super) fault: Fault,
}

impl Failure {
    fn is_wrong(&self) -> bool {
        matches!(self.fault, Fault::Wrong(_))
    }
}

/// Why a claim failed. The audit log is told; the caller is not told which kind of wrong it was.
pub(super) enum Fault {
    Wrong(&'static str),
    LockedOut(Duration),
    Unavailable,
}
