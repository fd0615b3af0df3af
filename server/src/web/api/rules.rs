//! The policy, and the record of what it decided.

use axum::{
    Json,
    body::Bytes,
    extract::rejection::BytesRejection,
    http::{HeaderMap, HeaderName, header},
    response::NoContent,
};
use policy::Document;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::{
    Answer, Api, Failure, Op,
    input::{Body, Query},
};
use crate::{
    identity::{
        AuditEntry, Error, Identity, Inquiry, Verdict,
        action::{Inquire, ManagePolicy, ReadAudit, ReadPolicy},
    },
    web::visit::Allowed,
};

pub(super) fn routes() -> Api {
    let replace = Op::new("replacePolicy", "Replace the policy document")
        .note("A key that is limited to some permissions or devices cannot.")
        .takes_back::<Document>()
        .takes::<String>("application/toml")
        .up_to(policy::source::MAX_BYTES)
        .reads_header("If-Match", "One `ETag`: replace it only if that is still its revision.")
        .fails(409)
        .fails(412);
    let get = Op::new("getPolicy", "Get the policy document")
        .sets_header("ETag", "Its revision, which accounts' roles and groups are part of.");
    Api::about("Policy")
        .get("/-/api/v1/policy", export, get)
        .put("/-/api/v1/policy", apply, replace)
        .post("/-/api/v1/check", check, Op::new("check", "Ask whether one may make a request"))
        .and(Api::about("Audit log").get(
            "/-/api/v1/audit",
            audit,
            Op::new("listAuditEntries", "Read the audit log, newest first"),
        ))
}

async fn export(
    Allowed(visit, proof): Allowed<ReadPolicy>,
) -> ([(HeaderName, String); 1], Json<Document>) {
    let document = visit.document(&proof);
    ([(header::ETAG, format!("\"{}\"", Identity::policy_revision(&document)))], Json(document))
}

async fn apply(
    Allowed(visit, proof): Allowed<ManagePolicy>,
    headers: HeaderMap,
    file: Result<Bytes, BytesRejection>,
) -> Answer<NoContent> {
    let file = file.map_err(|cause| Failure::unreadable(cause.status(), &cause.body_text()))?;
    let expected = expected_revision(&headers)?;
    visit.apply_policy(&proof, &file, expected.as_deref()).await?;
    Ok(NoContent)
}

/// A proxy that compresses the reply marks its tag as weak, and it is still the same revision.
fn expected_revision(headers: &HeaderMap) -> Answer<Option<String>> {
    let mut values = headers.get_all(header::IF_MATCH).iter();
    let Some(value) = values.next() else { return Ok(None) };
    let tag = String::from_utf8_lossy(value.as_bytes());
    if tag.contains(',') || values.next().is_some() {
        return Err(Error::Invalid("If-Match takes one ETag, or *.".into()).into());
    }
    Ok((tag != "*").then(|| tag.trim_start_matches("W/").trim_matches('"').to_owned()))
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

#[derive(Deserialize, JsonSchema)]
struct Range {
    /// Only entries with a lower `id`.
    before: Option<i64>,
    /// 100 if left out. No more than 1000 are given.
    limit: Option<u32>,
}

#[derive(Serialize, JsonSchema)]
struct AuditLog {
    entries: Vec<NumberedEntry>,
}

#[derive(Serialize, JsonSchema)]
struct NumberedEntry {
    id: i64,
    #[serde(flatten)]
    entry: AuditEntry,
}

async fn audit(
    Allowed(visit, proof): Allowed<ReadAudit>,
    Query(range): Query<Range>,
) -> Answer<Json<AuditLog>> {
    let entries =
        visit.audit_log(&proof, range.before, range.limit.unwrap_or(100).min(1000)).await?;
    let entries = entries.into_iter().map(|(id, entry)| NumberedEntry { id, entry }).collect();
    Ok(Json(AuditLog { entries }))
}
