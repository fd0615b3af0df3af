//! Asks a camera once for what many are watching.
//!
//! The first to ask for a picture leads: their request is sent, and those who ask for the same
//! meanwhile follow it. A snapshot is handed to them all, and an MJPEG stream becomes a `broadcast`
//! that later viewers join. Any other answer is the leader's alone, and the rest send their own
//! requests. Every caller has been decided for before they come here, and is again as they watch.

mod broadcast;
mod table;

use std::{sync::Arc, time::Duration};

use axum::{
    body::{Body, HttpBody},
    http::{HeaderMap, Response, StatusCode, header, request::Parts},
};
use futures_util::StreamExt;
use policy::Need;
pub(in crate::gateway) use table::SharedPictures;
use table::{Key, Lease, Role, State};
use tokio::sync::watch;

use super::{
    is_for_a_picture,
    mjpeg::{self, FrameReader, MAX_FRAME_BYTES},
    recording::Recording,
};
use crate::{
    gateway::{
        door::Door,
        fault::{Fault, Result},
        upstream::{READ_TIME, Upstream},
    },
    http::body::{content_type, media_type},
    identity::Error,
    permits::{Holder, Limits, Permit},
};

/// How long a camera may take over one frame or snapshot.
const FRAME_TIME: Duration = Duration::from_secs(10);
/// However many poll, a camera is asked for one snapshot in this time.
const SNAPSHOT_LIFE: Duration = Duration::from_millis(50);
/// A camera has few workers, and each made-up argument opens another stream. Joining one is free.
const STREAM_LIMITS: Limits = Limits { per_holder: 4, strangers: 8, total: usize::MAX };

/// A GET that only looks, and can be sent again.
pub(in crate::gateway) struct Source {
    pub(in crate::gateway) door: Arc<Door>,
    pub(in crate::gateway) upstream: Upstream,
    /// With no credential yet.
    pub(in crate::gateway) head: Parts,
    /// It goes to the device's `--camera`, rather than to the device.
    pub(in crate::gateway) is_camera: bool,
    /// `None` for the device's card, which takes one frame and leaves.
    pub(in crate::gateway) viewer: Option<Holder>,
}

impl Source {
    /// The answer for one caller, who has been allowed a request with this `need`.
    pub(in crate::gateway) async fn get(self, need: Need) -> Result<Response<Body>> {
        let mut own = None;
        // What is probably no picture waits for nobody.
        if !is_for_a_picture(need) && !self.door.pictures.has(&self.head.uri, need) {
            let answer = self.ask().await?;
            if stream_boundary(&answer).is_none() {
                return Ok(answer);
            }
            own = Some(answer);
        }
        Box::pin(self.share(need, own)).await
    }

    async fn share(self, need: Need, own: Option<Response<Body>>) -> Result<Response<Body>> {
        let key = Key::new(&self.head.uri, need);
        let lease = loop {
            match self.door.pictures.enter(&key, self.now()) {
                Role::Lead(lease) => break lease,
                Role::Alone => return self.get_alone(own).await,
                Role::Follow(state) => match follow(state).await {
                    Followed::Answer(answer) => return answer,
                    Followed::NotShared => return self.ask_unless(own).await,
                    Followed::LeaderLeft => {}
                },
            }
        };
        let answer = self.ask_unless(own).await;
        let answer = answer.inspect_err(|fault| lease.publish(State::failed(fault)))?;
        Ok(match stream_boundary(&answer) {
            Some(boundary) => self.share_stream(lease, answer, &boundary).await?,
            None if is_for_a_picture(need) && is_snapshot(&answer) => {
                self.share_snapshot(lease, answer).await
            }
            None => lease.decline(answer),
        })
    }

    /// When there is no room to share it.
    async fn get_alone(self, own: Option<Response<Body>>) -> Result<Response<Body>> {
        let answer = self.ask_unless(own).await?;
        if stream_boundary(&answer).is_none() {
            return Ok(answer);
        }
        let permit = self.stream_permit()?;
        Ok(answer.map(|body| {
            Body::from_stream(body.into_data_stream().inspect(move |_| {
                let _held = &permit;
            }))
        }))
    }

    /// Taken once the answer proves to be a stream, so that no snapshot is ever refused.
    fn stream_permit(&self) -> Result<Option<Permit>> {
        let acquire = |viewer| self.door.pictures.streams.try_acquire(viewer, STREAM_LIMITS);
        (self.viewer.map(acquire).transpose())
            .map_err(|limit| Error::Unavailable(limit.explain("different camera streams")).into())
    }

    async fn share_stream(
        self,
        lease: Lease,
        answer: Response<Body>,
        boundary: &str,
    ) -> Result<Response<Body>> {
        let permit = self.stream_permit()?;
        let (head, body) = answer.into_parts();
        let deadline = self.until(self.now() + FRAME_TIME);
        Ok(match FrameReader::open(body, boundary, deadline).await {
            Ok((reader, first)) => {
                broadcast::start(self, lease, permit, head.headers, reader, &first)
            }
            // Not counted, since a class on one account needs a stream each from such a camera.
            Err(body) => lease.decline(Response::from_parts(head, body)),
        })
    }

    async fn share_snapshot(self, lease: Lease, answer: Response<Body>) -> Response<Body> {
        let (head, body) = answer.into_parts();
        let mut body = Recording::of(body);
        let is_whole = tokio::select! {
            is_whole = body.read_to_end(MAX_FRAME_BYTES) => is_whole,
            () = self.until(self.now() + FRAME_TIME) => false,
        };
        if !is_whole {
            return lease.decline(Response::from_parts(head, body.replay()));
        }
        let (bytes, expires) = (body.take(), self.now() + SNAPSHOT_LIFE);
        let headers = head.headers.clone();
        lease.publish(State::Snapshot { headers, bytes: bytes.clone(), expires });
        tokio::spawn(async move {
            self.until(expires).await;
            drop(lease);
        });
        Response::from_parts(head, bytes.into())
    }

    async fn ask_unless(&self, answered: Option<Response<Body>>) -> Result<Response<Body>> {
        match answered {
            Some(answer) => Ok(answer),
            None => self.ask().await,
        }
    }

    async fn ask(&self) -> Result<Response<Body>> {
        let (head, patience) = (self.head.clone(), Some(READ_TIME));
        match self.door.camera.as_ref().filter(|_| self.is_camera) {
            Some(camera) => Box::pin(camera.send(head, Body::empty(), patience)).await,
            None => self.door.send_signed(&self.upstream, head, Body::empty, patience).await,
        }
    }

    fn now(&self) -> Duration {
        self.door.identity().uptime()
    }

    /// Returns at the first pulse from that uptime on.
    async fn until(&self, uptime: Duration) {
        let mut pulse = self.door.identity().pulse();
        while self.now() < uptime {
            pulse.next().await;
        }
    }
}

enum Followed {
    Answer(Result<Response<Body>>),
    NotShared,
    LeaderLeft,
}

async fn follow(mut updates: watch::Receiver<State>) -> Followed {
    let state = updates.wait_for(|it| !matches!(it, State::Opening)).await.map(|it| it.clone());
    Followed::Answer(match state {
        Ok(State::Streaming { headers, .. }) => {
            Ok(answer_with(HeaderMap::clone(&headers), broadcast::watch(updates)))
        }
        Ok(State::Snapshot { headers, bytes, .. }) => Ok(answer_with(headers, bytes.into())),
        Ok(State::Failed(cause)) => Err(Fault::Device(cause)),
        Ok(State::Slow) => Err(Fault::Slow),
        Ok(State::NotShared) => return Followed::NotShared,
        Ok(State::Opening) | Err(_) => return Followed::LeaderLeft,
    })
}

fn answer_with(headers: HeaderMap, body: Body) -> Response<Body> {
    let mut answer = Response::new(body);
    *answer.headers_mut() = headers;
    answer
}

/// Whether it would do for someone who sent other headers, such as no `Range`.
fn suits_anyone(answer: &Response<Body>) -> bool {
    answer.status() == StatusCode::OK && !answer.headers().contains_key(header::CONTENT_ENCODING)
}

/// One of known length is a recording, of which nobody should miss a frame.
fn stream_boundary(answer: &Response<Body>) -> Option<String> {
    mjpeg::boundary(answer.headers()).filter(|_| {
        media_type(content_type(answer.headers())) == "multipart/x-mixed-replace"
            && suits_anyone(answer)
            && answer.body().size_hint().exact().is_none()
    })
}

fn is_snapshot(answer: &Response<Body>) -> bool {
    suits_anyone(answer)
        && answer.body().size_hint().lower() <= MAX_FRAME_BYTES as u64
        && ["image/jpeg", "image/png"].contains(&&*media_type(content_type(answer.headers())))
}
