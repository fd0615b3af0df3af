//! The policy.

use axum::{
    Json,
    body::Bytes,
    extract::rejection::BytesRejection,
    http::{HeaderName, header},
    response::NoContent,
};
use policy::Document;
use schemars::JsonSchema;
use serde::Deserialize;

use super::{Answer, Api, Failure, Op, input::Body, versions::IfMatch};
use crate::{
    identity::{
        Identity, Inquiry, Verdict,
        action::{Inquire, ManagePolicy, ReadPolicy},
    },
    web::visit::Allowed,
};

pub(super) fn routes() -> Api {
    let replace = Op::new("replacePolicy", "Replace the policy document")
        .note("A key that is limited to some permissions or devices cannot.")
        .takes_back::<Document>()
        .takes::<String>("application/toml")
        .up_to(policy::source::MAX_BYTES)
        .fails(409);
    let get = Op::new("getPolicy", "Get the policy document")
        .sets_header("ETag", "Its revision, which accounts' roles and groups are part of.");
    Api::about("Policy")
        .get("/-/api/v1/policy", export, get)
        .put("/-/api/v1/policy", apply, replace)
        .post("/-/api/v1/check", check, Op::new("check", "Ask whether one may make a request"))
}

async fn export(
    Allowed(visit, proof): Allowed<ReadPolicy>,
) -> ([(HeaderName, String); 1], Json<Document>) {
    let document = visit.document(&proof);
    ([(header::ETAG, format!("\"{}\"", Identity::policy_revision(&document)))], Json(document))
}

async fn apply(
    Allowed(visit, proof): Allowed<ManagePolicy>,
    IfMatch(expected): IfMatch,
    file: Result<Bytes, BytesRejection>,
) -> Answer<NoContent> {
    let file = file.map_err(|cause| Failure::unreadable(cause.status(), &cause.body_text()))?;
    visit.apply_policy(&proof, &file, expected.as_deref()).await?;
    Ok(NoContent)
}

#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
struct Question {
    /// A permission, or a request such as `GET /server/info` or `rpc printer.print.cancel`.
    request: String,
    /// Where it would go. Left out, to Postern itself.
    device: Option<String>,
    /// With no device, the profile that classifies the request.
    kind: Option<String>,
}

async fn check(
    Allowed(visit, proof): Allowed<Inquire>,
    Body(sent): Body<Question>,
) -> Answer<Json<Verdict>> {
    let inquiry = Inquiry {
        profiles: &visit.profiles,
        device: sent.device.as_deref(),
        kind: sent.kind.as_deref(),
        request: &sent.request,
    };
    Ok(Json(visit.inquire(&proof, &inquiry)?))
}
