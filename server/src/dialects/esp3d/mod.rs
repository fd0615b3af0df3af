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

use std::sync::Arc;

use axum::Extension;
pub(crate) use board::{Attach, Board, Order};
pub(crate) use connection::acquire_permit;
pub(crate) use console::Channel;
pub(crate) use credentials::visit;
use policy::Profile;
pub(crate) use reply::Failure;

use crate::{
    http::{Listener, Routes},
    identity::Identity,
    permits::Permits,
};

fn profile(identity: &Identity) -> Result<Arc<Profile>, Failure> {
    Ok(identity.profiles.for_callers("esp3d")?)
}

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
