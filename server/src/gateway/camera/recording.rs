//! Reads ahead in an answer's body, and can give the body back whole if it proves of no use.

use axum::body::{Body, BodyDataStream, Bytes};
use futures_util::{
    StreamExt,
    stream::{self, Fuse},
};

pub(super) struct Recording {
    rest: Fuse<BodyDataStream>,
    read: Vec<u8>,
    error: Option<axum::Error>,
}

impl Recording {
    pub(super) fn of(body: Body) -> Self {
        Self { rest: body.into_data_stream().fuse(), read: Vec::new(), error: None }
    }

    /// `None` if the body has ended or broken off. Cancel safe.
    pub(super) async fn next(&mut self) -> Option<Bytes> {
        let chunk = self.rest.next().await?.map_err(|error| self.error = Some(error)).ok()?;
        self.read.extend_from_slice(&chunk);
        Some(chunk)
    }

    /// Whether the body ended properly within `max_bytes`. Cancel safe.
    pub(super) async fn read_to_end(&mut self, max_bytes: usize) -> bool {
        while self.read.len() <= max_bytes {
            if self.next().await.is_none() {
                return self.error.is_none();
            }
        }
        false
    }

    /// What has been read since the start, or since it was last taken.
    pub(super) fn bytes(&self) -> &[u8] {
        &self.read
    }

    pub(super) fn take(&mut self) -> Bytes {
        std::mem::take(&mut self.read).into()
    }

    /// The body as it came, less what has been taken.
    pub(super) fn replay(mut self) -> Body {
        let start = [Ok(self.take())].into_iter().chain(self.error.map(Err));
        Body::from_stream(stream::iter(start).chain(self.rest))
    }
}
