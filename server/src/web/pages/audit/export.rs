//! The audit log as a file for a spreadsheet.

use std::borrow::Cow;

use axum::{
    body::Body,
    http::header,
    response::{IntoResponse, Response},
};
use csv::{QuoteStyle, Terminator, WriterBuilder};
use futures_util::{StreamExt, stream};
use jiff::{Timestamp, tz::TimeZone};

use super::{FILTERS, query};
use crate::{
    http,
    identity::{self, AuditEntry, AuditQuery, Error},
    web::{
        Failure, Visit,
        pages::{Browser, Fields, answer, listing},
    },
};

const BATCH: usize = 1000;
/// Without it, Excel reads the file in the system's old code page.
const BYTE_ORDER_MARK: &[u8] = "\u{feff}".as_bytes();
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
    let head = export.lines([HEAD.map(String::from)])?;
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
        self.lines(entries.into_iter().map(|(id, entry)| cells(id, entry, zone))).map(Some)
    }

    fn lines(&self, rows: impl IntoIterator<Item = [String; 11]>) -> identity::Result<Vec<u8>> {
        let mut writer = WriterBuilder::new()
            .delimiter(self.separator)
            .terminator(Terminator::CRLF)
            .quote_style(QuoteStyle::Always)
            .from_writer(Vec::new());
        let failed =
            |cause: &dyn std::error::Error| Error::Internal(format!("writing CSV: {cause}"));
        for row in rows {
            let row = row.each_ref().map(|cell| as_text(cell));
            writer
                .write_record(row.iter().map(|it| it.as_bytes()))
                .map_err(|cause| failed(&cause))?;
        }
        writer.into_inner().map_err(|cause| failed(&cause))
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

pub(super) fn local(at: i64, zone: &TimeZone, format: &str) -> String {
    (Timestamp::from_second(at).map(|at| zone.to_datetime(at).strftime(format).to_string()))
        .unwrap_or_default()
}

/// Puts an apostrophe before whatever a spreadsheet would take for a formula. A program that expects
/// another separator starts a cell at each of those, quoted or not, so they count as starts too.
fn as_text(cell: &str) -> Cow<'_, str> {
    let starts_formula = |c| matches!(c, '=' | '+' | '-' | '@' | '＝' | '＋' | '－' | '＠');
    if !cell.contains(starts_formula) {
        return cell.into();
    }
    let (mut text, mut is_start) = (String::new(), true);
    for c in cell.chars() {
        text.extend((is_start && starts_formula(c)).then_some('\''));
        text.push(c);
        is_start = matches!(c, ',' | ';' | '\t' | '\r' | '\n')
            || is_start && (c.is_whitespace() || c == '"');
    }
    text.into()
}
