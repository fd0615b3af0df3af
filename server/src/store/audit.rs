//! The audit log.

use rusqlite::params;
use serde::Serialize;

use super::{Result, Tx};

#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, schemars::JsonSchema)]
pub(crate) struct AuditEntry {
    pub(crate) at: i64,
    /// The account that acted, if it is known.
    pub(crate) actor: Option<String>,
    /// The kind of credential that it used.
    pub(crate) via: String,
    pub(crate) address: Option<String>,
    /// The device at whose door it happened.
    pub(crate) device: Option<String>,
    pub(crate) action: String,
    /// What was acted on.
    pub(crate) subject: String,
    pub(crate) refused: bool,
    pub(crate) detail: String,
}

impl Tx<'_> {
    pub(crate) fn add_audit_entry(&self, entry: &AuditEntry) -> Result<()> {
        let AuditEntry { at, actor, via, address, device, action, subject, refused, detail } =
            entry;
        self.run(
            "INSERT INTO audit (at, actor, via, address, device, action, subject, refused, detail)
             VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?)",
            params![at, actor, via, address, device, action, subject, refused, detail],
        )
    }

    /// Entries and their ids, newest first.
    pub(crate) fn audit_entries(
        &self,
        before: Option<i64>,
        limit: u32,
    ) -> Result<Vec<(i64, AuditEntry)>> {
        let params = params![before.unwrap_or(i64::MAX), limit];
        self.rows("SELECT * FROM audit WHERE id < ? ORDER BY id DESC LIMIT ?", params, |row| {
            let entry = AuditEntry {
                at: row.get("at")?,
                actor: row.get("actor")?,
                via: row.get("via")?,
                address: row.get("address")?,
                device: row.get("device")?,
                action: row.get("action")?,
                subject: row.get("subject")?,
                refused: row.get("refused")?,
                detail: row.get("detail")?,
            };
            Ok((row.get("id")?, entry))
        })
    }
}
