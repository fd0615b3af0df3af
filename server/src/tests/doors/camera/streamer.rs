//! A stand-in for an MJPEG camera that films only when told to, and a client for its streams.

use std::{
    convert::Infallible,
    net::SocketAddr,
    ops::Deref,
    sync::{
        Arc,
        atomic::{AtomicBool, Ordering},
    },
};

use axum::{
    Router,
    body::{Body, BodyDataStream},
    http::{Request, StatusCode, Uri},
    response::{IntoResponse, Response},
};
use futures_util::{StreamExt, stream};
use hyper_util::rt::TokioIo;
use memchr::memmem;
use tokio::{net::TcpStream, sync::watch};

use crate::tests::{
    doors::{stand_in::StandIn, wire::soon},
    rig::Pass,
};

/// More than one piece of a viewer's stream.
const FILLING: usize = 50_000;

pub(super) fn jpeg(number: u8) -> Vec<u8> {
    [b"\xff\xd8\xff".as_slice(), &[number; FILLING], b"\xff\xd9"].concat()
}

#[derive(Clone, Copy)]
pub(super) enum Scene {
    Frame(u8),
    /// Its streams break off.
    Crash,
    /// Its streams end with the closing delimiter.
    End,
}

pub(super) struct Streamer {
    stand_in: StandIn,
    shared: Arc<Shared>,
}

struct Shared {
    /// Each open stream has a receiver.
    scene: watch::Sender<Scene>,
    is_answering: watch::Sender<bool>,
    is_failing: AtomicBool,
}

impl Streamer {
    pub(super) async fn start() -> Self {
        let shared = Arc::new(Shared {
            scene: watch::Sender::new(Scene::Frame(1)),
            is_answering: watch::Sender::new(true),
            is_failing: false.into(),
        });
        let camera = Arc::clone(&shared);
        let routes = Router::new().fallback(async move |url: Uri| camera.answer(&url).await);
        Self { stand_in: StandIn::start(routes).await, shared }
    }

    pub(super) fn show(&self, scene: Scene) {
        self.shared.scene.send_replace(scene);
    }

    /// While this is off, requests wait.
    pub(super) fn set_answering(&self, is_on: bool) {
        self.shared.is_answering.send_replace(is_on);
    }

    /// While this is on, requests get 503.
    pub(super) fn set_failing(&self, is_on: bool) {
        self.shared.is_failing.store(is_on, Ordering::SeqCst);
    }

    pub(super) async fn until_unwatched(&self) {
        soon(self.shared.scene.closed()).await;
    }
}

impl Deref for Streamer {
    type Target = StandIn;

    fn deref(&self) -> &StandIn {
        &self.stand_in
    }
}

impl Shared {
    async fn answer(&self, url: &Uri) -> Response {
        self.is_answering.subscribe().wait_for(|is_on| *is_on).await.unwrap();
        if self.is_failing.load(Ordering::SeqCst) {
            return StatusCode::SERVICE_UNAVAILABLE.into_response();
        }
        if let (Scene::Frame(number), true) =
            (*self.scene.borrow(), url.to_string().contains("snapshot"))
        {
            return ([("content-type", "image/jpeg")], jpeg(number)).into_response();
        }
        let mut scene = self.scene.subscribe();
        scene.mark_changed();
        let parts = stream::unfold(scene, async |mut scene| {
            scene.changed().await.ok()?;
            let now = *scene.borrow_and_update();
            let part = match now {
                Scene::Frame(number) => {
                    let head =
                        format!("\r\nContent-Type: image/jpeg\r\nX-Timestamp: {number}\r\n\r\n");
                    [head.as_bytes(), &jpeg(number), b"\r\n--edge"].concat()
                }
                Scene::End => b"--\r\n".into(),
                Scene::Crash => return None,
            };
            Some((part, scene))
        });
        let parts = stream::iter([b"--edge".to_vec()]).chain(parts).map(Ok::<_, Infallible>);
        let kind = [("content-type", "multipart/x-mixed-replace;boundary=edge")];
        (kind, Body::from_stream(parts)).into_response()
    }
}

/// Reads a stream as the web interfaces do: by each part's length, and by the declared boundary.
pub(super) struct Viewer {
    chunks: BodyDataStream,
    delimiter: String,
    unread: Vec<u8>,
}

impl Viewer {
    pub(super) async fn connect(door: SocketAddr, target: &str, pass: &Pass) -> Self {
        let stream = TokioIo::new(TcpStream::connect(door).await.unwrap());
        let (mut sender, connection) = hyper::client::conn::http1::handshake(stream).await.unwrap();
        tokio::spawn(connection);
        let answer = soon(sender.send_request(request(target, pass))).await.unwrap();
        Self::of(answer.map(Body::new))
    }

    pub(super) fn of(answer: Response) -> Self {
        assert_eq!(answer.status(), 200);
        let kind = answer.headers()["content-type"].to_str().unwrap();
        let delimiter = format!("--{}\r\n", kind.split_once("boundary=").unwrap().1);
        Self { chunks: answer.into_body().into_data_stream(), delimiter, unread: Vec::new() }
    }

    /// The number of the next frame, which must be whole. `None` if the stream has ended.
    pub(super) async fn frame(&mut self) -> Option<u8> {
        let (start, delimiter) = (self.delimiter.len(), self.delimiter.as_bytes());
        let end = loop {
            match self.unread.get(start..).and_then(|rest| memmem::find(rest, delimiter)) {
                Some(length) => break start + length,
                None => self.unread.extend_from_slice(&soon(self.chunks.next()).await?.ok()?),
            }
        };
        let part: Vec<u8> = self.unread.drain(..end).collect();
        let number = part[end - 10];
        let head = format!(
            "Content-Type: image/jpeg\r\nContent-Length: {}\r\nx-timestamp: {number}\r\n\r\n",
            jpeg(number).len()
        );
        assert!(part == [delimiter, head.as_bytes(), &jpeg(number), b"\r\n"].concat());
        Some(number)
    }
}

pub(super) fn request(target: &str, pass: &Pass) -> Request<Body> {
    let request = Request::get(target).header("host", "localhost").header(pass.0, &pass.1);
    request.body(Body::empty()).unwrap()
}
