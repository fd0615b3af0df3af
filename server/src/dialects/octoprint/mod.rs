//! OctoPrint's authentication protocol, in the shapes of its release 1.11.

mod access;
mod appkeys;
mod call;
mod cookies;
mod failure;
mod input;
mod login;
mod owner;
mod portal;
mod records;
mod rights;
mod visit;

pub(crate) use appkeys::application_news;
use axum::{http::StatusCode, middleware::from_fn_with_state};
use call::Call;
pub(crate) use cookies::csrf_cookie;
pub(crate) use failure::Failure;
pub(crate) use login::push_caller;
pub(crate) use records::language;
pub(crate) use visit::{KEY_FIELD, admit, visit};

use crate::http::{
    Listener, Routes,
    cors::{self, Preflight},
};

type Answer<T = axum::response::Response> = Result<T, Failure>;

pub(crate) const PREFLIGHT: Preflight =
    Preflight { status: StatusCode::OK, methods: None, headers: None };

pub(crate) fn routes(listener: &Listener) -> Routes<Listener> {
    let own = login::routes().and(access::routes()).and(appkeys::routes());
    let all = match listener.door {
        None => own.and(portal::routes()),
        // On the portal, this spelling is ESP3D's.
        Some(_) => own.get("/login", login::login_page),
    };
    all.wrapped(|router| {
        router
            .method_not_allowed_fallback(async || Failure::wrong_method())
            .route_layer(from_fn_with_state((listener.clone(), PREFLIGHT), cors::share))
    })
}
