//! Argon2id, on a bounded pool: each hash takes 19 MiB and a core for a moment.

use std::{collections::HashMap, hint::black_box};

use parking_lot::Mutex;
use tokio::{
    sync::{Semaphore, SemaphorePermit},
    task::block_in_place,
};

use super::{Error, OldHash, Password, Result, argon, old_hash::method};
use crate::permits::{Holder, Limits, Permit, Permits};

const OWN_METHOD: &str = "$argon2id$v=19$m=19456,t=2,p=1";
const AT_ONCE: usize = 2;
const MAX_WAITING: usize = 256;
/// Room for a class of 60 in which everyone taps twice.
const MAX_PER_ADDRESS: usize = MAX_WAITING / 2;
/// Right passwords are never locked out, so one person could otherwise fill their address's share.
const MAX_PER_NAME: usize = MAX_PER_ADDRESS / 2;
/// For someone who is logged in, and confirms or changes their password.
const MAX_PER_ACCOUNT: usize = 32;

pub(super) struct Hasher {
    queue: Semaphore,
    workers: Semaphore,
    logins: Permits,
    by_name: Mutex<HashMap<(Holder, String), usize>>,
}

/// A place in the queue of checks. Dropping it frees it.
pub(super) struct CheckPermit<'a> {
    hasher: &'a Hasher,
    key: (Holder, String),
    _permit: Permit,
}

impl Drop for CheckPermit<'_> {
    fn drop(&mut self) {
        let mut by_name = self.hasher.by_name.lock();
        if let Some(count) = by_name.remove(&self.key).filter(|count| *count > 1) {
            by_name.insert(self.key.clone(), count - 1);
        }
    }
}

/// The right to hash.
pub(super) struct Turn<'a> {
    _place: SemaphorePermit<'a>,
    _worker: SemaphorePermit<'a>,
}

impl Default for Hasher {
    fn default() -> Self {
        Self {
            queue: Semaphore::new(AT_ONCE + MAX_WAITING),
            workers: Semaphore::new(AT_ONCE),
            logins: Permits::default(),
            by_name: Mutex::default(),
        }
    }
}

impl Hasher {
    /// A check holds one while it waits, so that no account or address can fill the queue.
    pub(super) fn permit(&self, holder: Holder, name: &str) -> Result<CheckPermit<'_>> {
        let per_holder = match holder {
            Holder::Account(_) => MAX_PER_ACCOUNT,
            Holder::Trusted(_) | Holder::Stranger(_) => MAX_PER_ADDRESS,
        };
        let limits = Limits { per_holder, strangers: usize::MAX, total: usize::MAX };
        let permit = self.logins.try_acquire(holder, limits).map_err(|_| Error::Busy)?;
        let (key, mut by_name) = ((holder, name.to_owned()), self.by_name.lock());
        let count = by_name.entry(key.clone()).or_default();
        if *count >= MAX_PER_NAME {
            return Err(Error::Busy);
        }
        *count += 1;
        Ok(CheckPermit { hasher: self, key, _permit: permit })
    }

    pub(super) async fn turn(&self) -> Result<Turn<'_>> {
        Ok(Turn {
            _place: self.queue.try_acquire().map_err(|_| Error::Busy)?,
            _worker: self.workers.acquire().await.map_err(|_| Error::Busy)?,
        })
    }
}

impl Turn<'_> {
    pub(super) fn hash(&self, password: &Password) -> Result<String> {
        block_in_place(|| argon::hash(password.expose().as_bytes()))
            .map(|hash| hash.to_string())
            .map_err(|error| Error::Internal(format!("hashing a password failed: {error}")))
    }

    /// With no hash to compare with, it does the same work and says no.
    pub(super) fn verify(&self, password: &Password, hash: Option<&str>) -> bool {
        let Some(hash) = hash.filter(|_| password.check_usable().is_ok()).and_then(OldHash::read)
        else {
            black_box(self.hash(password).ok());
            return false;
        };
        block_in_place(|| hash.matches(password.expose().as_bytes()))
    }

    /// For a login. `imported` has one hash of each other method that some account still has. A
    /// wrong password is tried by every method, so that its time shows nothing of the account.
    pub(super) fn verify_evenly(
        &self,
        password: &Password,
        hash: Option<&str>,
        imported: &[String],
    ) -> bool {
        // Other programs hashed whatever the keyboard gave.
        let decomposed = password.decomposed();
        let by_old = |hash| {
            self.verify(password, Some(hash))
                || decomposed.iter().any(|it| self.verify(it, Some(hash)))
        };
        let old = hash.filter(|hash| is_imported(hash));
        if old.map_or_else(|| self.verify(password, hash), by_old) {
            return true;
        }
        for other in imported.iter().filter(|other| old.map(method) != Some(method(other))) {
            black_box(by_old(other));
        }
        if old.is_some() {
            self.verify(password, None);
        }
        false
    }
}

/// Whether another program made it.
pub(super) fn is_imported(hash: &str) -> bool {
    !hash.is_empty() && method(hash) != OWN_METHOD
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn one_name_cannot_fill_its_addresss_share_nor_an_address_an_accounts() {
        let (hasher, room) = (Hasher::default(), Holder::Stranger([10, 0, 0, 1].into()));
        let flood = |name| Vec::from_iter((0..300).map_while(|_| hasher.permit(room, name).ok()));
        let floods = ["ada", "bo", "cy"].map(flood);
        assert_eq!(floods.each_ref().map(Vec::len), [64, 64, 0]);
        assert!(hasher.permit(Holder::Account(crate::store::AccountId::for_test(1)), "cy").is_ok());
        drop(floods);
        assert!(hasher.by_name.lock().is_empty());
    }

    #[tokio::test(flavor = "multi_thread")]
    async fn a_hash_made_here_is_not_taken_for_an_imported_one() {
        let hash = Hasher::default().turn().await.unwrap().hash(&Password::new("any")).unwrap();
        assert!(!is_imported(&hash), "{hash}");
    }
}
