//! Accounts, for an administrator.

use policy::Permissions;
use serde::{Deserialize, Serialize};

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
    /// One page of the accounts whose name contains `search`.
    pub users: Vec<UserRow>,
    pub search: String,
    /// Counted from 1.
    pub page: usize,
    pub pages: usize,
    pub choices: Choices,
    pub handover: Option<Handover>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct UserPage {
    pub user: UserRow,
    pub choices: Choices,
    pub handover: Option<Handover>,
}

/// A first password that Postern just made up for someone. It is shown this once.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Handover {
    pub username: String,
    pub password: String,
}
