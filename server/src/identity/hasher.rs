//! Argon2id, on a bounded pool: each hash takes 19 MiB and a core for a moment.

use argon2::{
    Argon2,
    password_hash::{PasswordHasher, PasswordVerifier, phc::PasswordHash},
};
use tokio::{
    sync::{Semaphore, SemaphorePermit},
    task::block_in_place,
};

use super::{Error, Password, Result};

const AT_ONCE: usize = 2;
const MOST_WAITING: usize = 128;

pub(super) struct Hasher {
    queue: Semaphore,
    workers: Semaphore,
}

/// The right to hash.
pub(super) struct Turn<'a> {
    _place: SemaphorePermit<'a>,
    _worker: SemaphorePermit<'a>,
}

impl Default for Hasher {
    fn default() -> Self {
        Self { queue: Semaphore::new(AT_ONCE + MOST_WAITING), workers: Semaphore::new(AT_ONCE) }
    }
}

impl Hasher {
    pub(super) async fn turn(&self) -> Result<Turn<'_>> {
        Ok(Turn {
            _place: self.queue.try_acquire().map_err(|_| Error::Busy)?,
            _worker: self.workers.acquire().await.map_err(|_| Error::Busy)?,
        })
    }
}

impl Turn<'_> {
    pub(super) fn hash(&self, password: &Password) -> Result<String> {
        block_in_place(|| Argon2::default().hash_password(password.expose().as_bytes()))
            .map(|hash| hash.to_string())
            .map_err(|error| Error::Internal(format!("hashing a password failed: {error}")))
    }

    /// With no hash to compare with, it does the same work and says no.
    pub(super) fn verify(&self, password: &Password, hash: Option<&str>) -> bool {
        let Some(hash) = hash.and_then(|hash| PasswordHash::new(hash).ok()) else {
            std::hint::black_box(self.hash(password).ok());
            return false;
        };
        block_in_place(|| Argon2::default().verify_password(password.expose().as_bytes(), &hash))
            .is_ok()
    }
}
