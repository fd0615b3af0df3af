//! What has been imported, by marks that outlive it.

use rusqlite::params;

use super::{AccountId, Digest, Result, Tx};

impl Tx<'_> {
    /// If the mark is known: the account that it is about, while that exists.
    pub(crate) fn imported(&self, mark: &Digest) -> Result<Option<Option<AccountId>>> {
        let sql = "SELECT account_id FROM imported WHERE mark = ?";
        Ok(self.rows(sql, [mark], |row| Ok(row.get::<_, Option<i64>>(0)?.map(AccountId)))?.pop())
    }

    pub(crate) fn add_imported(&self, mark: &Digest, account: Option<AccountId>) -> Result<()> {
        self.run(
            "INSERT OR IGNORE INTO imported VALUES (?, ?)",
            params![mark, account.map(|id| id.0)],
        )
    }
}
