//! The audit log.

use rusqlite::{Row, params};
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
}

pub(super) const COLUMNS: &str =
    "id, at, actor, via, address, device, action, subject, refused, detail";

/// An entry and its id, from a row of [`COLUMNS`].
pub(super) fn read(row: &Row<'_>) -> Result<(i64, AuditEntry)> {
    let (id, at, actor, via, address, device, action, subject, refused, detail) = row.try_into()?;
    Ok((id, AuditEntry { at, actor, via, address, device, action, subject, refused, detail }))
}
