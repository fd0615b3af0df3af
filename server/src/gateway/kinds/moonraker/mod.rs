//! Moonraker, with Mainsail or Fluidd in front of it or not.
//!
//! `socket` and `requests` are the transports. Both hand JSON-RPC to `round`, which decides each
//! call and merges the answers. `view` cuts what the device says down to what the caller may see.

mod checkup;
mod credential;
mod embedded;
mod errors;
mod link;
mod link_table;
mod mainsail;
mod notifications;
mod quiet;
mod requests;
mod round;
mod secrets;
mod socket;
mod uploads;
mod view;
mod webcams;

use std::sync::Arc;

use async_trait::async_trait;
use axum::{
    extract::Request,
    http::{StatusCode, request::Parts},
    response::{IntoResponse, Response},
};
use policy::{Need, Permission};

use super::Kind;
use crate::{
    dialects::moonraker::{self as dialect, Failure},
    gateway::{
        door::Door,
        exchange::Exchange,
        fault::{Fault, Result},
    },
    http::{Listener, Routes, Visit, cors},
    permits::Permits,
};

#[derive(Default)]
pub(super) struct Moonraker {
    login: credential::Login,
    links: Arc<link::Links>,
}

#[async_trait]
impl Kind for Moonraker {
    fn routes(&self, door: &Arc<Door>) -> Routes<Listener> {
        let (permits, links) = (Permits::default(), Arc::clone(&self.links));
        let (for_socket, for_calls) = (Arc::clone(door), Arc::clone(door));
        let own = Routes::new()
            .get("/websocket", move |request: Request| {
                socket::upgrade(for_socket, permits, links, request)
            })
            .post("/server/jsonrpc", move |request: Request| requests::calls(for_calls, request))
            .post("/api/login", requests::slicer_login)
            .get("/api/currentuser", requests::slicer_login);
        dialect::routes_with(&door.listener, own)
    }

    async fn around(&self, door: &Arc<Door>, request: Request) -> Response {
        let pass = |request| door.pass(requests::never_redirect_a_program(request));
        cors::around(&door.listener, dialect::PREFLIGHT, request, pass).await
    }

    async fn visit(
        &self,
        head: &Parts,
        listener: &Listener,
    ) -> std::result::Result<Visit, Response> {
        Ok(dialect::visit(head, listener))
    }

    /// Moonraker acts for whichever socket `connection_id` names, so that is a credential too.
    /// It has no use for `apikey`, which clients made for OctoPrint send, and would log it.
    fn credential_arguments(&self) -> &'static [&'static str] {
        &[
            "apikey",
            "apikey:*",
            "token",
            "token:*",
            "access_token",
            "access_token:*",
            "connection_id",
            "connection_id:*",
        ]
    }

    fn understands_quoting(&self) -> bool {
        true
    }

    fn checksum_field(&self) -> Option<&'static str> {
        Some("checksum")
    }

    fn reads_every_body(&self) -> bool {
        true
    }

    fn joins_repeated_fields(&self) -> bool {
        true
    }

    fn is_embedded(&self, head: &Parts, path: &str) -> bool {
        embedded::is_embedded(head, path)
    }

    fn failure(&self, _: &Visit, head: &Parts, fault: Fault) -> Response {
        requests::for_path(head, fault.into()).into_response()
    }

    /// Without it, Mainsail says "Initializing" for ever.
    fn home_page_need(&self) -> Need {
        Permission::Status.into()
    }

    async fn sign(&self, door: &Door, head: &mut Parts) -> Result<()> {
        self.login.sign(door, head).await
    }

    fn has_session(&self, door: &Door) -> bool {
        door.connection.login.is_some()
    }

    fn forget_session(&self, refused: &Parts) -> bool {
        self.login.forget(refused)
    }

    async fn serve(&self, exchange: Exchange) -> Result<Response> {
        socket::check_room_for_page(&exchange, &self.links)?;
        requests::serve(exchange, &self.links).await
    }

    fn probe(&self) -> &'static str {
        "/server/info"
    }

    fn is_healthy(&self, status: StatusCode) -> bool {
        status == StatusCode::OK
    }

    async fn warnings(&self, door: &Door) -> Vec<String> {
        checkup::warnings(door).await
    }
}

impl From<Fault> for Failure {
    fn from(fault: Fault) -> Self {
        match fault {
            Fault::Core(error) => error.into(),
            other => Self::new(other.status(), other.to_string()),
        }
    }
}
