//! What the parts of a running server share beside accounts: connections, counts and the certificate.

use std::sync::{
    Arc,
    atomic::{AtomicBool, AtomicU64, Ordering},
};

use tokio_util::{sync::CancellationToken, task::TaskTracker};

use crate::{connection_limit::ConnectionLimit, permits::Permits, tls::Served, turns::Turns};

#[derive(Default)]
pub(crate) struct Service {
    pub(crate) stopping: CancellationToken,
    /// HTTP connections, until they close or become websockets.
    pub(crate) connections: TaskTracker,
    pub(crate) connection_limit: Arc<ConnectionLimit>,
    pub(crate) long_bodies: Permits,
    pub(crate) upload_turns: Turns,
    pub(crate) certificate: Arc<Served>,
    /// The last round of upkeep could not read or write the database.
    pub(crate) is_failing: AtomicBool,
    pub(crate) counts: Counts,
}

/// Since the start.
#[derive(Default)]
pub(crate) struct Counts {
    /// By the first digit of the status, from 1.
    pub(crate) answers: [Count; 5],
    pub(crate) logins: Count,
    pub(crate) failed_logins: Count,
    pub(crate) refusals: Count,
}

#[derive(Default)]
pub(crate) struct Count(AtomicU64);

impl Count {
    pub(crate) fn add_one(&self) {
        self.0.fetch_add(1, Ordering::Relaxed);
    }

    pub(crate) fn get(&self) -> u64 {
        self.0.load(Ordering::Relaxed)
    }
}
