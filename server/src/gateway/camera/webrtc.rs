//! camera-streamer's WebRTC signalling.
//!
//! A message can name ICE servers, which the camera then contacts wherever they are, and can lift
//! the camera's limit on a stream's length. A field of the wrong type can crash it. Mainsail names
//! a public ICE server by itself, so a message is not refused for that, but rebuilt without it.

use axum::http::Method;
use policy::{Permission, source::read_json};
use serde::{Deserialize, Serialize};

use crate::gateway::{
    exchange::{Exchange, Outgoing, Payload},
    fault::{Fault, Result},
};

const MAX_MESSAGE_BYTES: usize = 64 << 10;

#[derive(Deserialize, Serialize)]
#[serde(tag = "type", rename_all = "snake_case", rename_all_fields = "camelCase")]
enum Message {
    Request {
        #[serde(default)]
        keep_alive: bool,
    },
    Offer {
        sdp: String,
        #[serde(default)]
        keep_alive: bool,
    },
    Answer {
        id: String,
        sdp: String,
    },
    RemoteCandidate {
        id: String,
        candidates: Vec<Candidate>,
    },
}

#[derive(Deserialize, Serialize)]
#[serde(rename_all = "camelCase")]
struct Candidate {
    candidate: String,
    sdp_mid: String,
}

/// Whether a normalised path is `/webcam/webrtc`, or that of a printer's further cameras.
pub(in crate::gateway) fn is_signalling(path: &str) -> bool {
    let number = path.strip_prefix("/webcam").and_then(|rest| rest.strip_suffix("/webrtc"));
    number.is_some_and(|number| number.bytes().all(|byte| byte.is_ascii_digit()))
}

/// Leaves in a message only what watching needs. Whoever has `system` may say anything.
pub(in crate::gateway) fn restrict(exchange: &mut Exchange) -> Result<()> {
    let (door, visit) = (&exchange.judge.door, &exchange.judge.visit);
    let is_to_streamer = exchange.head.method == Method::POST
        && is_signalling(exchange.path())
        && (exchange.is_for_camera() || ["moonraker", "octoprint"].contains(&&*door.kind_name));
    if !is_to_streamer || visit.would_allow(&visit.caller, Permission::System.into()) {
        return Ok(());
    }
    let json = match &exchange.payload {
        Payload::Json(json) => Some(json.clone()),
        // Mainsail calls its first message plain text.
        Payload::Unread(_, Outgoing::Whole(bytes)) if bytes.len() <= MAX_MESSAGE_BYTES => {
            read_json(bytes).ok()
        }
        _ => None,
    };
    let rebuilt = (json.and_then(|json| serde_json::from_value::<Message>(json).ok()))
        .and_then(|message| serde_json::to_value(message).ok())
        .ok_or_else(|| Fault::unreadable("its body is not a WebRTC message for the camera"))?;
    exchange.payload = Payload::Json(rebuilt);
    Ok(())
}
