//! The sessions in memory.

use std::{
    borrow::Borrow,
    cmp::Reverse,
    collections::{HashMap, HashSet},
    hash::{Hash, Hasher},
    sync::{
        Arc,
        atomic::{AtomicBool, Ordering},
    },
};

use parking_lot::{Mutex, RwLock};
use policy::{SessionTimes, Steady, Timeouts};

use super::Result;
use crate::store::{AccountId, Digest, SessionId, SessionRecord, Tx};

pub(super) struct Session {
    pub(super) id: SessionId,
    pub(super) record: SessionRecord,
    times: Mutex<SessionTimes>,
    /// The times have changed since they were stored.
    unsaved: AtomicBool,
    /// For those who still hold the session after it has left the table.
    ended: AtomicBool,
}

impl Session {
    pub(super) fn times(&self) -> SessionTimes {
        *self.times.lock()
    }

    /// Sorts the most recently used first.
    pub(super) fn recency(&self) -> Reverse<(Steady, i64)> {
        Reverse((self.times().last_active, self.id.0))
    }

    pub(super) fn is_ended(&self) -> bool {
        self.ended.load(Ordering::Acquire)
    }

    pub(super) fn has_timed_out(&self, timeouts: &Timeouts, now: Steady) -> bool {
        timeouts.session_deadline(&self.times()).has_passed(now)
    }

    /// Activity never brings back a session that has timed out.
    pub(super) fn touch(&self, timeouts: &Timeouts, now: Steady) {
        self.update(|times| {
            if !timeouts.session_deadline(times).has_passed(now) {
                times.last_active = times.last_active.max(now);
            }
        });
    }

    pub(super) fn update(&self, change: impl FnOnce(&mut SessionTimes)) {
        change(&mut self.times.lock());
        self.unsaved.store(true, Ordering::Release);
    }

    pub(super) fn save(&self, tx: &Tx<'_>) -> Result<()> {
        self.unsaved.store(false, Ordering::Release);
        Ok(tx.set_session_times(self.id, &self.times())?)
    }

    pub(super) fn is_unsaved(&self) -> bool {
        self.unsaved.load(Ordering::Acquire)
    }
}

#[derive(Default)]
pub(super) struct Sessions(RwLock<Tables>);

#[derive(Default)]
struct Tables {
    by_digest: HashSet<ByDigest>,
    by_id: HashMap<SessionId, Arc<Session>>,
    by_account: HashMap<AccountId, Vec<Arc<Session>>>,
    /// The names of browsers and devices, which many sessions have in common.
    texts: HashSet<Arc<str>>,
}

/// A map would hold each digest a second time.
struct ByDigest(Arc<Session>);

impl Borrow<Digest> for ByDigest {
    fn borrow(&self) -> &Digest {
        &self.0.record.digest
    }
}

impl Hash for ByDigest {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.0.record.digest.hash(state);
    }
}

impl PartialEq for ByDigest {
    fn eq(&self, other: &Self) -> bool {
        self.0.record.digest == other.0.record.digest
    }
}

impl Eq for ByDigest {}

impl Sessions {
    pub(super) fn load(tx: &Tx<'_>) -> Result<Self> {
        let sessions = Self::default();
        tx.each_session(|id, record, times| drop(sessions.add(id, record, times)))?;
        Ok(sessions)
    }

    pub(super) fn add(
        &self,
        id: SessionId,
        mut record: SessionRecord,
        times: SessionTimes,
    ) -> Arc<Session> {
        let (times, unsaved, ended) =
            (Mutex::new(times), AtomicBool::default(), AtomicBool::default());
        let tables = &mut *self.0.write();
        for text in record.device.iter_mut().chain([&mut record.user_agent]) {
            match tables.texts.get(text) {
                Some(shared) => *text = Arc::clone(shared),
                None => drop(tables.texts.insert(Arc::clone(text))),
            }
        }
        let session = Arc::new(Session { id, record, times, unsaved, ended });
        tables.by_digest.insert(ByDigest(Arc::clone(&session)));
        tables.by_id.insert(id, Arc::clone(&session));
        tables.by_account.entry(session.record.account).or_default().push(Arc::clone(&session));
        session
    }

    pub(super) fn find(&self, digest: &Digest) -> Option<Arc<Session>> {
        self.0.read().by_digest.get(digest).map(|found| Arc::clone(&found.0))
    }

    pub(super) fn count(&self) -> usize {
        self.0.read().by_id.len()
    }

    pub(super) fn with_id(&self, id: SessionId) -> Option<Arc<Session>> {
        self.0.read().by_id.get(&id).cloned()
    }

    pub(super) fn matching(&self, wanted: impl Fn(&Session) -> bool) -> Vec<Arc<Session>> {
        self.0.read().by_id.values().filter(|session| wanted(session)).cloned().collect()
    }

    /// The most recently used first.
    pub(super) fn of(&self, account: AccountId) -> Vec<Arc<Session>> {
        let mut sessions = self.0.read().by_account.get(&account).cloned().unwrap_or_default();
        sessions.sort_by_cached_key(|session| session.recency());
        sessions
    }

    pub(super) fn end(&self, session: &Session) {
        session.ended.store(true, Ordering::Release);
        let tables = &mut *self.0.write();
        tables.by_digest.remove(&session.record.digest);
        tables.by_id.remove(&session.id);
        if let Some(theirs) = tables.by_account.get_mut(&session.record.account) {
            theirs.retain(|other| other.id != session.id);
            if theirs.is_empty() {
                tables.by_account.remove(&session.record.account);
            }
        }
    }

    pub(super) fn forget_unused_texts(&self) {
        self.0.write().texts.retain(|text| Arc::strong_count(text) > 1);
    }

    pub(super) fn end_where(&self, is_over: impl Fn(&Session) -> bool) {
        self.matching(is_over).iter().for_each(|session| self.end(session));
    }
}
