//! Accounts, for an administrator.

use policy::Permissions;
use serde::{Deserialize, Serialize};

use super::{InvitationLink, KeyRow, Listing, LockoutRow, SessionRow};

/// What accounts can be filtered by, each with its label.
pub const STANDINGS: [(&str, &str); 8] = [
    ("enabled", "Enabled"),
    ("disabled", "Disabled"),
    ("expired", "Expired"),
    ("locked", "Locked out"),
    ("must_change_password", "Must change password"),
    ("no_password", "No password yet"),
    ("no_second_factor", "No second factor"),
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
    /// Wrong passwords or codes have locked it out, or it has been turned away at an address
    /// that is still locked.
    pub locked: bool,
    pub created_at: i64,
    /// False until an invitation is used, for an account that has only keys, and for LDAP's.
    pub has_password: bool,
    pub has_second_factor: bool,
    /// The last day on which it works, such as `2027-06-30`.
    pub last_day: Option<String>,
    pub expired: bool,
    /// When its invitation or recovery link ends, if it has one.
    pub link_expires_at: Option<i64>,
}

/// The roles and groups that an account can be given.
#[derive(Clone, Debug, PartialEq)]
pub struct Choices {
    pub roles: Vec<(String, Permissions)>,
    pub groups: Vec<String>,
    pub shortest_password: usize,
}

#[derive(Clone, Debug, PartialEq)]
pub struct UsersPage {
    pub listing: Listing<UserRow>,
    pub lockouts: Vec<LockoutRow>,
    pub choices: Choices,
    pub handover: Option<Handover>,
}

#[derive(Clone, Debug, PartialEq)]
pub struct UserPage {
    pub user: UserRow,
    /// Those that hold this account.
    pub lockouts: Vec<LockoutRow>,
    pub version: String,
    pub choices: Choices,
    /// `None` for an account that the viewer may not manage.
    pub holdings: Option<Holdings>,
    pub handover: Option<Handover>,
    /// A key that was just made. It is shown this once.
    pub new_key: Option<String>,
}

/// The first few of an account's sessions and keys, and how many it has.
#[derive(Clone, Debug, PartialEq)]
pub struct Holdings {
    pub sessions: Vec<SessionRow>,
    pub all_sessions: usize,
    pub keys: Vec<KeyRow>,
    pub all_keys: usize,
}

/// What Postern just made for someone to get in with. It is shown this once.
#[derive(Clone, Debug, PartialEq)]
pub enum Handover {
    Password { username: String, password: String },
    Link(InvitationLink),
}
