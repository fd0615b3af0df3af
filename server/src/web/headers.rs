//! The headers that tell a browser how little to allow.

use axum::{
    http::{HeaderValue, header},
    response::Response,
};

/// For everything but pages, which set their own.
const INERT: &str = "default-src 'none'; frame-ancestors 'none'";

/// The nonce is for the one inline script, which Leptos adds to start hydration.
pub(super) fn page_policy(nonce: &str) -> String {
    format!(
        "default-src 'none'; script-src 'self' 'nonce-{nonce}' 'wasm-unsafe-eval'; style-src 'self'; \
         img-src 'self'; connect-src 'self'; form-action 'self'; base-uri 'none'; frame-ancestors 'none'"
    )
}

pub(super) fn secure(mut response: Response) -> Response {
    let defaults = const {
        [
            (header::CONTENT_SECURITY_POLICY, HeaderValue::from_static(INERT)),
            (header::CACHE_CONTROL, HeaderValue::from_static("no-store")),
            (header::X_CONTENT_TYPE_OPTIONS, HeaderValue::from_static("nosniff")),
            (header::X_FRAME_OPTIONS, HeaderValue::from_static("DENY")),
            // With no-referrer, browsers would send our own forms with `Origin: null`.
            (header::REFERRER_POLICY, HeaderValue::from_static("same-origin")),
        ]
    };
    for (name, value) in defaults {
        response.headers_mut().entry(name).or_insert(value);
    }
    response
}
