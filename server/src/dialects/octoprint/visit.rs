//! Who a request is from, and whether it may rest on its cookie.

use axum::http::request::Parts;
use url::form_urlencoded;

use super::{
    Answer, Failure,
    cookies::{self, REMEMBER, SESSION},
};
use crate::{
    http::{self, Listener, Visit, header_keys},
    identity::{Presented, action::UseSession},
};

pub(crate) const KEY_FIELD: &str = "apikey";

/// `form_key` is the field `apikey` of a form in the body. A key comes before a cookie, so that a
/// limited key is never widened by a login in the same browser.
pub(crate) fn visit(request: &Parts, listener: &Listener, form_key: Option<&str>) -> Visit {
    let query = form_urlencoded::parse(request.uri.query().unwrap_or_default().as_bytes());
    let query_key = query.into_owned().find(|(name, _)| name == KEY_FIELD).map(|(_, key)| key);
    let keys = (query_key.as_deref().into_iter().chain(form_key))
        .map(|key| Presented::Key(key.into()))
        .chain(header_keys(&request.headers));
    with_cookies(request, listener, keys)
}

/// The same, whatever keys it carries.
pub(super) fn browser_visit(request: &Parts, listener: &Listener) -> Visit {
    with_cookies(request, listener, std::iter::empty())
}

fn with_cookies(
    request: &Parts,
    listener: &Listener,
    keys: impl Iterator<Item = Presented>,
) -> Visit {
    let site = Visit::presenting(request, listener, []).site;
    let (session, remember) = (cookies::name(&site, SESSION), cookies::name(&site, REMEMBER));
    let sessions = http::cookies::sessions(&request.headers, &[&session, &remember]);
    Visit::presenting(request, listener, keys.chain(sessions))
}

/// Refuses a change from another origin, and one that rests on a cookie with no CSRF token.
pub(crate) fn admit(visit: &Visit, request: &Parts) -> Answer<()> {
    let acts = !request.method.is_safe();
    visit.admit(acts)?;
    let rests_on_cookie =
        visit.caller.is_ambient() && visit.offer::<UseSession>(&visit.caller).is_some();
    if acts && rests_on_cookie && !cookies::has_csrf_token(visit, &request.headers) {
        visit.note_refusal(&visit.caller, "It had no valid CSRF token.");
        return Err(Failure::invalid("CSRF validation failed"));
    }
    Ok(())
}
