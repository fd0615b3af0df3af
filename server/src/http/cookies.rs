//! The session cookie.

use axum::{
    http::{HeaderMap, HeaderName, header},
    response::AppendHeaders,
};
use cookie::{Cookie, CookieBuilder, SameSite};
use secrecy::ExposeSecret;

use super::Site;
use crate::identity::{NewSession, Presented};

const SESSION: &str = "postern_session";

pub(crate) type SetCookie = AppendHeaders<[(HeaderName, String); 1]>;

/// A browser can hold several, set under different paths.
pub(crate) fn sessions(headers: &HeaderMap) -> impl Iterator<Item = Presented> {
    // Another program on this host may have set a cookie that is not ASCII.
    (headers.get_all(header::COOKIE).iter())
        .flat_map(|line| Cookie::split_parse(String::from_utf8_lossy(line.as_bytes())))
        .flatten()
        .filter(|cookie| cookie.name() == SESSION)
        .map(|cookie| Presented::Session(cookie.value_trimmed().into()))
}

pub(crate) fn set_session(site: &Site, session: &NewSession) -> SetCookie {
    let mut cookie = session_cookie(site, session.secret.expose_secret()).build();
    cookie.set_max_age(session.keep_for.and_then(|life| life.try_into().ok()));
    AppendHeaders([(header::SET_COOKIE, cookie.to_string())])
}

pub(crate) fn clear_session(site: &Site) -> SetCookie {
    AppendHeaders([(header::SET_COOKIE, session_cookie(site, "").removal().to_string())])
}

/// With no `Domain`, so that it works on a bare address or a one-label name. `Lax` lets a link
/// from elsewhere open a page; changes are guarded by their origin.
fn session_cookie<'a>(site: &Site, value: &'a str) -> CookieBuilder<'a> {
    Cookie::build((SESSION, value))
        .path(site.path("/"))
        .http_only(true)
        .secure(site.is_https)
        .same_site(SameSite::Lax)
}
