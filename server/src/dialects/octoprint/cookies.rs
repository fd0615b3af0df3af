//! OctoPrint's cookies, whose names end in the port and the prefix so that neighbours on one host
//! do not overwrite each other.

use axum::http::HeaderMap;
use url::Url;

use super::Answer;
use crate::http::{
    Site, Visit,
    cookies::{self, SetCookie},
    header,
};

pub(super) const SESSION: &str = "session";
pub(super) const REMEMBER: &str = "remember_token";
const CSRF: &str = "csrf_token";

/// Such as `session_P443_R|octo`.
pub(super) fn name(site: &Site, stem: &str) -> String {
    let port = Url::parse(&site.origin()).ok().and_then(|url| url.port_or_known_default());
    let root = if site.base.is_empty() { "" } else { "_R" };
    format!("{stem}_P{}{root}{}", port.unwrap_or(80), site.base.replace('/', "|"))
}

/// The values of a cookie, with this site's suffix or with none.
pub(super) fn values(site: &Site, headers: &HeaderMap, stem: &str) -> Vec<String> {
    let suffixed = name(site, stem);
    cookies::all(headers)
        .filter(|cookie| cookie.name() == suffixed || cookie.name() == stem)
        .map(|cookie| cookie.value_trimmed().to_owned())
        .collect()
}

/// Whether `X-CSRF-Token` repeats the cookie, which only a script on this host can read.
pub(super) fn has_csrf_token(visit: &Visit, headers: &HeaderMap) -> bool {
    header(headers, "x-csrf-token").is_some_and(|sent| {
        visit.is_own_mark(sent) && values(&visit.site, headers, CSRF).iter().any(|own| own == sent)
    })
}

/// The CSRF cookie, for a browser that lacks it. One that it has stays, as its other tabs use it.
pub(crate) fn csrf_cookie(visit: &Visit, headers: &HeaderMap) -> Answer<Option<SetCookie>> {
    let name = name(&visit.site, CSRF);
    let has_one = cookies::all(headers)
        .any(|cookie| cookie.name() == name && visit.is_own_mark(cookie.value_trimmed()));
    if has_one || visit.caller.has_key() {
        return Ok(None);
    }
    let token = visit.mark()?;
    let mut cookie = cookies::new(&visit.site, &name, &token, None);
    cookie.set_http_only(false);
    Ok(Some(cookies::set(&cookie)))
}
