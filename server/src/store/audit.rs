//! The audit log.

use std::{
    collections::HashSet,
    hash::{BuildHasher, RandomState},
};

use rusqlite::{Row, params};
use serde::Serialize;

use super::{Result, Tx};

#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, schemars::JsonSchema)]
pub(crate) struct AuditEntry {
    pub(crate) at: i64,
    /// The account that acted, if it is known.
    pub(crate) actor: Option<String>,
    /// The kind of credential that it used.
    pub(crate) via: String,
    pub(crate) address: Option<String>,
    /// The device at whose door it happened.
    pub(crate) device: Option<String>,
    pub(crate) action: String,
    /// What was acted on.
    pub(crate) subject: String,
    pub(crate) refused: bool,
    pub(crate) detail: String,
}

impl Tx<'_> {
    pub(crate) fn add_audit_entry(&self, entry: &AuditEntry) -> Result<()> {
        let AuditEntry { at, actor, via, address, device, action, subject, refused, detail } =
            entry;
        self.run(
            "INSERT INTO audit (at, actor, via, address, device, action, subject, refused, detail)
             VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?)",
            params![at, actor, via, address, device, action, subject, refused, detail],
        )
    }

    pub(crate) fn last_audit_id(&self) -> Result<i64> {
        Ok(self.0.query_one("SELECT ifnull(max(id), 0) FROM audit", [], |row| row.get(0))?)
    }

    /// The oldest first.
    pub(crate) fn audit_entries_after(&self, id: i64, most: u32) -> Result<Vec<(i64, AuditEntry)>> {
        self.rows(
            &format!("SELECT {COLUMNS} FROM audit WHERE id > ? ORDER BY id LIMIT ?"),
            params![id, most],
            read,
        )
    }

    /// The ids of some entries that are past a bound; none once all are within.
    pub(crate) fn surplus_audit_entries(
        &self,
        most: u32,
        before: Option<i64>,
        batch: u32,
    ) -> Result<Vec<i64>> {
        let id = |row: &Row<'_>| Ok(row.get(0)?);
        if let Some(date) = before {
            let sql = "SELECT id FROM audit WHERE day <= ?1 / 86400 AND at < ?1 LIMIT ?2";
            let old = self.rows(sql, params![date, batch], id)?;
            if !old.is_empty() {
                return Ok(old);
            }
        }
        // SQLite counts from the smallest index, without reading the entries.
        let count = |sql| self.0.query_one(sql, [], |row| row.get::<_, i64>(0));
        let (all, most) = (count("SELECT count(*) FROM audit")?, i64::from(most));
        if all <= most / 2 {
            return Ok(Vec::new());
        }
        let refusals = count("SELECT count(*) FROM audit WHERE refused = 1")?;
        let (surplus, sql) = match (refusals - most / 2).max((all - most).min(refusals - most / 10))
        {
            surplus @ 1.. => {
                (surplus, "SELECT id FROM audit WHERE refused = 1 ORDER BY id LIMIT ?")
            }
            _ => (all - most, "SELECT id FROM audit ORDER BY id LIMIT ?"),
        };
        self.rows(sql, [surplus.clamp(0, batch.into())], id)
    }

    /// Adds those of another log's entries that this one has never had.
    pub(super) fn merge_audit_log(&self, other: &Tx<'_>) -> Result<()> {
        let (all, hasher) =
            (format!("SELECT {COLUMNS} FROM audit ORDER BY id"), RandomState::new());
        let here = self.rows(&all, [], |row| Ok(hasher.hash_one(read(row)?.1)))?;
        let here: HashSet<_> = here.into_iter().collect();
        // What this log has dropped for its bounds stays out.
        let first = self.audit_entries_after(0, 1)?.pop().filter(|(id, _)| *id > 1);
        let since = first.map_or(i64::MIN, |(_, entry)| entry.at);
        // Refusals are dropped first.
        let sql = "SELECT min(at) FROM audit WHERE refused = 1
                   AND (SELECT count(*) <= max(id) - min(id) FROM audit)";
        let refusals_since = self.0.query_one(sql, [], |row| row.get::<_, Option<i64>>(0))?;
        let was_dropped = |entry: &AuditEntry| {
            entry.at < since || entry.refused && refusals_since.is_some_and(|at| entry.at < at)
        };
        let added = other.rows(&all, [], |row| match read(row)?.1 {
            entry if was_dropped(&entry) || here.contains(&hasher.hash_one(&entry)) => Ok(()),
            entry => self.add_audit_entry(&entry),
        });
        added.map(drop)
    }

    pub(crate) fn remove_audit_entries(&self, ids: &[i64]) -> Result<()> {
        ids.iter().try_for_each(|id| self.run("DELETE FROM audit WHERE id = ?", [id]))
    }
}

pub(super) const COLUMNS: &str =
    "id, at, actor, via, address, device, action, subject, refused, detail";

/// An entry and its id, from a row of [`COLUMNS`].
pub(super) fn read(row: &Row<'_>) -> Result<(i64, AuditEntry)> {
    let (id, at, actor, via, address, device, action, subject, refused, detail) = row.try_into()?;
    Ok((id, AuditEntry { at, actor, via, address, device, action, subject, refused, detail }))
}
