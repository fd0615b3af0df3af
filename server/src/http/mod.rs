//! HTTP as every interface needs it: listening, who the client is, origins and cookies.

mod arrival;
pub(crate) mod body;
pub(crate) mod cookies;
pub(crate) mod cors;
pub(crate) mod forwarded;
mod front;
mod listener;
mod plain;
mod redirect;
mod routes;
mod site;
mod stream;
mod visit;

use arrival::Arrival;
pub(crate) use arrival::{Peer, bearer, header_keys, host_name};
use axum::http::{
    HeaderMap, HeaderName,
    header::{ACCEPT, AUTHORIZATION, AsHeaderName},
};
use data_encoding::BASE64;
pub(crate) use front::Front;
pub(crate) use listener::{STALL_TIME, accept, bind, serve};
pub(crate) use redirect::{SafeTargets, acts, only_shows};
pub(crate) use routes::{RouteTable, Routes};
pub(crate) use site::Site;
pub(crate) use visit::{Listener, Visit, is_from_a_browser};

// Given as text, a name is checked anew each time that it is looked up.
pub(crate) static ACCESS_TOKEN: HeaderName = HeaderName::from_static("x-access-token");
pub(crate) static API_KEY: HeaderName = HeaderName::from_static("x-api-key");
static FETCH_SITE: HeaderName = HeaderName::from_static("sec-fetch-site");

/// A header's value, if it is there and is text.
pub(crate) fn header(headers: &HeaderMap, name: impl AsHeaderName) -> Option<&str> {
    headers.get(name)?.to_str().ok().map(str::trim)
}

/// A browser does when it opens a page or sends a form, and some HTTP libraries do by default.
pub(crate) fn accepts_html(headers: &HeaderMap) -> bool {
    header(headers, ACCEPT).is_some_and(|kinds| kinds.contains("text/html"))
}

/// The `name:password` of HTTP Basic authentication, in whichever encoding the client used.
pub(crate) fn basic_credentials(headers: &HeaderMap) -> Option<Vec<u8>> {
    let (scheme, encoded) = header(headers, AUTHORIZATION)?.split_once(' ')?;
    scheme.eq_ignore_ascii_case("basic").then(|| BASE64.decode(encoded.trim().as_bytes()).ok())?
}
