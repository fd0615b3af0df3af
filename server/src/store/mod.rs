//! The SQLite database. All SQL is here.

mod accounts;
mod audit;
mod audit_search;
mod clock;
mod copy;
mod devices;
mod factors;
mod imported;
mod invitations;
mod keys;
mod moonraker;
mod open;
mod options;
mod preferences;
mod rules;
mod sessions;

use std::path::PathBuf;

pub(crate) use accounts::{
    AccountId, AccountRecord, EntryRecord, NewAccount, Source, StoredPassword,
};
pub(crate) use audit::AuditEntry;
pub(crate) use audit_search::AuditFilter;
pub(crate) use clock::Mark;
pub(crate) use copy::copy_database;
pub(crate) use devices::DeviceRecord;
pub(crate) use factors::FactorRecord;
pub(crate) use invitations::InvitationRecord;
pub(crate) use keys::{KeyId, KeyRecord};
pub(crate) use moonraker::{MoonrakerUser, moonraker_users};
pub(crate) use open::FORMAT;
use rusqlite::{Connection, Params, Row, Transaction, TransactionBehavior};
pub(crate) use sessions::{SessionId, SessionKind, SessionRecord};

/// The SHA-256 of a secret, which is all that is kept of it.
pub(crate) type Digest = [u8; 32];

#[derive(Debug, thiserror::Error)]
pub(crate) enum Error {
    #[error("{} has format {found}, from a newer Postern; this one reads up to format {FORMAT} and has left it untouched", path.display())]
    TooNew { path: PathBuf, found: i64 },
    #[error("{} is empty or is not a Postern database; restore it from a backup, or move it away to start afresh", .0.display())]
    Foreign(PathBuf),
    #[error("cannot open the database {}: {cause}", path.display())]
    Open { path: PathBuf, cause: String },
    #[error("the database is damaged: {0}")]
    Damaged(String),
    #[error("the database failed: {0}")]
    Sqlite(#[from] rusqlite::Error),
    #[error(transparent)]
    File(#[from] crate::data_dir::Error),
}

pub(crate) type Result<T> = std::result::Result<T, Error>;

pub(crate) struct Store {
    connection: Connection,
}

/// Changes whenever another process commits.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Revision(i64);

/// One transaction. Dropping it undoes it.
pub(crate) struct Tx<'a>(Transaction<'a>);

impl Store {
    pub(crate) fn read(&mut self) -> Result<Tx<'_>> {
        Ok(Tx(self.connection.transaction_with_behavior(TransactionBehavior::Deferred)?))
    }

    /// Waits for other writers first, so that what is read stays true until the commit.
    pub(crate) fn write(&mut self) -> Result<Tx<'_>> {
        Ok(Tx(self.connection.transaction_with_behavior(TransactionBehavior::Immediate)?))
    }
}

impl Tx<'_> {
    pub(crate) fn commit(self) -> Result<()> {
        Ok(self.0.commit()?)
    }

    pub(crate) fn revision(&self) -> Result<Revision> {
        Ok(Revision(self.0.pragma_query_value(None, "data_version", |row| row.get(0))?))
    }

    /// Reads every page of the file.
    pub(crate) fn check_integrity(&self) -> Result<()> {
        let verdict: String =
            self.0.pragma_query_value(None, "integrity_check", |row| row.get(0))?;
        if verdict == "ok" { Ok(()) } else { Err(Error::Damaged(verdict.replace('\n', " "))) }
    }

    fn run(&self, sql: &str, params: impl Params) -> Result<()> {
        self.0.prepare_cached(sql)?.execute(params)?;
        Ok(())
    }

    fn insert(&self, sql: &str, params: impl Params) -> Result<i64> {
        Ok(self.0.prepare_cached(sql)?.insert(params)?)
    }

    fn rows<T>(
        &self,
        sql: &str,
        params: impl Params,
        read: impl FnMut(&Row<'_>) -> Result<T>,
    ) -> Result<Vec<T>> {
        self.0.prepare_cached(sql)?.query_and_then(params, read)?.collect()
    }
}

fn damaged(what: &str, cause: impl std::fmt::Display) -> Error {
    Error::Damaged(format!("{what} cannot be read ({cause})"))
}

/// An enum that is stored as a word.
macro_rules! stored_as_words {
    ($name:ident { $($variant:ident = $word:literal),* }) => {
        impl rusqlite::ToSql for $name {
            fn to_sql(&self) -> rusqlite::Result<rusqlite::types::ToSqlOutput<'_>> {
                Ok(match self { $(Self::$variant => $word,)* }.into())
            }
        }

        impl rusqlite::types::FromSql for $name {
            fn column_result(value: rusqlite::types::ValueRef<'_>) -> rusqlite::types::FromSqlResult<Self> {
                match value.as_str()? {
                    $($word => Ok(Self::$variant),)*
                    _ => Err(rusqlite::types::FromSqlError::InvalidType),
                }
            }
        }
    };
}
use stored_as_words;
