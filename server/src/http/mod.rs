//! HTTP as every interface needs it: listening, who the client is, origins and cookies.

mod arrival;
pub(crate) mod cookies;
pub(crate) mod cors;
pub(crate) mod forwarded;
mod listener;
mod plain;
mod routes;
mod site;
mod stream;
mod visit;

use arrival::Arrival;
pub(crate) use arrival::{Peer, bearer, header_keys, host_name};
use axum::http::{HeaderMap, header::AsHeaderName};
pub(crate) use listener::{STALL_TIME, accept, bind, serve};
pub(crate) use routes::Routes;
pub(crate) use site::Site;
pub(crate) use visit::{Listener, Visit};

/// A header's value, if it is there and is text.
pub(crate) fn header(headers: &HeaderMap, name: impl AsHeaderName) -> Option<&str> {
    headers.get(name)?.to_str().ok().map(str::trim)
}
