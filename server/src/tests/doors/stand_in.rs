//! A stand-in for a device's web server.

use std::{convert::Infallible, future::ready, net::SocketAddr, sync::Arc};

use axum::{
    Router,
    body::Body,
    extract::Request,
    http::{HeaderMap, Response},
    middleware::{self, Next},
};
use futures_util::StreamExt;
use hyper::{server::conn::http1, service::service_fn};
use hyper_util::rt::TokioIo;
use tokio::{
    io::{AsyncRead, AsyncWrite},
    net::TcpListener,
    sync::watch,
};
use tokio_util::sync::{CancellationToken, DropGuard};
use tower::ServiceExt;

/// One request, as far as it has arrived.
#[derive(Clone, Debug, Default)]
pub(super) struct Seen {
    /// The method, then the path and query.
    pub(super) line: String,
    pub(super) headers: HeaderMap,
    pub(super) body: Vec<u8>,
    /// `None` while the body is still coming.
    pub(super) is_whole: Option<bool>,
}

/// Dropping it switches it off.
pub(super) struct StandIn {
    pub(super) address: SocketAddr,
    seen: Arc<watch::Sender<Vec<Seen>>>,
    _power: DropGuard,
}

impl StandIn {
    /// Answers `ok` to everything.
    pub(super) async fn plain() -> Self {
        Self::start(Router::new().fallback(async || "ok")).await
    }

    pub(super) async fn start(routes: Router) -> Self {
        let seen = Arc::new(watch::Sender::new(Vec::new()));
        let log = Arc::clone(&seen);
        let routes = routes.layer(middleware::from_fn(move |request: Request, next: Next| {
            // Apart from the connection's task, which is dropped if the connection breaks.
            let recorded = tokio::spawn(record(Arc::clone(&log), request));
            async move { next.run(recorded.await.unwrap()).await }
        }));
        let (listener, power) =
            (TcpListener::bind("127.0.0.1:0").await.unwrap(), CancellationToken::new());
        let address = listener.local_addr().unwrap();
        tokio::spawn(power.clone().run_until_cancelled_owned(serve(
            listener,
            routes,
            power.clone(),
        )));
        Self { address, seen, _power: power.drop_guard() }
    }

    pub(super) fn url(&self) -> String {
        format!("http://{}", self.address)
    }

    pub(super) fn seen(&self) -> Vec<Seen> {
        self.seen.borrow().clone()
    }

    pub(super) fn lines(&self) -> Vec<String> {
        self.seen.borrow().iter().map(|seen| seen.line.clone()).collect()
    }

    #[track_caller]
    pub(super) fn last(&self) -> Seen {
        self.seen.borrow().last().expect("nothing reached the device").clone()
    }

    /// Waits until the latest request is as described.
    pub(super) async fn until(&self, holds: impl Fn(&Seen) -> bool) {
        let mut seen = self.seen.subscribe();
        super::wire::soon(seen.wait_for(|seen| seen.last().is_some_and(&holds))).await.unwrap();
    }
}

async fn record(log: Arc<watch::Sender<Vec<Seen>>>, request: Request) -> Request {
    let (head, body) = request.into_parts();
    let mut index = 0;
    log.send_modify(|log| {
        index = log.len();
        log.push(Seen {
            line: format!("{} {}", head.method, head.uri),
            headers: head.headers.clone(),
            ..Seen::default()
        });
    });
    let (mut chunks, mut is_whole) = (body.into_data_stream(), true);
    while is_whole && let Some(chunk) = chunks.next().await {
        is_whole = chunk.is_ok();
        log.send_modify(|log| log[index].body.extend(chunk.unwrap_or_default()));
    }
    log.send_modify(|log| log[index].is_whole = Some(is_whole));
    Request::from_parts(head, Body::from(log.borrow()[index].body.clone()))
}

/// Answers `ok` to every request on one connection.
pub(super) async fn answer_ok(stream: impl AsyncRead + AsyncWrite + Unpin) {
    let ok = service_fn(|_| ready(Ok::<_, Infallible>(Response::new(Body::from("ok")))));
    // It ends with an error when the door drops the connection.
    let _ = http1::Builder::new().serve_connection(TokioIo::new(stream), ok).await;
}

/// Losing `power` cuts its connections too.
async fn serve(port: TcpListener, routes: Router, power: CancellationToken) {
    loop {
        let (stream, routes) = (TokioIo::new(crate::http::accept(&port).await.0), routes.clone());
        let service = service_fn(move |request| routes.clone().oneshot(request));
        let connection = http1::Builder::new().serve_connection(stream, service).with_upgrades();
        tokio::spawn(power.clone().run_until_cancelled_owned(connection));
    }
}
