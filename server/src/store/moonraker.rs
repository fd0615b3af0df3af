//! The accounts in Moonraker's own database.

use std::path::Path;

use rusqlite::Connection;

pub(crate) struct MoonrakerUser {
    pub(crate) name: String,
    /// A hash, or for one reserved name the API key.
    pub(crate) password: String,
    pub(crate) salt: String,
    pub(crate) source: String,
}

/// SQLite may write beside a file that it only reads, so give it a copy.
pub(crate) fn moonraker_users(copy: &Path, most: usize) -> rusqlite::Result<Vec<MoonrakerUser>> {
    let database = Connection::open(copy)?;
    // A view of this name could run for ever.
    database.set_db_config(rusqlite::config::DbConfig::SQLITE_DBCONFIG_ENABLE_VIEW, false)?;
    let mut users = database.prepare(
        "SELECT username, ifnull(password, ''), ifnull(salt, ''), ifnull(source, 'moonraker')
         FROM authorized_users ORDER BY username",
    )?;
    let read = |row: &rusqlite::Row<'_>| {
        let (name, password, salt, source) = row.try_into()?;
        Ok(MoonrakerUser { name, password, salt, source })
    };
    users.query_map([], read)?.take(most).collect()
}
