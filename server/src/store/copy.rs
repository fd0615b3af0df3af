//! Copying the database, and taking over another's rows.

use std::path::Path;

use rusqlite::{params_from_iter, types::Value};

use super::{Result, Tx, open::connect};
use crate::data_dir;

/// Each with the columns that are taken, parents before what refers to them. Keys get new ids, so
/// that a connection which is open with one does not come to hold another.
const RESTORED: &[(&str, &str)] = &[
    ("accounts", "*"),
    ("memberships", "*"),
    ("preferences", "*"),
    ("second_factors", "*"),
    ("recovery_codes", "*"),
    ("imported", "*"),
    ("policy", "*"),
    ("ended_rules", "*"),
    ("devices", "*"),
    ("options", "*"),
    (
        "keys",
        "NULL, digest, account_id, name, scope, issued_ms, expires_ms, created_at, last_used_at, slot, sealed",
    ),
];

/// A consistent copy, made without holding up anyone who writes.
pub(crate) fn copy_database(from: &Path, to: &Path) -> Result<()> {
    // SQLite takes an empty file as it is, with its mode.
    data_dir::write_private(to, b"")?;
    let copied =
        connect(from)?.execute("VACUUM INTO CAST(? AS TEXT)", [to.as_os_str().as_encoded_bytes()]);
    copied.inspect_err(|_| drop(data_dir::remove(to)))?;
    Ok(std::fs::File::open(to)
        .and_then(|copy| copy.sync_all())
        .map_err(data_dir::failed("write", to))?)
}

impl Tx<'_> {
    /// Sessions and invitations go with the accounts that are here, and are not taken.
    pub(crate) fn replace_with(&self, backup: &Tx<'_>) -> Result<()> {
        RESTORED
            .iter()
            .rev()
            .try_for_each(|(table, _)| self.run(&format!("DELETE FROM {table}"), []))?;
        RESTORED.iter().try_for_each(|(table, columns)| self.take(backup, table, columns))?;
        self.merge_audit_log(backup)
    }

    fn take(&self, from: &Tx<'_>, table: &str, columns: &str) -> Result<()> {
        let mut select = from.0.prepare(&format!("SELECT {columns} FROM {table}"))?;
        let count = select.column_count();
        let mut insert = self
            .0
            .prepare(&format!("INSERT INTO {table} VALUES ({})", vec!["?"; count].join(", ")))?;
        let mut rows = select.query([])?;
        while let Some(row) = rows.next()? {
            let values: rusqlite::Result<Vec<Value>> =
                (0..count).map(|column| row.get(column)).collect();
            insert.execute(params_from_iter(values?))?;
        }
        Ok(())
    }

    /// For rows that are to join another database's timeline.
    pub(crate) fn move_timeline(&self, millis: i64) -> Result<()> {
        self.run(
            "UPDATE keys SET issued_ms = issued_ms + ?1, expires_ms = expires_ms + ?1",
            [millis],
        )?;
        self.run(
            "UPDATE accounts SET password_set_ms = password_set_ms + ?, unlocked_ms = NULL",
            [millis],
        )
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::{data_dir::DataDir, store::Store};

    #[test]
    fn each_table_is_restored_or_left_out_on_purpose() {
        let folder = tempfile::tempdir().unwrap();
        let mut store = Store::open(&DataDir::new(folder.path().into())).unwrap();
        let sql = "SELECT name FROM sqlite_schema WHERE type = 'table' ORDER BY name";
        let mut others: Vec<String> =
            store.read().unwrap().rows(sql, [], |row| Ok(row.get(0)?)).unwrap();
        others.retain(|name| RESTORED.iter().all(|(table, _)| table != name));
        assert_eq!(
            others,
            [
                "audit",
                "clock",
                "code_failures",
                "invitations",
                "login_failures",
                "sessions",
                "sqlite_sequence"
            ]
        );
    }
}
