//! One stream from a camera, and the newest frame of it for each viewer.

use std::{sync::Arc, time::Duration};

use axum::{
    body::{Body, Bytes},
    http::{HeaderMap, HeaderValue, Response, header},
};
use futures_util::stream;
use tokio::sync::{oneshot, watch};

use super::{
    FRAME_TIME, Source, answer_with, stream_boundary,
    table::{Lease, State},
};
use crate::{
    gateway::{
        camera::mjpeg::{CONTENT_TYPE, DELIMITER, Frame, FrameReader},
        fault::{Fault, Result},
    },
    permits::Permit,
};

/// The least time from one request to the next. It doubles while the camera fails.
const MIN_RETRY_TIME: Duration = Duration::from_secs(1);
const MAX_RETRY_TIME: Duration = Duration::from_secs(4);
/// How long viewers are left with a still picture while their camera restarts.
const RECOVERY_TIME: Duration = Duration::from_secs(60);
/// Less than hyper buffers for a connection. Past that it stops polling the body, which then could
/// not end when the viewer's right does.
const PIECE_BYTES: usize = 32 << 10;

struct Broadcast {
    source: Source,
    lease: Lease,
    headers: Arc<HeaderMap>,
}

/// Reads the camera for as long as anyone watches. Gives the answer for the first viewer.
///
/// Their `permit` lasts as long as the stream, or they could join it again and so get it back.
pub(super) fn start(
    source: Source,
    lease: Lease,
    permit: Option<Permit>,
    mut headers: HeaderMap,
    reader: FrameReader,
    first: &Frame,
) -> Response<Body> {
    headers.insert(header::CONTENT_TYPE, HeaderValue::from_static(CONTENT_TYPE));
    headers.remove(header::CONTENT_LENGTH);
    headers.remove(header::DATE);
    // Or an nginx in front of Postern would queue frames for a slow viewer.
    headers.insert("x-accel-buffering", HeaderValue::from_static("no"));
    let answer = answer_with(headers.clone(), watch(lease.subscribe()));
    let (opened, broadcast) = (source.now(), Broadcast { source, lease, headers: headers.into() });
    broadcast.publish(first);
    tokio::spawn(async move {
        let _permit = permit;
        tokio::select! {
            () = broadcast.lease.until_unwatched() => {}
            _ = broadcast.run(reader, opened) => {}
        }
    });
    answer
}

impl Broadcast {
    /// Returns if the camera completes its stream, or stays away for too long.
    async fn run(&self, mut reader: FrameReader, mut opened: Duration) -> Option<()> {
        loop {
            self.relay(reader, opened).await?;
            // Whoever comes now must not be shown an old frame.
            self.lease.publish(State::Opening);
            (reader, opened) = self.reconnect(opened).await?;
        }
    }

    /// Returns when the stream breaks or stalls, or with `None` when it is complete.
    async fn relay(&self, mut reader: FrameReader, opened: Duration) -> Option<()> {
        let mut last_frame = opened;
        loop {
            let frame = tokio::select! {
                biased;
                frame = reader.next() => frame,
                () = self.source.until(last_frame + FRAME_TIME) => return Some(()),
            };
            let Ok(frame) = frame else { return Some(()) };
            last_frame = self.source.now();
            self.publish(&frame?);
        }
    }

    /// Gives the new stream, and when it was opened.
    async fn reconnect(&self, mut last_try: Duration) -> Option<(FrameReader, Duration)> {
        let (deadline, mut pause) = (self.source.now() + RECOVERY_TIME, MIN_RETRY_TIME);
        while last_try < deadline {
            self.source.until(last_try + pause).await;
            last_try = self.source.now();
            match self.open().await {
                Ok((reader, first)) => {
                    let opened = self.source.now();
                    self.publish(&first);
                    return Some((reader, opened));
                }
                Err(fault) => self.lease.publish(State::failed(&fault)),
            }
            pause = MAX_RETRY_TIME.min(pause * 2);
        }
        None
    }

    async fn open(&self) -> Result<(FrameReader, Frame)> {
        let answer = self.source.ask().await?;
        let no_stream = || Fault::Device("has stopped sending pictures".into());
        let boundary = stream_boundary(&answer).ok_or_else(no_stream)?;
        let deadline = self.source.until(self.source.now() + FRAME_TIME);
        FrameReader::open(answer.into_body(), &boundary, deadline).await.map_err(|_| no_stream())
    }

    fn publish(&self, frame: &Frame) {
        if let Some(part) = frame.encode() {
            self.lease.publish(State::Streaming { headers: Arc::clone(&self.headers), part });
        }
    }
}

/// One viewer's stream. The next frame is chosen only when the connection has taken the last, so
/// a slow viewer skips frames, and nothing queues for them.
pub(super) fn watch(mut updates: watch::Receiver<State>) -> Body {
    updates.mark_changed();
    let viewer = Viewer { updates, unsent: Bytes::from_static(DELIMITER.as_bytes()), taken: None };
    Body::from_stream(stream::try_unfold(viewer, Viewer::next_piece))
}

struct Viewer {
    updates: watch::Receiver<State>,
    /// The rest of the frame that is being sent.
    unsent: Bytes,
    /// Closes when the connection has taken the last piece.
    taken: Option<oneshot::Receiver<()>>,
}

impl Viewer {
    async fn next_piece(mut self) -> std::result::Result<Option<(Bytes, Self)>, &'static str> {
        if let Some(taken) = self.taken.take() {
            let _ = taken.await;
        }
        while self.unsent.is_empty() {
            let is_over = self.updates.changed().await.is_err();
            match &*self.updates.borrow_and_update() {
                State::Streaming { .. } if is_over => return Ok(None),
                State::Streaming { part, .. } => self.unsent = part.clone(),
                _ if is_over => return Err("the camera has not come back"),
                _ => {}
            }
        }
        let (sender, taken) = oneshot::channel();
        self.taken = Some(taken);
        let bytes = self.unsent.split_to(self.unsent.len().min(PIECE_BYTES));
        Ok(Some((Bytes::from_owner(Piece { bytes, _taken: sender }), self)))
    }
}

/// hyper drops it once it has been written to the connection.
struct Piece {
    bytes: Bytes,
    _taken: oneshot::Sender<()>,
}

impl AsRef<[u8]> for Piece {
    fn as_ref(&self) -> &[u8] {
        &self.bytes
    }
}
