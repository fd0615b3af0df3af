//! Accepts connections and serves a router on them.

use std::{io, net::SocketAddr, time::Duration};

use axum::Router;
use hyper::{Request, body::Incoming, server::conn::http1, service::service_fn};
use hyper_util::rt::{TokioIo, TokioTimer};
use tokio::net::{TcpListener, TcpSocket};
use tokio_util::sync::CancellationToken;
use tower::ServiceExt;

use super::{Peer, linger::Lingering};

/// Also how long an unused or closing connection is kept.
const HEADER_TIME: Duration = Duration::from_secs(30);
const HEADER_BYTES: usize = 64 << 10;

/// Fails with a line that a person can act on. `setting` is what chose the address.
pub(crate) fn bind(address: SocketAddr, setting: &str) -> Result<TcpListener, String> {
    let listen = || {
        let socket = if address.is_ipv4() { TcpSocket::new_v4() } else { TcpSocket::new_v6() }?;
        socket.set_reuseaddr(true)?;
        // Connections inherit this. A console or a socket whose client vanished would otherwise
        // stay open for ever.
        socket.set_keepalive(true)?;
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

/// Accepts until it is dropped. The connections that it has accepted last until `closed`.
pub(crate) async fn serve(listener: TcpListener, router: Router, closed: CancellationToken) {
    loop {
        let (stream, peer) = match listener.accept().await {
            Ok(connection) => connection,
            Err(error) => {
                // Usually the process is out of descriptors, and some will be back shortly.
                tracing::warn!("cannot accept a connection: {error}");
                tokio::time::sleep(Duration::from_millis(250)).await;
                continue;
            }
        };
        // Failing only makes small answers a little later.
        let _ = stream.set_nodelay(true);
        let router = router.clone();
        let service = service_fn(move |mut request: Request<Incoming>| {
            request.extensions_mut().insert(Peer(peer.ip()));
            router.clone().oneshot(request)
        });
        let connection = (http1::Builder::new().timer(TokioTimer::new()))
            .header_read_timeout(HEADER_TIME)
            .max_buf_size(HEADER_BYTES)
            .serve_connection(TokioIo::new(Lingering::new(stream, HEADER_TIME)), service);
        tokio::spawn(closed.clone().run_until_cancelled_owned(connection.with_upgrades()));
    }
}
