//! ESP3D and ESP3D-TFT.
//!
//! A board takes Basic with each request and then makes no use of its one session, so there is
//! nothing to renew. It takes one client on each of its lines, and does not say whose command an
//! answer on one belongs to. So an `[ESP…]` command always goes by HTTP, where its answer is the
//! asker's alone, and the lines, which callers share, carry only G-code and the printer's output.

mod capabilities;
mod command;
mod console;
mod feed;
mod line;
mod mask;
mod page;
mod ports;
mod ui_socket;
mod webdav;

use std::{
    net::IpAddr,
    sync::{Arc, OnceLock},
};

use async_trait::async_trait;
use axum::{
    Extension,
    http::{Method, StatusCode, header, request::Parts},
    response::{IntoResponse, Response},
};
use parking_lot::Mutex;
use policy::Need;
use secrecy::ExposeSecret;
use tokio::net::TcpListener;

use super::Kind;
use crate::{
    dialects::esp3d::{self as dialect, Attach, Failure},
    gateway::{
        door::Door,
        exchange::{Exchange, Payload},
        fault::{Fault, Result},
        upstream::set_basic,
    },
    http::{Listener, Routes, Visit},
    identity,
    permits::{Holder, Permits},
};

/// The door answers these itself. In another spelling they are not passed on as files.
const OWN_ROUTES: [&str; 4] = ["command", "login", "ws", "wsdata"];

#[derive(Default)]
pub(super) struct Esp3d(Arc<Shared>);

/// What a door's callers have in common.
#[derive(Default)]
struct Shared {
    firmware: OnceLock<ports::Firmware>,
    feeds: feed::Feeds,
    /// Held for as long as the board's one session is in use.
    session: tokio::sync::Mutex<()>,
    ui_permits: Permits,
    /// Where the latest upload came from. The board reports its faults on the UI socket.
    uploader: Mutex<Option<(Holder, IpAddr)>>,
}

/// The board behind one door.
#[derive(Clone)]
struct Device {
    door: Arc<Door>,
    shared: Arc<Shared>,
}

impl Esp3d {
    fn device(&self, door: &Arc<Door>) -> Device {
        Device { door: Arc::clone(door), shared: Arc::clone(&self.0) }
    }

    fn attach(&self, door: &Arc<Door>) -> Attach {
        let device = self.device(door);
        Arc::new(move |channel| Box::new(console::Tether::new(device.clone(), channel)))
    }
}

#[async_trait]
impl Kind for Esp3d {
    fn routes(&self, door: &Arc<Door>) -> Routes<Listener> {
        dialect::routes(&door.listener).wrapped(|router| router.layer(Extension(self.attach(door))))
    }

    async fn around(&self, door: &Arc<Door>, request: axum::extract::Request) -> Response {
        door.pass(webdav::keep_contents(request)).await
    }

    async fn visit(
        &self,
        head: &Parts,
        listener: &Listener,
    ) -> std::result::Result<Visit, Response> {
        (dialect::visit(head, listener, false).await)
            .map_err(|error| Failure::from(error).into_response())
    }

    fn credential_arguments(&self) -> &'static [&'static str] {
        &["pwd"]
    }

    fn failure(&self, visit: &Visit, head: &Parts, fault: Fault) -> Response {
        let (failure, is_webdav) = (failure(fault), webdav::inner_path(head.uri.path()).is_some());
        // At a 401, a WebDAV client or the web interface would ask for the password for ever.
        if (is_webdav || head.headers.contains_key(header::REFERER))
            && visit.would_allow(&visit.caller, Need::LOGIN)
        {
            return failure.for_good().into_response();
        }
        let response = failure.into_response();
        if is_webdav { webdav::challenging(response) } else { response }
    }

    async fn sign(&self, door: &Door, head: &mut Parts) -> Result<()> {
        let login = door.connection.login.as_deref().unwrap_or("admin");
        password(door).map_or(Ok(()), |password| set_basic(head, &format!("{login}:{password}")))
    }

    async fn serve(&self, exchange: Exchange) -> Result<Response> {
        let (device, path) = (self.device(&exchange.judge.door), exchange.path().to_owned());
        let is_upgrade = exchange.head.headers.contains_key(header::UPGRADE)
            && exchange.head.headers.contains_key(header::SEC_WEBSOCKET_KEY);
        if is_upgrade && matches!(path.as_str(), "/" | "/ws") {
            return ui_socket::open(device, exchange).await;
        }
        if is_upgrade || is_own_route(&path) {
            return Err(identity::Error::NotFound("An ESP3D has no such route.".into()).into());
        }
        if let Some(inner) = webdav::inner_path(&path) {
            return webdav::forward(&device, exchange, inner).await;
        }
        if path == "/" && exchange.head.method == Method::GET {
            return page::forward(exchange).await;
        }
        if path == "/config" {
            return command::forward_config(exchange).await;
        }
        if matches!(exchange.payload, Payload::Multipart(_)) {
            let visit = &exchange.judge.visit;
            *self.0.uploader.lock() = Some((visit.holder(&visit.caller), visit.client.address));
        }
        // The board answers any route that it was built without with a stored file.
        let mut response = exchange.forward().await?;
        crate::gateway::exchange::sandbox(response.headers_mut());
        Ok(response)
    }

    async fn obey(&self, exchange: Exchange) -> Result<Response> {
        command::obey(exchange).await
    }

    async fn serve_console(&self, door: &Arc<Door>, port: TcpListener) {
        dialect::telnet::serve_with(port, door.listener.clone(), Some(self.attach(door))).await;
    }

    fn probe(&self) -> &'static str {
        capabilities::ASK
    }

    fn is_healthy(&self, status: StatusCode) -> bool {
        status == StatusCode::OK
    }

    async fn warnings(&self, door: &Door) -> Vec<String> {
        ports::warnings(door).await
    }
}

fn password(door: &Door) -> Option<&str> {
    door.credentials.secret.as_ref().map(ExposeSecret::expose_secret)
}

fn failure(fault: Fault) -> Failure {
    match fault {
        Fault::Core(error) => error.into(),
        fault => Failure::new(fault.status(), fault.to_string()),
    }
}

/// `path` is normalised, so a `;` or a space in it is encoded.
fn is_own_route(path: &str) -> bool {
    let name = path.trim_end_matches(['/', '.']).trim_start_matches('/');
    let name = name.split('%').next().filter(|_| !name.contains(['.', '/'])).unwrap_or_default();
    OWN_ROUTES.iter().any(|own| name.eq_ignore_ascii_case(own))
}
