//! Checking a code, and using it up.
//!
//! A recovery code is too long to guess and is heard during a lockout, so the owner can always get
//! in.

use data_encoding::BASE32_NOPAD;
use secrecy::{ExposeSecret, SecretString};
use totp_rs::Builder;

use super::purpose;
use crate::{
    identity::{Caller, Error, Identity, Password, Result, audit::Repeats, change::Change, secret},
    store::{AccountRecord, Digest, FactorRecord},
};

const RECOVERY_CODES: usize = 10;
const DIGITS: usize = 6;

/// As an app shows it or a person copies it, with spaces or dashes and in either case.
fn plain(typed: &str) -> String {
    typed.chars().take(100).filter(char::is_ascii_alphanumeric).collect::<String>().to_lowercase()
}

/// The step whose code this is: the present one, or one either side of it.
pub(super) fn step_of(secret: &SecretString, typed: &str, unix: i64) -> Option<i64> {
    let secret = BASE32_NOPAD.decode(secret.expose_secret().as_bytes()).ok()?;
    let totp = Builder::new().with_secret(secret).with_skew(1).build().ok()?;
    totp.check(&plain(typed), unix.try_into().ok()?)?.try_into().ok()
}

/// New codes, and what is kept of them.
pub(super) fn recovery_codes() -> (Vec<SecretString>, Vec<Digest>) {
    let code = |_| {
        let code = Password::generate(0);
        (code.expose().into(), secret::digest(&plain(code.expose()).into()))
    };
    (0..RECOVERY_CODES).map(code).unzip()
}

impl Identity {
    /// Stores that the code is used, and gives what is left. Changes run one at a time, so neither
    /// a code nor a guess can be used twice by sending it twice at once.
    pub(super) fn use_code(
        &self,
        change: &Change<'_>,
        account: &AccountRecord,
        typed: &str,
    ) -> Result<FactorRecord> {
        let mut factor = (change.tx.second_factor(account.id)?)
            .ok_or_else(|| Error::NotFound("This account has no second factor.".into()))?;
        let refuse = |reason, repeats| self.refuse_code(change.caller, account, reason, repeats);
        let typed = plain(typed);
        if typed.len() == DIGITS {
            let (codes, now) = (&self.lockouts.codes, change.now.steady);
            if let Some(wait) = codes.wait(account.id, self.safeguards().lockout, now) {
                refuse("Locked out after too many wrong codes.", Repeats::Counted);
                return Err(Error::TooManyCodes(wait));
            }
            let secret = self.vault.unseal(&purpose(account), &factor.sealed)?;
            let step = step_of(&secret, &typed, change.now.moment.unix());
            let Some(step) = step.filter(|step| *step > factor.last_step) else {
                codes.record(account.id, now);
                return Err(refuse("Wrong or used code.", Repeats::Recorded));
            };
            factor.last_step = step;
        } else {
            let digest = secret::digest(&typed.into());
            let place = factor.recovery_codes.iter().position(|code| *code == digest);
            let place = place.ok_or_else(|| refuse("Wrong recovery code.", Repeats::Counted))?;
            factor.recovery_codes.swap_remove(place);
            let left = format!("{} are left.", factor.recovery_codes.len());
            change.audit("factor.recover", &account.name, &left)?;
        }
        self.lockouts.codes.forget(account.id);
        change.tx.set_second_factor(account.id, &factor)?;
        Ok(factor)
    }

    fn refuse_code(
        &self,
        caller: &Caller,
        account: &AccountRecord,
        reason: &str,
        repeats: Repeats,
    ) -> Error {
        self.note_refused("factor.code", &account.name, caller, reason, repeats);
        Error::WrongCode
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_codes_are_those_of_rfc_6238() {
        let secret = BASE32_NOPAD.encode(b"12345678901234567890").into();
        for (unix, code) in [(59, "287082"), (1_111_111_109, "081 804"), (2_000_000_000, "279037")]
        {
            assert_eq!(step_of(&secret, code, unix), Some(unix / 30));
            assert_eq!(step_of(&secret, code, unix + 30), Some(unix / 30));
            assert_eq!(step_of(&secret, code, unix + 60), None);
        }
    }
}
