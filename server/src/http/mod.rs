//! HTTP as every interface needs it: listening, who the client is, origins and cookies.

mod arrival;
pub(crate) mod cookies;
mod forwarded;
mod listener;
mod routes;
mod site;

pub(crate) use arrival::{Arrival, Peer, header_keys};
use axum::http::{HeaderMap, header::AsHeaderName};
pub(crate) use listener::serve;
pub(crate) use routes::Routes;
pub(crate) use site::Site;

/// A header's value, if it is there and is text.
pub(crate) fn header(headers: &HeaderMap, name: impl AsHeaderName) -> Option<&str> {
    headers.get(name)?.to_str().ok().map(str::trim)
}
