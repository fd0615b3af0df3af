//! Accepts connections and serves a router on them.

use std::{
    convert::Infallible, future::poll_fn, io, net::SocketAddr, pin::pin, sync::Arc, time::Duration,
};

use axum::{
    body::Body,
    http::{HeaderMap, header},
    response::Response,
};
use futures_util::{StreamExt, stream::FuturesUnordered};
use hyper::{Request, body::Incoming, server::conn::http1, service::service_fn};
use hyper_util::rt::{TokioIo, TokioTimer};
use tokio::{
    io::{AsyncRead, AsyncWrite},
    net::{TcpListener, TcpSocket, TcpStream},
    time::{Instant, timeout_at},
};
use tokio_rustls::TlsAcceptor;
use tokio_util::sync::CancellationToken;

use super::{Front, Listener, Peer, arrival::Encrypted, plain, stream::Stream};
use crate::{
    connection_limit::{ConnectionPermit, Guest},
    service::Service,
};

const TLS_HANDSHAKE: u8 = 0x16;
/// Also how long an unused or closing connection is kept.
const HEADER_TIME: Duration = Duration::from_secs(30);
/// How long the other end may take none of what it is sent.
pub(crate) const STALL_TIME: Duration = Duration::from_secs(60);
const HEADER_BYTES: usize = 64 << 10;

/// Fails with a line that a person can act on. `setting` is what chose the address.
pub(crate) fn bind(address: SocketAddr, setting: &str) -> Result<TcpListener, String> {
    let listen = || {
        let socket = if address.is_ipv4() { TcpSocket::new_v4() } else { TcpSocket::new_v6() }?;
        socket.set_reuseaddr(true)?;
        // Connections inherit these. One whose client has vanished, or has stopped reading, would
        // otherwise stay open for ever.
        socket.set_keepalive(true)?;
        #[cfg(target_os = "linux")]
        socket2::SockRef::from(&socket).set_tcp_user_timeout(Some(STALL_TIME))?;
        socket.bind(address)?;
        socket.listen(1024)
    };
    listen().map_err(|error| {
        let cause = match error.kind() {
            io::ErrorKind::AddrInUse => {
                format!("the port is already in use; stop what is using it, or choose another with {setting}")
            }
            io::ErrorKind::AddrNotAvailable => "this machine does not have that address".into(),
            _ => error.to_string(),
        };
        format!("cannot listen on {address}: {cause}")
    })
}

/// Accepts until it is dropped or the server stops. The connections that it has accepted last until
/// `closed`; when the server stops, until their present request is answered.
pub(crate) async fn serve(
    port: TcpListener,
    listener: Listener,
    front: Front,
    closed: CancellationToken,
) {
    let identity = Arc::clone(&listener.identity);
    let Service { stopping, connections, connection_limit, certificate, .. } = &identity.service;
    let tls = match identity.settings.https.enabled.then(|| certificate.acceptor()).transpose() {
        Ok(tls) => tls,
        Err(error) => return tracing::error!("cannot speak HTTPS: {error}"),
    };
    let entrance = Arc::new(Entrance { listener, front, tls });
    while let Some((stream, peer)) = stopping.run_until_cancelled(accept(&port)).await {
        let permit = connection_limit.acquire(peer.ip().to_canonical());
        let (entrance, closed) = (Arc::clone(&entrance), closed.clone());
        let peer = Peer { address: peer.ip(), guest: Some(Arc::clone(&permit.guest)) };
        connections.spawn(async move {
            let guest = Arc::clone(&permit.guest);
            tokio::select! {
                biased;
                () = when_woken(closed.cancelled()) => {}
                _ = entrance.receive(stream, permit, &peer) => {}
                () = poll_fn(|context| guest.poll_dismissal(context)) => {}
            }
        });
    }
}

/// Polling a token takes a lock that all connections share. This spares that at each request.
async fn when_woken(signal: impl Future<Output = ()>) {
    FuturesUnordered::from_iter([signal]).next().await;
}

pub(crate) async fn accept(port: &TcpListener) -> (TcpStream, SocketAddr) {
    loop {
        match port.accept().await {
            Ok((stream, peer)) => {
                // Failing only makes small answers a little later.
                let _ = stream.set_nodelay(true);
                return (stream, peer);
            }
            Err(error) => {
                // Usually the process is out of descriptors, and some will be back shortly.
                tracing::warn!("cannot accept a connection: {error}");
                tokio::time::sleep(Duration::from_millis(250)).await;
            }
        }
    }
}

/// What the connections to one port share.
struct Entrance {
    listener: Listener,
    front: Front,
    tls: Option<TlsAcceptor>,
}

impl Entrance {
    /// A port that speaks HTTPS tells plain HTTP by its first byte, so that it can answer that too.
    async fn receive(
        self: Arc<Self>,
        stream: TcpStream,
        permit: ConnectionPermit,
        peer: &Peer,
    ) -> Option<()> {
        let stopping = &self.listener.identity.service.stopping;
        let guarded = |stream| Stream::new(stream, permit, HEADER_TIME, stopping.clone());
        if let Some(tls) = &self.tls {
            let (mut first, deadline) = ([0], Instant::now() + HEADER_TIME);
            stopping
                .run_until_cancelled(timeout_at(deadline, stream.peek(&mut first)))
                .await?
                .ok()?
                .ok()?;
            if first == [TLS_HANDSHAKE] {
                // Boxed, or every connection would need the room of an encrypted one.
                let handshake = Box::pin(timeout_at(deadline, tls.accept(guarded(stream))));
                let stream = Box::new(stopping.run_until_cancelled(handshake).await?.ok()?.ok()?);
                return self.converse(stream, peer, true).await;
            }
        }
        self.converse(guarded(stream), peer, false).await
    }

    async fn converse(
        self: &Arc<Self>,
        stream: impl AsyncRead + AsyncWrite + Unpin + Send + 'static,
        peer: &Peer,
        is_tls: bool,
    ) -> Option<()> {
        let service = service_fn(|request| Arc::clone(self).answer(request, peer.clone(), is_tls));
        let connection = (http1::Builder::new().timer(TokioTimer::new()))
            .header_read_timeout(HEADER_TIME)
            // The buffer's limit alone is looked at only between reads, and one read can pass it.
            .max_header_size(HEADER_BYTES)
            .max_buf_size(HEADER_BYTES)
            .serve_connection(TokioIo::new(stream), service);
        let mut connection = pin!(connection.with_upgrades());
        let stopping = &self.listener.identity.service.stopping;
        tokio::select! {
            biased;
            ended = connection.as_mut() => return ended.ok(),
            () = when_woken(stopping.cancelled()) => connection.as_mut().graceful_shutdown(),
        }
        connection.await.ok()
    }

    async fn answer(
        self: Arc<Self>,
        request: Request<Incoming>,
        peer: Peer,
        is_tls: bool,
    ) -> Result<Response, Infallible> {
        let (mut head, body) = request.into_parts();
        let (address, guest) = (peer.address, peer.guest.clone());
        head.extensions.insert(peer);
        if is_tls {
            head.extensions.insert(Encrypted);
        }
        let is_misdirected = self.tls.is_some() && !is_tls;
        let response = match is_misdirected
            .then(|| plain::refusal(&head, address, &self.listener))
            .flatten()
        {
            Some(refusal) => refusal,
            None => self.front.answer(Request::from_parts(head, Body::new(body))).await?,
        };
        if let Some(guest) = guest {
            mark_if_live(&guest, response.headers());
        }
        let class = usize::from(response.status().as_u16() / 100);
        let counts = &self.listener.identity.service.counts;
        counts.answers.get(class.saturating_sub(1)).inspect(|count| count.add_one());
        Ok(response)
    }
}

fn mark_if_live(guest: &Guest, answer: &HeaderMap) {
    let kind = super::header(answer, header::CONTENT_TYPE).unwrap_or_default();
    if kind.starts_with("multipart/x-mixed-replace") {
        guest.mark_live();
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::connection_limit::ConnectionLimit;

    #[test]
    fn only_a_stream_of_pictures_marks_its_connection_as_live() {
        let permit = Arc::<ConnectionLimit>::default().acquire([10, 0, 0, 1].into());
        for (kind, is_live) in
            [("multipart/x-mixed-replace;boundary=b", true), ("image/jpeg", false)]
        {
            let answer = HeaderMap::from_iter([(header::CONTENT_TYPE, kind.parse().unwrap())]);
            mark_if_live(&permit.guest, &answer);
            assert_eq!(permit.guest.take_live_mark(), is_live, "{kind}");
        }
    }
}
