//! Copying the database, and taking over another's rows.

use std::path::Path;

use rusqlite::{Connection, Row, params, params_from_iter, types::Value};

use super::{Digest, Result, Tx, full_disk::connect_for_reading, open::connect};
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
        "NULL, digest, account_id, name, scope, issued_ms, expires_ms, created_at, last_used_at, slot, sealed, session",
    ),
];

/// Pages that a restore may keep in memory. With SQLite's usual 2 MiB, it writes each page of a
/// large log's indexes many times over.
const RESTORE_CACHE_KIB: i64 = 32 << 10;

/// A consistent copy, made without holding up anyone who writes.
pub(super) fn copy_database(from: &Connection, to: &Path) -> Result<()> {
    // SQLite takes an empty file as it is, with its mode.
    data_dir::write_private(to, b"")?;
    let copied = from.execute("VACUUM INTO CAST(? AS TEXT)", [to.as_os_str().as_encoded_bytes()]);
    copied.inspect_err(|_| drop(data_dir::remove(to)))?;
    Ok(std::fs::File::open(to)
        .and_then(|copy| copy.sync_all())
        .map_err(data_dir::failed("write", to))?)
}

/// It needs no room on the disk that it copies from.
pub(crate) fn copy_for_backup(from: &Path, to: &Path) -> Result<()> {
    copy_database(&connect_for_reading(from)?, to)?;
    // Beside the key file, the digest of a password that was typed as a name could be guessed at.
    let copy = connect(to)?;
    if copy.table_exists(None, "login_failures")? {
        copy.execute_batch("PRAGMA secure_delete = ON; DELETE FROM login_failures;")?;
    }
    Ok(())
}

impl Tx<'_> {
    /// Sessions and invitations go with the accounts that are here, and are not taken.
    pub(crate) fn replace_with(&self, backup: &Tx<'_>) -> Result<()> {
        let usual: i64 = self.0.pragma_query_value(None, "cache_size", |row| row.get(0))?;
        self.0.pragma_update(None, "cache_size", -RESTORE_CACHE_KIB)?;
        let replaced = self.replace_rows(backup).and_then(|()| self.merge_audit_log(backup));
        self.0.pragma_update(None, "cache_size", usual)?;
        replaced
    }

    fn replace_rows(&self, backup: &Tx<'_>) -> Result<()> {
        let keys: Vec<(i64, Digest)> =
            self.rows("SELECT id, digest FROM keys", [], |row| Ok(row.try_into()?))?;
        let failures = ["login_failures", "code_failures"].map(|it| (it, self.rows_with_owner(it)));
        for (table, _) in RESTORED.iter().rev() {
            self.run(&format!("DELETE FROM {table}"), [])?;
        }
        for (table, columns) in RESTORED {
            self.insert_rows(table, backup, &format!("SELECT {columns} FROM {table}"))?;
        }
        for (table, rows) in failures {
            rows?.into_iter().try_for_each(|row| self.put_back_if_same_owner(table, row))?;
        }
        // A key that was here already gets its id back, so that what is open with it stays open.
        keys.iter().try_for_each(|(id, digest)| {
            self.run("UPDATE keys SET id = ? WHERE digest = ?", params![id, digest])
        })
    }

    /// Each row that belongs to an account, followed by what tells that account from another.
    fn rows_with_owner(&self, table: &str) -> Result<Vec<Vec<Value>>> {
        let sql = format!(
            "SELECT t.*, a.id, a.folded_name, a.unlocks
             FROM {table} t JOIN accounts a ON a.id = t.account_id"
        );
        self.rows(&sql, [], values)
    }

    fn put_back_if_same_owner(&self, table: &str, row: Vec<Value>) -> Result<()> {
        let sql = format!(
            "INSERT INTO {table} SELECT {} FROM accounts
             WHERE id = ? AND folded_name = ? AND unlocks = ?",
            vec!["?"; row.len() - 3].join(", ")
        );
        self.run(&sql, params_from_iter(row))
    }

    pub(super) fn insert_rows(&self, table: &str, from: &Tx<'_>, select: &str) -> Result<()> {
        let mut select = from.0.prepare(select)?;
        let count = select.column_count();
        let mut insert = self
            .0
            .prepare(&format!("INSERT INTO {table} VALUES ({})", vec!["?"; count].join(", ")))?;
        let mut rows = select.query([])?;
        while let Some(row) = rows.next()? {
            insert.execute(params_from_iter(values(row)?))?;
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

fn values(row: &Row<'_>) -> Result<Vec<Value>> {
    (0..row.as_ref().column_count()).map(|column| Ok(row.get(column)?)).collect()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::{data_dir::DataDir, store::Store};

    /// Otherwise removing every account takes time by the square of their number.
    #[test]
    fn each_column_that_refers_to_another_table_leads_an_index() {
        let folder = tempfile::tempdir().unwrap();
        let mut store = Store::open(&DataDir::new(folder.path().into())).unwrap();
        let sql = "SELECT t.name || '.' || f.\"from\"
                   FROM sqlite_schema t, pragma_foreign_key_list(t.name) f
                   WHERE f.\"from\" NOT IN (
                       SELECT c.name FROM pragma_index_list(t.name) i, pragma_index_info(i.name) c
                       WHERE c.seqno = 0
                       UNION SELECT name FROM pragma_table_info(t.name) WHERE pk = 1)";
        let unindexed: Vec<String> =
            store.read().unwrap().rows(sql, [], |row| Ok(row.get(0)?)).unwrap();
        assert_eq!(unindexed, [""; 0]);
    }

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
