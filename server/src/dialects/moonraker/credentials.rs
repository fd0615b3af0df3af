//! Who is calling, in Moonraker's order of credentials.

use axum::http::request::Parts;
use secrecy::{ExposeSecret, SecretString};
use url::form_urlencoded;

use crate::{
    http::{ACCESS_TOKEN, Listener, Visit, bearer, cookies, cors, header, header_keys},
    identity::{Caller, Presented, TokenKind},
};

/// Tries a JWT, a oneshot token, a key, a cookie and the address. It spends a oneshot token, so it
/// is called once for a request. The visit has yet to be [admitted](Visit::admit).
pub(crate) fn visit(request: &Parts, listener: &Listener) -> Visit {
    let headers = &request.headers;
    let presented = (in_query(request, "token").map(Presented::Oneshot).into_iter())
        .chain(header_keys(headers))
        .chain(cookies::sessions(headers, &[]));
    let mut visit = Visit::presenting(request, listener, presented);
    if let Some(token) = access_token(request) {
        // Whoever sends a token means to be its holder. If it is bad they are nobody, and so get
        // the 401 that tells a client to refresh it, even at a trusted address.
        let holder = visit.redeem_token(&visit.caller, token.expose_secret(), TokenKind::Access);
        visit.caller = holder.unwrap_or_else(|_| nobody(&visit));
    }
    if visit.is_foreign {
        visit.client.can_be_trusted = false;
        if cors::listed_origin(headers, &visit.settings).is_some() {
            // A listed page may log in and read the answers. It is let in with nothing to ride on.
            visit.is_foreign = false;
            if visit.caller.is_ambient() {
                visit.caller = nobody(&visit);
            }
        }
    }
    visit
}

/// The same client with no credential, not even its address.
pub(super) fn nobody(visit: &Visit) -> Caller {
    Caller::anonymous(&visit.client, visit.caller.errand().to_owned())
}

fn access_token(request: &Parts) -> Option<SecretString> {
    // No key has a dot in it.
    let in_header = (bearer(&request.headers).filter(|token| token.contains('.')))
        .or_else(|| header(&request.headers, &ACCESS_TOKEN).filter(|token| !token.is_empty()));
    in_header.map(SecretString::from).or_else(|| in_query(request, "access_token"))
}

fn in_query(request: &Parts, wanted: &str) -> Option<SecretString> {
    form_urlencoded::parse(request.uri.query()?.as_bytes())
        .filter(|(name, value)| name == wanted && !value.is_empty())
        .last()
        .map(|(_, value)| value.as_ref().into())
}
