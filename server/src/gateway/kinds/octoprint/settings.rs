//! `/api/settings`. The web interface does not load without it, so each caller gets its whole
//! shape, with only the contents that their rights cover.

use axum::response::Response;
use policy::{Permission, Permissions};
use serde_json::{Value, json};

use super::secrets;
use crate::{
    gateway::{
        camera::PICTURE,
        exchange::{Exchange, Payload},
        fault::Result,
    },
    identity,
};

/// What the web interface and apps run on. Without a right to the settings, every other text is
/// emptied: a plugin tells OctoPrint which of its settings are for administrators, but not a door.
const FOR_EVERYONE: &[&str] = &[
    "/appearance",
    "/controls",
    "/feature",
    "/gcodeAnalysis",
    "/serial",
    "/slicing",
    "/temperature",
    "/terminalFilters",
    "/plugins/action_command_notification",
    "/plugins/action_command_prompt",
    "/plugins/gcodeviewer",
    // Home Assistant tells printers apart by it.
    "/plugins/discovery/upnpUuid",
];

/// The same for whoever may see the camera.
const FOR_THE_CAMERA: &[&str] = &[
    "/webcam",
    "/plugins/classicwebcam/snapshot",
    "/plugins/classicwebcam/stream",
    "/plugins/classicwebcam/streamRatio",
    "/plugins/classicwebcam/streamWebrtcIceServers",
];

const STREAM: &str = "/plugins/classicwebcam/stream";

pub(super) async fn serve(mut exchange: Exchange) -> Result<Response> {
    let (door, visit) = (&exchange.judge.door, &exchange.judge.visit);
    let held = visit.permissions(&visit.caller);
    let stream = door.camera.as_ref().map(|_| visit.site.path(PICTURE));
    if let Payload::Json(change) = &mut exchange.payload {
        secrets::leave_out_masked(change).map_err(|setting| {
            identity::Error::Invalid(format!(
                "Nothing was saved: {setting} has a hidden secret in it. Type the secret again."
            ))
        })?;
        if let Some(Value::Object(webcam)) = change.pointer_mut("/plugins/classicwebcam") {
            webcam.retain(|name, url| {
                name != "stream" || stream.as_ref().is_none_or(|ours| url != ours)
            });
        }
    }
    exchange
        .forward_editing(|settings| {
            if let Some(stream) = &stream {
                point_at_the_door(settings, stream);
            }
            show(settings, held);
        })
        .await
}

fn show(settings: &mut Value, held: Permissions) {
    set(settings, "/api/key", Value::Null);
    secrets::mask(settings);
    if held.contains(Permission::SettingsRead) || held.contains(Permission::SettingsWrite) {
        return;
    }
    let camera = if held.contains(Permission::Camera) { FOR_THE_CAMERA } else { &[] };
    let kept: Vec<_> = (FOR_EVERYONE.iter().chain(camera))
        .filter_map(|at| Some((*at, settings.pointer_mut(at)?.take())))
        .collect();
    secrets::replace_texts(settings, "");
    kept.into_iter().for_each(|(at, value)| set(settings, at, value));
    set(settings, "/webcam/ffmpegCommandline", json!(""));
    set(settings, "/plugins/eventmanager/subscriptions", json!([]));
    if !held.contains(Permission::DeviceControl) {
        set(settings, "/controls", json!([]));
    }
    if let Value::Object(sections) = settings {
        sections.remove("accessControl");
    }
}

/// The address that OctoPrint has for its camera is one that callers should not be able to reach.
fn point_at_the_door(settings: &mut Value, stream: &str) {
    set(settings, STREAM, stream.into());
    set(settings, "/webcam/streamUrl", stream.into());
    let webcams = settings.pointer_mut("/webcam/webcams").and_then(Value::as_array_mut);
    for webcam in webcams.into_iter().flatten() {
        if webcam.get("provider").is_some_and(|plugin| plugin == "classicwebcam") {
            set(webcam, "/compat/stream", stream.into());
            set(webcam, "/extras/stream", stream.into());
        }
    }
}

/// Only where the device has such a setting.
fn set(settings: &mut Value, at: &str, value: Value) {
    if let Some(setting) = settings.pointer_mut(at) {
        *setting = value;
    }
}
