//! Pooled connections to one server behind a door.

use std::{error::Error, io, iter, sync::Arc, time::Duration};

use axum::{
    body::{Body, Bytes},
    http::{HeaderValue, Method, Request, Response, request::Parts},
};
use data_encoding::BASE64;
use hyper_rustls::{HttpsConnector, HttpsConnectorBuilder};
use hyper_util::{
    client::legacy::{Client, connect::HttpConnector},
    rt::{TokioExecutor, TokioTimer},
};
use url::Url;

use super::{
    digest::{Digest, Login},
    fault::{Fault, Result},
    tls,
};

pub(super) const CONNECT_TIME: Duration = Duration::from_secs(3);
/// How long a device may take over a request that only reads.
pub(super) const READ_TIME: Duration = Duration::from_secs(20);
/// Shorter than the small web servers keep an unused connection.
const KEEP_UNUSED: Duration = Duration::from_secs(4);

#[derive(Clone)]
pub(super) struct Upstream {
    client: Arc<Client<HttpsConnector<HttpConnector>, Body>>,
    /// A path in it is put before every request's.
    pub(super) base: Arc<Url>,
    digest: Arc<Digest>,
}

impl Upstream {
    pub(super) fn new(base: &str, pin: Option<&str>) -> std::result::Result<Self, String> {
        let base = Url::parse(base).map_err(|cause| format!("its URL cannot be read: {cause}"))?;
        let mut tcp = HttpConnector::new();
        tcp.enforce_http(false);
        tcp.set_nodelay(true);
        tcp.set_connect_timeout(Some(CONNECT_TIME));
        // A printer that is switched off at the wall says nothing.
        tcp.set_keepalive(Some(Duration::from_secs(15)));
        tcp.set_keepalive_interval(Some(Duration::from_secs(5)));
        tcp.set_keepalive_retries(Some(3));
        // Those probes are not sent while data waits. This covers that, and on Linux it also
        // replaces their count.
        #[cfg(target_os = "linux")]
        tcp.set_tcp_user_timeout(Some(crate::http::STALL_TIME));
        let tls = tls::config(base.scheme() == "https", pin).map_err(|cause| cause.to_string())?;
        let connector = HttpsConnectorBuilder::new()
            .with_tls_config(tls)
            .https_or_http()
            .enable_http1()
            .wrap_connector(tcp);
        let client = (Client::builder(TokioExecutor::new()).pool_timer(TokioTimer::new()))
            .pool_idle_timeout(KEEP_UNUSED)
            // Some firmware looks for headers in their usual spelling only.
            .http1_title_case_headers(true)
            .http1_max_buf_size(128 << 10)
            .build(connector);
        Ok(Self { client: client.into(), base: base.into(), digest: Arc::default() })
    }

    /// The root of another port of the same host.
    pub(super) fn at_port(&self, port: u16) -> Self {
        let mut base = Url::clone(&self.base);
        base.set_path("");
        // Only a URL with no host can refuse a port.
        let _ = base.set_port(Some(port));
        Self { client: Arc::clone(&self.client), base: base.into(), digest: Arc::default() }
    }

    /// The base with no final slash, ready to have a path put after it.
    pub(super) fn prefix(&self) -> &str {
        self.base.as_str().trim_end_matches('/')
    }

    /// The head of a request for `target`, a path with any query.
    pub(super) fn head(&self, method: Method, target: &str) -> Result<Parts> {
        let request =
            Request::builder().method(method).uri([self.prefix(), target].concat()).body(());
        Ok(request
            .map_err(|_| Fault::unreadable("its path or query has a character that a URL cannot"))?
            .into_parts()
            .0)
    }

    /// `patience` is how long the device may take to start its answer.
    pub(super) async fn send(
        &self,
        mut head: Parts,
        body: Body,
        patience: Option<Duration>,
    ) -> Result<Response<Body>> {
        match head.extensions.remove::<Login>() {
            Some(login) => Box::pin(self.digest.send(self, &login, head, body, patience)).await,
            None => self.send_once(head, body, patience).await,
        }
    }

    /// The same, with no answer to a Digest challenge.
    pub(super) async fn send_once(
        &self,
        head: Parts,
        body: Body,
        patience: Option<Duration>,
    ) -> Result<Response<Body>> {
        let answer = self.client.request(Request::from_parts(head, body));
        let answer = match patience {
            Some(patience) => {
                tokio::time::timeout(patience, answer).await.map_err(|_| Fault::Slow)?
            }
            None => answer.await,
        };
        answer.map(|answer| answer.map(Body::new)).map_err(|error| Fault::Device(explain(&error)))
    }
}

/// An answer's whole body, for one that must be read before it is passed on.
pub(super) async fn whole(body: Body, most_bytes: usize) -> Result<Bytes> {
    let read = tokio::time::timeout(READ_TIME, axum::body::to_bytes(body, most_bytes))
        .await
        .map_err(|_| Fault::Slow)?;
    read.map_err(|_| Fault::Device("sent an answer that was too long, or broke off".into()))
}

/// Puts a secret in a header, marked so that it is never printed.
pub(super) fn set_secret(head: &mut Parts, name: &'static str, value: &str) -> Result<()> {
    let mut value = HeaderValue::try_from(value).map_err(|_| Fault::refused_credential())?;
    value.set_sensitive(true);
    head.headers.insert(name, value);
    Ok(())
}

/// `pair` is `name:password`. A server that asks for Digest is given that instead.
pub(super) fn set_basic(head: &mut Parts, pair: &str) -> Result<()> {
    head.extensions.insert(Login(pair.into()));
    set_secret(head, "authorization", &format!("Basic {}", BASE64.encode(pair.as_bytes())))
}

fn explain(error: &hyper_util::client::legacy::Error) -> String {
    let causes =
        || iter::successors(Some::<&(dyn Error + 'static)>(error), |error| (*error).source());
    let deepest = causes().last().map(ToString::to_string).unwrap_or_default();
    let kind = causes().find_map(|cause| cause.downcast_ref::<io::Error>()).map(io::Error::kind);
    if let Some((_, found)) = deepest.split_once(tls::MISMATCH) {
        return format!("cannot be trusted: {}{found}", tls::MISMATCH);
    }
    match kind {
        _ if !error.is_connect() => "broke off before it had answered".into(),
        _ if deepest.contains("certificate") => "has a certificate that is not trusted".into(),
        Some(io::ErrorKind::ConnectionRefused) => {
            "is not answering: it refused the connection".into()
        }
        _ if causes().any(|cause| cause.to_string().starts_with("dns error")) => {
            "cannot be found: its name does not resolve".into()
        }
        _ => "is not answering. It may be switched off".into(),
    }
}
