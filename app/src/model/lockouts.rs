//! Who must wait after wrong passwords or codes.

use serde::Serialize;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize)]
#[cfg_attr(feature = "ssr", derive(schemars::JsonSchema))]
#[serde(rename_all = "snake_case")]
pub enum LockoutKind {
    /// Everyone at one address.
    Address,
    /// Everyone in an IPv6 /64.
    Network,
    /// One name, at one address or in one IPv6 /64.
    Name,
    /// One account's codes, everywhere.
    SecondFactor,
}

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize)]
#[cfg_attr(feature = "ssr", derive(schemars::JsonSchema))]
pub struct LockoutRow {
    pub kind: LockoutKind,
    /// The account that it holds. A name that has no account is not kept, so it is not shown.
    pub username: Option<String>,
    /// Where it holds, such as `192.168.1.50` or `fd00::/64`; `null` is everywhere.
    pub address: Option<String>,
    pub ends_at: i64,
}

impl LockoutRow {
    /// Whom it holds. No account's name has brackets.
    pub fn who(&self) -> &str {
        match (&self.username, self.kind) {
            (Some(name), _) => name,
            (None, LockoutKind::Name) => "(a name with no account)",
            (None, _) => "(everyone)",
        }
    }
}
