//! Where a request carries its credentials, and the session's cookie.

use std::time::Duration;

use axum::{
    extract::{Request, State},
    http::request::Parts,
    middleware::Next,
    response::{IntoResponse, Response},
};
use cookie::SameSite;
use url::form_urlencoded;

use crate::{
    http::{Listener, Site, Visit, cookies, header_keys},
    identity::{Presented, action::UseSession},
};

pub(crate) const COOKIE: &str = "thingino_session";
const COOKIE_LIFE: Duration = Duration::from_secs(60 * 60);
pub(crate) const TOKEN: &str = "token";

/// In the camera's order: the cookie, the key in a header, the key in the query.
pub(crate) fn visit(request: &Parts, listener: &Listener) -> Visit {
    let token = form_urlencoded::parse(request.uri.query().unwrap_or_default().as_bytes())
        .find(|(name, _)| name == TOKEN)
        .map(|(_, key)| Presented::Key(key.trim().into()));
    let sessions = cookies::sessions(&request.headers, &[COOKIE]);
    Visit::presenting(request, listener, sessions.chain(header_keys(&request.headers)).chain(token))
}

/// For the scripts on which a key does not count. Were it to, another site could put a key of its
/// own in the query, and so get past the check of the origin.
pub(super) fn keyless_visit(request: &Parts, listener: &Listener) -> Visit {
    Visit::presenting(request, listener, cookies::sessions(&request.headers, &[COOKIE]))
}

/// Whether a URL has a key in its query, right or wrong.
pub(crate) fn has_token(url: &str) -> bool {
    let (_, query) = url.split_once('?').unwrap_or_default();
    form_urlencoded::parse(query.as_bytes()).any(|(name, _)| name == TOKEN)
}

/// The path and query, less the caller's key. The other arguments keep their spelling.
pub(super) fn target(request: &Parts) -> String {
    let is_token =
        |pair: &str| form_urlencoded::parse(pair.as_bytes()).any(|(name, _)| name == TOKEN);
    let pairs = request.uri.query().unwrap_or_default().split('&');
    match pairs.filter(|pair| !is_token(pair)).collect::<Vec<_>>().join("&").as_str() {
        "" => request.uri.path().to_owned(),
        query => format!("{}?{query}", request.uri.path()),
    }
}

pub(super) fn set_cookie(site: &Site, id: &str) -> cookies::SetCookie {
    let mut cookie = cookies::new(site, COOKIE, id, Some(COOKIE_LIFE));
    cookie.set_same_site(SameSite::Strict);
    cookies::set(&cookie)
}

/// Middleware. The session lasts an hour from its last use, so the cookie must too.
pub(crate) async fn renew_cookie(
    State(listener): State<Listener>,
    request: Request,
    next: Next,
) -> Response {
    renewing_cookie(&listener, request, |request| next.run(request)).await
}

/// The same around any `next` step.
pub(crate) async fn renewing_cookie<F: Future<Output = Response>>(
    listener: &Listener,
    request: Request,
    next: impl FnOnce(Request) -> F,
) -> Response {
    // A shared cache may keep a page or a style sheet, and would keep the cookie with it.
    if !request.uri().path().starts_with("/x/") {
        return next(request).await;
    }
    let (request, body) = request.into_parts();
    let sent =
        cookies::all(&request.headers).find(|cookie| cookie.name() == COOKIE).map(|cookie| {
            let id = cookie.value_trimmed().to_owned();
            (Visit::presenting(&request, listener, [Presented::Session(id.as_str().into())]), id)
        });
    let response = next(Request::from_parts(request, body)).await;
    let renewal = sent
        .filter(|(visit, _)| {
            !visit.is_foreign && visit.offer::<UseSession>(&visit.caller).is_some()
        })
        .map(|(visit, id)| set_cookie(&visit.site, &id));
    (renewal, response).into_response()
}
