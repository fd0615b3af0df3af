//! HTTPS, backups and monitoring.

#[derive(Clone, Debug, PartialEq)]
pub struct SystemPage {
    pub version: &'static str,
    /// Postern's own, with no final slash.
    pub url: String,
    pub encryption: Encryption,
    /// The bounds of the audit log.
    pub audit_entries: u32,
    pub audit_age: Option<String>,
}

#[derive(Clone, Debug, PartialEq)]
pub enum Encryption {
    Off,
    ByProxy,
    /// `is_own` is for a certificate that Postern made.
    On {
        fingerprint: String,
        is_own: bool,
        plain_doors: Vec<String>,
    },
}
