//! Reading and writing the database, and keeping memory in step with it.

use std::{
    collections::HashSet,
    sync::{Arc, atomic::Ordering},
};

use policy::Need;
use tokio::{sync::MutexGuard, task::block_in_place};

use super::{
    Caller, Database, Error, Identity, Proof, Result, Snapshot, action::Action, clock::Now, review,
};
use crate::{
    data_dir,
    store::{AuditEntry, Revision, SessionId, Tx},
};

/// A transaction on someone's behalf.
pub(super) struct Change<'a> {
    pub(super) tx: &'a Tx<'a>,
    /// How things stood when it began.
    pub(super) before: &'a Snapshot,
    pub(super) now: Now,
    pub(super) caller: &'a Caller,
}

impl Change<'_> {
    /// The entry is committed with the change, or not at all.
    pub(super) fn audit(&self, action: &str, subject: &str, detail: &str) -> Result<()> {
        let entry = self.caller.audit_entry(self.before, self.now, action);
        Ok(self.tx.add_audit_entry(&AuditEntry {
            subject: subject.into(),
            detail: detail.into(),
            ..entry
        })?)
    }
}

impl Identity {
    async fn lock_database(&self) -> Result<MutexGuard<'_, Database>> {
        if self.is_restoring.load(Ordering::Relaxed) {
            return Err(Error::DatabaseBusy);
        }
        Ok(self.database.lock().await)
    }

    pub(super) async fn read<T>(&self, work: impl FnOnce(&Tx<'_>) -> Result<T>) -> Result<T> {
        let Database { store, seen } = &mut *self.lock_database().await?;
        block_in_place(|| {
            let tx = store.read()?;
            self.catch_up(&tx, seen)?;
            work(&tx)
        })
    }

    /// Commits `work`, then runs `publish` before any other write can begin.
    pub(super) async fn write<W, T>(
        &self,
        work: impl FnOnce(&Tx<'_>) -> Result<W>,
        publish: impl FnOnce(W) -> T,
    ) -> Result<T> {
        let Database { store, seen } = &mut *self.lock_database().await?;
        block_in_place(|| {
            let tx = store.write()?;
            self.catch_up(&tx, seen)?;
            let written = work(&tx)?;
            tx.set_mark(self.clock.mark())?;
            tx.commit()?;
            let published = publish(written);
            self.signals.pulse();
            Ok(published)
        })
    }

    /// Makes a change to accounts, keys or rules, and puts it into force.
    pub(super) async fn change<A: Action, T>(
        &self,
        proof: &Proof<A>,
        edit: impl FnOnce(&Change<'_>) -> Result<T>,
    ) -> Result<T> {
        self.change_needing(proof.caller(), A::NEED, edit).await
    }

    pub(super) async fn change_needing<T>(
        &self,
        caller: &Caller,
        need: Need,
        edit: impl FnOnce(&Change<'_>) -> Result<T>,
    ) -> Result<T> {
        let work = |tx: &Tx<'_>| {
            let (outcome, after) = self.make(tx, caller, need, edit)?;
            Ok((outcome, after, tx.session_ids()?))
        };
        let changed = self.write(work, |(outcome, after, sessions)| {
            self.adopt(after, &sessions);
            outcome
        });
        changed.await.inspect_err(|error| {
            if matches!(error, Error::Forbidden(_) | Error::Conflict(_) | Error::Expectation(_)) {
                self.note_refusal(caller, &error.to_string());
            }
        })
    }

    /// What [`change`](Self::change) would give. Nothing is stored.
    pub(super) async fn rehearse<A: Action, T>(
        &self,
        proof: &Proof<A>,
        edit: impl FnOnce(&Change<'_>) -> Result<T>,
    ) -> Result<T> {
        let Database { store, seen } = &mut *self.lock_database().await?;
        block_in_place(|| {
            let tx = store.write()?;
            self.catch_up(&tx, seen)?;
            Ok(self.make(&tx, proof.caller(), A::NEED, edit)?.0)
        })
    }

    /// The edit's outcome, and how things would then stand.
    fn make<T>(
        &self,
        tx: &Tx<'_>,
        caller: &Caller,
        need: Need,
        edit: impl FnOnce(&Change<'_>) -> Result<T>,
    ) -> Result<(T, Snapshot)> {
        let before = self.snapshot.load_full();
        // The caller may have lost the right while waiting for a hash or for the database.
        self.require(&before, caller, need)?;
        let now = self.clock.now();
        let outcome = edit(&Change { tx, before: &before, now, caller })?;
        let after = Snapshot::load(tx)?;
        review::check_change(&before, &after, now.moment)?;
        Ok((outcome, after))
    }

    /// For a password, or a key that is not known: a script may have set it a moment ago. This is one
    /// cheap question to SQLite, and none if the database is in use.
    pub(super) fn catch_up_now(&self) {
        if let Ok(mut database) = self.database.try_lock() {
            let Database { store, seen } = &mut *database;
            // Upkeep meets the same failure, and reports it.
            let _ = store.read().map(|tx| self.catch_up(&tx, seen));
        }
    }

    /// Takes in what another process, such as the command line, has committed.
    fn catch_up(&self, tx: &Tx<'_>, seen: &mut Revision) -> Result<()> {
        let revision = tx.revision()?;
        if revision != *seen {
            self.adopt(Snapshot::load(tx)?, &tx.session_ids()?);
            *seen = revision;
        }
        Ok(())
    }

    /// Puts a snapshot into force, and ends every session but those that were stored with it.
    pub(super) fn adopt(&self, snapshot: Snapshot, sessions: &HashSet<SessionId>) {
        self.sessions.end_where(|session| !sessions.contains(&session.id));
        self.publish(snapshot);
    }

    pub(super) fn publish(&self, mut snapshot: Snapshot) {
        snapshot.age_what_is_before(
            self.clock.started,
            self.unsaved_downtime_ms.load(Ordering::Relaxed),
        );
        self.adopt_safeguards(&snapshot);
        let after = Arc::new(snapshot);
        let before = self.snapshot.swap(Arc::clone(&after));
        self.lockouts.follow(&before, &after);
        self.signals.announce(&before, &after);
        if before.has_initial_password()
            && !after.has_initial_password()
            && let Err(error) = data_dir::remove(&self.dir.initial_password())
        {
            tracing::warn!("{error}");
        }
    }
}
