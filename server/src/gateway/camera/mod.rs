//! A camera that belongs with a device, behind the same door, and what all pictures have in common.

mod keys;
pub(super) mod mjpeg;
mod recording;
mod sharing;
pub(super) mod webrtc;

use std::{sync::LazyLock, time::Duration};

use app::model::Connection;
use axum::{
    body::Body,
    http::{Response, StatusCode, request::Parts},
};
pub(super) use keys::move_key_to_header;
use percent_encoding::percent_decode_str;
use policy::{Need, Permission, Profile};
use secrecy::{ExposeSecret, SecretString};
pub(super) use sharing::{SharedPictures, Source};
use url::{Position, Url};

use super::{
    fault::{Fault, Result},
    upstream::{Upstream, set_basic},
};
use crate::identity::Credentials;

/// The camera's URL exactly as it was given.
pub(super) const PICTURE: &str = "/-/camera";
/// The folder of the camera's URL, where Mainsail, Fluidd and OctoPi look for it.
const FOLDER: &str = "/webcam";

/// The pictures of the usual streamers. Their controls are not listed, so they need `system`.
static PROFILE: LazyLock<Profile> =
    LazyLock::new(|| Profile::read(include_bytes!("camera.toml")).unwrap_or_default());

/// Whether a request with this need only watches a camera.
fn is_for_a_picture(need: Need) -> bool {
    need.permissions() == Need::from(Permission::Camera).permissions()
}

/// The path that stands behind the door's `/webcam`, with no final slash.
pub(super) fn folder(camera: &Url) -> &str {
    let (parent, last) = camera.path().rsplit_once('/').unwrap_or_default();
    // `/webcam?action=stream` names the folder itself.
    let is_folder = last.strip_prefix("webcam").is_some_and(|it| it.chars().all(char::is_numeric));
    if is_folder { camera.path() } else { parent }
}

pub(super) struct Camera {
    /// Its origin.
    pub(super) upstream: Upstream,
    url: Url,
    login: Option<SecretString>,
}

impl Camera {
    pub(super) fn of(
        connection: &Connection,
        credentials: &Credentials,
        device: &Upstream,
    ) -> std::result::Result<Option<Self>, String> {
        let whole = credentials.camera.as_ref().map(ExposeSecret::expose_secret);
        let Some(url) = whole.or(connection.camera.as_deref()) else { return Ok(None) };
        let url =
            Url::parse(url).map_err(|cause| format!("its camera's URL cannot be read: {cause}"))?;
        let pin = connection.pin.as_deref().filter(|_| url.host() == device.base.host());
        let upstream = Upstream::new(&url.origin().ascii_serialization(), pin)?;
        let decoded = |part| percent_decode_str(part).decode_utf8_lossy();
        let pair =
            format!("{}:{}", decoded(url.username()), decoded(url.password().unwrap_or_default()));
        Ok(Some(Self { upstream, url, login: (pair != ":").then(|| pair.into()) }))
    }

    pub(super) fn serves(path: &str) -> bool {
        path == PICTURE
            || path
                .strip_prefix(FOLDER)
                .is_some_and(|rest| rest.is_empty() || rest.starts_with('/'))
    }

    pub(super) fn profile() -> &'static Profile {
        &PROFILE
    }

    /// The camera's own path and query for one of the door's.
    pub(super) fn target(&self, at_door: &str) -> String {
        match at_door.strip_prefix(FOLDER) {
            Some(rest) => format!("{}/{}", folder(&self.url), rest.trim_start_matches('/')),
            None => self.own_target().to_owned(),
        }
    }

    fn own_target(&self) -> &str {
        &self.url[Position::BeforePath..]
    }

    /// Sends with the camera's own credential.
    pub(super) async fn send(
        &self,
        mut head: Parts,
        body: Body,
        patience: Option<Duration>,
    ) -> Result<Response<Body>> {
        if let Some(login) = &self.login {
            set_basic(&mut head, login.expose_secret())?;
        }
        let answer = self.upstream.send(head, body, patience).await?;
        if answer.status() == StatusCode::UNAUTHORIZED {
            Err(Fault::refused_credential())
        } else {
            Ok(answer)
        }
    }
}
