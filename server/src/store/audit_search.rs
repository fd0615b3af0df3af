//! Finding entries in a long audit log, a short stretch at a time.

use std::ops::Range;

use rusqlite::{Statement, ToSql};

use super::{AuditEntry, Result, Tx, audit};

/// The most entries that one stretch looks at.
const STRETCH: i64 = 2000;
const DAY: i64 = 24 * 60 * 60;

const BY_ACCOUNT: [&str; 2] = [
    "actor = :account COLLATE NOCASE",
    "subject = :account COLLATE NOCASE AND topic <> 'request' AND topic NOT IN ('device', 'group', 'role', 'rule', 'settings')",
];
const BY_DEVICE: [&str; 2] = [
    "device = :device COLLATE NOCASE",
    "subject = :device COLLATE NOCASE AND topic <> 'request' AND +topic = 'device'",
];

pub(crate) struct AuditFilter {
    /// Done by this account, or to it.
    pub(crate) account: Option<String>,
    /// Done at this device's door, or to the device.
    pub(crate) device: Option<String>,
    /// Any of these parts of an action before its dot.
    pub(crate) topics: &'static [&'static str],
    pub(crate) refused: Option<bool>,
    pub(crate) since: Option<i64>,
    /// The first second that is too late.
    pub(crate) until: Option<i64>,
    pub(crate) text: Option<String>,
}

impl AuditFilter {
    /// The filters that an index serves, the usually narrowest first. Each is a list of alternatives.
    fn indexed(&self) -> Vec<Vec<String>> {
        let alternatives = |each: [&str; 2]| each.map(str::to_owned).to_vec();
        let topics = self.topics.iter().map(|topic| format!("topic = '{topic}'"));
        [
            self.account.as_ref().map(|_| alternatives(BY_ACCOUNT)),
            self.device.as_ref().map(|_| alternatives(BY_DEVICE)),
            (!self.topics.is_empty()).then(|| topics.collect()),
            (self.refused == Some(true)).then(|| vec!["refused = 1".to_owned()]),
        ]
        .into_iter()
        .flatten()
        .collect()
    }

    fn condition(&self) -> String {
        let text = ["actor", "via", "address", "device", "action", "subject", "detail"]
            .map(|column| format!("{column} LIKE :text ESCAPE '\\'"));
        let others = [
            (self.refused == Some(false)).then(|| "refused = 0".to_owned()),
            self.since.map(|_| "at >= :since".to_owned()),
            self.until.map(|_| "at < :until".to_owned()),
            self.text.as_ref().map(|_| text.join(" OR ")),
        ];
        let indexed = self.indexed().into_iter().map(|alternatives| alternatives.join(" OR "));
        indexed.chain(others.into_iter().flatten()).map(|each| format!(" AND ({each})")).collect()
    }
}

impl Tx<'_> {
    /// The ids among which entries with the filter's dates lie.
    pub(crate) fn audit_ids(&self, filter: &AuditFilter) -> Result<Range<i64>> {
        let range = |row: &rusqlite::Row<'_>| {
            let (first, last): (Option<i64>, Option<i64>) = (row.get(0)?, row.get(1)?);
            Ok(first.zip(last).map_or(0..0, |(first, last)| first..last + 1))
        };
        if filter.since.or(filter.until).is_none() {
            let ends = "SELECT (SELECT min(id) FROM audit), (SELECT max(id) FROM audit)";
            return Ok(self.0.query_one(ends, [], range)?);
        }
        // A clock can jump, so dates need not rise with ids. This hops through the index from day to day.
        let ends = "WITH RECURSIVE days (it) AS (
                        SELECT min(day) FROM audit WHERE day >= ?1
                        UNION ALL
                        SELECT (SELECT min(day) FROM audit WHERE day > it) FROM days WHERE it < ?2
                    )
                    SELECT min((SELECT min(id) FROM audit WHERE day = it)),
                           max((SELECT max(id) FROM audit WHERE day = it))
                    FROM days WHERE it <= ?2";
        let days = [filter.since.unwrap_or(i64::MIN) / DAY, filter.until.unwrap_or(i64::MAX) / DAY];
        Ok(self.0.query_one(ends, days, range)?)
    }

    /// The newest matches in a stretch at the end of `ids`, which then loses that stretch.
    pub(crate) fn audit_stretch(
        &self,
        filter: &AuditFilter,
        ids: &mut Range<i64>,
        limit: usize,
    ) -> Result<Vec<(i64, AuditEntry)>> {
        let (among, start) = match filter.indexed().first() {
            None => ("id >= :start AND id < :end".to_owned(), ids.end.saturating_sub(STRETCH)),
            Some(alternatives) => {
                let selects = alternatives.iter().map(|each| {
                    format!("SELECT id FROM audit WHERE {each} AND id >= :start AND id < :end")
                });
                let candidates = Vec::from_iter(selects).join(" UNION ");
                let last = format!("{candidates} ORDER BY id DESC LIMIT 1 OFFSET {}", STRETCH - 1);
                let mut last = self.bound(&last, filter, ids)?;
                let last = last.raw_query().next()?.map(|row| row.get(0)).transpose()?;
                (format!("id IN ({candidates})"), last.unwrap_or(ids.start))
            }
        };
        let stretch = start.max(ids.start)..ids.end;
        let matches = format!(
            "SELECT {} FROM audit NOT INDEXED WHERE {among}{} ORDER BY id DESC LIMIT {limit}",
            audit::COLUMNS,
            filter.condition()
        );
        ids.end = stretch.start;
        self.bound(&matches, filter, &stretch)?.raw_query().and_then(audit::read).collect()
    }

    fn bound(&self, sql: &str, filter: &AuditFilter, ids: &Range<i64>) -> Result<Statement<'_>> {
        let literal =
            |text: &str| text.replace('\\', "\\\\").replace('%', "\\%").replace('_', "\\_");
        let pattern = filter.text.as_ref().map(|text| format!("%{}%", literal(text)));
        let values: [(&str, &dyn ToSql); 7] = [
            (":start", &ids.start),
            (":end", &ids.end),
            (":account", &filter.account),
            (":device", &filter.device),
            (":since", &filter.since),
            (":until", &filter.until),
            (":text", &pattern),
        ];
        let mut statement = self.0.prepare(sql)?;
        for (name, value) in values {
            if let Some(index) = statement.parameter_index(name)? {
                statement.raw_bind_parameter(index, value)?;
            }
        }
        Ok(statement)
    }
}
