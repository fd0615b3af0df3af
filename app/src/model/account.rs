//! Sessions and keys.

use policy::Scope;
use serde::{Deserialize, Serialize};

#[derive(Clone, Debug, PartialEq)]
pub struct AccountPage {
    pub user: super::UserRow,
    pub sessions: Vec<SessionRow>,
    pub keys: Vec<KeyRow>,
    /// A key that was just made. It is shown this once.
    pub new_key: Option<String>,
}

/// Times are seconds since 1970.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[cfg_attr(feature = "ssr", derive(schemars::JsonSchema))]
pub struct SessionRow {
    pub id: i64,
    pub username: String,
    /// This is the session that is asking.
    pub current: bool,
    /// The device at whose door it began.
    pub device: Option<String>,
    pub address: String,
    pub user_agent: String,
    pub remembered: bool,
    pub started_at: i64,
    pub last_active_at: i64,
    pub ends_at: i64,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[cfg_attr(feature = "ssr", derive(schemars::JsonSchema))]
pub struct KeyRow {
    pub id: i64,
    pub username: String,
    pub name: String,
    pub scope: Scope,
    pub created_at: i64,
    pub last_used_at: Option<i64>,
    pub expires_at: Option<i64>,
    pub expired: bool,
    /// A web interface asked for it unprompted, so it ends with that login unless it is kept.
    #[serde(default)]
    pub ends_with_session: bool,
}
