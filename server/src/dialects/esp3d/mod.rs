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
pub(crate) mod telnet;
mod vacant;
mod websocket;

use std::sync::LazyLock;

use axum::Extension;
pub(crate) use board::{Attach, Board, Order};
pub(crate) use connection::acquire_permit;
pub(crate) use console::Channel;
pub(crate) use credentials::visit;
use policy::Profile;
pub(crate) use reply::Failure;

use crate::{
    http::{Listener, Routes},
    permits::Permits,
};

/// An empty profile would ask `system` of everything.
static PROFILE: LazyLock<Profile> =
    LazyLock::new(|| Profile::built_in("esp3d").unwrap_or_default());

pub(crate) fn routes(listener: &Listener) -> Routes<Listener> {
    let own = Routes::new()
        .any("/wsdata", websocket::open)
        .wrapped(|router| router.layer(Extension(Permits::default())))
        .any("/login", login::answer)
        .any("/command", command::answer);
    if listener.door.is_some() {
        return own;
    }
    vacant::PATHS.iter().fold(own, |routes, path| routes.any(path, vacant::answer))
}
