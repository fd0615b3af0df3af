//! What a door would forward. The portal has no device, so it decides and says so.

use std::sync::LazyLock;

use axum::{Json, http::StatusCode};
use policy::{Need, Profile, Request};
use serde_json::{Value, json};

use super::{Answer, Call, Failure, input::Body};
use crate::http::{Listener, Routes};

/// The release whose shapes the portal answers in. Clients choose features by it.
const VERSION: &str = "1.11.8";

static PROFILE: LazyLock<Profile> =
    LazyLock::new(|| Profile::built_in("octoprint").unwrap_or_default());

pub(super) fn routes() -> Routes<Listener> {
    Routes::new()
        .get("/api/version", version)
        .get("/api/server", server)
        .any("/api/", no_device)
        .any("/api/{*rest}", no_device)
        // pyoctoprintapi doubles the first slash of some paths.
        .any("//api/{*rest}", no_device)
        .any("/plugin/{*rest}", no_device)
}

async fn version(call: Call) -> Answer<Json<Value>> {
    decide(&call)?;
    Ok(Json(json!({ "api": "0.1", "server": VERSION, "text": format!("OctoPrint {VERSION}") })))
}

async fn server(call: Call) -> Answer<Json<Value>> {
    decide(&call)?;
    Ok(Json(json!({ "version": VERSION, "safemode": null })))
}

/// 409 is what OctoPrint says when no printer is connected, so clients cope with it.
async fn no_device(call: Call) -> Answer {
    decide(&call)?;
    Err(Failure::new(
        StatusCode::CONFLICT,
        "That is allowed, but no device is behind Postern's portal. Use the device's door.",
    ))
}

fn decide(call: &Call) -> Answer<()> {
    match classify(call) {
        Ok(need) => Ok(call.permit(&call.caller, need).map(drop)?),
        // Someone with a wrong key is told that, whatever else is wrong.
        Err(unreadable) => {
            Err(call.permit(&call.caller, Need::LOGIN).map_or_else(Failure::from, |_| unreadable))
        }
    }
}

fn classify(call: &Call) -> Answer<Need> {
    let target = call.head.uri.path_and_query().map_or("/", |target| target.as_str());
    let request = Request::http(call.head.method.as_str(), target)?;
    let request = match call.body()? {
        Body::Empty => request,
        Body::Json(json) => request.with_json(json)?,
        Body::Form { raw, .. } => request.with_form(raw)?,
        Body::Multipart { fields, .. } => request
            .with_multipart(fields.iter().map(|(name, value)| (name.as_str(), value.as_str())))?,
    };
    Ok(PROFILE.classify(&request)?)
}
