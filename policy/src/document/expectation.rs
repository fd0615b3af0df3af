//! Something that must stay true, whatever the rules become.

use alloc::{
    format,
    string::{String, ToString},
    vec::Vec,
};
use core::str::FromStr;

use serde::{Serialize, Serializer};

use super::{Account, Grant, Place};
use crate::{
    Network, NetworkError,
    calendar::{Hours, Until},
};

const INTERNET: &str = "internet";

#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[cfg_attr(feature = "schema", derive(schemars::JsonSchema))]
pub(crate) struct Expectation {
    pub(crate) name: String,
    #[serde(flatten)]
    pub(crate) subjects: Subjects,
    pub(crate) can: Claim,
    #[serde(flatten)]
    pub(crate) grant: Grant,
    #[serde(flatten)]
    pub(crate) place: Option<Place>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    #[cfg_attr(feature = "schema", schemars(with = "Vec<String>"))]
    pub(crate) networks: Vec<Addresses>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    #[cfg_attr(feature = "schema", schemars(with = "Vec<String>"))]
    pub(crate) except_networks: Vec<Addresses>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    #[cfg_attr(feature = "schema", schemars(with = "Vec<String>"))]
    pub(crate) hours: Vec<Hours>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    #[cfg_attr(feature = "schema", schemars(with = "Vec<String>"))]
    pub(crate) except_hours: Vec<Hours>,
    #[serde(skip_serializing_if = "Option::is_none")]
    #[cfg_attr(feature = "schema", schemars(with = "Option<String>"))]
    pub(crate) until: Option<Until>,
}

/// Whom an expectation is about. The flags are always `true`, as they are written.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[cfg_attr(feature = "schema", derive(schemars::JsonSchema))]
#[serde(rename_all = "snake_case")]
pub(crate) enum Subjects {
    Account(String),
    Group(String),
    WithRole(String),
    Everyone(bool),
    Anonymous(bool),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[cfg_attr(feature = "schema", derive(schemars::JsonSchema))]
#[serde(rename_all = "lowercase")]
pub(crate) enum Claim {
    Always,
    Never,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Addresses {
    Network(Network),
    /// Every public address.
    Internet,
}

impl Subjects {
    pub(crate) fn include(&self, name: &str, account: &Account) -> bool {
        match self {
            Self::Account(named) => named == name,
            Self::Group(group) => account.groups.contains(group),
            Self::WithRole(role) => account.role == *role,
            Self::Everyone(_) => true,
            Self::Anonymous(_) => false,
        }
    }
}

impl FromStr for Addresses {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        if text.trim().eq_ignore_ascii_case(INTERNET) {
            return Ok(Self::Internet);
        }
        text.parse().map(Self::Network).map_err(|error| match error {
            NetworkError::Malformed(_) => format!("{error}, or the word {INTERNET:?}"),
            _ => error.to_string(),
        })
    }
}

impl Serialize for Addresses {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        match self {
            Self::Network(network) => network.serialize(serializer),
            Self::Internet => serializer.serialize_str(INTERNET),
        }
    }
}
