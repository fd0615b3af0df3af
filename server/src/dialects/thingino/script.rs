//! Deciding a request to one of the camera's own scripts.

use std::sync::LazyLock;

use axum::{
    body::{Body, to_bytes},
    extract::State,
    http::{header, request::Parts},
    response::Response,
};
use policy::{Need, Profile, Request, source::read_json};

use super::{Failure, Style, credentials::target, reply::BODY_BYTES, visit};
use crate::http::{self, Listener, Visit};

/// An empty profile would ask `system` of everything.
static PROFILE: LazyLock<Profile> =
    LazyLock::new(|| Profile::built_in("thingino").unwrap_or_default());

/// Admits and decides a request by its method, path and query.
pub(super) fn decide_head(visit: &Visit, head: &Parts) -> Result<(Request, Need), Failure> {
    let request = Request::http(head.method.as_str(), &target(head))?;
    let need = decide(visit, head, &request)?;
    Ok((request, need))
}

fn decide(visit: &Visit, head: &Parts, request: &Request) -> Result<Need, Failure> {
    let need = PROFILE.classify(request)?;
    visit.admit(!head.method.is_safe() || http::acts(need))?;
    let errand = format!("{} {}", head.method, request.path().unwrap_or_default());
    visit.permit(&visit.caller.asking(errand), need)?;
    Ok(need)
}

pub(super) async fn without_a_camera(
    State(listener): State<Listener>,
    head: Parts,
    body: Body,
) -> Response {
    let visit = visit(&head, &listener);
    let decided = async {
        let (request, _) = decide_head(&visit, &head)?;
        decide(&visit, &head, &with_body(request, &head, body).await?)
    };
    decided.await.err().unwrap_or_else(Failure::no_camera).answer(&head, &visit.site, Style::Text)
}

async fn with_body(request: Request, head: &Parts, body: Body) -> Result<Request, Failure> {
    let Ok(bytes) = to_bytes(body, BODY_BYTES).await else { return Ok(request.with_unseen_body()) };
    let kind = http::header(&head.headers, header::CONTENT_TYPE).unwrap_or_default();
    Ok(match read_json(&bytes) {
        Ok(json) => request.with_json(&json)?,
        Err(_) if bytes.is_empty() => request,
        Err(_) if kind.starts_with("application/x-www-form-urlencoded") => {
            request.with_form(&bytes)?
        }
        Err(_) => request.with_unseen_body(),
    })
}
