//! What differs between kinds of device. The defaults serve any HTTP device with a profile.

mod esp3d;
mod moonraker;
mod octoprint;
mod thingino;

use std::sync::Arc;

use async_trait::async_trait;
use axum::{
    body::Body,
    extract::Request,
    http::{self, StatusCode, request::Parts},
    response::{IntoResponse, Redirect, Response},
};
use policy::Need;
use secrecy::ExposeSecret;
use tokio::net::TcpListener;

use super::{
    door::Door,
    exchange::Exchange,
    fault::{Fault, Result},
    upstream::{set_basic, set_secret},
};
use crate::{
    http::{Listener, Routes, Visit, acts},
    identity::Error,
    web,
};

/// Each door has one of its own, which can hold its session with the device.
pub(super) fn named(kind: &str) -> Box<dyn Kind> {
    match kind {
        "moonraker" => Box::<moonraker::Moonraker>::default(),
        "esp3d" => Box::<esp3d::Esp3d>::default(),
        "thingino" => Box::<thingino::Thingino>::default(),
        "octoprint" => Box::<octoprint::OctoPrint>::default(),
        _ => Box::new(Other),
    }
}

/// Refuses a request that acts on a cookie, if its own page is no sign that the person wanted it.
pub(super) fn refuse_embedded(
    kind: &dyn Kind,
    visit: &Visit,
    head: &Parts,
    request: &policy::Request,
    need: Need,
) -> Result<()> {
    let path = request.path().unwrap_or_default();
    if !(acts(need) && visit.caller.is_ambient() && kind.is_embedded(head, path)) {
        return Ok(());
    }
    let reason = "A link, a picture or a form cannot give the printer a command. Use the buttons \
        or the console on its page. A script can use POST.";
    visit.note_refusal(&visit.caller, reason);
    Err(Error::Forbidden(reason.into()).into())
}

struct Other;

impl Kind for Other {}

#[async_trait]
pub(super) trait Kind: Send + Sync {
    /// What Postern answers itself at this door, beside the login pages. Paths arrive normalised.
    fn routes(&self, _: &Arc<Door>) -> Routes<Listener> {
        Routes::new()
    }

    /// Adds a step, such as CORS, around everything else.
    async fn around(&self, door: &Arc<Door>, request: Request) -> Response {
        door.pass(request).await
    }

    /// Who is calling, by the dialect's order of credentials.
    async fn visit(
        &self,
        head: &Parts,
        listener: &Listener,
    ) -> std::result::Result<Visit, Response> {
        Ok(Visit::new(head, listener))
    }

    /// The arguments that carry a caller's credential, and are never forwarded. A final `*`
    /// stands for any ending.
    fn credential_arguments(&self) -> &'static [&'static str] {
        &[]
    }

    /// Whether the device parses a JSON body, rather than picking text out of it.
    fn understands_json_escapes(&self) -> bool {
        true
    }

    /// Whether the device parses a multipart body, rather than cutting a file out of it by position.
    /// If not, an upload goes byte for byte, and needs everything that a body could.
    fn understands_multipart(&self) -> bool {
        true
    }

    /// Whether the device reads a file's name in an upload as the standard says: to its closing
    /// quote, with `\"` for a quote in it.
    fn understands_quoting(&self) -> bool {
        false
    }

    /// The field of an upload in which the device takes the file's SHA-256.
    fn checksum_field(&self) -> Option<&'static str> {
        None
    }

    /// Whether the device takes arguments from the body of a GET. If not, such a body is dropped.
    fn reads_every_body(&self) -> bool {
        false
    }

    /// Whether the device joins the values of a repeated multipart field into one, which Postern
    /// would not have classified.
    fn joins_repeated_fields(&self) -> bool {
        false
    }

    /// Whether a GET of this only shows a page, though it needs the right to change things.
    fn is_page(&self, _: &policy::Request) -> bool {
        false
    }

    /// Whether someone else could have had the device's own page send this request. `path` is
    /// normalised.
    fn is_embedded(&self, _: &Parts, _path: &str) -> bool {
        false
    }

    /// The dialect's error, for a program.
    fn failure(&self, _: &Visit, _: &Parts, fault: Fault) -> Response {
        web::Failure::from(fault).into_response()
    }

    /// What a person without `status` needs in order to be shown the device's home page.
    fn home_page_need(&self) -> Need {
        Need::LOGIN
    }

    /// Sends a person to log in.
    fn to_login(&self, visit: &Visit) -> Response {
        Redirect::to(&web::login_url(visit)).into_response()
    }

    /// Adds the device's own credential to a request.
    async fn sign(&self, door: &Door, head: &mut Parts) -> Result<()> {
        match (
            &door.connection.login,
            door.credentials.secret.as_ref().map(ExposeSecret::expose_secret),
        ) {
            (Some(login), Some(password)) => set_basic(head, &format!("{login}:{password}")),
            (None, Some(key)) => set_secret(head, "x-api-key", key).and(set_secret(
                head,
                "authorization",
                &format!("Bearer {key}"),
            )),
            (_, None) => Ok(()),
        }
    }

    /// Whether an answer means that the device did not accept the credential.
    fn is_refusal(&self, answer: &http::Response<Body>) -> bool {
        answer.status() == StatusCode::UNAUTHORIZED
    }

    /// Whether requests are signed with a session, which can run out, rather than a lasting key.
    fn has_session(&self, _: &Door) -> bool {
        false
    }

    /// Drops the session that a refused request was signed with. Gives whether signing again would
    /// use a new one.
    fn forget_session(&self, _refused: &Parts) -> bool {
        false
    }

    /// Does what the caller has been allowed to ask.
    async fn serve(&self, exchange: Exchange) -> Result<Response> {
        exchange.forward().await
    }

    /// The same for a control on the device's card. The answer's status says whether it obeyed.
    async fn obey(&self, exchange: Exchange) -> Result<Response> {
        self.serve(exchange).await
    }

    /// Serves the door's `telnet_listen` until it is dropped.
    async fn serve_console(&self, _: &Arc<Door>, _: TcpListener) {}

    /// A harmless request that needs the device's credential.
    fn probe(&self) -> &'static str {
        "/"
    }

    /// Whether this answer to the probe shows a working device of this kind.
    fn is_healthy(&self, status: StatusCode) -> bool {
        !status.is_server_error()
    }

    /// Anything else that an administrator should know, such as another open port.
    async fn warnings(&self, _: &Door) -> Vec<String> {
        Vec::new()
    }
}
