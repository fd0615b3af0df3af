//! API keys.

use policy::{Scope, Steady};
use rusqlite::params;

use super::{AccountId, Digest, Result, Tx, damaged};

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct KeyId(pub(crate) i64);

#[derive(Clone)]
pub(crate) struct KeyRecord {
    pub(crate) digest: Digest,
    pub(crate) account: AccountId,
    pub(crate) name: String,
    pub(crate) scope: Scope,
    pub(crate) issued: Steady,
    pub(crate) expires: Option<Steady>,
    pub(crate) created_at: i64,
    pub(crate) last_used_at: Option<i64>,
    pub(crate) slot: Option<String>,
    pub(crate) sealed: Option<Vec<u8>>,
    /// The digest of the session with which it ends, if any.
    pub(crate) session: Option<Digest>,
}

impl KeyRecord {
    /// How the slot of a share link starts. A dialect's starts with a digit.
    pub(crate) const SHARE: &str = "share/";

    /// Such a key cannot be used to get a credential that would outlast it.
    pub(crate) fn is_temporary(&self) -> bool {
        self.expires.is_some() || self.session.is_some()
    }

    pub(crate) fn is_share(&self) -> bool {
        self.slot.as_ref().is_some_and(|slot| slot.starts_with(Self::SHARE))
    }
}

impl Tx<'_> {
    /// The oldest first.
    pub(crate) fn keys(&self) -> Result<Vec<(KeyId, KeyRecord)>> {
        let sql = "SELECT id, digest, account_id, name, scope, issued_ms, expires_ms, created_at,
                          last_used_at, slot, sealed, session
                   FROM keys ORDER BY id";
        self.rows(sql, [], |row| {
            let scope: String = row.get(4)?;
            let record = KeyRecord {
                digest: row.get(1)?,
                account: AccountId(row.get(2)?),
                name: row.get(3)?,
                scope: serde_json::from_str(&scope)
                    .map_err(|cause| damaged("a key's scope", cause))?,
                issued: Steady::from_millis(row.get(5)?),
                expires: row.get::<_, Option<i64>>(6)?.map(Steady::from_millis),
                created_at: row.get(7)?,
                last_used_at: row.get(8)?,
                slot: row.get(9)?,
                sealed: row.get(10)?,
                session: row.get(11)?,
            };
            Ok((KeyId(row.get(0)?), record))
        })
    }

    pub(crate) fn add_key(&self, key: &KeyRecord) -> Result<KeyId> {
        let scope =
            serde_json::to_string(&key.scope).map_err(|cause| damaged("a key's scope", cause))?;
        let expires = key.expires.map(Steady::as_millis);
        self.insert(
            "INSERT INTO keys (digest, account_id, name, scope, issued_ms, expires_ms, created_at,
                               slot, sealed)
             VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?)",
            params![
                key.digest,
                key.account.0,
                key.name,
                scope,
                key.issued.as_millis(),
                expires,
                key.created_at,
                key.slot,
                key.sealed
            ],
        )
        .map(KeyId)
    }

    /// Gives a key a new secret. What is open with the key stays open.
    pub(crate) fn set_key_secret(
        &self,
        id: KeyId,
        digest: Digest,
        sealed: Option<&[u8]>,
    ) -> Result<()> {
        // The old secret may have leaked, and with it whatever links were made by it.
        self.run("DELETE FROM invitations WHERE key_id = ?", [id.0])?;
        self.run(
            "UPDATE keys SET digest = ?, sealed = ? WHERE id = ?",
            params![digest, sealed, id.0],
        )
    }

    /// Makes the key with this digest end with a session, or with `None`, last.
    pub(crate) fn set_key_session(&self, key: Digest, session: Option<Digest>) -> Result<()> {
        self.run("UPDATE keys SET session = ? WHERE digest = ?", params![session, key])
    }

    pub(crate) fn set_key_scope(&self, id: KeyId, scope: &Scope) -> Result<()> {
        let scope =
            serde_json::to_string(scope).map_err(|cause| damaged("a key's scope", cause))?;
        self.run("UPDATE keys SET scope = ? WHERE id = ?", params![scope, id.0])
    }

    pub(crate) fn set_key_last_used(&self, id: KeyId, at: i64) -> Result<()> {
        self.run("UPDATE keys SET last_used_at = ? WHERE id = ?", [at, id.0])
    }

    pub(crate) fn remove_key(&self, id: KeyId) -> Result<()> {
        self.run("DELETE FROM keys WHERE id = ?", [id.0])
    }
}
