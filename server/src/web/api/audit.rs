//! The audit log.

use axum::Json;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::{Answer, Api, Op, input::Query};
use crate::{
    identity::{AuditEntry, AuditQuery, action::ReadAudit},
    web::visit::Allowed,
};

pub(super) fn routes() -> Api {
    let list = Op::new("listAuditEntries", "Read the audit log, newest first")
        .note("`/-/audit.csv` takes the same filters and credentials, and gives every match.");
    Api::about("Audit log").get("/-/api/v1/audit", audit, list)
}

#[derive(Default, Deserialize, JsonSchema)]
#[serde(default)]
struct Asked {
    /// Only what this account did, or what was done to it.
    user: String,
    /// Only what happened at this device's door, or was done to the device.
    device: String,
    /// `requests`, `logins`, `passwords`, `keys`, `accounts`, `devices`, `policy` or `settings`.
    kind: String,
    refused: Option<bool>,
    /// The first day, such as `2027-01-31`, in the workshop's time zone.
    from: String,
    /// The last day.
    to: String,
    /// Only entries with this text in any member.
    search: String,
    /// Only entries with a lower `id`.
    before: Option<i64>,
    /// 100 if left out. No more than 1000 are given.
    limit: Option<usize>,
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
    Query(asked): Query<Asked>,
) -> Answer<Json<AuditLog>> {
    let Asked { user, device, kind, refused, from, to, search, before, limit } = asked;
    let query = AuditQuery { user, device, kind, refused, from, to, search };
    let entries = visit.audit_log(&proof, &query, before, limit.unwrap_or(100).min(1000)).await?;
    let entries = entries.into_iter().map(|(id, entry)| NumberedEntry { id, entry }).collect();
    Ok(Json(AuditLog { entries }))
}
