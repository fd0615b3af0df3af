//! Accounts, for an administrator.

use policy::Permissions;
use serde::{Deserialize, Serialize};

use super::{KeyRow, Listing, SessionRow};

/// What accounts can be filtered by, each with its label.
pub const STANDINGS: [(&str, &str); 5] = [
    ("enabled", "Enabled"),
    ("disabled", "Disabled"),
    ("locked", "Locked out"),
    ("must_change_password", "Must change password"),
    ("from_directory", "From LDAP"),
];

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[cfg_attr(feature = "ssr", derive(schemars::JsonSchema))]
pub struct UserRow {
    pub username: String,
    pub role: String,
    pub groups: Vec<String>,
    /// Its password is checked by LDAP, and cannot be changed here.
    pub from_directory: bool,
    pub disabled: bool,
    pub must_change_password: bool,
    /// Wrong passwords have locked it out from at least one address.
    pub locked: bool,
    pub created_at: i64,
}

/// The roles and groups that an account can be given.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Choices {
    pub roles: Vec<(String, Permissions)>,
    pub groups: Vec<String>,
    pub shortest_password: usize,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct UsersPage {
    pub listing: Listing<UserRow>,
    pub choices: Choices,
    pub handover: Option<Handover>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct UserPage {
    pub user: UserRow,
    pub version: String,
    pub choices: Choices,
    /// `None` for an account that the viewer may not manage.
    pub holdings: Option<Holdings>,
    pub handover: Option<Handover>,
    /// A key that was just made. It is shown this once.
    pub new_key: Option<String>,
}

/// The first few of an account's sessions and keys, and how many it has.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Holdings {
    pub sessions: Vec<SessionRow>,
    pub all_sessions: usize,
    pub keys: Vec<KeyRow>,
    pub all_keys: usize,
}

/// A first password that Postern just made up for someone. It is shown this once.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Handover {
    pub username: String,
    pub password: String,
}
