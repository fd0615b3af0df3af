//! The audit log.

use serde::{Deserialize, Serialize};

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct AuditPage {
    /// Newest first.
    pub entries: Vec<AuditRow>,
    pub is_newest: bool,
    /// The `before` of the next page, if there is one.
    pub older: Option<i64>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct AuditRow {
    /// The workshop's date and time, in words.
    pub time: String,
    pub actor: Option<String>,
    /// The kind of credential.
    pub via: String,
    pub address: Option<String>,
    pub device: Option<String>,
    pub action: String,
    pub subject: String,
    pub refused: bool,
    pub detail: String,
}
