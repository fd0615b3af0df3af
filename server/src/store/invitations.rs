//! Links with which someone sets the password of an account.

use policy::Steady;
use rusqlite::params;

use super::{AccountId, Digest, Result, Tx};

#[derive(Clone)]
pub(crate) struct InvitationRecord {
    pub(crate) account: AccountId,
    pub(crate) digest: Digest,
    /// `None` for the command line.
    pub(crate) maker: Option<AccountId>,
    pub(crate) expires: Steady,
}

impl Tx<'_> {
    pub(crate) fn invitations(&self) -> Result<Vec<InvitationRecord>> {
        self.rows("SELECT account_id, digest, maker_id, expires_ms FROM invitations", [], |row| {
            Ok(InvitationRecord {
                account: AccountId(row.get(0)?),
                digest: row.get(1)?,
                maker: row.get::<_, Option<i64>>(2)?.map(AccountId),
                expires: Steady::from_millis(row.get(3)?),
            })
        })
    }

    /// It replaces the account's earlier one.
    pub(crate) fn set_invitation(&self, new: &InvitationRecord, issued: Steady) -> Result<()> {
        let (maker, expires) = (new.maker.map(|id| id.0), new.expires.as_millis());
        self.run(
            "INSERT OR REPLACE INTO invitations VALUES (?, ?, ?, ?, ?)",
            params![new.account.0, new.digest, maker, issued.as_millis(), expires],
        )
    }

    pub(crate) fn remove_invitation(&self, account: AccountId) -> Result<()> {
        self.run("DELETE FROM invitations WHERE account_id = ?", [account.0])
    }
}
