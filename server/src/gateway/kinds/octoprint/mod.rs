//! OctoPrint. The device sees one account, the door's, whoever is calling. So all that OctoPrint
//! would hide from a lesser user is hidden here, and so is that account.

mod account;
mod address;
mod connection;
mod page;
mod plugins;
mod push;
mod secrets;
mod settings;

use std::sync::Arc;

use async_trait::async_trait;
use axum::{
    body::Body,
    extract::Request,
    http::{self, Method, StatusCode, header, request::Parts},
    middleware::from_fn_with_state,
    response::{IntoResponse, Response},
};
use plugins::PluginRoles;
use policy::Need;
use secrecy::ExposeSecret;

use super::Kind;
use crate::{
    dialects::octoprint::{self as dialect, Failure},
    gateway::{
        camera::webrtc,
        door::Door,
        exchange::Exchange,
        fault::{Fault, Result},
        upstream::{set_secret, whole},
    },
    http::{Listener, Routes, Visit, cors, header as text},
    permits::Permits,
};

#[derive(Default)]
pub(super) struct OctoPrint {
    roles: Arc<PluginRoles>,
}

/// Marks a request that anyone may make. It has no use for the door's key.
#[derive(Clone)]
struct Unsigned;

#[async_trait]
impl Kind for OctoPrint {
    fn routes(&self, door: &Arc<Door>) -> Routes<Listener> {
        let (shared, roles) = (Arc::clone(door), Arc::clone(&self.roles));
        let permits = Permits::default();
        let push = move |request: Request| push::serve(shared, roles, permits, request);
        let sharing = from_fn_with_state((door.listener.clone(), dialect::PREFLIGHT), cors::share);
        let own = Routes::new()
            .any("/sockjs", push.clone())
            .any("/sockjs/", push.clone())
            .any("/sockjs/{*rest}", push)
            // The page reports every visitor's browser here, for OctoPrint's usage statistics.
            .post("/api/plugin/tracking", async || StatusCode::NO_CONTENT)
            .wrapped(|router| router.route_layer(sharing));
        let adding_roles = from_fn_with_state(Arc::clone(&self.roles), plugins::add_roles);
        dialect::routes(&door.listener).wrapped(|router| router.route_layer(adding_roles)).and(own)
    }

    async fn around(&self, door: &Arc<Door>, request: Request) -> Response {
        cors::around(&door.listener, dialect::PREFLIGHT, request, |it| door.pass(it)).await
    }

    async fn visit(
        &self,
        head: &Parts,
        listener: &Listener,
    ) -> std::result::Result<Visit, Response> {
        let mut visit = dialect::visit(head, listener, None);
        visit.caller = visit.caller.asking(format!("{} {}", head.method, head.uri.path()));
        // A camera's player knows nothing of OctoPrint's CSRF token. Its origin is still checked.
        if !webrtc::is_signalling(head.uri.path()) {
            dialect::admit(&visit, head).map_err(IntoResponse::into_response)?;
        }
        Ok(visit)
    }

    fn credential_arguments(&self) -> &'static [&'static str] {
        &[dialect::KEY_FIELD]
    }

    fn understands_quoting(&self) -> bool {
        true
    }

    /// People reach these by typing the address, when the main page is broken.
    fn is_page(&self, request: &policy::Request) -> bool {
        matches!(request.path(), Some("/recovery/" | "/reverse_proxy_test/"))
    }

    fn failure(&self, _: &Visit, _: &Parts, fault: Fault) -> Response {
        failure(fault)
    }

    async fn sign(&self, door: &Door, head: &mut Parts) -> Result<()> {
        match (&door.credentials.secret, head.extensions.get::<Unsigned>()) {
            (Some(key), None) => set_secret(head, "x-api-key", key.expose_secret()),
            _ => Ok(()),
        }
    }

    /// Passed on, a 403 would have an app throw its own key away, and the way to the login page
    /// would lead straight back here.
    fn is_refusal(&self, answer: &http::Response<Body>) -> bool {
        matches!(answer.status(), StatusCode::UNAUTHORIZED | StatusCode::FORBIDDEN)
            || answer.status().is_redirection()
                && text(answer.headers(), header::LOCATION)
                    .is_some_and(|url| url.contains("/login/?"))
    }

    async fn serve(&self, mut exchange: Exchange) -> Result<Response> {
        // OctoPrint knows one spelling of each. Whatever stands in front of it may know more.
        let path = exchange.path().trim_end_matches('/').to_ascii_lowercase();
        account::withhold(&path, &exchange.judge.visit)?;
        if exchange.allowed.need == Need::ANYONE {
            exchange.outgoing.extensions.insert(Unsigned);
        }
        address::tell(&mut exchange);
        let visit = &exchange.judge.visit;
        let may_read_files = visit.would_allow(&visit.caller, policy::Permission::FilesRead.into());
        let is_reading = exchange.head.method == Method::GET;
        match path.as_str() {
            "" => page::serve(exchange).await,
            "/api/connection" => connection::serve(exchange).await,
            "/api/printer/error" if !may_read_files => {
                exchange.forward_editing(hide_terminal).await
            }
            "/api/settings" => settings::serve(exchange).await,
            path if is_reading && (path == "/api/job" || is_under(path, "/api/files")) => {
                exchange.forward_editing(account::hide_name).await
            }
            _ if exchange.head.method.is_safe() => exchange.forward().await,
            _ => change(exchange).await,
        }
    }

    fn probe(&self) -> &'static str {
        "/api/version"
    }

    fn is_healthy(&self, status: StatusCode) -> bool {
        status == StatusCode::OK
    }

    async fn warnings(&self, door: &Door) -> Vec<String> {
        account::warnings(door).await
    }
}

fn failure(fault: Fault) -> Response {
    match fault {
        Fault::Core(error) => Failure::from(error),
        fault => Failure::new(fault.status(), fault.to_string()),
    }
    .into_response()
}

/// The terminal shows each line of the file that is being printed, and the card's listing.
fn hide_terminal(report: &mut serde_json::Value) {
    for place in ["/logs", "/messages", "/payload/logs"] {
        if let Some(lines) = report.pointer_mut(place) {
            *lines = serde_json::json!([]);
        }
    }
}

fn is_under(path: &str, folder: &str) -> bool {
    path.strip_prefix(folder).is_some_and(|rest| rest.is_empty() || rest.starts_with('/'))
}

/// To a change with a key that it does not know, OctoPrint says that the CSRF token is missing.
async fn change(mut exchange: Exchange) -> Result<Response> {
    let mut answer = exchange.send().await?;
    if answer.status() == StatusCode::BAD_REQUEST {
        let complaint = whole(std::mem::take(answer.body_mut()), 1 << 20).await?;
        if String::from_utf8_lossy(&complaint).contains("CSRF validation failed") {
            return Err(Fault::refused_credential());
        }
        *answer.body_mut() = complaint.into();
    }
    Ok(exchange.relay(answer))
}
