//! Each account's small values, by name.

use rusqlite::params;

use super::{AccountId, Result, Tx};

impl Tx<'_> {
    pub(crate) fn preference(&self, account: AccountId, name: &str) -> Result<Option<String>> {
        let sql = "SELECT value FROM preferences WHERE account_id = ? AND name = ?";
        Ok(self.rows(sql, params![account.0, name], |row| Ok(row.get(0)?))?.pop())
    }

    pub(crate) fn set_preference(&self, account: AccountId, name: &str, value: &str) -> Result<()> {
        let sql = "INSERT OR REPLACE INTO preferences VALUES (?, ?, ?)";
        self.run(sql, params![account.0, name, value])
    }
}
