//! Carrying on when the disk is too full for the database to be opened.
//!
//! SQLite needs room for its `-shm` file even to read, and a migration needs room for a copy. With
//! neither, the store reads from a copy in memory and refuses every change. It goes back to the
//! file as soon as that opens.

use std::{
    fs,
    path::Path,
    time::{Duration, Instant, SystemTime},
};

use rusqlite::{Connection, config::DbConfig};

use super::{Error, Result, Store, Tx, audit, open};
use crate::data_dir::DataDir;

/// Shorter than the server's round of upkeep, so that each round tries.
const RETRY_INTERVAL: Duration = Duration::from_millis(200);
/// The whole log may be larger than the memory.
const AUDIT_ENTRIES: u32 = 1000;

/// What a store that reads from memory knows of its file.
pub(super) struct FullDisk {
    dir: DataDir,
    pub(super) cause: String,
    stamp: Stamp,
    tried: Instant,
}

/// It changes if another process gets to write.
type Stamp = (Option<SystemTime>, u64);

fn stamp(dir: &DataDir) -> Stamp {
    let modified = fs::metadata(dir.database()).and_then(|file| file.modified()).ok();
    (modified, fs::metadata(dir.write_ahead_log()).map_or(0, |log| log.len()))
}

impl Store {
    /// As [`open`](Self::open), but a full disk only makes it refuse changes.
    pub(crate) fn open_even_if_full(dir: &DataDir) -> Result<Self> {
        match Self::open(dir) {
            Err(Error::Unwritable(cause)) if dir.database().exists() => {
                let (stamp, tried) = (stamp(dir), Instant::now());
                let full_disk = FullDisk { dir: dir.clone(), cause, stamp, tried };
                Ok(Self { full_disk: Some(full_disk), ..Self::new(copy_into_memory(dir)?) })
            }
            opened => opened,
        }
    }

    /// Why the file could not be opened, for as long as that is so.
    pub(crate) fn why_read_only(&self) -> Option<&str> {
        self.full_disk.as_ref().map(|it| it.cause.as_str())
    }

    pub(super) fn reopen_if_due(&mut self) -> Result<()> {
        match &self.full_disk {
            Some(full_disk) if full_disk.tried.elapsed() >= RETRY_INTERVAL => self.reopen(),
            _ => Ok(()),
        }
    }

    /// Goes back to the file if it can, and waits for no other process.
    pub(super) fn reopen(&mut self) -> Result<()> {
        let Some(full_disk) = &mut self.full_disk else { return Ok(()) };
        full_disk.tried = Instant::now();
        let Some(_setting_up) = full_disk.dir.try_lock_for_setup()? else { return Ok(()) };
        let now = stamp(&full_disk.dir);
        match open::open_existing(&full_disk.dir, Duration::ZERO) {
            Ok(connection) => {
                connection.busy_timeout(self.busy_timeout)?;
                (self.connection, self.full_disk) = (connection, None);
            }
            Err(Error::Unwritable(_)) if now != full_disk.stamp => {
                (self.connection, full_disk.stamp) = (copy_into_memory(&full_disk.dir)?, now);
            }
            Err(Error::Unwritable(_) | Error::Busy) => return Ok(()),
            Err(error) => return Err(error),
        }
        self.generation += 1;
        Ok(())
    }
}

/// A connection for a short read, which needs no room on the disk.
pub(super) fn connect_for_reading(path: &Path) -> Result<Connection> {
    let connect = |locking_mode| {
        let connection = open::connect(path)?;
        connection.pragma_update(None, "locking_mode", locking_mode)?;
        open::recognise(&connection, path)?;
        Ok(connection)
    };
    match connect("NORMAL") {
        // Alone with the file, SQLite keeps in memory what it would share through `-shm`. Nobody
        // else has it open, or that file would be there.
        Err(Error::Unwritable(_)) => {
            let connection = connect("EXCLUSIVE")?;
            connection.set_db_config(DbConfig::SQLITE_DBCONFIG_NO_CKPT_ON_CLOSE, true)?;
            Ok(connection)
        }
        connected => connected,
    }
}

/// In the newest format, whichever the file has.
fn copy_into_memory(dir: &DataDir) -> Result<Connection> {
    let path = dir.database();
    let (mut file, mut memory) = (connect_for_reading(&path)?, Connection::open_in_memory()?);
    let from = Tx(file.transaction()?, 0);
    open::migrate(&mut memory, &path, open::format_of(&from.0)?)?;
    memory.pragma_update(None, "foreign_keys", false)?;
    let to = Tx(memory.transaction()?, 0);
    let tables = "SELECT name FROM sqlite_schema
                  WHERE type = 'table' AND name NOT IN ('audit', 'sqlite_sequence')";
    for table in to.rows(tables, [], |row| Ok(row.get::<_, String>(0)?))? {
        to.run(&format!("DELETE FROM {table}"), [])?;
        to.insert_rows(&table, &from, &format!("SELECT * FROM {table}"))?;
    }
    let newest =
        format!("SELECT {} FROM audit ORDER BY id DESC LIMIT {AUDIT_ENTRIES}", audit::COLUMNS);
    to.insert_rows("audit", &from, &newest)?;
    to.commit()?;
    open::migrate(&mut memory, &path, open::FORMAT)?;
    Ok(memory)
}
