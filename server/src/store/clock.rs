//! Where the steady timeline had got to.

use policy::Steady;
use rusqlite::params;

use super::{Result, Tx};

/// A point on the steady timeline, and the date at that point if the clock was set.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Mark {
    pub(crate) steady: Steady,
    pub(crate) unix_ms: Option<i64>,
}

impl Tx<'_> {
    pub(crate) fn mark(&self) -> Result<Mark> {
        let marks = self.rows("SELECT steady_ms, unix_ms FROM clock", [], |row| {
            Ok(Mark { steady: Steady::from_millis(row.get(0)?), unix_ms: row.get(1)? })
        })?;
        Ok(marks.first().copied().unwrap_or_default())
    }

    /// Makes the keys, links and passwords from before `point` older by `millis`.
    pub(crate) fn age_what_is_before(&self, point: Steady, millis: i64) -> Result<()> {
        [
            "UPDATE keys SET expires_ms = expires_ms - ? WHERE issued_ms < ?",
            "UPDATE invitations SET expires_ms = expires_ms - ? WHERE issued_ms < ?",
            "UPDATE accounts SET password_set_ms = password_set_ms - ? WHERE password_set_ms < ?",
        ]
        .into_iter()
        .try_for_each(|sql| self.run(sql, [millis, point.as_millis()]))
    }

    pub(crate) fn set_mark(&self, mark: Mark) -> Result<()> {
        self.run(
            "INSERT INTO clock VALUES (1, ?1, ?2)
             ON CONFLICT DO UPDATE SET steady_ms = max(steady_ms, ?1), unix_ms = ?2",
            params![mark.steady.as_millis(), mark.unix_ms],
        )
    }
}
