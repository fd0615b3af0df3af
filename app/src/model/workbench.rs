//! The workbench.

use serde::{Deserialize, Serialize};

/// For someone with `admin.policy` alone.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct PolicyPage {
    /// The whole policy document, as JSON.
    pub policy: String,
    pub revision: String,
    /// The person's unsaved [edits](crate::draft::Draft::edits).
    pub edits: String,
    /// Tells this page from the same person's others, when it sends its edits.
    pub serial: u64,
    /// The devices that have a door.
    pub connected: Vec<String>,
    pub disabled: Vec<String>,
    /// The accounts that LDAP vouches for. None of them counts as the last administrator.
    pub from_directory: Vec<String>,
    /// The name and text of each profile that the workshop wrote.
    pub profiles: Vec<(String, String)>,
    /// The query string, which says what to show.
    pub query: Vec<(String, String)>,
}
