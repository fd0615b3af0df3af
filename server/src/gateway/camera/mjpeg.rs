//! Reads and writes `multipart/x-mixed-replace`, the format of an MJPEG stream.

use std::convert::Infallible;

use axum::{
    body::{Body, Bytes},
    http::{HeaderMap, header},
};
use futures_util::stream;
use memchr::memmem;
use multer::Multipart;
use tokio::sync::mpsc;

use super::recording::Recording;
use crate::http::{body, header as text};

pub(in crate::gateway) const MAX_FRAME_BYTES: usize = 4 << 20;
/// How far into a stream its first delimiter may be.
const MAX_PREAMBLE_BYTES: usize = 1 << 10;
/// Enough of a picture to tell its type.
const SIGNATURE_BYTES: usize = 12;
const END_OF_JPEG: &[u8] = &[0xff, 0xd9];

/// Viewers get Postern's boundary, since a camera may choose another each time that it is asked.
/// Fluidd finds it only unquoted.
pub(super) const CONTENT_TYPE: &str = "multipart/x-mixed-replace; boundary=postern-5f0c9b7e41d2";
pub(super) const DELIMITER: &str = "--postern-5f0c9b7e41d2\r\n";

/// By the bytes, whatever the device calls them. SVG is left out: it can carry a script.
pub(in crate::gateway) fn picture_type(bytes: &[u8]) -> Option<&'static str> {
    match bytes {
        [0xff, 0xd8, 0xff, ..] => Some("image/jpeg"),
        [0x89, b'P', b'N', b'G', ..] => Some("image/png"),
        [b'G', b'I', b'F', b'8', ..] => Some("image/gif"),
        [b'R', b'I', b'F', b'F', _, _, _, _, b'W', b'E', b'B', b'P', ..] => Some("image/webp"),
        _ => None,
    }
}

/// The boundary that an answer declares, if it is of any multipart type.
pub(in crate::gateway) fn boundary(headers: &HeaderMap) -> Option<String> {
    let (kind, parameters) = body::content_type(headers).split_once(';')?;
    // The parser knows only forms, whose parts are divided in the same way.
    (kind.to_ascii_lowercase().starts_with("multipart/"))
        .then(|| multer::parse_boundary(format!("multipart/form-data;{parameters}")).ok())?
}

pub(in crate::gateway) struct Frame {
    headers: HeaderMap,
    pub(in crate::gateway) bytes: Vec<u8>,
}

impl Frame {
    /// The frame as a part, or `None` if it is no picture. Mainsail needs its length. Browsers and
    /// Fluidd show it only once they see the next delimiter, so that comes with it.
    pub(super) fn encode(&self) -> Option<Bytes> {
        let (kind, length) = (picture_type(&self.bytes)?, self.bytes.len());
        let mut head = format!("Content-Type: {kind}\r\nContent-Length: {length}\r\n");
        for (name, value) in self.headers.iter().filter(|(it, _)| it.as_str().starts_with("x-")) {
            head.extend(value.to_str().map(|value| format!("{name}: {value}\r\n")));
        }
        Some([head.as_bytes(), b"\r\n", &self.bytes, b"\r\n", DELIMITER.as_bytes()].concat().into())
    }
}

/// The stream broke off, or has a part that is malformed or too large.
pub(super) struct Broken;

impl From<multer::Error> for Broken {
    fn from(_: multer::Error) -> Self {
        Self
    }
}

pub(in crate::gateway) struct FrameReader {
    body: Recording,
    parser: Multipart<'static>,
    /// Given the body itself, the parser would buffer all that a fast camera can send.
    to_parser: mpsc::Sender<Bytes>,
}

impl FrameReader {
    /// Reads the first frame. If there is no picture by the `deadline`, gives the body back whole.
    pub(in crate::gateway) async fn open(
        body: Body,
        declared: &str,
        deadline: impl Future<Output = ()>,
    ) -> Result<(Self, Frame), Body> {
        let (mut body, mut deadline) = (Recording::of(body), std::pin::pin!(deadline));
        let found = tokio::select! {
            found = find_boundary(&mut body, declared) => found,
            () = &mut deadline => None,
        };
        let Some(boundary) = found else { return Err(body.replay()) };
        let (to_parser, mut receiver) = mpsc::channel(1);
        // The channel is new, so it has room.
        let _ = to_parser.try_send(Bytes::copy_from_slice(body.bytes()));
        let chunks = stream::poll_fn(move |context| {
            receiver.poll_recv(context).map(|chunk| chunk.map(Ok::<_, Infallible>))
        });
        let mut reader = Self { body, parser: Multipart::new(chunks, boundary), to_parser };
        let first = tokio::select! {
            biased;
            first = first_part(&mut reader.parser, boundary) => first,
            () = feed_parser(&mut reader.body, &reader.to_parser) => None,
            () = deadline => None,
        };
        match first {
            Some(frame) => Ok((reader, frame)),
            None => Err(reader.body.replay()),
        }
    }

    /// `None` if the camera says that the stream is complete.
    pub(super) async fn next(&mut self) -> Result<Option<Frame>, Broken> {
        self.body.take();
        tokio::select! {
            biased;
            frame = next_part(&mut self.parser) => frame,
            () = feed_parser(&mut self.body, &self.to_parser) => Err(Broken),
        }
    }
}

/// Some cameras declare the boundary with its two dashes already on it.
async fn find_boundary<'b>(body: &mut Recording, declared: &'b str) -> Option<&'b str> {
    while body.bytes().len() <= MAX_PREAMBLE_BYTES {
        body.next().await?;
        let is_used =
            |it: &&str| memmem::find(body.bytes(), format!("--{it}").as_bytes()).is_some();
        if let Some(used) = [declared].into_iter().chain(declared.strip_prefix("--")).find(is_used)
        {
            return Some(used);
        }
    }
    None
}

/// Returns when the body ends, or has run on for too long with no frame.
async fn feed_parser(body: &mut Recording, parser: &mpsc::Sender<Bytes>) {
    while let Ok(room) = parser.reserve().await
        && body.bytes().len() <= MAX_FRAME_BYTES
        && let Some(chunk) = body.next().await
    {
        room.send(chunk);
    }
}

/// It is read up to the next delimiter, which shows that the parser can follow this camera.
async fn first_part(parser: &mut Multipart<'_>, boundary: &str) -> Option<Frame> {
    let mut part = parser.next_field().await.ok()??;
    let (mut bytes, delimiter) = (Vec::new(), format!("--{boundary}"));
    while let Some(chunk) = part.chunk().await.ok()? {
        bytes.extend_from_slice(&chunk);
        // The parser sees only a delimiter that follows CRLF.
        let has_missed_one = memmem::find(&chunk, delimiter.as_bytes()).is_some();
        if has_missed_one || (bytes.len() >= SIGNATURE_BYTES && picture_type(&bytes).is_none()) {
            return None;
        }
    }
    picture_type(&bytes).map(|_| Frame { headers: part.headers().clone(), bytes })
}

/// Many cameras send a delimiter only with the next frame. A JPEG of the declared length is known
/// to be whole without it.
async fn next_part(parser: &mut Multipart<'_>) -> Result<Option<Frame>, Broken> {
    let Some(mut part) = parser.next_field().await? else { return Ok(None) };
    let length = text(part.headers(), header::CONTENT_LENGTH).and_then(|it| it.parse().ok());
    let mut bytes = Vec::new();
    while !(length == Some(bytes.len()) && bytes.ends_with(END_OF_JPEG))
        && let Some(chunk) = part.chunk().await?
    {
        bytes.extend_from_slice(&chunk);
    }
    Ok(Some(Frame { headers: part.headers().clone(), bytes }))
}

#[cfg(test)]
mod tests {
    use std::future::{pending, ready};

    use futures_util::StreamExt;

    use super::*;

    /// With what a careless parser would take for an ending.
    fn jpeg(number: u8) -> Vec<u8> {
        [b"\xff\xd8\xff\xe0\r\n\r\n\xff\xd9\r\n--".as_slice(), &[number; 40], END_OF_JPEG].concat()
    }

    /// Three frames. In `layout`, `@` stands for the picture and `#` for its length.
    fn stream_of(opening: &str, layout: &str) -> Vec<u8> {
        let layout = layout.replace('#', &jpeg(0).len().to_string());
        let (before, after) = layout.split_once('@').unwrap();
        let part = |number| [before.as_bytes(), &jpeg(number), after.as_bytes()].concat();
        [opening.into(), part(1), part(2), part(3)].concat()
    }

    fn in_chunks(bytes: &[u8], size: usize) -> Body {
        let chunks = Vec::from_iter(bytes.chunks(size).map(|it| Ok::<_, Infallible>(it.to_vec())));
        Body::from_stream(stream::iter(chunks))
    }

    #[tokio::test]
    async fn each_layout_gives_its_frames_wherever_the_chunks_break() {
        let sized = "Content-Type: image/jpeg\r\nContent-Length: #\r\n\r\n@";
        for (declared, opening, layout, whole) in [
            // mjpg-streamer, ustreamer and camera-streamer end each frame with a delimiter.
            ("edge", "--edge\r\n", format!("{sized}\r\n--edge\r\n"), 3),
            ("edge", "", format!("--edge\r\n{sized}\r\n"), 3),
            ("edge", "", format!("\r\n--edge\r\n{sized}"), 3),
            ("--edge", "", format!("--edge\r\n{sized}\r\n"), 3),
            ("--edge", "A preamble\r\n", format!("----edge\r\n{sized}\r\n"), 3),
            // Nothing shows that the last of these is whole.
            ("edge", "", "--edge\r\nContent-type: image/jpeg\r\n\r\n@\r\n".into(), 2),
            ("edge", "", "--edge\r\nContent-Length: 7\r\n\r\n@\r\n".into(), 2),
            ("edge", "", "--edge\r\nContent-Length: 99999999999999999999\r\n\r\n@\r\n".into(), 2),
        ] {
            let bytes = stream_of(opening, &layout);
            for size in 1..=bytes.len() {
                let opened = FrameReader::open(in_chunks(&bytes, size), declared, pending()).await;
                let (mut reader, first) = opened.unwrap();
                let mut frames = vec![first.bytes];
                while let Ok(Some(frame)) = reader.next().await {
                    frames.push(frame.bytes);
                }
                assert_eq!(frames, Vec::from_iter((1..=whole).map(jpeg)), "{layout:?} by {size}");
            }
        }
    }

    #[tokio::test]
    async fn what_cannot_be_parsed_is_given_back_byte_for_byte() {
        let huge = [b"--edge\r\nA: b\r\n\r\n", &*jpeg(1), &vec![0; 5 << 20], b"\r\n--edge\r\n"];
        for bytes in [
            stream_of("", "--edge\nContent-Length: #\n\n@\n"),
            stream_of("", "--edge\r\nContent-Length: #\r\n\r\n@"),
            stream_of("", "--other\r\nContent-Length: #\r\n\r\n@\r\n"),
            stream_of("", "--edge\r\nnot a header\r\n\r\n@\r\n"),
            stream_of("", "--edge\r\nContent-Type: text/xml\r\n\r\n<event/>@\r\n"),
            huge.concat(),
            Vec::new(),
        ] {
            let body = in_chunks(&bytes, 9.max(bytes.len() / 50));
            let back = FrameReader::open(body, "edge", pending()).await.err().unwrap();
            assert!(axum::body::to_bytes(back, usize::MAX).await.unwrap() == bytes);
        }
    }

    #[tokio::test]
    async fn a_silent_camera_is_not_waited_for_past_the_deadline() {
        let silent = in_chunks(b"--edge\r\n", 8).into_data_stream().chain(stream::pending());
        let back = FrameReader::open(Body::from_stream(silent), "edge", ready(())).await;
        let mut chunks = back.err().unwrap().into_data_stream();
        let mut start = Vec::new();
        while start.is_empty() {
            start.extend(chunks.next().await.unwrap().unwrap());
        }
        assert_eq!(start, b"--edge\r\n");
    }

    #[tokio::test]
    async fn a_frame_that_never_ends_breaks_the_stream() {
        let start = stream_of("", "--edge\r\nA: b\r\n\r\n@\r\n");
        let zeros = stream::repeat_with(|| Ok(Bytes::from_static(&[0; 1 << 16])));
        let endless = Body::from_stream(in_chunks(&start, 50).into_data_stream().chain(zeros));
        let (mut reader, _) = FrameReader::open(endless, "edge", pending()).await.unwrap();
        assert!(matches!(reader.next().await, Ok(Some(_))));
        assert!(reader.next().await.is_err());
    }
}
