//! What the server does between requests.

use std::{
    convert::Infallible,
    sync::{Arc, atomic::Ordering},
    time::Duration,
};

use policy::{Deadline, Steady};

use super::{Identity, Result, Snapshot, clock::Jump, lockouts::Occasion, session_table::Session};
use crate::store::Tx;

/// Short enough that a change from the command line is in force within a second.
const EVERY: Duration = Duration::from_millis(250);
const CERTIFICATE_EVERY: Duration = Duration::from_secs(2);
/// How far the stored last-seen times may lag. Writing more often would wear out an SD card.
pub(super) const SAVE_EVERY: Duration = Duration::from_secs(60);

impl Identity {
    pub(crate) async fn keep_up_for_ever(self: Arc<Self>) -> Infallible {
        // On its own, so that a slow directory holds nothing else up.
        tokio::spawn(Arc::clone(&self).recheck_directory_for_ever());
        if self.settings.https.enabled {
            tokio::spawn(Arc::clone(&self).refresh_certificate_for_ever());
        }
        let mut last_save = self.clock.steady();
        let mut last_error = None;
        loop {
            tokio::time::sleep(EVERY).await;
            let error = self.keep_up(&mut last_save).await.err().map(|error| error.to_string());
            if let Some(error) = error.as_ref().filter(|_| error != last_error) {
                tracing::error!("{error}");
            }
            self.service.is_failing.store(error.is_some(), Ordering::Relaxed);
            last_error = error;
        }
    }

    async fn refresh_certificate_for_ever(self: Arc<Self>) {
        let mut last_error = None;
        loop {
            tokio::time::sleep(CERTIFICATE_EVERY).await;
            let error = self.refresh_certificate().await.err().map(|error| error.to_string());
            if let Some(error) = error.as_ref().filter(|_| error != last_error) {
                tracing::warn!("{error}; the certificate from before is still served");
            }
            last_error = error;
        }
    }

    /// One round. It writes only when there is something to write.
    pub(crate) async fn keep_up(&self, last_save: &mut Steady) -> Result<()> {
        let caught_up = self.read(|_| Ok(())).await;
        self.profiles.forget_changed();
        // Time alone can end a right, so open connections look again even if the database failed.
        self.signals.pulse();
        let now = self.clock.steady();
        self.lockouts.passwords.sweep(now);
        self.oneshots.sweep(now);
        self.applications.sweep(now);
        self.verified.sweep(now);
        caught_up?;
        if let Some(jump) = self.clock.jump() {
            self.follow(&jump).await?;
        } else if self.unsaved_downtime_ms.load(Ordering::Relaxed) > 0 {
            self.save_downtime().await?;
        }
        self.sweep_sessions(now).await?;
        self.seal_ended_rules().await?;
        self.seal_expired_accounts().await?;
        // Storing the time at which a key or link expired keeps it expired after a crash and a reset clock.
        let expired_since = |at: Steady| at > *last_save && Deadline::expiry(at).has_passed(now);
        let snapshot = self.snapshot.load_full();
        let links = snapshot.invitations.values().map(|link| link.expires);
        let mut ends = snapshot.keys.values().filter_map(|key| key.expires).chain(links);
        // Trying to save is what tells a monitor at once that the disk is full.
        let is_read_only = self.why_read_only().await.is_some();
        if is_read_only || ends.any(expired_since) || now >= *last_save + SAVE_EVERY {
            self.save().await?;
            *last_save = now;
            self.sessions.forget_unused_texts();
            self.key_use.keep_only(&snapshot);
            self.trim_audit_log().await?;
        }
        self.save_lockouts_if_due(Occasion::Upkeep).await?;
        self.write_refusals().await
    }

    /// Stores what is allowed to lag.
    pub(crate) async fn save(&self) -> Result<()> {
        self.write_refusals().await?;
        self.save_lockouts().await?;
        let work = |tx: &Tx<'_>| {
            let now = self.clock.now();
            for (key, used) in self.key_use.take_unsaved() {
                tx.set_key_last_used(key, now.date_of(used))?;
            }
            self.sessions
                .matching(|session| session.is_unsaved())
                .iter()
                .try_for_each(|session| session.save(tx))
        };
        self.write(work, drop).await
    }

    async fn sweep_sessions(&self, now: Steady) -> Result<()> {
        let over =
            self.sessions.matching(|session| session.has_timed_out(&self.timeouts(session), now));
        if over.is_empty() {
            return Ok(());
        }
        let work =
            |tx: &Tx<'_>| Ok(over.iter().try_for_each(|session| tx.remove_session(session.id))?);
        self.write(work, |()| over.iter().for_each(|session| self.sessions.end(session))).await
    }

    async fn seal_ended_rules(&self) -> Result<()> {
        let newly_ended = || {
            let snapshot = self.snapshot.load();
            let ended = snapshot.document.ended_allow_rules(self.clock.now().moment);
            ended
                .filter(|rule| !snapshot.ended_rules.contains(*rule))
                .map(str::to_owned)
                .collect::<Vec<_>>()
        };
        if newly_ended().is_empty() {
            return Ok(());
        }
        let work = |tx: &Tx<'_>| {
            newly_ended().iter().try_for_each(|rule| tx.add_ended_rule(rule))?;
            Snapshot::load(tx)
        };
        self.write(work, |snapshot| self.publish(snapshot)).await
    }

    /// Charges the downtime that a jump of the date reveals to what dates from before the start.
    /// Memory comes first, so that what has ended is refused even if the disk is full.
    async fn follow(&self, jump: &Jump) -> Result<()> {
        let started = self.clock.started;
        let age = |times: &mut policy::SessionTimes| {
            for point in [&mut times.started, &mut times.last_active, &mut times.password_typed] {
                if *point < started {
                    *point = Steady::from_millis(point.as_millis() - jump.missed_ms);
                }
            }
        };
        let in_memory = self.read(|tx| {
            let snapshot = Snapshot::load(tx)?;
            self.old_sessions().iter().for_each(|session| session.update(age));
            self.unsaved_downtime_ms.fetch_add(jump.missed_ms, Ordering::Relaxed);
            self.publish(snapshot);
            self.clock.accept(jump);
            Ok(())
        });
        in_memory.await?;
        self.save_downtime().await
    }

    async fn save_downtime(&self) -> Result<()> {
        let work = |tx: &Tx<'_>| {
            let missed_ms = self.unsaved_downtime_ms.load(Ordering::Relaxed);
            tx.age_what_is_before(self.clock.started, missed_ms)?;
            self.old_sessions().iter().try_for_each(|session| session.save(tx))?;
            Snapshot::load(tx)
        };
        self.write(work, |snapshot| {
            self.unsaved_downtime_ms.store(0, Ordering::Relaxed);
            self.publish(snapshot);
        })
        .await
    }

    fn old_sessions(&self) -> Vec<Arc<Session>> {
        self.sessions.matching(|session| session.times().started < self.clock.started)
    }
}
