//! One door: its routes, and what they share.

use std::sync::{Arc, OnceLock};

use app::model::Connection;
use axum::{
    Extension,
    body::Body,
    extract::Request,
    http::{self, Method, Uri, header, request::Parts},
    response::{IntoResponse, Redirect, Response},
};
use policy::{Need, Profile};
use secrecy::ExposeSecret;
use tokio_util::sync::CancellationToken;
use tower::service_fn;

use super::{
    camera::{self, Camera, SharedPictures},
    exchange::Exchange,
    fault::{Fault, Result},
    kinds::{self, Kind},
    upstream::{READ_TIME, Upstream},
};
use crate::{
    http::{API_KEY, Front, Listener, RouteTable, SafeTargets, Visit, accepts_html, only_shows},
    identity::{Caller, Credentials, DoorPlan, Identity, Remedy},
    web,
};

/// Replaces a web interface's service worker. A real one would answer for the login page from its
/// cache, and leave someone whose session has ended with no way to log in again. It stays
/// registered, or Fluidd would announce a new one at every visit.
const NO_WORKER: &str = "self.addEventListener('install', () => self.skipWaiting());\n";

pub(super) struct Door {
    pub(super) listener: Listener,
    pub(super) kind_name: String,
    pub(super) kind: Box<dyn Kind>,
    pub(super) connection: Connection,
    pub(super) credentials: Credentials,
    pub(super) upstream: Upstream,
    pub(super) camera: Option<Camera>,
    pub(super) pictures: Arc<SharedPictures>,
    /// Cancelled when the device is changed or removed, or the server stops.
    pub(super) closed: CancellationToken,
    /// What Postern answers itself here.
    own_routes: OnceLock<RouteTable>,
}

impl Door {
    pub(super) fn new(
        identity: &Arc<Identity>,
        plan: &DoorPlan,
    ) -> std::result::Result<Arc<Self>, String> {
        let connection = plan.connection().clone();
        let credentials = identity.credentials(plan).map_err(|error| error.to_string())?;
        let upstream = Upstream::new(&connection.upstream, connection.pin.as_deref())?;
        Ok(Arc::new(Self {
            listener: Listener { identity: Arc::clone(identity), door: Some(plan.name().into()) },
            kind_name: plan.kind.clone(),
            kind: kinds::named(&plan.kind),
            camera: Camera::of(&connection, &credentials, &upstream)?,
            pictures: SharedPictures::of(identity, plan),
            connection,
            credentials,
            upstream,
            closed: CancellationToken::new(),
            own_routes: OnceLock::new(),
        }))
    }

    pub(super) fn identity(&self) -> &Identity {
        &self.listener.identity
    }

    pub(super) fn profile(&self) -> Result<Arc<Profile>> {
        // The cause names files on the server. `postern check` gives it.
        (self.identity().profiles.get(&self.kind_name)).map_err(|_| {
            Fault::Device(
                "has a profile that Postern cannot read. An administrator must mend it".into(),
            )
        })
    }

    /// Returns when a stream or socket must end. While it is open, its session counts as in use.
    /// Cancel safe.
    pub(super) async fn until_over(&self, caller: &Caller, need: Need) {
        let identity = self.identity();
        let mut pulse = identity.pulse();
        while !self.closed.is_cancelled() && identity.would_allow(caller, need) {
            identity.note_activity(caller);
            tokio::select! {
                () = pulse.next() => {}
                () = self.closed.cancelled() => {}
            }
        }
    }

    /// A device's words with its own credential blotted out.
    pub(super) fn without_secret(&self, text: String) -> String {
        match self.credentials.secret.as_ref().map(ExposeSecret::expose_secret) {
            // A short one may be a plain word, which would match all over.
            Some(secret) if secret.len() >= 16 && text.contains(secret) => {
                text.replace(secret, "********")
            }
            _ => text,
        }
    }

    /// A request of Postern's own, with the device's credential.
    pub(super) async fn get(&self, target: &str) -> Result<http::Response<Body>> {
        self.send_signed(
            &self.upstream,
            self.upstream.head(Method::GET, target)?,
            Body::empty,
            Some(READ_TIME),
        )
        .await
    }

    /// Sends with the device's credential; once more with a new one, if that was a session that
    /// has run out.
    pub(super) async fn send_signed(
        &self,
        to: &Upstream,
        head: Parts,
        body: impl Fn() -> Body,
        patience: Option<std::time::Duration>,
    ) -> Result<http::Response<Body>> {
        let has_session = self.kind.has_session(self);
        let (mut spare, mut signed) = (has_session.then(|| head.clone()), head);
        loop {
            self.kind.sign(self, &mut signed).await?;
            let sent = has_session.then(|| signed.clone());
            let answer = to.send(signed, body(), patience).await?;
            if !self.kind.is_refusal(&answer) {
                return Ok(answer);
            }
            let is_renewable = sent.is_some_and(|sent| self.kind.forget_session(&sent));
            signed = spare.take().filter(|_| is_renewable).ok_or_else(Fault::refused_credential)?;
        }
    }

    /// For a body that cannot be sent twice. A session that has run out would lose it, so the
    /// session is tried first.
    pub(super) async fn send_signed_once(
        &self,
        to: &Upstream,
        mut head: Parts,
        body: Body,
    ) -> Result<http::Response<Body>> {
        if self.kind.has_session(self) {
            self.get(self.kind.probe()).await?;
        }
        self.kind.sign(self, &mut head).await?;
        let answer = to.send(head, body, None).await?;
        if self.kind.is_refusal(&answer) { Err(Fault::refused_credential()) } else { Ok(answer) }
    }

    /// Whether this GET does nothing, by the door's routes and then by the profile that it meets.
    pub(super) fn is_safe_target(&self, request: &policy::Request) -> bool {
        let Some((routes, path)) = self.own_routes.get().zip(request.path()) else { return false };
        routes.is_page(path).unwrap_or_else(|| {
            let is_for_camera = self.camera.is_some() && Camera::serves(path);
            let need = match is_for_camera || !path.starts_with("/-/") {
                true => self.classify(request, is_for_camera).ok(),
                false => None,
            };
            need.is_some_and(only_shows) || self.kind.is_page(request)
        })
    }

    /// What a request needs, by the profile of the door's camera or that of its device.
    pub(super) fn classify(&self, request: &policy::Request, is_for_camera: bool) -> Result<Need> {
        Ok(if is_for_camera {
            Camera::profile().classify(request)
        } else {
            self.profile()?.classify(request)
        }?)
    }

    pub(super) fn front(self: &Arc<Self>) -> Front {
        let door = Arc::clone(self);
        let targets = Extension(SafeTargets::new(move |request| door.is_safe_target(request)));
        let pages = web::door_routes().wrapped(|router| router.route_layer(targets));
        let own = pages.and(self.kind.routes(self));
        self.own_routes.get_or_init(|| own.table());
        let own = web::complete(own.into_router());
        let door = Arc::clone(self);
        let beyond = service_fn(move |request| {
            let door = Arc::clone(&door);
            async move { Ok(door.kind.around(&door, request).await) }
        });
        // After `complete`, so that the device's pages do not get the headers of Postern's own.
        let routes = Front::from(own.fallback_service(beyond).with_state(self.listener.clone()));
        Front::new(move |request| routes.answer(normalised(request)))
    }

    /// Everything that Postern does not answer itself.
    pub(super) async fn pass(self: &Arc<Self>, request: Request) -> Response {
        let (mut head, body) = request.into_parts();
        if head.uri.path().starts_with("/-/") && head.uri.path() != camera::PICTURE {
            return Box::pin(web::not_found(&head, &self.listener)).await;
        }
        if head.headers.contains_key("service-worker") {
            return (
                [(header::CONTENT_TYPE, "text/javascript"), (header::CACHE_CONTROL, "no-store")],
                NO_WORKER,
            )
                .into_response();
        }
        camera::move_key_to_header(self, &mut head);
        let visit = match self.kind.visit(&head, &self.listener).await {
            Ok(visit) => visit,
            Err(refusal) => return refusal,
        };
        // A web interface with no login of its own would load, and then fail for no reason it can show.
        if head.uri.path() == "/"
            && is_a_person(&head)
            && !visit.would_allow(&visit.caller, policy::Permission::Status.into())
            && let Err(error) = visit.permit(&visit.caller, self.kind.home_page_need())
        {
            return Box::pin(self.refuse(&visit, &head, error.into())).await;
        }
        // What is rare is boxed, or every request would need the room for it.
        let extensions = std::mem::take(&mut head.extensions);
        let mut whole = head.clone();
        whole.extensions = extensions;
        let served = async {
            let exchange = Exchange::read(Arc::clone(self), visit.clone(), whole, body).await?;
            if exchange.is_for_camera() {
                Box::pin(exchange.forward()).await
            } else {
                self.kind.serve(exchange).await
            }
        };
        match served.await {
            Ok(response) => response,
            Err(fault) => Box::pin(self.refuse(&visit, &head, fault)).await,
        }
    }

    /// A person gets the login page or a page to read. A program gets its dialect's error.
    pub(super) async fn refuse(&self, visit: &Visit, head: &Parts, fault: Fault) -> Response {
        if !is_a_person(head) {
            return self.kind.failure(visit, head, fault);
        }
        if fault.remedy() == Remedy::LogIn {
            return self.kind.to_login(visit);
        }
        match web::remedy_url(visit, fault.remedy()) {
            Some(url) => Redirect::to(&url).into_response(),
            None => web::error_page(visit, fault.into()).await,
        }
    }
}

/// Someone opening a page, rather than a script or a page's own request.
fn is_a_person(head: &Parts) -> bool {
    head.method == Method::GET
        && accepts_html(&head.headers)
        && !head.headers.contains_key(&API_KEY)
}

/// Routes are matched on the path that would be forwarded, so no other spelling of one that
/// Postern answers itself slips past it. What cannot be normalised is refused later.
fn normalised(mut request: Request) -> Request {
    let is_plain = |segment: &str| {
        segment.starts_with(|first| first != '.')
            && segment.bytes().all(|byte| byte.is_ascii_alphanumeric() || b"-_.".contains(&byte))
    };
    if request.uri().path().split('/').skip(1).all(is_plain) {
        return request;
    }
    let path =
        policy::Request::http("GET", request.uri().path()).ok().and_then(|read| read.target());
    if let Some(path) = path.filter(|path| path != request.uri().path()) {
        let query = request.uri().query().map(|query| format!("?{query}")).unwrap_or_default();
        if let Ok(uri) = Uri::try_from(path + &query) {
            *request.uri_mut() = uri;
        }
    }
    request
}
