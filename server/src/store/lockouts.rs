//! Wrong passwords and codes, kept so that a lockout outlasts a restart.

use std::net::IpAddr;

use policy::Steady;
use rusqlite::params;

use super::{AccountId, Result, Tx, damaged, stored_as_words};

/// Whom a password was tried for.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum LoginName {
    Account(AccountId),
    /// A keyed digest, since what was typed may be a password in the wrong field.
    Unknown(i64),
}

/// What a failure counts towards.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum FailureKind {
    /// The lockout of its name, and that of its address.
    Guess,
    /// The lockout of its name alone: it was a repeat, or has been forgiven.
    NameOnly,
    /// Nothing. It notes that the account was turned away while its address was locked.
    Refused,
}
stored_as_words!(FailureKind { Guess = "guess", NameOnly = "name_only", Refused = "refused" });

#[derive(Clone, Copy, Debug)]
pub(crate) struct LoginFailure {
    pub(crate) name: LoginName,
    pub(crate) address: IpAddr,
    pub(crate) kind: FailureKind,
    pub(crate) at: Steady,
}

/// An account's wrong second-factor codes since its last right one.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct CodeFailures {
    pub(crate) count: u32,
    pub(crate) last: Steady,
}

impl Tx<'_> {
    /// The oldest first.
    pub(crate) fn login_failures(&self) -> Result<Vec<LoginFailure>> {
        let sql = "SELECT account_id, ifnull(name_mac, 0), address, kind, at_ms
                   FROM login_failures ORDER BY at_ms, rowid";
        self.rows(sql, [], |row| {
            let (account, mac, address, kind, at): (Option<_>, _, String, _, _) = row.try_into()?;
            Ok(LoginFailure {
                name: account.map(AccountId).map_or(LoginName::Unknown(mac), LoginName::Account),
                address: address.parse().map_err(|cause| damaged("a login's address", cause))?,
                kind,
                at: Steady::from_millis(at),
            })
        })
    }

    /// Replaces those of one network. One for an account that is gone is left out.
    pub(crate) fn set_login_failures(&self, network: IpAddr, all: &[LoginFailure]) -> Result<()> {
        let network = network.to_string();
        self.run("DELETE FROM login_failures WHERE network = ?", [&network])?;
        all.iter().try_for_each(|LoginFailure { name, address, kind, at }| {
            let (account, mac) = match name {
                LoginName::Account(id) => (Some(id.0), None),
                LoginName::Unknown(mac) => (None, Some(mac)),
            };
            self.run(
                "INSERT INTO login_failures SELECT ?1, ?2, ?3, ?4, ?5, ?6
                 WHERE ?3 IS NULL OR ?3 IN (SELECT id FROM accounts)",
                params![network, address.to_string(), account, mac, kind, at.as_millis()],
            )
        })
    }

    /// Keeps only what counts against an account's own name.
    pub(crate) fn forgive_network(&self, network: IpAddr) -> Result<()> {
        [
            "DELETE FROM login_failures WHERE network = ? AND (account_id IS NULL OR kind = 'refused')",
            "UPDATE login_failures SET kind = 'name_only' WHERE network = ?",
        ]
        .into_iter()
        .try_for_each(|sql| self.run(sql, [network.to_string()]))
    }

    pub(crate) fn code_failures(&self) -> Result<Vec<(AccountId, CodeFailures)>> {
        self.rows("SELECT account_id, count, last_ms FROM code_failures", [], |row| {
            let (account, count, last) = row.try_into()?;
            Ok((AccountId(account), CodeFailures { count, last: Steady::from_millis(last) }))
        })
    }

    pub(crate) fn set_code_failures(&self, id: AccountId, new: Option<CodeFailures>) -> Result<()> {
        self.run("DELETE FROM code_failures WHERE account_id = ?", [id.0])?;
        new.map_or(Ok(()), |CodeFailures { count, last }| {
            self.run(
                "INSERT INTO code_failures SELECT id, ?2, ?3 FROM accounts WHERE id = ?1",
                params![id.0, count, last.as_millis()],
            )
        })
    }

    /// Forgets the account's wrong passwords and codes, and tells a running server to.
    pub(crate) fn count_unlock(&self, id: AccountId, now: Steady) -> Result<()> {
        // The command line's timeline can be a little behind the server's.
        self.run(
            "UPDATE accounts SET unlocks = unlocks + 1,
                    unlocked_ms = max(?2, ifnull((SELECT steady_ms FROM clock), 0))
             WHERE id = ?1",
            [id.0, now.as_millis()],
        )?;
        self.run("DELETE FROM login_failures WHERE account_id = ?", [id.0])?;
        self.set_code_failures(id, None)
    }
}
