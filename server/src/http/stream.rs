//! A caller's connection, beneath HTTP and websockets alike.
//!
//! It holds the connection's permit. It reads nothing while the caller reads nothing,
//! or a flood of pings would pile up their answers. And it closes so that the last answer can still
//! be read: an upload is refused before its body, and closing with bytes unread would reset the
//! connection, so that the client reported a broken pipe rather than the refusal.

use std::{
    io::{self, IoSlice},
    pin::Pin,
    task::{Context, Poll, ready},
    time::Duration,
};

use tokio::{
    io::{AsyncRead, AsyncWrite, ReadBuf},
    net::TcpStream,
    time::sleep,
};
use tokio_util::sync::CancellationToken;

use crate::connection_limit::ConnectionPermit;

/// Shutting it down ends the sending at once, then discards what arrives until the client closes
/// or `patience` runs out.
pub(super) struct Stream {
    stream: TcpStream,
    permit: ConnectionPermit,
    /// The last write found no room.
    is_stalled: bool,
    patience: Duration,
    /// A server that is stopping has none.
    stopping: CancellationToken,
    deadline: Option<Pin<Box<dyn Future<Output = ()> + Send>>>,
}

impl Stream {
    pub(super) fn new(
        stream: TcpStream,
        permit: ConnectionPermit,
        patience: Duration,
        stopping: CancellationToken,
    ) -> Self {
        Self { stream, permit, is_stalled: false, patience, stopping, deadline: None }
    }

    /// The kernel would queue megabytes for a slow viewer, who would see each frame that much later.
    fn limit_queue_if_live(&self) {
        if self.permit.guest.take_live_mark() {
            // Failing only lets a slow viewer lag.
            #[cfg(target_os = "linux")]
            let _ = socket2::SockRef::from(&self.stream).set_tcp_notsent_lowat(16 << 10);
        }
    }

    fn unless_dismissed(&mut self, context: &Context<'_>) -> io::Result<Pin<&mut TcpStream>> {
        match self.permit.guest.poll_dismissal(context) {
            Poll::Ready(()) => Err(io::ErrorKind::ConnectionAborted.into()),
            Poll::Pending => Ok(Pin::new(&mut self.stream)),
        }
    }
}

impl AsyncRead for Stream {
    fn poll_read(
        mut self: Pin<&mut Self>,
        context: &mut Context<'_>,
        buffer: &mut ReadBuf<'_>,
    ) -> Poll<io::Result<()>> {
        let is_stalled = self.is_stalled;
        let stream = self.unless_dismissed(context)?;
        if is_stalled {
            ready!(stream.poll_write_ready(context))?;
        }
        stream.poll_read(context, buffer)
    }
}

impl AsyncWrite for Stream {
    fn poll_write(
        mut self: Pin<&mut Self>,
        context: &mut Context<'_>,
        bytes: &[u8],
    ) -> Poll<io::Result<usize>> {
        self.limit_queue_if_live();
        let written = self.unless_dismissed(context)?.poll_write(context, bytes);
        self.is_stalled = written.is_pending();
        written
    }

    fn poll_write_vectored(
        mut self: Pin<&mut Self>,
        context: &mut Context<'_>,
        slices: &[IoSlice<'_>],
    ) -> Poll<io::Result<usize>> {
        self.limit_queue_if_live();
        let written = self.unless_dismissed(context)?.poll_write_vectored(context, slices);
        self.is_stalled = written.is_pending();
        written
    }

    fn is_write_vectored(&self) -> bool {
        self.stream.is_write_vectored()
    }

    fn poll_flush(self: Pin<&mut Self>, context: &mut Context<'_>) -> Poll<io::Result<()>> {
        Pin::new(&mut self.get_mut().stream).poll_flush(context)
    }

    fn poll_shutdown(self: Pin<&mut Self>, context: &mut Context<'_>) -> Poll<io::Result<()>> {
        let Self { stream, patience, stopping, deadline, .. } = self.get_mut();
        if deadline.is_none() {
            ready!(Pin::new(&mut *stream).poll_shutdown(context))?;
        }
        let deadline = deadline.get_or_insert_with(|| {
            let (stopping, patience) = (stopping.clone(), *patience);
            Box::pin(async move {
                stopping.run_until_cancelled(sleep(patience)).await;
            })
        });
        let mut space = [0; 16 << 10];
        while deadline.as_mut().poll(context).is_pending() {
            let mut unwanted = ReadBuf::new(&mut space);
            ready!(Pin::new(&mut *stream).poll_read(context, &mut unwanted))?;
            if unwanted.filled().is_empty() {
                break;
            }
        }
        Poll::Ready(Ok(()))
    }
}

#[cfg(test)]
mod tests {
    use futures_util::FutureExt;
    use tokio::{
        io::{AsyncReadExt, AsyncWriteExt},
        net::TcpListener,
    };

    use super::*;
    use crate::connection_limit::ConnectionLimit;

    async fn pair() -> (TcpStream, Stream) {
        let listener = TcpListener::bind("127.0.0.1:0").await.unwrap();
        let client = TcpStream::connect(listener.local_addr().unwrap()).await.unwrap();
        let (stream, peer) = listener.accept().await.unwrap();
        let permit = std::sync::Arc::<ConnectionLimit>::default().acquire(peer.ip());
        (client, Stream::new(stream, permit, Duration::ZERO, CancellationToken::new()))
    }

    #[tokio::test]
    async fn a_client_that_never_closes_is_let_go() {
        let (_client, mut connection) = pair().await;
        let closed = tokio::time::timeout(Duration::from_secs(30), connection.shutdown()).await;
        assert!(matches!(closed, Ok(Ok(()))));
    }

    #[tokio::test]
    async fn a_client_that_does_not_read_is_not_read_until_it_does() {
        let (mut client, mut connection) = pair().await;
        client.write_all(b"ab").await.unwrap();
        assert_eq!(connection.read_u8().await.unwrap(), b'a');
        connection.write_all(b"x").await.unwrap();
        let mut sent = 1;
        while let Some(written) = connection.write(&[0; 1 << 16]).now_or_never() {
            sent += written.unwrap();
        }
        assert!(connection.read_u8().now_or_never().is_none());
        client.read_exact(&mut vec![0; sent]).await.unwrap();
        assert_eq!(connection.read_u8().await.unwrap(), b'b');
    }
}
