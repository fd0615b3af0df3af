//! Starting a session, and retyping or changing one's own password.

use std::{sync::Arc, time::Duration};

use policy::{Need, SessionTimes};
use secrecy::SecretString;

use super::{
    Caller, Claim, Error, Identity, Password, Proof, Result,
    action::{Action, UseSession},
    caller::Credential,
    change::Change,
    name,
    secret::{self, Form},
    session_table::Session,
    verify::Verified,
};
use crate::store::{AccountRecord, Digest, SessionKind, SessionRecord, Source, StoredPassword, Tx};

/// A new login past this many of one kind ends the least recently used of them.
const MOST_SESSIONS: usize = 100;
const LONGEST_USER_AGENT: usize = 160;

pub(crate) struct Login<'a> {
    pub(crate) name: &'a str,
    pub(crate) password: &'a Password,
    pub(crate) kind: SessionKind,
    /// Refuse an account from any other source.
    pub(crate) source: Option<Source>,
    pub(crate) remember: bool,
    pub(crate) user_agent: &'a str,
}

impl<'a> Login<'a> {
    pub(crate) fn new(
        kind: SessionKind,
        name: &'a str,
        password: &'a Password,
        user_agent: &'a str,
    ) -> Self {
        Self { name, password, kind, source: None, remember: false, user_agent }
    }
}

/// What a session is to be like.
#[derive(Clone, Copy)]
pub(crate) struct Terms<'a> {
    kind: SessionKind,
    remember: bool,
    user_agent: &'a str,
}

impl<'a> Terms<'a> {
    pub(crate) fn of_browser(remember: bool, user_agent: &'a str) -> Self {
        Self { kind: SessionKind::Browser, remember, user_agent }
    }
}

pub(crate) struct NewSession {
    pub(crate) secret: SecretString,
    /// How long the browser should keep the cookie; `None` is until it closes.
    pub(crate) keep_for: Option<Duration>,
    pub(crate) caller: Caller,
}

impl Identity {
    /// Starts a session with a password alone, as the dialects do.
    pub(crate) async fn log_in(&self, caller: &Caller, login: Login<'_>) -> Result<NewSession> {
        Ok(self.verify_and_start(caller, &login).await?.0)
    }

    /// The same, and a browser's session beside it for what cannot carry a token. Logging out of
    /// either ends both.
    pub(crate) async fn log_in_with_cookie(
        &self,
        caller: &Caller,
        login: Login<'_>,
    ) -> Result<(NewSession, NewSession)> {
        let (first, verified) = self.verify_and_start(caller, &login).await?;
        let secret = self.companion_secret(&secret::digest(&first.secret))?;
        let terms = Terms::of_browser(login.remember, login.user_agent);
        let cookie = self.start_session(caller, terms, &verified, secret, |_| Ok(())).await?;
        Ok((first, cookie))
    }

    /// A cookie's id is derived from its partner's, so the two can find each other.
    fn companion_secret(&self, partner: &Digest) -> Result<SecretString> {
        self.signed(&[], &format!("cookie beside {partner:?}")).map(SecretString::from)
    }

    /// The other session of a login that made two.
    pub(super) fn partner_of(&self, session: &Session) -> Option<Arc<Session>> {
        let cookie_of = |session: &Session| {
            let is_tokens = session.record.kind == SessionKind::Tokens;
            let id = is_tokens.then(|| self.companion_secret(&session.record.digest))?;
            id.ok().map(|id| secret::digest(&id))
        };
        match cookie_of(session) {
            Some(digest) => self.sessions.find(&digest),
            None => (self.sessions.of(session.record.account).into_iter())
                .find(|other| cookie_of(other) == Some(session.record.digest)),
        }
    }

    async fn verify_and_start(
        &self,
        caller: &Caller,
        login: &Login<'_>,
    ) -> Result<(NewSession, Verified)> {
        let claim = Claim { name: login.name, password: login.password };
        let verified = self.verify_from(login.source, "login", caller, &[claim]).await?;
        self.check_password_is_enough(caller, &verified)?;
        let secret = secret::generate(match login.kind {
            SessionKind::Browser | SessionKind::Tokens => Form::Native,
            SessionKind::Thingino => Form::Hex(64),
            SessionKind::Esp3d => Form::Base32(25),
        });
        let audit = |tx: &Tx<'_>| self.audit_login(tx, caller, &verified);
        let terms =
            Terms { kind: login.kind, remember: login.remember, user_agent: login.user_agent };
        Ok((self.start_session(caller, terms, &verified, secret, audit).await?, verified))
    }

    /// It replaces a cookie's session of the same kind that the caller came with. `audit` runs in
    /// its transaction, and can still refuse it.
    pub(super) async fn start_session(
        &self,
        caller: &Caller,
        terms: Terms<'_>,
        verified: &Verified,
        secret: SecretString,
        audit: impl FnOnce(&Tx<'_>) -> Result<()>,
    ) -> Result<NewSession> {
        let address = caller.address.ok_or(Error::WrongLogin)?;
        let work = |tx: &Tx<'_>| {
            let snapshot = self.snapshot.load();
            let account = verified.account(&snapshot).ok_or(Error::WrongLogin)?;
            let record = SessionRecord {
                digest: secret::digest(&secret),
                account: account.id,
                kind: terms.kind,
                device: caller.door.clone(),
                address,
                user_agent: name::tamed(terms.user_agent, LONGEST_USER_AGENT).into(),
            };
            let alike = self
                .sessions
                .of(account.id)
                .into_iter()
                .filter(|session| session.record.kind == terms.kind);
            let in_the_cookie =
                caller.session().filter(|old| caller.is_ambient() && old.record.kind == terms.kind);
            let replaced: Vec<_> =
                alike.skip(MOST_SESSIONS - 1).chain(in_the_cookie.cloned()).collect();
            replaced.iter().try_for_each(|session| tx.remove_session(session.id))?;
            let times = SessionTimes::starting(self.clock.steady(), terms.remember);
            audit(tx)?;
            Ok((tx.add_session(&record, &times)?, record, times, replaced))
        };
        let session = self.write(work, |(id, record, times, replaced)| {
            replaced.iter().for_each(|session| self.sessions.end(session));
            self.sessions.add(id, record, times)
        });
        let caller = caller.holding(Credential::Session(session.await?));
        Ok(NewSession {
            secret,
            keep_for: terms.remember.then_some(self.safeguards().timeouts.remembered),
            caller,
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

    /// Ends the account's other sessions and tokens. Its keys stay.
    pub(crate) async fn change_password(
        &self,
        proof: &Proof<UseSession>,
        current: &Password,
        new: &Password,
    ) -> Result<Caller> {
        self.check_new_password(proof, new)?;
        let verified = self.verify_own("password.change", proof, current).await?;
        self.store_own_password(proof.caller(), UseSession::NEED, &verified, new).await
    }

    /// For the dialects that do not ask for the current password. It must have been typed
    /// recently, unless it is one that has to be changed. Gives the caller to carry on with.
    pub(crate) async fn set_own_password(
        &self,
        proof: &Proof<UseSession>,
        new: &Password,
    ) -> Result<Caller> {
        let snapshot = self.snapshot.load_full();
        let account = proof.account(&snapshot)?;
        let need =
            if account.password.must_change { UseSession::NEED } else { UseSession::NEED.fresh() };
        self.require(&snapshot, proof.caller(), need)?;
        self.check_new_password(proof, new)?;
        self.store_own_password(
            proof.caller(),
            need,
            &Verified::new(account, self.clock.steady()),
            new,
        )
        .await
    }

    fn check_new_password(&self, proof: &Proof<UseSession>, new: &Password) -> Result<()> {
        let snapshot = self.snapshot.load();
        let account = proof.account(&snapshot)?;
        check_is_local(account)?;
        new.check_rules(&account.name, self.shortest_password())
    }

    async fn store_own_password(
        &self,
        caller: &Caller,
        need: Need,
        was: &Verified,
        new: &Password,
    ) -> Result<Caller> {
        let turn = self.hasher.turn().await?;
        let old_hash =
            was.account(&self.snapshot.load()).map(|account| account.password.hash.clone());
        if turn.verify(new, old_hash.as_deref()) {
            return Err(Error::Invalid(
                "The new password must differ from the current one.".into(),
            ));
        }
        let hash = turn.hash(new)?;
        drop(turn);
        let changed = self.change_needing(caller, need, |change| {
            let account = was.account(change.before).ok_or(Error::WrongPassword)?;
            let account = change.replace_password(account, hash, false)?;
            change.audit("password.change", &account.name, "")?;
            Ok(Verified::new(&account, change.now.steady))
        });
        let verified = changed.await?;
        Ok(match caller.credential {
            Credential::Password(_) => caller.holding(Credential::Password(Arc::new(verified))),
            _ => caller.clone(),
        })
    }

    async fn verify_own(
        &self,
        action: &str,
        proof: &Proof<UseSession>,
        password: &Password,
    ) -> Result<Verified> {
        let name = proof.account(&self.snapshot.load())?.name.clone();
        let verified =
            self.verify(action, proof.caller(), &[Claim { name: &name, password }]).await;
        let verified = verified.map_err(|error| match error {
            Error::WrongLogin => Error::WrongPassword,
            other => other,
        })?;
        // In a directory, a name can come to lead to someone else.
        let snapshot = self.snapshot.load();
        if verified.account(&snapshot).map(|it| it.id) != Some(proof.account(&snapshot)?.id) {
            return Err(Error::WrongPassword);
        }
        if let Some(session) = proof.caller().session() {
            session.update(|times| times.password_typed = verified.at);
        }
        Ok(verified)
    }
}

pub(super) fn check_is_local(account: &AccountRecord) -> Result<()> {
    match account.source {
        Source::Local => Ok(()),
        Source::Ldap => Err(Error::Invalid(
            "This account's password is kept in the LDAP directory. Change it there.".into(),
        )),
    }
}

impl Change<'_> {
    /// Ends every session of the account but the caller's own. Gives the account as it now is.
    pub(super) fn replace_password(
        &self,
        account: &AccountRecord,
        hash: String,
        must_change: bool,
    ) -> Result<AccountRecord> {
        check_is_local(account)?;
        let password =
            StoredPassword { hash, set: self.now.steady, must_change, is_initial: false };
        self.tx.set_password(account.id, &password)?;
        self.tx.remove_invitation(account.id)?;
        self.end_other_logins(account)?;
        Ok(AccountRecord { password, unlocks: account.unlocks + 1, ..account.clone() })
    }

    /// Every session but the caller's own, and every password that an open connection holds.
    pub(super) fn end_other_logins(&self, account: &AccountRecord) -> Result<()> {
        self.tx.remove_sessions_of(account.id, self.caller.session().map(|own| own.id))?;
        Ok(self.tx.count_unlock(account.id, self.now.steady)?)
    }

    /// Every session and link, so that none is back when the account is.
    pub(super) fn shut_out(&self, account: &AccountRecord) -> Result<()> {
        self.tx.remove_sessions_of(account.id, None)?;
        self.before.shares_of(account.id).try_for_each(|(id, _)| self.tx.remove_key(id))?;
        self.tx.remove_invitation(account.id)?;
        Ok(self.tx.count_unlock(account.id, self.now.steady)?)
    }
}
