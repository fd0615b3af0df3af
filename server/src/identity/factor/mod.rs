//! The second factor: codes from an authenticator app (RFC 6238), and recovery codes.

mod codes;
mod enrolment;
mod login;

use policy::{Permission, Permissions};

pub(crate) use self::login::LoginStep;
use super::{Caller, Error, Identity, Result, Snapshot, audit::Repeats, verify::Verified};
use crate::store::AccountRecord;

impl Identity {
    /// Whether the account has one of the roles that require it, or may be given as much.
    pub(super) fn requires_second_factor(&self, snapshot: &Snapshot, of: &AccountRecord) -> bool {
        let roles = &self.safeguards().second_factor_roles;
        if roles.is_empty() {
            return false;
        }
        let policy = &snapshot.policy;
        let given = policy.account(&of.name).map_or(Permissions::ALL, |it| policy.ever_given(it));
        // Whoever can write rules can take any role.
        given.contains(Permission::AdminPolicy)
            || roles
                .iter()
                .any(|it| snapshot.document.role(it).is_ok_and(|held| given.covers(held)))
    }

    pub(super) fn lacks_second_factor(&self, snapshot: &Snapshot, account: &AccountRecord) -> bool {
        !account.has_second_factor && self.requires_second_factor(snapshot, account)
    }

    /// For every way of presenting a password that cannot go on to ask for a code.
    pub(super) fn check_password_is_enough(
        &self,
        caller: &Caller,
        verified: &Verified,
    ) -> Result<()> {
        let snapshot = self.snapshot.load();
        let account = verified.account(&snapshot).ok_or(Error::WrongLogin)?;
        if !account.has_second_factor && !self.requires_second_factor(&snapshot, account) {
            return Ok(());
        }
        let reason = "This account needs a second factor, so its password does not work here. Use an API key, or log in on Postern's own page.";
        self.note_refused("login", &account.name, caller, reason, Repeats::Counted);
        Err(Error::Forbidden(reason.into()))
    }
}

/// What an account's TOTP secret is sealed for.
pub(super) fn purpose(account: &AccountRecord) -> String {
    format!("second factor of {}", account.folded_name)
}
