//! The audit log, a page at a time.

use app::model::{AuditPage, AuditRow, Page};
use axum::response::Response;
use jiff::Timestamp;

use super::{Browser, Fields, Reply, answer};
use crate::web::{Failure, Visit};

const PER_PAGE: u16 = 50;

pub(super) async fn show(Browser(visit): Browser) -> Response {
    answer(&visit, page(&visit).await.map(Reply::page)).await
}

async fn page(visit: &Visit) -> Result<Page, Failure> {
    let before = Fields::query(visit).get("before").parse().ok();
    let mut entries = visit.audit_log(&visit.allow()?, before, u32::from(PER_PAGE) + 1).await?;
    let has_older = entries.len() > PER_PAGE.into();
    entries.truncate(PER_PAGE.into());
    let older = entries.last().filter(|_| has_older).map(|(id, _)| *id);
    let local = |at| {
        let time = visit.settings.time_zone.to_datetime(Timestamp::from_second(at).ok()?);
        Some(time.strftime("%-d %b %Y, %H:%M:%S").to_string())
    };
    let rows = entries.into_iter().map(|(_, entry)| AuditRow {
        time: local(entry.at).unwrap_or_default(),
        actor: entry.actor,
        via: entry.via,
        address: entry.address,
        device: entry.device,
        action: entry.action,
        subject: entry.subject,
        refused: entry.refused,
        detail: entry.detail,
    });
    Ok(Page::Audit(AuditPage { entries: rows.collect(), is_newest: before.is_none(), older }))
}
