//! Setting a second factor up, and taking it away.

use data_encoding::{BASE32_NOPAD, HEXLOWER};
use percent_encoding::{NON_ALPHANUMERIC, utf8_percent_encode};
use secrecy::{ExposeSecret, SecretString};

use super::{
    codes::{recovery_codes, step_of},
    purpose,
};
use crate::{
    identity::{
        Error, Identity, Proof, Result, Snapshot,
        action::{Enrol, Inquire, ManageFactor, ManageUsers, UseSession},
        change::Change,
        decide::login_needed,
        secret::{self, Form},
    },
    store::{AccountRecord, FactorRecord},
};

/// 160 bits, as RFC 4226 recommends.
const SECRET_LETTERS: usize = 32;

/// What an authenticator app is given.
pub(crate) struct Enrolment {
    account: String,
    /// In base 32, for typing.
    pub(crate) secret: SecretString,
}

impl Enrolment {
    fn of(account: &AccountRecord, secret: SecretString) -> Result<Self> {
        if account.has_second_factor {
            return Err(Error::Conflict(
                "This account has a second factor already. Remove that one first.".into(),
            ));
        }
        Ok(Self { account: account.name.clone(), secret })
    }

    /// For a QR code.
    pub(crate) fn url(&self) -> String {
        let account = utf8_percent_encode(&self.account, NON_ALPHANUMERIC);
        let secret = self.secret.expose_secret();
        format!("otpauth://totp/Postern:{account}?secret={secret}&issuer=Postern")
    }
}

impl Identity {
    /// How many recovery codes the caller has left, if they have a second factor.
    pub(crate) async fn own_recovery_codes(
        &self,
        proof: &Proof<UseSession>,
    ) -> Result<Option<usize>> {
        let id = proof.account(&self.snapshot.load())?.id;
        self.read(|tx| Ok(tx.second_factor(id)?.map(|factor| factor.recovery_codes.len()))).await
    }

    pub(crate) fn is_second_factor_required(&self, proof: &Proof<UseSession>) -> Result<bool> {
        let snapshot = self.snapshot.load();
        Ok(self.requires_second_factor(&snapshot, proof.account(&snapshot)?))
    }

    /// The secret is derived from the session, so reloading the page shows the same one, and nothing
    /// is stored until a code proves that the app has it.
    pub(crate) fn own_enrolment(&self, proof: &Proof<UseSession>) -> Result<Enrolment> {
        self.enrolment_in_session(&self.snapshot.load(), proof)
    }

    fn enrolment_in_session<A>(&self, snapshot: &Snapshot, proof: &Proof<A>) -> Result<Enrolment> {
        let account = proof.account(snapshot)?;
        if self.must_change_password(account) {
            self.decide::<Inquire>(proof.caller())?;
        }
        let session = proof.caller().session().ok_or_else(login_needed)?;
        // Adding or removing a factor raises `unlocks`, so no secret is ever offered again.
        let seed = format!("enrolment {:?} {}", session.record.digest, account.unlocks);
        let bits = HEXLOWER.decode(self.signed(&[], &seed)?.as_bytes()).unwrap_or_default();
        let mut secret = BASE32_NOPAD.encode(&bits);
        secret.truncate(SECRET_LETTERS);
        Enrolment::of(account, secret.into())
    }

    /// Ends the account's other sessions, and gives the recovery codes this once.
    pub(crate) async fn enrol_self(
        &self,
        proof: &Proof<Enrol>,
        code: &str,
    ) -> Result<Vec<SecretString>> {
        self.change(proof, |change| {
            let enrolment = self.enrolment_in_session(change.before, proof)?;
            self.enrol(change, proof.account(change.before)?, &enrolment, code)
        })
        .await
    }

    /// For the command line, where the person is beside the administrator.
    pub(crate) fn enrolment_for(&self, _: &Proof<ManageUsers>, name: &str) -> Result<Enrolment> {
        let secret = secret::generate(Form::Base32(SECRET_LETTERS));
        Enrolment::of(self.snapshot.load().named(name)?, secret)
    }

    pub(crate) async fn enrol_other(
        &self,
        proof: &Proof<ManageUsers>,
        enrolment: Enrolment,
        code: &str,
    ) -> Result<Vec<SecretString>> {
        let Enrolment { account, secret } = enrolment;
        self.manage(proof, &account, |change, account| {
            self.enrol(change, account, &Enrolment::of(account, secret)?, code)
        })
        .await
    }

    fn enrol(
        &self,
        change: &Change<'_>,
        account: &AccountRecord,
        Enrolment { secret, .. }: &Enrolment,
        code: &str,
    ) -> Result<Vec<SecretString>> {
        let unix = change.now.moment.unix();
        let last_step = step_of(secret, code, unix).ok_or_else(|| {
            Error::Invalid(format!(
                "That is not the code that the app shows now. If it keeps failing, compare the clocks: Postern's says {}.",
                crate::dates::local(unix, &self.settings.time_zone, "%F %T")
            ))
        })?;
        let (codes, recovery_codes) = recovery_codes();
        let sealed = self.vault.seal(&purpose(account), secret.expose_secret())?;
        change
            .tx
            .set_second_factor(account.id, &FactorRecord { sealed, last_step, recovery_codes })?;
        change.end_other_logins(account)?;
        change.audit("factor.add", &account.name, "")?;
        Ok(codes)
    }

    /// The earlier ones stop working.
    pub(crate) async fn renew_recovery_codes(
        &self,
        proof: &Proof<ManageFactor>,
        code: &str,
    ) -> Result<Vec<SecretString>> {
        self.change(proof, |change| {
            let account = proof.account(change.before)?;
            let factor = self.use_code(change, account, code)?;
            let (codes, recovery_codes) = recovery_codes();
            change.tx.set_second_factor(account.id, &FactorRecord { recovery_codes, ..factor })?;
            change.audit("factor.renew", &account.name, "")?;
            Ok(codes)
        })
        .await
    }

    pub(crate) async fn remove_own_second_factor(
        &self,
        proof: &Proof<ManageFactor>,
        code: &str,
    ) -> Result<()> {
        self.change(proof, |change| {
            let account = proof.account(change.before)?;
            self.use_code(change, account, code)?;
            change.remove_second_factor(account)
        })
        .await
    }

    /// For someone who has lost both the app and the recovery codes.
    pub(crate) async fn remove_second_factor(
        &self,
        proof: &Proof<ManageUsers>,
        name: &str,
    ) -> Result<()> {
        self.manage(proof, name, |change, account| {
            if change.is_by(account) {
                return Err(Error::Forbidden(
                    "To remove your own second factor, give a code.".into(),
                ));
            }
            if !account.has_second_factor {
                return Err(Error::NotFound(format!("\"{}\" has no second factor.", account.name)));
            }
            change.remove_second_factor(account)
        })
        .await
    }
}

impl Change<'_> {
    fn remove_second_factor(&self, account: &AccountRecord) -> Result<()> {
        self.tx.remove_second_factor(account.id)?;
        self.end_other_logins(account)?;
        self.audit("factor.remove", &account.name, "")
    }
}
