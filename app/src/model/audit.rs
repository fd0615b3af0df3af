//! The audit log.

use super::Filters;

/// A kind of action that the log can be filtered by.
pub struct AuditKind {
    pub name: &'static str,
    pub label: &'static str,
    /// What its actions are called, up to the dot.
    pub topics: &'static [&'static str],
}

const fn kind(name: &'static str, label: &'static str, topics: &'static [&str]) -> AuditKind {
    AuditKind { name, label, topics }
}

pub const AUDIT_KINDS: &[AuditKind] = &[
    kind("requests", "Requests", &["request", "refusals"]),
    kind("logins", "Logins and sessions", &["login", "logout", "session"]),
    kind("passwords", "Passwords and second factors", &["password", "factor"]),
    kind("keys", "Keys, apps and share links", &["key", "application", "share"]),
    kind("accounts", "Changes to accounts", &["user"]),
    kind("devices", "Changes to devices", &["device"]),
    kind("policy", "Changes to the policy", &["policy", "group", "role", "rule"]),
    kind("settings", "Settings and backups", &["settings", "timeout", "system"]),
];

#[derive(Clone, Debug, PartialEq)]
pub struct AuditPage {
    /// Newest first.
    pub entries: Vec<AuditRow>,
    pub filters: Filters,
    /// Why the filters cannot be used, as a sentence.
    pub fault: Option<String>,
    pub is_newest: bool,
    /// The `before` of the next page, if there is one.
    pub older: Option<i64>,
}

#[derive(Clone, Debug, PartialEq)]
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
