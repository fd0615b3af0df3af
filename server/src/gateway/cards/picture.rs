//! One picture: a snapshot, or one frame of an MJPEG stream.

use std::{future::pending, sync::Arc};

use axum::{
    body::{Body, Bytes},
    http::{Method, Response},
};
use policy::{Permission, card::Call};

use super::status::ask;
use crate::gateway::{
    camera::{
        PICTURE, Source,
        mjpeg::{self, FrameReader, MAX_FRAME_BYTES},
    },
    door::Door,
    fault::{Fault, Result},
    upstream::whole,
};

/// Its media type and its bytes.
pub(super) type Picture = (&'static str, Bytes);

/// From the camera that the device was given, or else from where its profile says.
pub(super) async fn read(door: &Arc<Door>, declared: Option<&Call>) -> Result<Picture> {
    let answer = match (&door.camera, declared) {
        (Some(camera), _) => get_shared(door, &camera.target(PICTURE)).await?,
        (None, Some(call)) if call.method == "GET" && call.body.is_none() => {
            get_shared(door, &call.target).await?
        }
        (None, Some(call)) => ask(door, call).await?,
        (None, None) => return Err(no_picture()),
    };
    if !answer.status().is_success() {
        return Err(Fault::Device(format!("answered {} for its picture", answer.status())));
    }
    let bytes = match mjpeg::boundary(answer.headers()) {
        Some(boundary) => {
            let opened = FrameReader::open(answer.into_body(), &boundary, pending()).await;
            opened.map_err(|_| no_picture())?.1.bytes.into()
        }
        None => whole(answer.into_body(), MAX_FRAME_BYTES).await?,
    };
    Ok((mjpeg::picture_type(&bytes).ok_or_else(no_picture)?, bytes))
}

/// Joins the stream that people are watching at the door, if there is one.
async fn get_shared(door: &Arc<Door>, target: &str) -> Result<Response<Body>> {
    let upstream = door.camera.as_ref().map_or(&door.upstream, |camera| &camera.upstream).clone();
    let (head, is_camera) = (upstream.head(Method::GET, target)?, door.camera.is_some());
    Source { door: Arc::clone(door), upstream, head, is_camera, viewer: None }
        .get(Permission::Camera.into())
        .await
}

fn no_picture() -> Fault {
    Fault::Device("sent no JPEG, PNG, GIF or WebP picture of up to 4 MiB".into())
}
