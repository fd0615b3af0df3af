//! The preview of a permission check.

use serde::{Deserialize, Serialize};

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct CheckPage {
    /// The whole policy document as JSON, for someone with `admin.policy`. Everyone else previews
    /// against [`Viewer::policy`].
    pub policy: Option<String>,
    /// The name and text of each profile that the workshop wrote, for someone with `admin.policy`
    /// or `admin.devices`.
    pub profiles: Vec<(String, String)>,
    /// The query string, which fills the form when it was sent without scripts.
    pub query: Vec<(String, String)>,
}
