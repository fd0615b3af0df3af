//! The audit log, filtered, a page at a time.

mod export;

use app::model::{AuditPage, AuditRow, Filters, Page};
use axum::{http::StatusCode, response::Response};
pub(super) use export::export;

use super::{Browser, Fields, Reply, answer, listing};
use crate::{
    identity::AuditQuery,
    web::{Failure, Visit},
};

const PER_PAGE: usize = 50;
const FILTERS: &[&str] = &["search", "user", "device", "kind", "refused", "from", "to"];

fn query(filters: &Filters) -> Result<AuditQuery, Failure> {
    let text = |name| filters.get(name).to_owned();
    let refused = Some(filters.get("refused")).filter(|it| !it.is_empty()).map(str::parse);
    Ok(AuditQuery {
        user: text("user"),
        device: text("device"),
        kind: text("kind"),
        refused: (refused.transpose())
            .map_err(|_| Failure::invalid("The filter refused can be true or false."))?,
        from: text("from"),
        to: text("to"),
        search: text("search"),
    })
}

pub(super) async fn show(Browser(visit): Browser) -> Response {
    answer(&visit, page(&visit).await.map(Reply::page)).await
}

async fn page(visit: &Visit) -> Result<Page, Failure> {
    let (proof, filters) = (visit.allow()?, listing::filters(visit, FILTERS));
    let before = Fields::query(visit).get("before").parse().ok();
    let found = async {
        Ok::<_, Failure>(visit.audit_log(&proof, &query(&filters)?, before, PER_PAGE + 1).await?)
    };
    let (mut entries, fault) = match found.await {
        Err(failure) if failure.status == StatusCode::BAD_REQUEST => {
            (Vec::new(), Some(app::sentence(&failure.message)))
        }
        found => (found?, None),
    };
    let has_older = entries.len() > PER_PAGE;
    entries.truncate(PER_PAGE);
    let older = entries.last().filter(|_| has_older).map(|(id, _)| *id);
    let rows = entries.into_iter().map(|(_, entry)| AuditRow {
        time: crate::dates::local(entry.at, &visit.settings.time_zone, "%-d %b %Y, %H:%M:%S"),
        actor: entry.actor,
        via: entry.via,
        address: entry.address,
        device: entry.device,
        action: entry.action,
        subject: entry.subject,
        refused: entry.refused,
        detail: entry.detail,
    });
    let is_newest = before.is_none();
    Ok(Page::Audit(AuditPage { entries: rows.collect(), filters, fault, is_newest, older }))
}
