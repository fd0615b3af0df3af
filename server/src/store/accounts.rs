//! Accounts and their groups.

use std::collections::HashMap;

use policy::{Account, Steady};
use rusqlite::params;

use super::{Result, Tx, stored_as_words};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct AccountId(pub(super) i64);

#[cfg(test)]
impl AccountId {
    pub(crate) fn for_test(id: i64) -> Self {
        Self(id)
    }
}

/// Who checks an account's password.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Source {
    Local,
    Ldap,
}
stored_as_words!(Source { Local = "local", Ldap = "ldap" });

#[derive(Clone)]
pub(crate) struct StoredPassword {
    /// A PHC string, or an imported hash. Empty if there is no password here.
    pub(crate) hash: String,
    pub(crate) set: Steady,
    pub(crate) must_change: bool,
    /// It is the one in the file `initial-password`.
    pub(crate) is_initial: bool,
}

impl StoredPassword {
    /// For an account that no password opens.
    pub(crate) fn none(now: Steady) -> Self {
        Self { hash: String::new(), set: now, must_change: false, is_initial: false }
    }
}

/// What is known of an account's entry in the directory.
#[derive(Clone, PartialEq, Eq)]
pub(crate) struct EntryRecord {
    pub(crate) id: Option<String>,
    pub(crate) password_stamp: String,
    /// The account is disabled only because the directory no longer admits it.
    pub(crate) is_dismissed: bool,
}

#[derive(Clone)]
pub(crate) struct AccountRecord {
    pub(crate) id: AccountId,
    pub(crate) name: String,
    pub(crate) folded_name: String,
    pub(crate) source: Source,
    pub(crate) password: StoredPassword,
    pub(crate) entry: EntryRecord,
    pub(crate) access: Account,
    pub(crate) disabled: bool,
    pub(crate) unlocks: i64,
    /// When `unlocks` was last raised.
    pub(crate) unlocked: Option<Steady>,
    pub(crate) created_at: i64,
    pub(crate) expires_at: Option<i64>,
    /// `expires_at` was seen to pass.
    pub(crate) expired: bool,
    pub(crate) has_second_factor: bool,
}

impl AccountRecord {
    pub(crate) fn has_password(&self) -> bool {
        !self.password.hash.is_empty()
    }

    pub(crate) fn is_active(&self) -> bool {
        !self.disabled && !self.expired
    }

    pub(crate) fn has_ended_by(&self, unix: i64) -> bool {
        self.expires_at.is_some_and(|at| at <= unix)
    }

    /// It goes by the date too, in case the expiry could not be stored yet.
    pub(crate) fn is_active_on(&self, unix: i64) -> bool {
        self.is_active() && !self.has_ended_by(unix)
    }
}

pub(crate) struct NewAccount<'a> {
    pub(crate) name: &'a str,
    pub(crate) folded_name: &'a str,
    pub(crate) source: Source,
    pub(crate) password: &'a StoredPassword,
    pub(crate) access: &'a Account,
    pub(crate) created_at: i64,
}

impl Tx<'_> {
    pub(crate) fn accounts(&self) -> Result<Vec<AccountRecord>> {
        let mut groups: HashMap<i64, Vec<String>> = HashMap::new();
        self.rows("SELECT account_id, group_name FROM memberships", [], |row| {
            groups.entry(row.get(0)?).or_default().push(row.get(1)?);
            Ok(())
        })?;
        // Each change reads every row, and finding columns by name would take most of that time.
        let sql =
            "SELECT id, name, folded_name, source, password_hash, password_set_ms, must_change,
                          initial_password, entry_id, password_stamp, dismissed, role, disabled,
                          unlocks, created_at, expires_at, expired,
                          id IN (SELECT account_id FROM second_factors), unlocked_ms
                   FROM accounts";
        self.rows(sql, [], |row| {
            let id = row.get(0)?;
            Ok(AccountRecord {
                id: AccountId(id),
                name: row.get(1)?,
                folded_name: row.get(2)?,
                source: row.get(3)?,
                password: StoredPassword {
                    hash: row.get(4)?,
                    set: Steady::from_millis(row.get(5)?),
                    must_change: row.get(6)?,
                    is_initial: row.get(7)?,
                },
                entry: EntryRecord {
                    id: row.get(8)?,
                    password_stamp: row.get(9)?,
                    is_dismissed: row.get(10)?,
                },
                access: Account::new(
                    row.get::<_, String>(11)?,
                    groups.remove(&id).unwrap_or_default(),
                ),
                disabled: row.get(12)?,
                unlocks: row.get(13)?,
                unlocked: row.get::<_, Option<_>>(18)?.map(Steady::from_millis),
                created_at: row.get(14)?,
                expires_at: row.get(15)?,
                expired: row.get(16)?,
                has_second_factor: row.get(17)?,
            })
        })
    }

    pub(crate) fn add_account(&self, new: &NewAccount<'_>) -> Result<AccountId> {
        let id = AccountId(self.insert(
            "INSERT INTO accounts (name, folded_name, source, created_at,
                                   role, password_hash, password_set_ms, must_change)
             VALUES (?, ?, ?, ?, '', '', 0, 1)",
            params![new.name, new.folded_name, new.source, new.created_at],
        )?);
        self.set_password(id, new.password)?;
        self.set_access(id, new.access)?;
        Ok(id)
    }

    pub(crate) fn set_password(&self, id: AccountId, password: &StoredPassword) -> Result<()> {
        self.run(
            "UPDATE accounts SET password_hash = ?, password_set_ms = ?, must_change = ?, initial_password = ?
             WHERE id = ?",
            params![password.hash, password.set.as_millis(), password.must_change, password.is_initial, id.0],
        )
    }

    pub(crate) fn set_access(&self, id: AccountId, access: &Account) -> Result<()> {
        self.run("UPDATE accounts SET role = ? WHERE id = ?", params![access.role, id.0])?;
        self.run("DELETE FROM memberships WHERE account_id = ?", [id.0])?;
        (access.groups.iter()).try_for_each(|group| {
            self.run("INSERT INTO memberships VALUES (?, ?)", params![id.0, group])
        })
    }

    pub(crate) fn set_disabled(&self, id: AccountId, disabled: bool) -> Result<()> {
        self.run(
            "UPDATE accounts SET disabled = ?, dismissed = 0 WHERE id = ?",
            params![disabled, id.0],
        )
    }

    pub(crate) fn set_expiry(&self, id: AccountId, at: Option<i64>, expired: bool) -> Result<()> {
        self.run(
            "UPDATE accounts SET expires_at = ?, expired = ? WHERE id = ?",
            params![at, expired, id.0],
        )
    }

    pub(crate) fn set_entry(&self, id: AccountId, entry: &EntryRecord) -> Result<()> {
        self.run(
            "UPDATE accounts SET entry_id = ?, password_stamp = ?, dismissed = ? WHERE id = ?",
            params![entry.id, entry.password_stamp, entry.is_dismissed, id.0],
        )
    }

    /// Its groups, sessions and keys go with it.
    pub(crate) fn remove_account(&self, id: AccountId) -> Result<()> {
        self.run("DELETE FROM accounts WHERE id = ?", [id.0])
    }
}
