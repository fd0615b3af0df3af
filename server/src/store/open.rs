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

pub(super) const BUSY_TIMEOUT: Duration = Duration::from_secs(10);
/// What a migration may write, besides the copy that is made before it.
const MIGRATION_BYTES: u64 = 1 << 20;

impl Store {
    /// Opens the folder's database, creating it as needed. An older one is copied, then migrated.
    pub(crate) fn open(dir: &DataDir) -> Result<Self> {
        let path = dir.database();
        let _setting_up = dir.lock_for_setup()?;
        let opened = || {
            if !path.exists() {
                create(dir)?;
            }
            Ok(Self::new(open_existing(dir, BUSY_TIMEOUT)?))
        };
        opened().map_err(|error| match error {
            Error::Sqlite(cause) => Error::Open { path: path.clone(), cause: cause.to_string() },
            other => other,
        })
    }

    /// Whether the folder has a database. It is an error if it has lost one, since starting afresh
    /// would hide the loss and make a new administrator.
    pub(crate) fn exists(dir: &DataDir, key_file: &Path) -> Result<bool> {
        // A first start makes these after the database, so they are looked for before it.
        let remnant =
            [key_file.to_owned(), dir.write_ahead_log()].into_iter().find(|it| it.exists());
        let database = dir.database();
        match (database.try_exists().map_err(data_dir::failed("look into", dir.path()))?, remnant) {
            (false, Some(remnant)) => Err(Error::Missing { database, remnant }),
            (exists, _) => Ok(exists),
        }
    }
}

/// The caller holds the lock for setting up.
pub(super) fn open_existing(dir: &DataDir, busy_timeout: Duration) -> Result<Connection> {
    let path = dir.database();
    let mut connection = connect(&path)?;
    connection.busy_timeout(busy_timeout)?;
    recognise(&connection, &path)?;
    connection.execute_batch(
        "PRAGMA journal_mode = WAL; PRAGMA synchronous = FULL;
         PRAGMA foreign_keys = ON; PRAGMA secure_delete = ON;",
    )?;
    let found = format_of(&connection)?;
    if found < FORMAT {
        // Asked first, since a server tries this again and again until there is room.
        let needed = dir.database_bytes() + MIGRATION_BYTES;
        if !dir.has_room_for(needed) {
            let mebibytes = needed.div_ceil(1 << 20);
            return Err(Error::Unwritable(format!("upgrading the database needs {mebibytes} MiB")));
        }
        let copy = dir.backup_place(&format!("format-{found}"), ".db")?;
        super::copy::copy_database(&connection, &copy)?;
        migrate(&mut connection, &path, FORMAT).inspect_err(|_| drop(data_dir::remove(&copy)))?;
    }
    Ok(connection)
}

pub(super) fn format_of(connection: &Connection) -> Result<i64> {
    Ok(connection.pragma_query_value(None, "user_version", |row| row.get(0))?)
}

pub(super) fn connect(path: &Path) -> Result<Connection> {
    let connection = Connection::open_with_flags(
        path,
        OpenFlags::SQLITE_OPEN_READ_WRITE | OpenFlags::SQLITE_OPEN_NO_MUTEX,
    )?;
    connection.busy_timeout(BUSY_TIMEOUT)?;
    Ok(connection)
}

/// The file gets its name only once it is whole, so an empty one always means damage.
fn create(dir: &DataDir) -> Result<()> {
    let path = &dir.database();
    let draft = path.with_extension("db.new");
    // SQLite gives its own side files the mode of this one.
    data_dir::write_private(&draft, b"")?;
    let mut connection = connect(&draft)?;
    connection.pragma_update(None, "application_id", APPLICATION_ID)?;
    migrate(&mut connection, path, FORMAT)?;
    drop(connection);
    // The name must reach the disk before the key file does, or a power cut would look like a loss.
    let named = fs::rename(&draft, path).and_then(|()| fs::File::open(dir.path())?.sync_all());
    Ok(named.map_err(data_dir::failed("create", path))?)
}

pub(super) fn recognise(connection: &Connection, path: &Path) -> Result<()> {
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

pub(super) fn migrate(connection: &mut Connection, path: &Path, format: i64) -> Result<()> {
    let migrated = Migrations::from_slice(MIGRATIONS).to_version(connection, format as usize);
    let failed =
        |cause: String| Error::Open { path: path.to_owned(), cause: cause.replace('\n', " ") };
    migrated.map_err(|error| match error {
        rusqlite_migration::Error::RusqliteError { err, .. } => match err.into() {
            Error::Sqlite(cause) => failed(format!("migrating it failed: {cause}")),
            known => known,
        },
        other => failed(other.to_string()),
    })
}
