//! The home page.

use policy::{Permissions, card::Status};
use serde::{Deserialize, Serialize};

use super::Applicant;

/// How many cards the home page shows at once.
pub const PAGE_OF_CARDS: usize = 12;

#[derive(Clone, Debug, PartialEq)]
pub struct HomePage {
    /// The latest of the requests for a key that this person can decide.
    pub applicants: Vec<Applicant>,
    pub board: Board,
}

/// One page of cards.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Board {
    pub list: CardList,
    pub search: String,
    pub offset: usize,
    /// The control that a browser without scripts has just sent.
    pub pressed: Option<Pressed>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Pressed {
    pub device: String,
    pub stage: Stage,
}

/// How far pressing a control has got.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub enum Stage {
    /// The control of this name waits to be confirmed.
    Asking(String),
    /// The control of this name is on its way.
    Sending(String),
    /// With what to say, as has `Failed`.
    Done(String),
    Failed(String),
}

/// Some of the cards that a caller may see.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[cfg_attr(feature = "ssr", derive(schemars::JsonSchema))]
pub struct CardList {
    pub cards: Vec<HomeCard>,
    /// On all pages.
    pub total: usize,
}

/// A device, as one caller may see it.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[cfg_attr(feature = "ssr", derive(schemars::JsonSchema))]
pub struct HomeCard {
    pub name: String,
    pub kind: String,
    /// The URL of its door, if this caller can reach one.
    pub door: Option<String>,
    /// Only for a caller with `status` there.
    pub status: Option<Status>,
    /// There is no status yet, and one is on its way.
    pub is_reading: bool,
    /// False without `camera`.
    pub has_picture: bool,
    pub controls: Vec<CardControl>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[cfg_attr(feature = "ssr", derive(schemars::JsonSchema))]
pub struct CardControl {
    pub name: String,
    pub label: String,
    pub needs: Permissions,
    /// The question to ask first.
    pub confirm: Option<String>,
    /// It suits the device's state.
    pub fits: bool,
}
