//! One HTTP request on its way through a door. What is sent is rebuilt from what was classified.

mod headers;
mod multipart;
mod part_names;
mod payload;
mod query;
mod redirects;
mod spool;
mod summary;

use std::sync::Arc;

use axum::{
    body::{Body, HttpBody},
    extract::{FromRequestParts, WebSocketUpgrade},
    http::{self, HeaderValue, Method, StatusCode, header, request::Parts},
    response::Response,
};
use futures_util::{FutureExt, StreamExt, stream};
pub(super) use headers::{ask_for_whole_text, sandbox};
pub(super) use payload::{Outgoing, Payload};
use policy::{Need, Request, source::read_json};
pub(super) use query::{is_among, without_arguments, without_credentials};
use serde_json::Value;
pub(super) use summary::{Summary, without_line_number};
use tokio_util::sync::CancellationToken;

use super::{
    camera::{self, Camera},
    door::Door,
    fault::{Fault, Result},
    kinds, socket,
    upstream::{READ_TIME, Upstream, whole},
};
pub(super) use crate::http::acts;
use crate::{
    http::{STALL_TIME, Visit, header as text},
    identity::{self, Proof, action::Classified},
};

const LONGEST_EDITED_ANSWER: usize = 16 << 20;

/// Classifies and decides a request as more of it becomes known.
#[derive(Clone)]
pub(super) struct Judge {
    pub(super) door: Arc<Door>,
    pub(super) visit: Visit,
    is_for_camera: bool,
    /// It acts whatever it needs: by its method, or by opening a socket.
    always_acts: bool,
}

/// A request that has been allowed.
pub(super) struct Allowed {
    pub(super) request: Request,
    pub(super) need: Need,
    pub(super) proof: Proof<Classified>,
}

impl Judge {
    fn need(&self, request: &Request) -> Result<Need> {
        self.door.classify(request, self.is_for_camera)
    }

    pub(super) fn allow(&self, request: Request) -> Result<Allowed> {
        let need = self
            .need(&request)
            .inspect_err(|fault| self.visit.note_refusal(&self.visit.caller, &fault.to_string()))?;
        self.visit.admit(self.always_acts || (acts(need) && !self.door.kind.is_page(&request)))?;
        let proof = self.visit.permit(&self.visit.caller, need)?;
        if need.is_about_accounts() {
            return Err(identity::Error::NotFound(
                "Postern keeps the accounts here, and has no such route.".into(),
            )
            .into());
        }
        Ok(Allowed { request, need, proof })
    }

    /// Gives up on `work` when the caller's right to it ends, or the door closes.
    pub(super) async fn while_allowed<T>(
        &self,
        need: Need,
        work: impl Future<Output = Result<T>>,
    ) -> Result<T> {
        let Self { door, visit, .. } = self;
        tokio::select! {
            biased;
            () = door.until_over(&visit.caller, need) => Err(match visit.permit(&visit.caller, need) {
                Err(refusal) => refusal.into(),
                Ok(_) => Fault::Device("was changed while the request was on its way".into()),
            }),
            done = work => done,
        }
    }
}

/// A request that has been read and allowed. A kind can look at it, change it, or answer it.
pub(super) struct Exchange {
    pub(super) judge: Judge,
    /// As the caller sent it.
    pub(super) head: Parts,
    pub(super) allowed: Allowed,
    pub(super) payload: Payload,
    /// The request that will be sent, so far without the device's credential or a body.
    pub(super) outgoing: Parts,
    pub(super) upstream: Upstream,
    pub(super) summary: Summary,
}

impl Exchange {
    pub(super) async fn read(
        door: Arc<Door>,
        mut visit: Visit,
        head: Parts,
        body: Body,
    ) -> Result<Self> {
        let path = head.uri.path();
        let camera = door.camera.as_ref().filter(|_| Camera::serves(path));
        if camera.is_none() && path == camera::PICTURE {
            return Err(identity::Error::NotFound("This device has no camera.".into()).into());
        }
        visit.caller = visit.caller.asking([head.method.as_str(), " ", path].concat());
        let is_socket = head.headers.contains_key(header::UPGRADE)
            && head.headers.contains_key(header::SEC_WEBSOCKET_KEY);
        let judge = Judge {
            door: Arc::clone(&door),
            visit,
            is_for_camera: camera.is_some(),
            always_acts: is_socket || !head.method.is_safe(),
        };

        let query = without_credentials(
            door.identity(),
            door.kind.credential_arguments(),
            head.uri.query().unwrap_or_default(),
        );
        let mut summary = Summary::of_form(&query);
        let target = if query.is_empty() { path.to_owned() } else { format!("{path}?{query}") };
        let mut request = Request::http(head.method.as_str(), &target)?;
        if let Some(destination) = text(&head.headers, headers::DESTINATION) {
            request = request
                .with_destination(&headers::destination_path(destination, &judge.visit.site)?)?;
        }
        if is_socket && camera.is_some() {
            return Err(Fault::unreadable("a camera's websockets are not served"));
        }
        // A device that expects no body would take one for the next request on the connection.
        let expects_body =
            !head.method.is_safe() || (camera.is_none() && door.kind.reads_every_body());
        let body = if expects_body { body } else { Body::empty() };
        let (allowed, payload) = match is_socket {
            true => (judge.allow(request.with_unseen_body())?, Payload::None),
            false => payload::read(&judge, request, &head.headers, body, &mut summary).await?,
        };

        kinds::refuse_embedded(&*door.kind, &judge.visit, &head, &allowed.request, allowed.need)?;

        let target = allowed.request.target().unwrap_or_default();
        let (upstream, target) = match camera {
            Some(camera) => (camera.upstream.clone(), camera.target(&target)),
            None => (door.upstream.clone(), target),
        };
        let mut outgoing = upstream.head(head.method.clone(), &target)?;
        outgoing.headers = headers::for_device(&head.headers);
        // The same goes for WebDAV's methods, whose bodies are needed.
        let is_usual =
            [Method::POST, Method::PUT, Method::PATCH, Method::DELETE].contains(&head.method);
        if !is_usual && !matches!(payload, Payload::None) {
            outgoing.headers.insert(header::CONNECTION, HeaderValue::from_static("close"));
        }
        if let Some(path) = allowed.request.destination() {
            outgoing.headers.extend(
                HeaderValue::try_from(format!("{}{path}", upstream.prefix()))
                    .map(|url| (headers::DESTINATION, url)),
            );
        }
        let mut exchange = Self { judge, head, allowed, payload, outgoing, upstream, summary };
        camera::webrtc::restrict(&mut exchange)?;
        Ok(exchange)
    }

    pub(super) fn is_for_camera(&self) -> bool {
        self.judge.is_for_camera
    }

    /// The normalised path.
    pub(super) fn path(&self) -> &str {
        self.allowed.request.path().unwrap_or_default()
    }

    /// Sends it to another port or path than its own.
    pub(super) fn redirect_to(&mut self, upstream: Upstream, target: &str) -> Result<()> {
        self.outgoing.uri = upstream.head(self.head.method.clone(), target)?.uri;
        self.upstream = upstream;
        Ok(())
    }

    /// Receives an upload whole before any of it is sent, as far as the disk has room. The token is
    /// cancelled once the device has been handed that much.
    pub(super) async fn spool_upload(&mut self) -> Result<CancellationToken> {
        let handed_over = CancellationToken::new();
        let guard = handed_over.clone().drop_guard();
        if let Payload::Multipart(upload) = &mut self.payload {
            let spooling = upload.spool(&self.judge, guard);
            if let Some(read) = self.judge.while_allowed(self.allowed.need, spooling).await? {
                (self.allowed, self.summary) = read;
            }
        }
        Ok(handed_over)
    }

    /// Sends it, and streams the answer back.
    pub(super) async fn forward(mut self) -> Result<Response> {
        if self.head.headers.contains_key(header::SEC_WEBSOCKET_KEY)
            && self.head.headers.contains_key(header::UPGRADE)
        {
            return Box::pin(self.forward_socket()).await;
        }
        let answer = self.send().await?;
        Ok(self.relay(answer))
    }

    /// Sends it, and lets `edit` change a successful answer. One that is not JSON is not passed on.
    pub(super) async fn forward_editing(
        mut self,
        edit: impl FnOnce(&mut Value),
    ) -> Result<Response> {
        headers::ask_for_whole_text(&mut self.outgoing.headers);
        let (mut head, body) = self.send().await?.into_parts();
        if !head.status.is_success()
            || head.status == StatusCode::NO_CONTENT
            || self.head.method == Method::HEAD
        {
            return Ok(self.relay(http::Response::from_parts(head, body)));
        }
        let mut json = read_json(&whole(body, LONGEST_EDITED_ANSWER).await?)
            .map_err(|_| Fault::Device("sent an answer that is not JSON".into()))?;
        edit(&mut json);
        let edited = self.judge.door.without_secret(json.to_string());
        headers::mark_edited(&mut head.headers, edited.len());
        Ok(self.relay(http::Response::from_parts(head, edited.into())))
    }

    /// Sends it, and gives the device's answer as it came. Pass that to [`relay`](Self::relay).
    pub(super) async fn send(&mut self) -> Result<http::Response<Body>> {
        let Judge { door, visit, .. } = &self.judge;
        let mut head = std::mem::replace(&mut self.outgoing, http::Request::new(()).into_parts().0);
        let payload = std::mem::replace(&mut self.payload, Payload::None);
        let does_something = acts(self.allowed.need);
        // G-code is answered when it has run, which can take as long as heating a bed.
        let patience = (!does_something && head.method.is_safe()).then_some(READ_TIME);
        let (body, late) =
            payload.into_body(&mut head.headers, door.kind.understands_json_escapes());
        if matches!(&body, payload::Outgoing::Whole(bytes) if bytes.is_empty())
            && !head.method.is_safe()
        {
            head.headers.insert(header::CONTENT_LENGTH, 0.into());
        }
        if does_something && late.is_none() {
            visit.note_act(&self.allowed.proof, &self.summary.describe(self.allowed.need));
        }
        let sent = async {
            match (door.camera.as_ref().filter(|_| self.judge.is_for_camera), body) {
                // Only such a request can be for a picture that others are watching too.
                (camera, payload::Outgoing::Whole(bytes))
                    if head.method == Method::GET && bytes.is_empty() && !does_something =>
                {
                    let (door, upstream) = (Arc::clone(door), self.upstream.clone());
                    let (is_camera, viewer) = (camera.is_some(), Some(visit.holder(&visit.caller)));
                    let source = camera::Source { door, upstream, head, is_camera, viewer };
                    Box::pin(source.get(self.allowed.need)).await
                }
                (Some(camera), body) => Box::pin(camera.send(head, body.once(), patience)).await,
                (None, payload::Outgoing::Whole(bytes)) => {
                    door.send_signed(&self.upstream, head, || bytes.clone().into(), patience).await
                }
                (None, payload::Outgoing::Stream(stream)) => {
                    Box::pin(door.send_signed_once(&self.upstream, head, stream)).await
                }
            }
        };
        let answer = self.judge.while_allowed(self.allowed.need, sent).await;
        // A streamed upload that was refused midway looks to the client like a broken connection.
        let answer = late.and_then(|mut late| late.try_recv().ok()).map_or(answer, Err)?;
        redirects::check(self, &answer).map(|()| answer)
    }

    /// The device's answer as the caller gets it. It ends when the caller's right to it does.
    pub(super) fn relay(self, answer: http::Response<Body>) -> Response {
        let (Judge { door, visit, .. }, need) = (self.judge, self.allowed.need);
        let (mut head, body) = answer.into_parts();
        headers::fit_for_caller(&mut head.headers, &self.upstream, &visit.site, need);
        head.version = http::Version::default();
        // A stream with no length would never finish, and hold up a server that is stopping.
        let is_endless = body.size_hint().exact().is_none();
        let mut rest = body.into_data_stream();
        // Most answers have come in one piece, and need no watching.
        let first = match (!is_endless).then(|| rest.next().now_or_never()).flatten().flatten() {
            Some(Ok(all)) if rest.is_end_stream() && visit.would_allow(&visit.caller, need) => {
                return Response::from_parts(head, all.into());
            }
            first => first,
        };
        let over = Box::pin(async move {
            tokio::select! {
                () = door.until_over(&visit.caller, need) => {}
                () = door.identity().service.stopping.cancelled(), if is_endless => {}
            }
        });
        // An error, so that what was cut short does not pass for whole.
        let chunks = stream::unfold(
            Some((stream::iter(first).chain(rest), over)),
            move |state| async move {
                let (mut chunks, mut over) = state?;
                let silence = async { tokio::time::sleep(STALL_TIME).await };
                tokio::select! {
                    biased;
                    () = &mut over => Some((Err(axum::Error::new("the right to this stream has ended")), None)),
                    chunk = chunks.next() => Some((chunk?, Some((chunks, over)))),
                    () = silence, if !is_endless => Some((Err(axum::Error::new("the device fell silent")), None)),
                }
            },
        );
        Response::from_parts(head, Body::from_stream(chunks))
    }

    /// A socket that is not looked into. It was allowed only to a caller who may do all that it could.
    async fn forward_socket(mut self) -> Result<Response> {
        let upgrade = upgrade(&mut self.head).await?;
        let (Judge { door, visit, .. }, Allowed { need, proof, .. }) = (self.judge, self.allowed);
        let protocols = self.head.headers.get(header::SEC_WEBSOCKET_PROTOCOL).cloned();
        let target = self.outgoing.uri.to_string().split_off(self.upstream.prefix().len());
        let (device, protocol) =
            socket::open(&door, &proof, &self.upstream, &target, protocols).await?;
        if acts(need) {
            visit.note_act(&proof, &self.summary.describe(need));
        }
        let chosen = protocol.and_then(|protocol| protocol.to_str().ok().map(str::to_owned));
        Ok(upgrade.protocols(chosen).on_upgrade(move |caller| async move {
            socket::relay(caller, device, door.until_over(&visit.caller, need)).await;
        }))
    }
}

/// The caller's side of a websocket, with a door's limits.
pub(super) async fn upgrade(head: &mut Parts) -> Result<WebSocketUpgrade> {
    let upgrade = WebSocketUpgrade::from_request_parts(head, &())
        .await
        .map_err(|cause| Fault::unreadable(cause.body_text()))?;
    Ok((upgrade.read_buffer_size(socket::BUFFER).write_buffer_size(0))
        .max_message_size(socket::LONGEST_MESSAGE)
        .max_frame_size(socket::LONGEST_MESSAGE))
}
