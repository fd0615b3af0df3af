//! Links with which people choose their own password, one at a time or for a class.

use serde::Serialize;

use super::Choices;

#[derive(Clone, Debug, PartialEq, Serialize)]
#[cfg_attr(feature = "ssr", derive(schemars::JsonSchema))]
pub struct InvitationLink {
    pub username: String,
    /// It is shown this once, and works once.
    pub url: String,
    /// Seconds since 1970.
    pub expires_at: i64,
}

/// What the holder of a link sees.
#[derive(Clone, Debug, PartialEq)]
pub struct InvitationPage {
    pub token: String,
    pub username: String,
    /// The account has a password, which this replaces.
    pub is_recovery: bool,
    pub shortest: usize,
}

#[derive(Clone, Debug, PartialEq)]
pub enum ClassListPage {
    Choose(Choices),
    /// Nothing is stored yet. `fields` are what to send again to go ahead.
    Preview {
        people: Vec<Pupil>,
        known: Vec<String>,
        ignored: Vec<String>,
        fields: Vec<(&'static str, String)>,
    },
    /// `file` is the links as CSV, in a `data:` URL.
    Done {
        links: Vec<InvitationLink>,
        file: String,
    },
}

#[derive(Clone, Debug, PartialEq)]
pub struct Pupil {
    pub username: String,
    pub role: String,
    pub groups: Vec<String>,
    pub last_day: Option<String>,
}
