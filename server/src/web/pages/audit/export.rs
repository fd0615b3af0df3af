//! The audit log as a file for a spreadsheet.

use axum::{
    body::Body,
    http::header,
    response::{IntoResponse, Response},
};
use futures_util::{StreamExt, stream};
use jiff::tz::TimeZone;

use super::{FILTERS, query};
use crate::{
    dates::local,
    http,
    identity::{self, AuditEntry, AuditQuery, Error},
    spreadsheet::{BYTE_ORDER_MARK, lines},
    web::{
        Failure, Visit,
        pages::{Browser, Fields, answer, listing},
    },
};

const BATCH: usize = 1000;
const HEAD: [&str; 11] = [
    "id", "time", "time_utc", "actor", "via", "address", "device", "action", "subject", "outcome",
    "detail",
];

pub(crate) async fn export(Browser(visit): Browser) -> Response {
    match download(&visit).await {
        Ok(response) => response,
        Err(failure) => answer(&visit, Err(failure)).await,
    }
}

async fn download(visit: &Visit) -> Result<Response, Failure> {
    visit.allow::<identity::action::ReadAudit>()?;
    let separator = match Fields::query(visit).get("separator") {
        "" | "comma" => b',',
        "semicolon" => b';',
        _ => return Err(Failure::invalid("The separator can be comma or semicolon.")),
    };
    let query = query(&listing::filters(visit, FILTERS))?;
    let mut export = Export { visit: (**visit).clone(), query, separator, before: None };
    // Before the status is sent, so that a bad filter is an error and not half a file.
    let head = lines(separator, [HEAD.map(String::from)])?;
    let first = export.next().await?.unwrap_or_default();
    let rest = stream::try_unfold(export, |mut export| async move {
        Ok::<_, Error>(export.next().await?.map(|lines| (lines, export)))
    });
    let body = stream::iter([Ok([BYTE_ORDER_MARK, &head, &first].concat())]).chain(rest);
    let today = local(visit.unix_date(), &visit.settings.time_zone, "%F");
    let headers = [
        (header::CONTENT_TYPE, "text/csv; charset=utf-8".to_owned()),
        (
            header::CONTENT_DISPOSITION,
            format!("attachment; filename=\"postern-audit-{today}.csv\""),
        ),
    ];
    Ok((headers, Body::from_stream(body)).into_response())
}

struct Export {
    visit: http::Visit,
    query: AuditQuery,
    separator: u8,
    before: Option<i64>,
}

impl Export {
    /// Each batch is decided again, so a download ends with the right to it.
    async fn next(&mut self) -> identity::Result<Option<Vec<u8>>> {
        let proof = self.visit.allow()?;
        let entries = self.visit.audit_log(&proof, &self.query, self.before, BATCH).await?;
        let Some((last, _)) = entries.last() else { return Ok(None) };
        // A short batch has searched to the end, and the next need not do that again.
        self.before = Some(if entries.len() < BATCH { 0 } else { *last });
        let zone = &self.visit.settings.time_zone;
        lines(self.separator, entries.into_iter().map(|(id, entry)| cells(id, entry, zone)))
            .map(Some)
    }
}

fn cells(id: i64, entry: AuditEntry, zone: &TimeZone) -> [String; 11] {
    let AuditEntry { at, actor, via, address, device, action, subject, refused, detail } = entry;
    [
        id.to_string(),
        local(at, zone, "%F %T"),
        local(at, &TimeZone::UTC, "%FT%TZ"),
        actor.unwrap_or_default(),
        via,
        address.unwrap_or_default(),
        device.unwrap_or_default(),
        action,
        subject,
        if refused { "refused" } else { "allowed" }.into(),
        detail,
    ]
}
