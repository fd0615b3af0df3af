//! The tables `[log]` and `[audit]`. Only the file sets them, so that nobody who gets into the app
//! can shorten the record of what they did.

use std::{str::FromStr, time::Duration};

use policy::source::{Node, Reader};
use tracing::Level;

use super::{safeguards::Limit, set};

#[derive(Clone, Copy, Debug, PartialEq, Eq, clap::ValueEnum)]
pub(crate) enum LogFormat {
    Text,
    Json,
}

impl FromStr for LogFormat {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        <Self as clap::ValueEnum>::from_str(text.trim(), true)
            .map_err(|_| format!("{text:?} is neither \"text\" nor \"json\""))
    }
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Log {
    pub(crate) format: LogFormat,
    pub(crate) level: Level,
    /// Each entry of the audit log is logged too.
    pub(crate) audit: bool,
}

impl Default for Log {
    fn default() -> Self {
        Self { format: LogFormat::Text, level: Level::INFO, audit: false }
    }
}

impl Log {
    pub(super) fn read(&mut self, reader: &mut Reader, table: &Node) {
        let fields = reader.fields(table, &["format", "level", "audit"]);
        set(&mut self.format, reader.parsed(fields.get("format")));
        set(&mut self.level, reader.parsed(fields.get("level")));
        set(&mut self.audit, reader.flag(fields.get("audit")));
    }
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Retention {
    pub(crate) max_entries: u32,
    pub(crate) max_age: Option<Duration>,
}

impl Default for Retention {
    fn default() -> Self {
        Self { max_entries: 1_000_000, max_age: None }
    }
}

impl Retention {
    pub(super) fn read(&mut self, reader: &mut Reader, table: &Node) {
        let fields = reader.fields(table, &["max_entries", "max_age"]);
        set(&mut self.max_entries, reader.number(fields.get("max_entries"), 100, 100_000_000));
        set(&mut self.max_age, reader.parsed(fields.get("max_age")).map(|Limit(age)| age));
    }
}
