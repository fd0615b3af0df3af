//! Links with which someone sets the password of an account.

use policy::Steady;
use rusqlite::params;

use super::{AccountId, Digest, KeyId, Result, Tx};

#[derive(Clone)]
pub(crate) struct InvitationRecord {
    pub(crate) account: AccountId,
    pub(crate) digest: Digest,
    /// `None` for the command line.
    pub(crate) maker: Option<AccountId>,
    /// The key with which it was made, if any.
    pub(crate) key: Option<KeyId>,
    pub(crate) expires: Steady,
}

impl Tx<'_> {
    pub(crate) fn invitations(&self) -> Result<Vec<InvitationRecord>> {
        let sql = "SELECT account_id, digest, maker_id, key_id, expires_ms FROM invitations";
        self.rows(sql, [], |row| {
            Ok(InvitationRecord {
                account: AccountId(row.get(0)?),
                digest: row.get(1)?,
                maker: row.get::<_, Option<i64>>(2)?.map(AccountId),
                key: row.get::<_, Option<i64>>(3)?.map(KeyId),
                expires: Steady::from_millis(row.get(4)?),
            })
        })
    }

    /// It replaces the account's earlier one.
    pub(crate) fn set_invitation(&self, new: &InvitationRecord, issued: Steady) -> Result<()> {
        let (maker, expires) = (new.maker.map(|id| id.0), new.expires.as_millis());
        self.run(
            "INSERT OR REPLACE INTO invitations VALUES (?, ?, ?, ?, ?, ?)",
            params![
                new.account.0,
                new.digest,
                maker,
                new.key.map(|id| id.0),
                issued.as_millis(),
                expires
            ],
        )
    }

    pub(crate) fn remove_invitation(&self, account: AccountId) -> Result<()> {
        self.run("DELETE FROM invitations WHERE account_id = ?", [account.0])
    }
}
