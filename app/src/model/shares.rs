//! Share links.

use serde::{Deserialize, Serialize};

use super::CardList;

/// Times are seconds since 1970.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[cfg_attr(feature = "ssr", derive(schemars::JsonSchema))]
pub struct ShareRow {
    pub id: i64,
    /// Whose rights it narrows.
    pub username: String,
    pub name: String,
    pub device: String,
    pub created_at: i64,
    pub last_used_at: Option<i64>,
    pub expires_at: i64,
    /// Only for its owner.
    pub url: Option<String>,
}

#[derive(Clone, Debug, PartialEq)]
pub struct SharesPage {
    pub own: Vec<ShareRow>,
    /// Other people's, for whoever may manage accounts.
    pub others: Vec<ShareRow>,
    /// Those on which there is something to share.
    pub devices: Vec<String>,
    pub chosen: String,
    /// The newest of `own` was made a moment ago.
    pub is_new: bool,
}

/// What the holder of a link sees.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct SharedPage {
    /// The link's own path, under which its card and picture are.
    pub path: String,
    /// The one card.
    pub list: CardList,
}
