//! The caller's own API key.

use axum::{
    extract::State,
    http::{Method, StatusCode, request::Parts},
    response::Response,
};
use secrecy::ExposeSecret;
use serde_json::{Value, json};

use super::{Failure, Style, credentials::keyless_visit, reply::json_reply};
use crate::{
    http::{Listener, Visit},
    identity::{Slot, Whose},
};

pub(super) async fn manage(State(listener): State<Listener>, request: Parts) -> Response {
    match act(&keyless_visit(&request, &listener), &request.method).await {
        Ok(reply) => json_reply(&reply),
        Err(failure) if failure.wants_a_login() => {
            Failure::new(StatusCode::UNAUTHORIZED, "Session authentication required")
                .in_json(Style::Text)
        }
        Err(failure) => failure.in_json(Style::Text),
    }
}

async fn act(visit: &Visit, method: &Method) -> Result<Value, Failure> {
    visit.admit(!method.is_safe())?;
    let proof = visit.allow()?;
    let own = Whose::OwnThingino(&proof);
    match *method {
        Method::GET => Ok(match visit.slot_key(own, Slot::Thingino)? {
            Some(key) => json!({ "api_key": key.expose_secret(), "exists": true }),
            None => json!({ "exists": false }),
        }),
        Method::POST => {
            let key = visit.replace_slot_key(own, Slot::Thingino, None).await?;
            Ok(json!({ "api_key": key.expose_secret(), "generated": true }))
        }
        Method::DELETE => {
            visit.remove_slot_key(own, Slot::Thingino).await?;
            Ok(json!({ "deleted": true }))
        }
        _ => Err(Failure::wrong_method()),
    }
}
