//! The SQLite database. All SQL is here.

mod accounts;
mod audit;
mod audit_search;
mod clock;
mod copy;
mod devices;
mod factors;
mod full_disk;
mod imported;
mod invitations;
mod keys;
mod lockouts;
mod moonraker;
mod open;
mod options;
mod preferences;
mod rules;
mod sessions;

use std::{io::ErrorKind, path::PathBuf, time::Duration};

pub(crate) use accounts::{
    AccountId, AccountRecord, EntryRecord, NewAccount, Source, StoredPassword,
};
pub(crate) use audit::AuditEntry;
pub(crate) use audit_search::AuditFilter;
pub(crate) use clock::Mark;
pub(crate) use copy::copy_for_backup;
pub(crate) use devices::DeviceRecord;
pub(crate) use factors::FactorRecord;
pub(crate) use invitations::InvitationRecord;
pub(crate) use keys::{KeyId, KeyRecord};
pub(crate) use lockouts::{CodeFailures, FailureKind, LoginFailure, LoginName};
pub(crate) use moonraker::{MoonrakerUser, moonraker_users};
pub(crate) use open::FORMAT;
use rusqlite::{Connection, ErrorCode, Params, Row, Transaction, TransactionBehavior, ffi};
pub(crate) use sessions::{SessionId, SessionKind, SessionRecord};

use crate::data_dir;

/// The SHA-256 of a secret, which is all that is kept of it.
pub(crate) type Digest = [u8; 32];

#[derive(Debug, thiserror::Error)]
pub(crate) enum Error {
    #[error("{} has format {found}, from a newer Postern; this one reads up to format {FORMAT} and has left it untouched", path.display())]
    TooNew { path: PathBuf, found: i64 },
    #[error("{} is empty or is not a Postern database; restore it from a backup, or move it and its key file away to start afresh", .0.display())]
    Foreign(PathBuf),
    #[error("the database {} is missing, but {} shows that there was one. Put the database back, or run `postern restore` with a backup. To start afresh with no accounts, move that file away", database.display(), remnant.display())]
    Missing { database: PathBuf, remnant: PathBuf },
    #[error("cannot open the database {}: {cause}", path.display())]
    Open { path: PathBuf, cause: String },
    #[error("the database is damaged: {0}; restore it from a backup")]
    Damaged(String),
    #[error("the disk is full or cannot be written to ({0}), so nothing was changed")]
    Unwritable(String),
    #[error("the database is busy with a long change, such as a restore; try again in a moment")]
    Busy,
    #[error("the database failed: {0}")]
    Sqlite(rusqlite::Error),
    #[error(transparent)]
    File(data_dir::Error),
}

impl From<data_dir::Error> for Error {
    fn from(error: data_dir::Error) -> Self {
        use ErrorKind::{FileTooLarge, QuotaExceeded, StorageFull};
        match &error {
            data_dir::Error::Io { source, .. }
                if matches!(source.kind(), StorageFull | QuotaExceeded | FileTooLarge) =>
            {
                Self::Unwritable(error.to_string())
            }
            _ => Self::File(error),
        }
    }
}

impl From<rusqlite::Error> for Error {
    fn from(error: rusqlite::Error) -> Self {
        match error.sqlite_error() {
            Some(ffi::Error { code: ErrorCode::DatabaseCorrupt, .. }) => {
                Self::Damaged(error.to_string())
            }
            Some(
                ffi::Error { code: ErrorCode::DiskFull, .. }
                | ffi::Error {
                    extended_code:
                        ffi::SQLITE_IOERR_WRITE | ffi::SQLITE_IOERR_SHMOPEN | ffi::SQLITE_IOERR_SHMSIZE,
                    ..
                },
            ) => Self::Unwritable(error.to_string()),
            Some(ffi::Error { code: ErrorCode::DatabaseBusy, .. }) => Self::Busy,
            _ => Self::Sqlite(error),
        }
    }
}

pub(crate) type Result<T> = std::result::Result<T, Error>;

pub(crate) struct Store {
    connection: Connection,
    /// While this is set, the connection is to a copy in memory.
    full_disk: Option<full_disk::FullDisk>,
    /// How many times the connection has been replaced.
    generation: u32,
    busy_timeout: Duration,
    /// The last write gave up waiting for another process.
    was_busy: bool,
}

/// Changes whenever another process commits.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Revision {
    generation: u32,
    data_version: i64,
}

/// One transaction, with the generation of its connection. Dropping it undoes it.
pub(crate) struct Tx<'a>(Transaction<'a>, u32);

impl Store {
    fn new(connection: Connection) -> Self {
        let busy_timeout = open::BUSY_TIMEOUT;
        Self { connection, full_disk: None, generation: 0, busy_timeout, was_busy: false }
    }

    /// How long a write waits for another process's.
    pub(crate) fn set_busy_timeout(&mut self, timeout: Duration) -> Result<()> {
        self.busy_timeout = timeout;
        Ok(self.connection.busy_timeout(timeout)?)
    }

    pub(crate) fn read(&mut self) -> Result<Tx<'_>> {
        self.reopen_if_due()?;
        let begun = self.connection.transaction_with_behavior(TransactionBehavior::Deferred);
        Ok(Tx(begun?, self.generation))
    }

    /// Waits for other writers first, so that what is read stays true until the commit.
    pub(crate) fn write(&mut self) -> Result<Tx<'_>> {
        self.reopen()?;
        if let Some(cause) = self.why_read_only() {
            return Err(Error::Unwritable(cause.into()));
        }
        // Writes take turns, so if each waited in vain, the last of a class would wait minutes.
        if self.was_busy {
            self.connection.busy_timeout(Duration::ZERO)?;
        }
        let begun = Transaction::new_unchecked(&self.connection, TransactionBehavior::Immediate);
        self.connection.busy_timeout(self.busy_timeout)?;
        let begun = begun.map_err(Error::from);
        self.was_busy = matches!(begun, Err(Error::Busy));
        Ok(Tx(begun?, self.generation))
    }
}

impl Tx<'_> {
    pub(crate) fn commit(self) -> Result<()> {
        Ok(self.0.commit()?)
    }

    pub(crate) fn revision(&self) -> Result<Revision> {
        let data_version = self.0.pragma_query_value(None, "data_version", |row| row.get(0))?;
        Ok(Revision { generation: self.1, data_version })
    }

    /// Reads every page of the file, and compares each index with its table.
    pub(crate) fn check_integrity(&self) -> Result<()> {
        self.check("PRAGMA integrity_check(1)", [])
    }

    /// Quick enough for every start: in a large file it passes over the audit log.
    pub(crate) fn check_structure(&self) -> Result<()> {
        const SMALL_BYTES: i64 = 8 << 20;
        let size = "SELECT page_count * page_size FROM pragma_page_count, pragma_page_size";
        if self.0.query_one(size, [], |row| row.get::<_, i64>(0))? <= SMALL_BYTES {
            return self.check("PRAGMA quick_check(1)", []);
        }
        let tables = "SELECT name FROM sqlite_schema WHERE type = 'table' AND name != 'audit'";
        (self.rows(tables, [], |row| Ok(row.get::<_, String>(0)?))?.iter())
            .try_for_each(|table| self.check("SELECT * FROM pragma_quick_check(?)", [table]))
    }

    fn check(&self, sql: &str, params: impl Params) -> Result<()> {
        let verdict: String = self.0.query_row(sql, params, |row| row.get(0))?;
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
