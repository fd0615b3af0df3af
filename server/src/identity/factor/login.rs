//! Postern's own login, the only one that can ask for a code after the password.

use std::time::Duration;

use data_encoding::BASE64URL_NOPAD;
use policy::Steady;
use secrecy::ExposeSecret;

use crate::{
    identity::{
        Caller, Claim, Error, Identity, NewSession, Result,
        change::Change,
        login::Terms,
        secret::{self, Form},
        verify::Verified,
    },
    store::Tx,
};

/// How long a right password waits for its code.
const PATIENCE: Duration = Duration::from_secs(5 * 60);

pub(crate) enum LoginStep {
    Done(NewSession),
    /// The password was right. The challenge says so to [`Identity::finish_login`], and opens nothing.
    CodeNeeded(String),
}

impl Identity {
    pub(crate) async fn begin_login(
        &self,
        caller: &Caller,
        claim: Claim<'_>,
        terms: Terms<'_>,
    ) -> Result<LoginStep> {
        let verified = self.verify("login", caller, &[claim]).await?;
        let snapshot = self.snapshot.load_full();
        let account = verified.account(&snapshot).ok_or(Error::WrongLogin)?;
        if account.has_second_factor {
            let held = (&account.name, verified.stamp(), verified.at);
            let sealed = self.vault.seal(&purpose(caller), &serde_json::json!(held).to_string())?;
            return Ok(LoginStep::CodeNeeded(BASE64URL_NOPAD.encode(&sealed)));
        }
        let audit = |tx: &Tx<'_>| self.audit_login(tx, caller, &verified);
        let secret = secret::generate(Form::Native);
        self.start_session(caller, terms, &verified, secret, audit).await.map(LoginStep::Done)
    }

    pub(crate) async fn finish_login(
        &self,
        caller: &Caller,
        challenge: &str,
        code: &str,
        terms: Terms<'_>,
    ) -> Result<NewSession> {
        self.catch_up_now();
        let verified = self.challenged(caller, challenge).ok_or(Error::WrongLogin)?;
        let check = |tx: &Tx<'_>| {
            let before = self.snapshot.load();
            let change = Change { tx, before: &before, now: self.clock.now(), caller };
            self.use_code(&change, verified.account(&before).ok_or(Error::WrongLogin)?, code)?;
            self.audit_login(tx, caller, &verified)
        };
        let secret = secret::generate(Form::Native);
        let started = self.start_session(caller, terms, &verified, secret, check).await;
        if let Err(Error::TooManyCodes(_)) = started {
            self.save_new_lockout().await;
        }
        started
    }

    fn challenged(&self, caller: &Caller, challenge: &str) -> Option<Verified> {
        let sealed = BASE64URL_NOPAD.decode(challenge.as_bytes()).ok()?;
        let held = self.vault.unseal(&purpose(caller), &sealed).ok()?;
        let (name, stamp, at): (String, String, Steady) =
            serde_json::from_str(held.expose_secret()).ok()?;
        let verified = Verified::new(self.snapshot.load().find(&name)?, at);
        let is_in_time =
            (self.clock.started..).contains(&at) && self.clock.steady() < at + PATIENCE;
        (is_in_time && verified.stamp() == stamp).then_some(verified)
    }
}

fn purpose(caller: &Caller) -> String {
    format!("login at {:?}", caller.door())
}
