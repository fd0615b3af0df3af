//! The policy, and the record of what it decided.

use axum::{
    Json,
    body::Bytes,
    extract::rejection::BytesRejection,
    http::{HeaderMap, HeaderName, StatusCode, header},
};
use policy::Document;
use serde::Deserialize;
use serde_json::{Value, json};

use super::{
    Answer, Failure,
    input::{Body, Query},
};
use crate::{
    identity::{
        Error, Identity, Inquiry, Verdict,
        action::{Inquire, ManagePolicy, ReadAudit, ReadPolicy},
    },
    web::visit::Allowed,
};

pub(super) async fn export(
    Allowed(visit, proof): Allowed<ReadPolicy>,
) -> ([(HeaderName, String); 1], Json<Document>) {
    let document = visit.document(&proof);
    ([(header::ETAG, format!("\"{}\"", Identity::policy_revision(&document)))], Json(document))
}

pub(super) async fn apply(
    Allowed(visit, proof): Allowed<ManagePolicy>,
    headers: HeaderMap,
    file: Result<Bytes, BytesRejection>,
) -> Answer<StatusCode> {
    let file = file.map_err(|cause| Failure::unreadable(cause.status(), &cause.body_text()))?;
    let expected = expected_revision(&headers)?;
    visit.apply_policy(&proof, &file, expected.as_deref()).await?;
    Ok(StatusCode::NO_CONTENT)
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

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct Question {
    request: String,
    device: Option<String>,
    kind: Option<String>,
}

pub(super) async fn check(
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

#[derive(Deserialize)]
pub(super) struct Range {
    before: Option<i64>,
    limit: Option<u32>,
}

pub(super) async fn audit(
    Allowed(visit, proof): Allowed<ReadAudit>,
    Query(range): Query<Range>,
) -> Answer<Json<Value>> {
    let entries =
        visit.audit_log(&proof, range.before, range.limit.unwrap_or(100).min(1000)).await?;
    let entries: Vec<_> =
        entries.into_iter().map(|(id, entry)| super::with(entry, "id", id)).collect();
    Ok(Json(json!({ "entries": entries })))
}
