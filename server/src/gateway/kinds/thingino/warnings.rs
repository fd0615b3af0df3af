//! The ways around the door that a camera can be seen to have.

use axum::{
    body::Body,
    http::{Method, header},
};
use secrecy::ExposeSecret;

use super::settings;
use crate::{
    gateway::{door::Door, upstream::READ_TIME},
    http::header as text,
};

/// One of the scripts that check no credential. It only reads.
const OPEN_SCRIPT: &str = "/x/json-osd-sei.cgi";

pub(super) async fn about(door: &Door) -> Vec<String> {
    let mut warnings = Vec::new();
    match settings::read(door).await {
        Ok(Some(settings)) => {
            let trusted = settings.get("auth_bypass_ips").and_then(|list| list.as_str());
            if trusted.is_some_and(|list| !list.trim().is_empty()) {
                warnings.push(
                    "It lets some addresses in with no login. Empty that list under Settings, Web Interface.",
                );
            }
        }
        // A camera answers an unknown path with a page and 200, so the status does not show this.
        Ok(None) => {
            warnings.push("It does not answer as Thingino does. Check its URL and its kind.")
        }
        // The diagnosis has said so already.
        Err(_) => return Vec::new(),
    }
    let password = door.credentials.secret.as_ref().map(ExposeSecret::expose_secret);
    if (door.connection.login.as_deref(), password) == (Some("root"), Some("root")) {
        warnings.push("It still has the factory password. Change it on the camera, then here.");
    }
    if has_open_scripts(door).await {
        warnings.push(
            "Some of its scripts check no credential. Whoever can reach the camera can use them.",
        );
    }
    warnings.into_iter().map(str::to_owned).collect()
}

async fn has_open_scripts(door: &Door) -> bool {
    let Ok(head) = door.upstream.head(Method::GET, OPEN_SCRIPT) else { return false };
    door.upstream.send(head, Body::empty(), Some(READ_TIME)).await.is_ok_and(|answer| {
        let kind = text(answer.headers(), header::CONTENT_TYPE).unwrap_or_default();
        answer.status().is_success() && !kind.starts_with("text/html")
    })
}
