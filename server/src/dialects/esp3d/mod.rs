//! ESP3D's authentication protocol.
//!
//! A line comes by `/command`, a websocket or telnet. `line` reads it, and `console` decides it
//! and either answers it or hands it to the `board` behind a door.

mod about;
mod board;
mod command;
mod connection;
mod console;
mod credentials;
mod fields;
mod line;
mod lines;
mod login;
mod negotiation;
mod reply;
mod seats;
pub(crate) mod telnet;
mod vacant;
mod websocket;

use std::sync::LazyLock;

use axum::Extension;
pub(crate) use board::{Attach, Board, Order};
pub(crate) use console::Channel;
pub(crate) use credentials::visit;
use policy::Profile;
pub(crate) use reply::Failure;
pub(crate) use seats::take_seat;

use crate::{
    http::{Listener, Routes},
    seats::Seats,
};

/// An empty profile would ask `system` of everything.
static PROFILE: LazyLock<Profile> =
    LazyLock::new(|| Profile::built_in("esp3d").unwrap_or_default());

pub(crate) fn routes(listener: &Listener) -> Routes<Listener> {
    let own = Routes::new()
        .any("/wsdata", websocket::open)
        .wrapped(|router| router.layer(Extension(Seats::default())))
        .any("/login", login::answer)
        .any("/command", command::answer);
    if listener.door.is_some() {
        return own;
    }
    vacant::PATHS.iter().fold(own, |routes, path| routes.any(path, vacant::answer))
}
