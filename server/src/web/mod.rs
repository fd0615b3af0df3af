//! Postern's own pages and API, under `/-/`.

mod api;
mod assets;
mod cards;
mod failure;
mod headers;
mod links;
mod monitoring;
mod pages;
mod visit;

pub(crate) use assets::WITHOUT_WASM;
use axum::{
    Router,
    extract::{DefaultBodyLimit, State},
    http::{StatusCode, request::Parts},
    response::{IntoResponse, Response},
};
pub(crate) use failure::Failure;
pub(crate) use links::PublicUrl;
pub(crate) use pages::{error as error_page, login_url, remedy_url};
use tower::util::{MapRequestLayer, MapResponseLayer};
use visit::Visit;

use crate::http::{Listener, Routes, body::hurry};

const BODY_BYTES: usize = 64 << 10;

pub(crate) fn routes() -> Routes<Listener> {
    door_routes().and(api::routes()).and(pages::routes()).get("/-/metrics", monitoring::metrics)
}

fn basic_routes() -> Routes<Listener> {
    Routes::new()
        .get("/-/health", monitoring::health)
        .get("/-/assets/{version}/{*name}", assets::serve)
}

/// What a door has of them: logging in and out, the password, the second factor, and allowing an app. No administration.
pub(crate) fn door_routes() -> Routes<Listener> {
    basic_routes().and(api::session_routes()).and(pages::login_routes())
}

/// Adds what a listener's routes have in common: error pages, a body limit and security headers.
pub(crate) fn complete(router: Router<Listener>) -> Router<Listener> {
    // Leptos spawns its tasks through this. It fails only when it has been done already.
    let _ = any_spawner::Executor::init_tokio();
    router
        .fallback(async |core, request| no_route(core, request, StatusCode::NOT_FOUND).await)
        .method_not_allowed_fallback(async |core, request| {
            no_route(core, request, StatusCode::METHOD_NOT_ALLOWED).await
        })
        // As one layer, since each costs every request its allocations.
        .layer((
            MapResponseLayer::new(headers::secure),
            DefaultBodyLimit::max(BODY_BYTES),
            MapRequestLayer::new(hurry),
        ))
}

pub(crate) async fn not_found(request: &Parts, listener: &Listener) -> Response {
    refuse_route(request, listener, StatusCode::NOT_FOUND).await
}

async fn no_route(
    State(listener): State<Listener>,
    request: Parts,
    status: StatusCode,
) -> Response {
    refuse_route(&request, &listener, status).await
}

async fn refuse_route(request: &Parts, listener: &Listener, status: StatusCode) -> Response {
    let failure = match status {
        StatusCode::NOT_FOUND => {
            Failure::new(status, "not_found", "There is nothing at this address.")
        }
        _ => Failure::new(status, "method_not_allowed", "This address does not take that method."),
    };
    if request.uri.path().starts_with("/-/api/") {
        return failure.into_response();
    }
    pages::error(&Visit::passive(request, listener), failure).await
}
