//! What the portal says where a door would ask its device. The request is decided all the same.

use axum::{
    extract::{Request, State},
    http::{StatusCode, request::Parts},
    response::Response,
};
use policy::source::read_json;
use serde_json::{Value, json};

use super::{
    Call, Connection, Failure, Message, Outcome, PROFILE, body::Content, failure::json_response,
    visit,
};
use crate::{
    http::{Listener, acts},
    identity::{Proof, action::Classified},
};

pub(super) async fn request(
    State(listener): State<Listener>,
    request: Request,
) -> Result<Response, Failure> {
    let (head, body) = request.into_parts();
    let visit = visit(&head, &listener);
    let request = described(&head, Content::read(&head.headers, body).await?)?;
    let need = PROFILE.classify(&request)?;
    visit.admit(!head.method.is_safe() || acts(need))?;
    let proof = visit.permit(&visit.caller, need)?;
    let method = match request.path().filter(|_| head.method.is_safe()) {
        Some("/server/info") => "server.info",
        Some("/server/database/item") => "server.database.get_item",
        _ => "",
    };
    Ok(json_response(&json!({ "result": answer(&proof, method)? })))
}

fn described(head: &Parts, content: Content) -> Result<policy::Request, Failure> {
    let target = head.uri.path_and_query().map_or("/", |target| target.as_str());
    let request = policy::Request::http(head.method.as_str(), target)?;
    Ok(match content {
        Content::Nothing => request,
        Content::Form(form) => request.with_form(&form)?,
        Content::Multipart(fields) => request
            .with_multipart(fields.iter().map(|(name, text)| (name.as_str(), text.as_str())))?,
        Content::Json(json) => {
            request.with_json(&read_json(&json).map_err(|error| {
                Failure::invalid(format!("The JSON body is malformed: {error}"))
            })?)?
        }
    })
}

/// Runs the calls of a JSON-RPC message in order, and gives the reply if there is one.
pub(super) async fn message(connection: &mut Connection, bytes: &[u8]) -> Option<Value> {
    let Message { calls, is_batch } = Message::read(bytes);
    let mut replies = Vec::new();
    for call in calls {
        replies.extend(match call {
            Ok(call) => call.reply(run(connection, &call).await),
            Err(reply) => Some(reply),
        });
    }
    Message::reply(is_batch, replies)
}

async fn run(connection: &mut Connection, call: &Call) -> Result<Value, Failure> {
    match connection.handle(call).await? {
        Outcome::Answered(result) => Ok(result),
        Outcome::ForDevice(proof, _) => answer(&proof, &call.method),
    }
}

/// Clients ask the first two before they let anyone log in.
fn answer(_: &Proof<Classified>, method: &str) -> Result<Value, Failure> {
    const NO_DEVICE: &str = "No device is behind this address: it is Postern's own.";
    match method {
        "server.info" => Ok(json!({
            "klippy_connected": false,
            "klippy_state": "disconnected",
            "components": ["authorization"],
            "failed_components": [],
            "registered_directories": [],
            "warnings": [NO_DEVICE],
            // Those of a device.
            "websocket_count": 0,
            "moonraker_version": concat!("postern-", env!("CARGO_PKG_VERSION")),
            "missing_klippy_requirements": [],
            "api_version": [1, 5, 0],
            "api_version_string": "1.5.0",
        })),
        // Fluidd takes any other error to mean that the server is offline.
        "server.database.get_item" => Err(Failure::new(StatusCode::NOT_FOUND, NO_DEVICE)),
        _ => Err(Failure::new(StatusCode::SERVICE_UNAVAILABLE, NO_DEVICE)),
    }
}
