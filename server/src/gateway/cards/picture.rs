//! One picture: a snapshot, or the first frame of an MJPEG stream.

use std::future::ready;

use axum::{
    body::{Body, Bytes},
    http::{Method, Response, header},
};
use futures_util::{StreamExt, stream};
use memchr::memmem;
use policy::card::Call;

use super::status::ask;
use crate::{
    gateway::{
        camera::PICTURE,
        door::Door,
        fault::{Fault, Result},
        upstream::whole,
    },
    http::header as text,
};

const LARGEST: usize = 4 << 20;

/// Its media type and its bytes.
pub(super) type Picture = (&'static str, Bytes);

/// From the camera that the device was given, or else from where its profile says.
pub(super) async fn read(door: &Door, declared: Option<&Call>) -> Result<Picture> {
    let answer = match (&door.camera, declared) {
        (Some(camera), _) => {
            let mut head = camera.upstream.head(Method::GET, &camera.target(PICTURE))?;
            camera.sign(&mut head)?;
            camera.upstream.send(head, Body::empty(), None).await?
        }
        (None, Some(call)) => ask(door, call).await?,
        (None, None) => return Err(no_picture()),
    };
    if !answer.status().is_success() {
        return Err(Fault::Device(format!("answered {} for its picture", answer.status())));
    }
    let bytes = match boundary(&answer) {
        Some(boundary) => first_frame(answer.into_body(), boundary).await.ok_or_else(no_picture)?,
        None => whole(answer.into_body(), LARGEST).await?,
    };
    Ok((media_type(&bytes).ok_or_else(no_picture)?, bytes))
}

fn no_picture() -> Fault {
    Fault::Device("sent no JPEG, PNG, GIF or WebP picture of up to 4 MiB".into())
}

/// By the bytes, whatever the device calls them. SVG is left out: it can carry a script.
fn media_type(bytes: &[u8]) -> Option<&'static str> {
    match bytes {
        [0xff, 0xd8, 0xff, ..] => Some("image/jpeg"),
        [0x89, b'P', b'N', b'G', ..] => Some("image/png"),
        [b'G', b'I', b'F', b'8', ..] => Some("image/gif"),
        [b'R', b'I', b'F', b'F', _, _, _, _, b'W', b'E', b'B', b'P', ..] => Some("image/webp"),
        _ => None,
    }
}

fn boundary(answer: &Response<Body>) -> Option<String> {
    let (_, parameters) = text(answer.headers(), header::CONTENT_TYPE)?.split_once(';')?;
    // The parser knows only forms, whose parts are divided in the same way.
    multer::parse_boundary(format!("multipart/form-data;{parameters}")).ok()
}

async fn first_frame(body: Body, declared: String) -> Option<Bytes> {
    let mut chunks = body.into_data_stream();
    let (mut start, delimiter) = (Vec::new(), format!("--{declared}"));
    while start.len() < delimiter.len() + "\r\n".len() {
        start.extend(chunks.next().await?.ok()?);
    }
    // Some cameras declare the boundary with its two dashes already on it.
    let is_as_declared = memmem::find(&start, delimiter.as_bytes()).is_some();
    let boundary = declared.strip_prefix("--").filter(|_| !is_as_declared).unwrap_or(&declared);
    let mut taken = 0;
    let chunks = stream::iter([Ok(start.into())]).chain(chunks).take_while(move |chunk| {
        let has_room = taken <= LARGEST;
        taken += chunk.as_ref().map_or(0, Bytes::len);
        ready(has_room)
    });
    multer::Multipart::new(chunks, boundary).next_field().await.ok()??.bytes().await.ok()
}
