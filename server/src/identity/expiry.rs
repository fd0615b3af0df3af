//! Accounts that end on a date, and passwords that grow too old.

use jiff::{civil::Date, tz::TimeZone};

use super::{Caller, Error, Identity, Result, Snapshot, change::Change};
use crate::{
    dates,
    store::{AccountId, AccountRecord, Tx},
};

/// When an account ends whose last day is `typed`, in seconds since 1970. Nothing typed, or
/// `never`, is no end.
pub(crate) fn end_of_day(typed: &str, zone: &TimeZone) -> Result<Option<i64>> {
    let typed = typed.trim();
    if typed.is_empty() || typed.eq_ignore_ascii_case("never") {
        return Ok(None);
    }
    let day = typed.parse::<Date>().ok().and_then(|day| dates::start_of(day, 1, zone));
    day.map(Some).ok_or_else(|| {
        let typed = super::tamed(typed, 40);
        Error::Invalid(format!("“{typed}” is not a date such as 2027-01-31."))
    })
}

/// The reverse of [`end_of_day`].
pub(crate) fn last_day(expires_at: i64, zone: &TimeZone) -> String {
    dates::local(expires_at - 1, zone, "%F")
}

impl Identity {
    /// It was told to, or its password is older than the settings allow.
    pub(super) fn must_change_password(&self, account: &AccountRecord) -> bool {
        let timeouts = self.safeguards().timeouts;
        account.password.must_change
            || timeouts.password_age.is_some()
                && account.has_password()
                && timeouts.password_is_too_old(account.password.set, self.clock.steady())
    }

    /// A later date, or none, brings an expired account back.
    pub(super) fn set_expiry(
        &self,
        change: &Change<'_>,
        id: AccountId,
        name: &str,
        at: Option<i64>,
    ) -> Result<()> {
        self.check_is_ahead(name, at)?;
        change.tx.set_expiry(id, at, false)?;
        let day = at.map_or("none".into(), |at| last_day(at, &self.settings.time_zone));
        change.audit("user.expiry", name, &format!("Last day: {day}."))
    }

    pub(super) fn check_is_ahead(&self, name: &str, expires_at: Option<i64>) -> Result<()> {
        let Some(at) = expires_at.filter(|at| *at <= self.unix_date()) else { return Ok(()) };
        let day = last_day(at, &self.settings.time_zone);
        Err(Error::Invalid(format!("The last day of \"{name}\", {day}, has passed.")))
    }

    /// Stores that their date has passed, so that a clock set back does not let them in again.
    pub(super) async fn seal_expired_accounts(&self) -> Result<()> {
        let now = self.clock.now();
        if self.snapshot.load().next_expiry.is_none_or(|at| now.moment.unix() < at) {
            return Ok(());
        }
        let work = |tx: &Tx<'_>| {
            let before = self.snapshot.load();
            let change = Change { tx, before: &before, now, caller: &Caller::upkeep() };
            let is_due = |it: &&AccountRecord| !it.expired && it.has_ended_by(now.moment.unix());
            for account in before.accounts().filter(is_due) {
                tx.set_expiry(account.id, account.expires_at, true)?;
                change.shut_out(account)?;
                change.audit("user.expire", &account.name, "")?;
            }
            Ok((Snapshot::load(tx)?, tx.session_ids()?))
        };
        self.write(work, |(after, sessions)| self.adopt(after, &sessions)).await
    }
}
