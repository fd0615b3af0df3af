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

use std::time::Duration;

pub(crate) use assets::WITHOUT_WASM;
use axum::{
    Router,
    body::{Body, HttpBody},
    extract::{DefaultBodyLimit, Request, State},
    http::{StatusCode, request::Parts},
    response::{IntoResponse, Response},
};
pub(crate) use failure::Failure;
use futures_util::{TryStreamExt, stream};
pub(crate) use links::PublicUrl;
pub(crate) use pages::{error as error_page, login_url, remedy_url};
use tokio::time::{Instant, timeout_at};
use tower::util::{MapRequestLayer, MapResponseLayer};
use visit::Visit;

use crate::http::{Listener, Routes};

const BODY_TIME: Duration = Duration::from_secs(30);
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

/// Postern's own routes take short bodies, so one that dawdles is only holding a connection.
fn hurry(request: Request) -> Request {
    if request.body().is_end_stream() {
        return request;
    }
    let deadline = Instant::now() + BODY_TIME;
    request.map(|body| {
        Body::from_stream(stream::try_unfold(body.into_data_stream(), move |mut rest| async move {
            let chunk = timeout_at(deadline, rest.try_next()).await.map_err(axum::Error::new)??;
            Ok::<_, axum::Error>(chunk.map(|chunk| (chunk, rest)))
        }))
    })
}
