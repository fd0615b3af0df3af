//! Accounts whose passwords an LDAP directory checks.
//!
//! A login finds the person's entry, works out which account that is, and only then sends the
//! password. Between logins, each account's entry is looked up again every few minutes.

mod connection;
mod entry;
mod login;
mod mirror;
mod probe;
mod recheck;
mod standing;

use std::time::Duration;

use parking_lot::Mutex;
use policy::Steady;
use tokio::sync::{Semaphore, SemaphorePermit};

use self::connection::{Connection, Outage};
pub(crate) use self::probe::probe_directory;
pub(super) use self::standing::name_to_look_up;
use super::{Error, Identity, Result};
use crate::settings::ldap::Ldap;

/// Further logins wait for one of these.
const MOST_CONNECTIONS: usize = 4;
/// After a connection fails, logins are refused for this long without waiting for another.
const REST: Duration = Duration::from_secs(5);
const LONGEST_IMITATION: Duration = Duration::from_millis(500);

/// How the directory has been doing.
pub(super) struct Directory {
    connections: Semaphore,
    health: Mutex<Health>,
}

#[derive(Default)]
struct Health {
    resting_until: Option<Steady>,
    /// What the log was last told is wrong.
    outage: Option<String>,
    /// How long the last refusal took.
    refusal: Duration,
}

impl Default for Directory {
    fn default() -> Self {
        Self { connections: Semaphore::new(MOST_CONNECTIONS), health: Mutex::default() }
    }
}

impl Directory {
    /// Waits as long as the directory takes to refuse, for a refusal in which it had no part.
    pub(super) async fn imitate_refusal(&self) {
        let refusal = self.health.lock().refusal;
        if !refusal.is_zero() {
            tokio::time::sleep(refusal.min(LONGEST_IMITATION)).await;
        }
    }

    /// The cause goes to the log, once. It names hosts and files, so the caller is not told it.
    fn failed(&self, outage: Outage) -> Error {
        let cause = outage.to_string();
        if self.health.lock().outage.replace(cause.clone()).as_ref() != Some(&cause) {
            tracing::error!("{cause}");
        }
        unavailable()
    }

    fn answered(&self) {
        if self.health.lock().outage.take().is_some() {
            tracing::info!("the LDAP directory answers again");
        }
    }
}

impl Identity {
    async fn connect<'a>(
        &'a self,
        ldap: &'a Ldap,
    ) -> Result<(Connection<'a>, SemaphorePermit<'a>)> {
        let Directory { connections, health } = &self.directory;
        let place = tokio::time::timeout(ldap.timeout, connections.acquire()).await;
        if health.lock().resting_until.is_some_and(|until| self.clock.steady() < until) {
            return Err(unavailable());
        }
        let place = place.ok().and_then(|place| place.ok()).ok_or(Error::Busy)?;
        let connection = Connection::open(ldap, &self.dir).await.map_err(|outage| {
            health.lock().resting_until = Some(self.clock.steady() + REST);
            self.directory.failed(outage)
        })?;
        Ok((connection, place))
    }
}

fn unavailable() -> Error {
    Error::Unavailable(
        "The LDAP directory is not available, so the password cannot be checked. Try again later. Local accounts still work.".into(),
    )
}
