//! Moonraker's authentication protocol: the `/access` endpoints, over HTTP and as JSON-RPC.
//!
//! `access` holds the endpoints, whatever carries them. `requests` and `socket` are the transports,
//! and `connection` decides each JSON-RPC call for both.

mod access;
mod arguments;
mod body;
mod connection;
mod credentials;
mod failure;
mod no_device;
mod requests;
mod rpc;
mod socket;

use std::sync::LazyLock;

use access::Endpoint;
use axum::{
    extract::{Request, State},
    http::StatusCode,
    middleware,
};
pub(crate) use connection::{Connection, Outcome, username};
pub(crate) use credentials::visit;
pub(crate) use failure::{Failure, UNAUTHORIZED, json_response};
use policy::Profile;
pub(crate) use requests::{calls_response, read_calls};
pub(crate) use rpc::{Call, INVALID_PARAMS, METHOD_NOT_FOUND, MOST_CALLS, Message};
pub(crate) use socket::{Accepted, LONGEST_SEND, close_at_limit, pings};

use crate::{
    http::{
        Listener, Routes,
        cors::{self, Preflight},
    },
    permits::Permits,
};

/// An empty profile would ask `system` of everything.
pub(crate) static PROFILE: LazyLock<Profile> =
    LazyLock::new(|| Profile::built_in("moonraker").unwrap_or_default());

pub(crate) const PREFLIGHT: Preflight = Preflight {
    status: StatusCode::NO_CONTENT,
    methods: Some("GET, POST, PUT, DELETE, OPTIONS"),
    // The misspelling is Moonraker's.
    headers: Some(
        "Origin, Accept, Content-Type, X-Requested-With, X-CRSF-Token, Authorization, X-Access-Token, X-Api-Key",
    ),
};

pub(crate) fn routes(listener: &Listener) -> Routes<Listener> {
    routes_with(listener, portal_routes())
}

/// The `/access` endpoints and `more`, with the dialect's CORS.
pub(crate) fn routes_with(listener: &Listener, more: Routes<Listener>) -> Routes<Listener> {
    access_routes().and(more).wrapped(|router| {
        router
            .method_not_allowed_fallback(async || {
                Failure::new(StatusCode::METHOD_NOT_ALLOWED, "Method Not Allowed")
            })
            .route_layer(middleware::from_fn_with_state((listener.clone(), PREFLIGHT), cors::share))
    })
}

fn access_routes() -> Routes<Listener> {
    let to = |endpoint| {
        move |State(listener): State<Listener>, request: Request| {
            requests::access(endpoint, listener, request)
        }
    };
    Routes::new()
        .post("/access/login", to(Endpoint::LogIn))
        .post("/access/logout", to(Endpoint::LogOut))
        .post("/access/refresh_jwt", to(Endpoint::Refresh))
        .get("/access/user", to(Endpoint::User))
        .post("/access/user", to(Endpoint::CreateUser))
        .delete("/access/user", to(Endpoint::DeleteUser))
        .get("/access/users/list", to(Endpoint::Users))
        .post("/access/user/password", to(Endpoint::ChangePassword))
        .get("/access/oneshot_token", to(Endpoint::Oneshot))
        .get("/access/info", to(Endpoint::Info))
        .get("/access/api_key", to(Endpoint::Key))
        .post("/access/api_key", to(Endpoint::ReplaceKey))
        .any("/access/{*unknown}", requests::unknown)
}

/// What a door would pass on to its device, in whole or in part.
fn portal_routes() -> Routes<Listener> {
    let permits = Permits::default();
    Routes::new()
        .get("/websocket", move |State(listener): State<Listener>, request: Request| {
            socket::upgrade(permits, listener, request)
        })
        .post("/server/jsonrpc", requests::calls)
        .any("/server/{*path}", no_device::request)
        .any("/printer/{*path}", no_device::request)
        .any("/machine/{*path}", no_device::request)
        .any("/debug/{*path}", no_device::request)
        .any("/klippysocket", no_device::request)
}
