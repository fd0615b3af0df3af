//! Creating, recognising and migrating the database file.

use std::{fs, path::Path, time::Duration};

use rusqlite::{Connection, OpenFlags, config::DbConfig};
use rusqlite_migration::{M, Migrations};

use super::{Error, Result, Store};
use crate::data_dir::{self, DataDir};

/// A released migration is never edited: a change of format is a new file.
const MIGRATIONS: &[M<'_>] = &[
    M::up(include_str!("migrations/001.sql")),
    M::up(include_str!("migrations/002.sql")),
    M::up(include_str!("migrations/003.sql")),
];

/// The newest format that this build reads and writes.
pub(crate) const FORMAT: i64 = MIGRATIONS.len() as i64;

const APPLICATION_ID: i64 = u32::from_be_bytes(*b"Pstn") as i64;

impl Store {
    /// Opens the folder's database, creating it as needed. An older one is copied, then migrated.
    pub(crate) fn open(dir: &DataDir) -> Result<Self> {
        let path = dir.database();
        let _setting_up = dir.lock_for_setup()?;
        let opened = || {
            if !path.exists() {
                create(&path)?;
            }
            let mut connection = connect(&path)?;
            recognise(&connection, &path)?;
            connection.execute_batch(
                "PRAGMA journal_mode = WAL; PRAGMA synchronous = FULL;
                 PRAGMA foreign_keys = ON; PRAGMA secure_delete = ON;",
            )?;
            let found: i64 =
                connection.pragma_query_value(None, "user_version", |row| row.get(0))?;
            if found < FORMAT {
                let copy = dir.backup_place(&format!("format-{found}"), ".db")?;
                super::copy_database(&path, &copy)?;
                migrate(&mut connection, &path).inspect_err(|_| drop(data_dir::remove(&copy)))?;
            }
            Ok(Self { connection })
        };
        opened().map_err(|error| match error {
            Error::Sqlite(cause) => Error::Open { path: path.clone(), cause: cause.to_string() },
            other => other,
        })
    }
}

pub(super) fn connect(path: &Path) -> Result<Connection> {
    let connection = Connection::open_with_flags(
        path,
        OpenFlags::SQLITE_OPEN_READ_WRITE | OpenFlags::SQLITE_OPEN_NO_MUTEX,
    )?;
    connection.busy_timeout(Duration::from_secs(10))?;
    Ok(connection)
}

/// The file gets its name only once it is whole, so an empty one always means damage.
fn create(path: &Path) -> Result<()> {
    let draft = path.with_extension("db.new");
    // SQLite gives its own side files the mode of this one.
    data_dir::write_private(&draft, b"")?;
    let mut connection = connect(&draft)?;
    connection.pragma_update(None, "application_id", APPLICATION_ID)?;
    migrate(&mut connection, path)?;
    drop(connection);
    Ok(fs::rename(&draft, path).map_err(data_dir::failed("create", path))?)
}

fn recognise(connection: &Connection, path: &Path) -> Result<()> {
    let had_log = path.with_extension("db-wal").exists();
    let pragma = |name| connection.pragma_query_value(None, name, |row| row.get::<_, i64>(0));
    let refusal = match pragma("user_version")? {
        found if found > FORMAT => Error::TooNew { path: path.to_owned(), found },
        _ if pragma("application_id")? != APPLICATION_ID => Error::Foreign(path.to_owned()),
        _ => return Ok(()),
    };
    // Closing would otherwise fold a log that was left behind into the file.
    connection.set_db_config(DbConfig::SQLITE_DBCONFIG_NO_CKPT_ON_CLOSE, had_log)?;
    Err(refusal)
}

fn migrate(connection: &mut Connection, path: &Path) -> Result<()> {
    (Migrations::from_slice(MIGRATIONS).to_latest(connection)).map_err(|error| Error::Open {
        path: path.to_owned(),
        cause: error.to_string().replace('\n', " "),
    })
}
