//! Postern's own small values, by name.

use std::collections::HashMap;

use super::{Result, Tx};

impl Tx<'_> {
    pub(crate) fn options(&self) -> Result<HashMap<String, String>> {
        let options =
            self.rows("SELECT name, value FROM options", [], |row| Ok((row.get(0)?, row.get(1)?)))?;
        Ok(options.into_iter().collect())
    }

    pub(crate) fn set_option(&self, name: &str, value: &str) -> Result<()> {
        self.run("INSERT OR REPLACE INTO options VALUES (?, ?)", [name, value])
    }

    pub(crate) fn remove_option(&self, name: &str) -> Result<()> {
        self.run("DELETE FROM options WHERE name = ?", [name])
    }
}
