//! The policy document.

use policy::{Document, Format};

use super::{AccountRecord, Result, Tx, damaged};

impl Tx<'_> {
    /// The stored document, with `accounts` in it.
    pub(crate) fn document(&self, accounts: &[AccountRecord]) -> Result<Document> {
        let json: String = self.0.query_one("SELECT document FROM policy", [], |row| row.get(0))?;
        let accounts =
            accounts.iter().map(|account| (account.name.clone(), account.access.clone()));
        Document::read_for(json.as_bytes(), Format::Json, accounts)
            .map_err(|cause| damaged("the policy", cause))
    }

    /// Stores all but the document's accounts, which have tables of their own.
    pub(crate) fn set_document(&self, document: &Document) -> Result<()> {
        self.run("UPDATE policy SET document = json_remove(?, '$.accounts')", [document.to_json()])
    }

    pub(crate) fn ended_rules(&self) -> Result<Vec<String>> {
        self.rows("SELECT name FROM ended_rules", [], |row| Ok(row.get(0)?))
    }

    pub(crate) fn add_ended_rule(&self, name: &str) -> Result<()> {
        self.run("INSERT OR IGNORE INTO ended_rules VALUES (?)", [name])
    }

    pub(crate) fn forget_ended_rules(&self) -> Result<()> {
        self.run("DELETE FROM ended_rules", [])
    }
}
