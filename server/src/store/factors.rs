//! Second factors and their recovery codes.

use rusqlite::params;

use super::{AccountId, Digest, Result, Tx};

pub(crate) struct FactorRecord {
    /// The TOTP secret, encrypted.
    pub(crate) sealed: Vec<u8>,
    /// No code of this step or an earlier one works again.
    pub(crate) last_step: i64,
    /// Those that are still unused.
    pub(crate) recovery_codes: Vec<Digest>,
}

impl Tx<'_> {
    pub(crate) fn second_factor(&self, account: AccountId) -> Result<Option<FactorRecord>> {
        let codes = "SELECT digest FROM recovery_codes WHERE account_id = ?";
        let sql = "SELECT sealed, last_step FROM second_factors WHERE account_id = ?";
        let found = self.rows(sql, [account.0], |row| {
            Ok(FactorRecord {
                sealed: row.get(0)?,
                last_step: row.get(1)?,
                recovery_codes: self.rows(codes, [account.0], |row| Ok(row.get(0)?))?,
            })
        });
        Ok(found?.pop())
    }

    pub(crate) fn set_second_factor(&self, account: AccountId, new: &FactorRecord) -> Result<()> {
        self.remove_second_factor(account)?;
        let row = params![account.0, new.sealed, new.last_step];
        self.run("INSERT INTO second_factors VALUES (?, ?, ?)", row)?;
        new.recovery_codes.iter().try_for_each(|code| {
            self.run("INSERT INTO recovery_codes VALUES (?, ?)", params![account.0, code])
        })
    }

    /// Its recovery codes go with it.
    pub(crate) fn remove_second_factor(&self, account: AccountId) -> Result<()> {
        self.run("DELETE FROM second_factors WHERE account_id = ?", [account.0])
    }
}
