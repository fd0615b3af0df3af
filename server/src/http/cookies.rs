//! Session cookies. There is one store of sessions, whichever name carries the id.

use std::time::Duration;

use axum::{
    http::{HeaderMap, HeaderName, header},
    response::AppendHeaders,
};
use cookie::{Cookie, SameSite};
use secrecy::ExposeSecret;

use super::Site;
use crate::identity::{NewSession, Presented};

pub(crate) const SESSION: &str = "postern_session";

/// Every name that can carry a session. OctoPrint's have a suffix that starts with `_P`.
const SESSION_NAMES: [&str; 6] =
    [SESSION, "session", "remember_token", "thingino_session", "ESP3D_SESSIONID", "ESPSESSIONID"];

pub(crate) type SetCookie = AppendHeaders<[(HeaderName, String); 1]>;

pub(crate) fn all(headers: &HeaderMap) -> impl Iterator<Item = Cookie<'_>> {
    // Another program on this host may have set a cookie that is not ASCII.
    (headers.get_all(header::COOKIE).iter())
        .flat_map(|line| Cookie::split_parse(String::from_utf8_lossy(line.as_bytes())))
        .flatten()
}

/// The sessions in a request's cookies, with those under the `preferred` names first.
pub(crate) fn sessions(
    headers: &HeaderMap,
    preferred: &[&str],
) -> impl Iterator<Item = Presented> + use<> {
    let rank = |name: &str| {
        let stem = name.split_once("_P").map_or(name, |(stem, _)| stem);
        let among_all = SESSION_NAMES.iter().position(|known| *known == stem)?;
        Some(
            preferred
                .iter()
                .position(|wanted| *wanted == name)
                .unwrap_or(preferred.len() + among_all),
        )
    };
    let mut found: Vec<_> = all(headers)
        .filter_map(|cookie| Some((rank(cookie.name())?, cookie.value_trimmed().into())))
        .collect();
    found.sort_by_key(|(rank, _)| *rank);
    found.into_iter().map(|(_, id)| Presented::Session(id))
}

/// With no `Domain`, so that it works on a bare address or a one-label name. `Lax` lets a link
/// from elsewhere open a page; changes are guarded by their origin.
pub(crate) fn new<'a>(
    site: &Site,
    name: &'a str,
    value: &'a str,
    keep_for: Option<Duration>,
) -> Cookie<'a> {
    let builder =
        Cookie::build((name, value)).path(site.path("/")).http_only(true).secure(site.is_https);
    let mut cookie = builder.same_site(SameSite::Lax).build();
    cookie.set_max_age(keep_for.and_then(|life| life.try_into().ok()));
    cookie
}

pub(crate) fn set(cookie: &Cookie<'_>) -> SetCookie {
    AppendHeaders([(header::SET_COOKIE, cookie.to_string())])
}

pub(crate) fn set_session(site: &Site, name: &str, session: &NewSession) -> SetCookie {
    set(&new(site, name, session.secret.expose_secret(), session.keep_for))
}

pub(crate) fn clear(site: &Site, name: &str) -> SetCookie {
    let mut cookie = new(site, name, "", None);
    cookie.make_removal();
    set(&cookie)
}
