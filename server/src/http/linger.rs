//! Closes a connection so that its client can still read the last answer.
//!
//! An upload is refused before its body is read. Closing with bytes unread resets the connection,
//! and a client that is still sending would report a broken pipe rather than the refusal.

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

/// Shutting it down ends the sending at once, then discards what arrives until the client closes
/// or `patience` runs out.
pub(super) struct Lingering {
    stream: TcpStream,
    patience: Duration,
    /// A server that is stopping has none.
    stopping: CancellationToken,
    deadline: Option<Pin<Box<dyn Future<Output = ()> + Send>>>,
}

impl Lingering {
    pub(super) fn new(stream: TcpStream, patience: Duration, stopping: CancellationToken) -> Self {
        Self { stream, patience, stopping, deadline: None }
    }

    fn stream(self: Pin<&mut Self>) -> Pin<&mut TcpStream> {
        Pin::new(&mut self.get_mut().stream)
    }
}

impl AsyncRead for Lingering {
    fn poll_read(
        self: Pin<&mut Self>,
        context: &mut Context<'_>,
        buffer: &mut ReadBuf<'_>,
    ) -> Poll<io::Result<()>> {
        self.stream().poll_read(context, buffer)
    }
}

impl AsyncWrite for Lingering {
    fn poll_write(
        self: Pin<&mut Self>,
        context: &mut Context<'_>,
        bytes: &[u8],
    ) -> Poll<io::Result<usize>> {
        self.stream().poll_write(context, bytes)
    }

    fn poll_write_vectored(
        self: Pin<&mut Self>,
        context: &mut Context<'_>,
        slices: &[IoSlice<'_>],
    ) -> Poll<io::Result<usize>> {
        self.stream().poll_write_vectored(context, slices)
    }

    fn is_write_vectored(&self) -> bool {
        self.stream.is_write_vectored()
    }

    fn poll_flush(self: Pin<&mut Self>, context: &mut Context<'_>) -> Poll<io::Result<()>> {
        self.stream().poll_flush(context)
    }

    fn poll_shutdown(self: Pin<&mut Self>, context: &mut Context<'_>) -> Poll<io::Result<()>> {
        let Self { stream, patience, stopping, deadline } = self.get_mut();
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
    use tokio::{io::AsyncWriteExt, net::TcpListener};

    use super::*;

    #[tokio::test]
    async fn a_client_that_never_closes_is_let_go() {
        let listener = TcpListener::bind("127.0.0.1:0").await.unwrap();
        let _client = TcpStream::connect(listener.local_addr().unwrap()).await.unwrap();
        let mut connection = Lingering::new(
            listener.accept().await.unwrap().0,
            Duration::ZERO,
            CancellationToken::new(),
        );
        let closed = tokio::time::timeout(Duration::from_secs(30), connection.shutdown()).await;
        assert!(matches!(closed, Ok(Ok(()))));
    }
}
