//! A camera that belongs with a device, behind the same door.

use std::sync::LazyLock;

use app::model::Connection;
use axum::http::request::Parts;
use percent_encoding::percent_decode_str;
use policy::Profile;
use secrecy::{ExposeSecret, SecretString};
use url::{Position, Url};

use super::{
    fault::Result,
    upstream::{Upstream, set_basic},
};
use crate::identity::Credentials;

/// The camera's URL exactly as it was given.
pub(super) const PICTURE: &str = "/-/camera";
/// The folder of the camera's URL, where Mainsail, Fluidd and OctoPi look for it.
const FOLDER: &str = "/webcam/";

/// The pictures of the usual streamers. Their controls are not listed, so they need `system`.
static PROFILE: LazyLock<Profile> =
    LazyLock::new(|| Profile::read(include_bytes!("camera.toml")).unwrap_or_default());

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
        path == PICTURE || path.starts_with(FOLDER)
    }

    pub(super) fn profile() -> &'static Profile {
        &PROFILE
    }

    /// The camera's own path and query for one of the door's.
    pub(super) fn target(&self, at_door: &str) -> String {
        match at_door.strip_prefix(FOLDER) {
            Some(rest) => format!(
                "{}/{rest}",
                self.url.path().rsplit_once('/').map_or("", |(folder, _)| folder)
            ),
            None => self.own_target().to_owned(),
        }
    }

    fn own_target(&self) -> &str {
        &self.url[Position::BeforePath..]
    }

    pub(super) fn sign(&self, head: &mut Parts) -> Result<()> {
        self.login.as_ref().map_or(Ok(()), |login| set_basic(head, login.expose_secret()))
    }
}
