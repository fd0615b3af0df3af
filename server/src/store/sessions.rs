//! Sessions, kept so that they outlive a restart.

use std::{collections::HashSet, net::IpAddr, sync::Arc};

use policy::{SessionTimes, Steady};
use rusqlite::params;

use super::{AccountId, Digest, Result, Tx, damaged, stored_as_words};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct SessionId(pub(crate) i64);

/// How a session began, which decides the form of its id and its timeouts.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum SessionKind {
    /// Postern's pages, and OctoPrint's login.
    Browser,
    Thingino,
    Esp3d,
    /// A Moonraker login. Its holder has signed tokens, and is never given its id.
    Tokens,
}
stored_as_words!(SessionKind { Browser = "browser", Thingino = "thingino", Esp3d = "esp3d", Tokens = "tokens" });

/// The part of a session that never changes.
pub(crate) struct SessionRecord {
    pub(crate) digest: Digest,
    pub(crate) account: AccountId,
    pub(crate) kind: SessionKind,
    /// The device at whose door it began.
    pub(crate) device: Option<Arc<str>>,
    pub(crate) address: IpAddr,
    pub(crate) user_agent: Arc<str>,
}

impl Tx<'_> {
    pub(crate) fn each_session(
        &self,
        mut take: impl FnMut(SessionId, SessionRecord, SessionTimes),
    ) -> Result<()> {
        let taken = self.rows("SELECT * FROM sessions", [], |row| {
            let time = |column| row.get(column).map(Steady::from_millis);
            let mut times = SessionTimes::starting(time("started_ms")?, row.get("remembered")?);
            times.last_active = time("last_active_ms")?;
            times.password_typed = time("password_typed_ms")?;
            let address: String = row.get("address")?;
            let record = SessionRecord {
                digest: row.get("digest")?,
                account: AccountId(row.get("account_id")?),
                kind: row.get("kind")?,
                device: row.get("device")?,
                address: address.parse().map_err(|cause| damaged("a session's address", cause))?,
                user_agent: row.get("user_agent")?,
            };
            take(SessionId(row.get("id")?), record, times);
            Ok(())
        });
        taken.map(drop)
    }

    pub(crate) fn session_ids(&self) -> Result<HashSet<SessionId>> {
        let ids = self.rows("SELECT id FROM sessions", [], |row| Ok(SessionId(row.get(0)?)))?;
        Ok(ids.into_iter().collect())
    }

    pub(crate) fn add_session(
        &self,
        new: &SessionRecord,
        times: &SessionTimes,
    ) -> Result<SessionId> {
        let id = SessionId(self.insert(
            "INSERT INTO sessions (digest, account_id, kind, device, address, user_agent, remembered,
                                   started_ms, last_active_ms, password_typed_ms)
             VALUES (?, ?, ?, ?, ?, ?, ?, 0, 0, 0)",
            params![
                new.digest,
                new.account.0, new.kind, new.device,
                new.address.to_string(),
                new.user_agent,
                times.remembered
            ],
        )?);
        self.set_session_times(id, times)?;
        Ok(id)
    }

    pub(crate) fn set_session_times(&self, id: SessionId, times: &SessionTimes) -> Result<()> {
        self.run(
            "UPDATE sessions SET started_ms = ?, last_active_ms = ?, password_typed_ms = ? WHERE id = ?",
            [times.started.as_millis(), times.last_active.as_millis(), times.password_typed.as_millis(), id.0],
        )
    }

    pub(crate) fn remove_session(&self, id: SessionId) -> Result<()> {
        self.run("DELETE FROM sessions WHERE id = ?", [id.0])
    }

    pub(crate) fn remove_sessions_of(
        &self,
        account: AccountId,
        except: Option<SessionId>,
    ) -> Result<()> {
        self.run(
            "DELETE FROM sessions WHERE account_id = ? AND id IS NOT ?",
            params![account.0, except.map(|id| id.0)],
        )
    }
}
