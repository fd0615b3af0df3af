//! Everything for which a person types their password.

use std::time::Duration;

use policy::SessionTimes;
use secrecy::SecretString;

use super::{
    Caller, Error, Identity, Password, Proof, Result, Snapshot, action::UseSession, audit::Repeats,
    caller::Credential, change::Change, decide::login_needed, lockouts::Attempt, name, secret,
};
use crate::store::{AccountRecord, SessionRecord, StoredPassword, Tx};

/// A new login past this many ends the account's least recently used session.
const MOST_SESSIONS: usize = 100;
const LONGEST_USER_AGENT: usize = 160;

pub(crate) struct Login<'a> {
    pub(crate) name: &'a str,
    pub(crate) password: &'a Password,
    pub(crate) remember: bool,
    pub(crate) user_agent: &'a str,
}

pub(crate) struct NewSession {
    pub(crate) secret: SecretString,
    /// How long the browser should keep the cookie; `None` is until it closes.
    pub(crate) keep_for: Option<Duration>,
    pub(crate) caller: Caller,
}

impl Identity {
    /// Starts a session. It replaces the one that the caller came with, if any.
    pub(crate) async fn log_in(&self, caller: &Caller, login: Login<'_>) -> Result<NewSession> {
        let address = caller.address.ok_or(Error::WrongLogin)?;
        let verified = self.verify("login", caller, login.name, login.password).await?;
        let secret = secret::generate();
        let record = SessionRecord {
            digest: secret::digest(&secret),
            account: verified.id,
            address,
            user_agent: name::tamed(login.user_agent, LONGEST_USER_AGENT).into(),
        };
        let work = |tx: &Tx<'_>| {
            let before = self.snapshot.load();
            let account = still_has_password(&before, &verified).ok_or(Error::WrongLogin)?;
            let now = self.clock.now();
            let mut replaced: Vec<_> =
                self.sessions.of(account.id).into_iter().skip(MOST_SESSIONS - 1).collect();
            replaced.extend(caller.session().cloned());
            replaced.iter().try_for_each(|session| tx.remove_session(session.id))?;
            let times = SessionTimes::starting(now.steady, login.remember);
            let id = tx.add_session(&record, &times)?;
            let mut entry = caller.audit_entry(&before, now, "login");
            (entry.actor, entry.via, entry.subject) =
                (Some(account.name.clone()), "password".into(), account.name.clone());
            tx.add_audit_entry(&entry)?;
            let mut after = None;
            if login.password.is_factory_pair_with(&account.name) && !account.password.must_change {
                tx.set_password(
                    account.id,
                    &StoredPassword { must_change: true, ..account.password.clone() },
                )?;
                after = Some(Snapshot::load(tx)?);
            }
            Ok((id, record, times, replaced, after))
        };
        let session = self.write(work, |(id, record, times, replaced, after)| {
            after.into_iter().for_each(|after| self.publish(after));
            replaced.iter().for_each(|session| self.sessions.end(session));
            self.sessions.add(id, record, times)
        });
        let credential = Credential::Session(session.await?);
        Ok(NewSession {
            secret,
            keep_for: login.remember.then_some(self.settings.timeouts.remembered),
            caller: Caller { credential, ..caller.clone() },
        })
    }

    /// Makes the session fresh.
    pub(crate) async fn confirm_password(
        &self,
        proof: &Proof<UseSession>,
        password: &Password,
    ) -> Result<()> {
        self.verify_own("password.confirm", proof, password).await.map(drop)
    }

    /// Ends the account's other sessions. Its keys stay.
    pub(crate) async fn change_password(
        &self,
        proof: &Proof<UseSession>,
        current: &Password,
        new: &Password,
    ) -> Result<()> {
        let name = proof.account(&self.snapshot.load())?.name.clone();
        new.check_rules(&name, self.settings.shortest_password)?;
        let verified = self.verify_own("password.change", proof, current).await?;
        if new.expose() == current.expose() {
            return Err(Error::Invalid(
                "The new password must differ from the current one.".into(),
            ));
        }
        let hash = self.hasher.turn().await?.hash(new)?;
        self.change(proof, |change| {
            let account =
                still_has_password(change.before, &verified).ok_or(Error::WrongPassword)?;
            change.replace_password(account, hash, false)?;
            change.audit("password.change", &account.name, "")
        })
        .await
    }

    async fn verify_own(
        &self,
        action: &str,
        proof: &Proof<UseSession>,
        password: &Password,
    ) -> Result<AccountRecord> {
        let name = proof.account(&self.snapshot.load())?.name.clone();
        let account = self.verify(action, proof.caller(), &name, password).await.map_err(
            |error| match error {
                Error::WrongLogin => Error::WrongPassword,
                other => other,
            },
        )?;
        let session = proof.caller().session().ok_or_else(login_needed)?;
        session.update(|times| times.password_typed = self.clock.steady());
        Ok(account)
    }

    /// The one place where a password is checked, so that all share one lockout. An unknown or
    /// disabled account takes the same steps as a wrong password, and gets the same answer.
    async fn verify(
        &self,
        action: &str,
        caller: &Caller,
        typed_name: &str,
        password: &Password,
    ) -> Result<AccountRecord> {
        let address = caller.address.ok_or(Error::WrongLogin)?;
        let account = self.snapshot.load().find(typed_name).cloned();
        let id = account.as_ref().map(|account| account.id);
        let from_here = self.sessions.matching(|session| {
            session.record.address == address && Some(session.record.account) == id
        });
        let folded = name::fold(typed_name);
        let attempt = Attempt { name: &folded, address, is_familiar: !from_here.is_empty() };

        // An unknown name is not recorded: it may be a password in the wrong field.
        let subject = account.as_ref().map_or(String::new(), |account| account.name.clone());
        let refuse = |reason, repeats| self.note_refused(action, &subject, caller, reason, repeats);
        let locked_out = |wait| {
            refuse("Locked out after too many wrong passwords.", Repeats::Counted);
            Error::LockedOut(wait)
        };
        if let Some(wait) = self.lockouts.wait(attempt, self.clock.steady()) {
            return Err(locked_out(wait));
        }
        let turn = self.hasher.turn().await?;
        self.lockouts.begin(attempt, self.clock.steady()).map_err(locked_out)?;
        let is_right =
            turn.verify(password, account.as_ref().map(|account| account.password.hash.as_str()));
        let reason = match account {
            None => "Unknown name.",
            Some(_) if !is_right => "Wrong password.",
            Some(account) if account.disabled => "The account is disabled.",
            Some(account) => {
                self.lockouts.succeed(attempt);
                return Ok(account);
            }
        };
        refuse(reason, Repeats::Recorded);
        Err(Error::WrongLogin)
    }
}

/// The account, unless it was disabled or given another password while its hash was being checked.
fn still_has_password<'s>(
    snapshot: &'s Snapshot,
    verified: &AccountRecord,
) -> Option<&'s AccountRecord> {
    snapshot
        .account(verified.id)
        .filter(|account| !account.disabled && account.password.hash == verified.password.hash)
}

impl Change<'_> {
    /// Ends every session of the account but the caller's own.
    pub(super) fn replace_password(
        &self,
        account: &AccountRecord,
        hash: String,
        must_change: bool,
    ) -> Result<()> {
        self.tx.set_password(
            account.id,
            &StoredPassword { hash, set: self.now.steady, must_change, is_initial: false },
        )?;
        self.tx.remove_sessions_of(account.id, self.caller.session().map(|own| own.id))?;
        Ok(self.tx.count_unlock(account.id)?)
    }
}
