//! What a device's card shows and offers, as its profile declares them.

mod read;
mod status;

use alloc::{format, string::String, vec::Vec};

pub(super) use read::card as read;
pub use status::{State, Status, Temperature};

use crate::{Need, Profile};

/// A profile's `[card]`. Each request in it has been classified by that profile.
#[derive(Clone, Debug, Default)]
pub struct Card {
    /// None of them needs more than `status`. The device is up if it answers the first.
    pub status: Vec<Call>,
    /// It needs no more than `camera`.
    pub picture: Option<Call>,
    /// In the file's order.
    pub controls: Vec<Control>,
    layout: status::Layout,
}

impl Card {
    /// With what each control needs under `profile`, which extends the one that this came from.
    pub(super) fn classified_by(mut self, profile: &Profile) -> Self {
        self.controls.retain_mut(|Control { call, .. }| {
            let body = call.body.as_deref().unwrap_or_default();
            let again = read::call(profile, &format!("{} {} {body}", call.method, call.target));
            again.map(|again| *call = again).is_ok()
        });
        self
    }
}

/// An HTTP request to the device.
#[derive(Clone, Debug)]
pub struct Call {
    /// In capitals.
    pub method: String,
    /// The normalised path, and any query.
    pub target: String,
    /// A JSON body.
    pub body: Option<String>,
    /// What the profile says that it needs.
    pub need: Need,
}

/// A button.
#[derive(Clone, Debug)]
pub struct Control {
    /// Its key in the profile, fit for a URL.
    pub name: String,
    /// Its text.
    pub label: String,
    /// What pressing it sends.
    pub call: Call,
    /// The question to ask first.
    pub confirm: Option<String>,
    /// What to say once the device has accepted it.
    pub done: Option<String>,
    when: Vec<State>,
}

impl Control {
    /// Whether to offer it. Where the state is not known, any control may be the right one.
    pub fn fits(&self, state: Option<State>) -> bool {
        match state {
            None => true,
            Some(state) if self.when.is_empty() => state != State::Offline,
            Some(state) => self.when.contains(&state),
        }
    }
}
