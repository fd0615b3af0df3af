//! Commands that someone else has put on the printer's own page.
//!
//! Mainsail and Fluidd show the printer's messages as HTML, and anyone who prints can write those.
//! Mainsail also fetches whatever path a link to its viewer names. So a picture, a link or a form
//! there is no sign that the reader wants a command run. Neither interface uses one for that.

use axum::{
    http::{HeaderValue, StatusCode, header, request::Parts},
    response::Response,
};

use crate::http::{accepts_html, header as text, is_from_a_browser};

pub(super) fn is_embedded(head: &Parts, path: &str) -> bool {
    let is_a_form = || accepts_html(&head.headers);
    is_from_a_browser(&head.headers)
        && if head.method.is_safe() { path.starts_with("/printer/") } else { is_a_form() }
}

/// Such a form could also be aimed at what Postern answers itself, such as allowing an app.
pub(super) fn forbid_forms(response: &mut Response) {
    let kind = text(response.headers(), header::CONTENT_TYPE).unwrap_or_default();
    if kind.starts_with("text/html") || response.status() == StatusCode::NOT_MODIFIED {
        let policy = HeaderValue::from_static("form-action 'none'");
        response.headers_mut().append(header::CONTENT_SECURITY_POLICY, policy);
    }
}
