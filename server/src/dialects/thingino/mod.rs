//! Thingino's authentication protocol. A camera's scripts take any method, and so do these routes.

mod credentials;
mod heartbeat;
mod key;
mod reply;
mod script;
mod session;
mod settings;

use axum::middleware;
pub(crate) use credentials::{COOKIE, TOKEN, has_token, renew_cookie, renewing_cookie, visit};
pub(crate) use reply::{Failure, LOGIN_PAGE, Style, json_reply, redirect};
pub(crate) use settings::{PATH as SETTINGS, Taken, take as take_settings};

use crate::http::{Listener, Routes};

pub(crate) fn routes(listener: &Listener) -> Routes<Listener> {
    let mut renewing = Routes::new()
        .any("/x/session-status.cgi", session::status)
        .any("/x/api-key.cgi", key::manage);
    if listener.door.is_none() {
        renewing = renewing
            .post(settings::PATH, settings::store)
            .get(settings::PATH, script::without_a_camera)
            .any("/x/json-heartbeat.cgi", heartbeat::stream)
            .any("/x/json-heartbeat-slow.cgi", heartbeat::once)
            .any("/x/{*script}", script::without_a_camera)
            .wrapped(|router| router.method_not_allowed_fallback(settings::wrong_method));
    }
    let renewal = middleware::from_fn_with_state(listener.clone(), renew_cookie);
    renewing
        .wrapped(|router| router.layer(renewal))
        .get(reply::LOGIN_PAGE, session::login_page)
        .any("/x/login.cgi", session::log_in)
        .any("/x/logout.cgi", session::log_out)
}
