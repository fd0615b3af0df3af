//! Reading the audit log.

use app::model::AUDIT_KINDS;
use jiff::{civil::Date, tz::TimeZone};
use policy::Unknown;

use super::{Error, Identity, Proof, Result, action::ReadAudit};
use crate::store::{AuditEntry, AuditFilter};

const LONGEST_TEXT: usize = 300;

/// The filters as they were typed. An empty one lets everything through.
#[derive(Clone, Default)]
pub(crate) struct AuditQuery {
    pub(crate) user: String,
    pub(crate) device: String,
    pub(crate) kind: String,
    pub(crate) refused: Option<bool>,
    /// The first day, in the workshop's time zone.
    pub(crate) from: String,
    /// The last day.
    pub(crate) to: String,
    pub(crate) search: String,
}

impl Identity {
    /// Entries and their ids, newest first. It lets go of the database after each short stretch.
    pub(crate) async fn audit_log(
        &self,
        _: &Proof<ReadAudit>,
        query: &AuditQuery,
        before: Option<i64>,
        limit: usize,
    ) -> Result<Vec<(i64, AuditEntry)>> {
        let filter = self.audit_filter(query)?;
        // On a full disk, what is stored can still be read. Upkeep reports the failure.
        let _ = self.write_refusals().await;
        let mut ids = self.read(|tx| Ok(tx.audit_ids(&filter)?)).await?;
        ids.end = ids.end.min(before.unwrap_or(i64::MAX));
        let mut entries = Vec::new();
        while !ids.is_empty() && entries.len() < limit {
            let wanted = limit - entries.len();
            entries.extend(self.read(|tx| Ok(tx.audit_stretch(&filter, &mut ids, wanted)?)).await?);
            // Lets a request that has been given up be dropped.
            tokio::task::yield_now().await;
        }
        Ok(entries)
    }

    pub(crate) async fn last_audit_id(&self, _: &Proof<ReadAudit>) -> Result<i64> {
        self.read(|tx| Ok(tx.last_audit_id()?)).await
    }

    /// Some of them, the oldest first.
    pub(crate) async fn audit_entries_after(
        &self,
        _: &Proof<ReadAudit>,
        id: i64,
    ) -> Result<Vec<(i64, AuditEntry)>> {
        self.read(|tx| Ok(tx.audit_entries_after(id, 5000)?)).await
    }

    fn audit_filter(&self, query: &AuditQuery) -> Result<AuditFilter> {
        let given = |typed: &str| match typed.trim() {
            "" => Ok(None),
            text if text.chars().count() <= LONGEST_TEXT => Ok(Some(text.to_owned())),
            _ => Err(Error::Invalid(format!("A filter can have {LONGEST_TEXT} characters."))),
        };
        let topics = match query.kind.trim() {
            "" => &[][..],
            name => {
                let unknown = || Unknown::new("kind", name, AUDIT_KINDS.iter().map(|it| it.name));
                AUDIT_KINDS.iter().find(|kind| kind.name == name).ok_or_else(unknown)?.topics
            }
        };
        let zone = &self.settings.time_zone;
        let since = given(&query.from)?.map(|day| start_of(&day, 0, zone)).transpose()?;
        let until = given(&query.to)?.map(|day| start_of(&day, 1, zone)).transpose()?;
        if since.zip(until).is_some_and(|(since, until)| since >= until) {
            return Err(Error::Invalid("The first day is after the last.".into()));
        }
        // An account that has been removed is still in the log.
        let as_stored =
            |typed: String| self.snapshot.load().find(&typed).map_or(typed, |it| it.name.clone());
        Ok(AuditFilter {
            account: given(&query.user)?.map(as_stored),
            device: given(&query.device)?,
            topics,
            refused: query.refused,
            since,
            until,
            text: given(&query.search)?,
        })
    }
}

/// When the day that is `later` days after `day` begins, in seconds since 1970.
fn start_of(day: &str, later: i8, zone: &TimeZone) -> Result<i64> {
    (day.parse::<Date>().ok().and_then(|date| crate::dates::start_of(date, later, zone)))
        .ok_or_else(|| Error::Invalid(format!("“{day}” is not a date such as 2027-01-31.")))
}
