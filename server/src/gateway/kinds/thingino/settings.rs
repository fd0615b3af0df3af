//! The web interface's settings: the password is Postern's, and the rest are the camera's.

use std::sync::Arc;

use axum::{
    body::Body,
    extract::Request,
    http::{HeaderValue, Method, StatusCode, header, request::Parts},
    middleware,
    response::Response,
};
use policy::{Need, Permission, source::read_json};
use serde_json::{Value, json};

use crate::{
    dialects::thingino::{self, Failure, SETTINGS, Style, Taken, json_reply},
    gateway::{
        door::Door,
        exchange::Summary,
        fault::{Fault, Result},
        upstream::{READ_TIME, whole},
    },
    http::{Listener, Routes, Visit},
};

const LONGEST_ANSWER: usize = 64 << 10;

pub(super) fn routes(door: &Arc<Door>) -> Routes<Listener> {
    let renewal = middleware::from_fn_with_state(door.listener.clone(), thingino::renew_cookie);
    let door = Arc::clone(door);
    let answer = async move |request: Request| match *request.method() {
        Method::POST => {
            let (head, body) = request.into_parts();
            store(&door, &head, body).await
        }
        _ => door.pass(request).await,
    };
    Routes::new().any(SETTINGS, answer).wrapped(|router| router.layer(renewal))
}

async fn store(door: &Door, head: &Parts, body: Body) -> Response {
    let mut visit = thingino::visit(head, &door.listener);
    visit.caller = visit.caller.asking(format!("POST {SETTINGS}"));
    let stored = async {
        let Taken { changed_password, for_the_camera } =
            thingino::take_settings(&visit, body).await?;
        // The camera resets each setting that a request leaves out, so a lone password sends none.
        let Some(settings) = for_the_camera else { return Ok(()) };
        send(door, &visit, &settings).await.map_err(|fault| match changed_password {
            true => Failure::new(fault.status(), format!("Only the password was changed. {fault}")),
            false => super::failure(fault),
        })
    };
    match stored.await {
        Ok(()) => json_reply(&json!({ "status": "ok" })),
        Err(failure) => failure.answer(head, &visit.site, Style::Object),
    }
}

async fn send(door: &Door, visit: &Visit, settings: &Value) -> Result<()> {
    let need = Need::from(Permission::System);
    let proof = visit.permit(&visit.caller, need)?;
    let mut head = door.upstream.head(Method::POST, SETTINGS)?;
    head.headers.insert(header::CONTENT_TYPE, HeaderValue::from_static("application/json"));
    visit.note_act(&proof, &Summary::default().describe(need));
    let body = || settings.to_string().into();
    match door.send_signed(&door.upstream, head, body, Some(READ_TIME)).await?.status() {
        StatusCode::OK => Ok(()),
        status => Err(Fault::Device(format!("did not take the settings: it answered {status}"))),
    }
}

/// The camera's stored settings. `None` if its answer is not one that a camera gives.
pub(super) async fn read(door: &Door) -> Result<Option<Value>> {
    let body = whole(door.get(SETTINGS).await?.into_body(), LONGEST_ANSWER).await?;
    Ok(read_json(&body).ok().filter(Value::is_object))
}
