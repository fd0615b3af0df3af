//! Limits how many of something, such as websockets, each account and each address holds.
//!
//! A whole class shares one address, so whoever has logged in is counted by account.

use std::{collections::HashMap, net::IpAddr, sync::Arc};

use parking_lot::Mutex;

use crate::store::AccountId;

/// For each kind of websocket or console at one listener. A class may share one account, as it
/// does on an ESP3D, and its sockets are all a stranger's until they log in.
pub(crate) const SOCKET_LIMITS: Limits =
    Limits { per_holder: 128, strangers: 256, total: usize::MAX };

/// Whom something is counted against. `Identity::holder` gives a caller's.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Holder {
    Account(AccountId),
    /// One of `trusted_clients`, with no login.
    Trusted(IpAddr),
    Stranger(IpAddr),
}

impl Holder {
    pub(crate) fn is_stranger(self) -> bool {
        matches!(self, Self::Stranger(_))
    }
}

#[derive(Clone, Copy)]
pub(crate) struct Limits {
    pub(crate) per_holder: usize,
    /// For all strangers together, so that they cannot crowd out anyone else.
    pub(crate) strangers: usize,
    pub(crate) total: usize,
}

/// The limit that was reached.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum LimitReached {
    Account(usize),
    Address(usize),
    Strangers,
    Total,
}

impl LimitReached {
    /// For whoever was refused. `things` is a plural, such as "websockets".
    pub(crate) fn explain(self, things: &str) -> String {
        let cause = match self {
            Self::Account(max) => format!("your account has {max} open. Close one first"),
            Self::Address(max) => {
                format!("{max} are open from your address with no login. Log in, or close one")
            }
            Self::Strangers => "there is no more room without a login. Log in first".into(),
            Self::Total => "Postern has no room for more. Try again in a moment".into(),
        };
        format!("Too many {things}: {cause}.")
    }
}

/// The count of one kind of thing. Clones share it.
#[derive(Clone, Default)]
pub(crate) struct Permits(Arc<Mutex<Counts>>);

#[derive(Default)]
struct Counts {
    by_holder: HashMap<Holder, usize>,
    strangers: usize,
    total: usize,
}

/// Dropping it frees it.
pub(crate) struct Permit {
    permits: Permits,
    holder: Holder,
    limits: Limits,
}

impl Permits {
    pub(crate) fn try_acquire(
        &self,
        holder: Holder,
        limits: Limits,
    ) -> Result<Permit, LimitReached> {
        let mut counts = self.0.lock();
        counts.check(holder, limits)?;
        counts.add(holder);
        Ok(Permit { permits: self.clone(), holder, limits })
    }
}

impl Permit {
    /// For a connection that logs in or out while it is open. If the new holder has no room, the
    /// permit stays with the old one, and the connection should close.
    pub(crate) fn transfer(&mut self, to: Holder) -> Result<(), LimitReached> {
        if to == self.holder {
            return Ok(());
        }
        let mut counts = self.permits.0.lock();
        counts.remove(self.holder);
        let checked = counts.check(to, self.limits);
        if checked.is_ok() {
            self.holder = to;
        }
        counts.add(self.holder);
        checked
    }
}

impl Drop for Permit {
    fn drop(&mut self) {
        self.permits.0.lock().remove(self.holder);
    }
}

impl Counts {
    fn check(&self, holder: Holder, limits: Limits) -> Result<(), LimitReached> {
        if self.by_holder.get(&holder).copied().unwrap_or(0) >= limits.per_holder {
            Err(match holder {
                Holder::Account(_) => LimitReached::Account(limits.per_holder),
                Holder::Trusted(_) | Holder::Stranger(_) => {
                    LimitReached::Address(limits.per_holder)
                }
            })
        } else if holder.is_stranger() && self.strangers >= limits.strangers {
            Err(LimitReached::Strangers)
        } else if self.total >= limits.total {
            Err(LimitReached::Total)
        } else {
            Ok(())
        }
    }

    fn add(&mut self, holder: Holder) {
        *self.by_holder.entry(holder).or_default() += 1;
        self.strangers += usize::from(holder.is_stranger());
        self.total += 1;
    }

    fn remove(&mut self, holder: Holder) {
        if let Some(count) = self.by_holder.remove(&holder).filter(|count| *count > 1) {
            self.by_holder.insert(holder, count - 1);
        }
        self.strangers -= usize::from(holder.is_stranger());
        self.total -= 1;
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const LIMITS: Limits = Limits { per_holder: 2, strangers: 3, total: 5 };

    fn stranger(host: u8) -> Holder {
        Holder::Stranger([10, 0, 0, host].into())
    }

    fn trusted(host: u8) -> Holder {
        Holder::Trusted([10, 0, 0, host].into())
    }

    #[test]
    fn each_limit_is_named_and_a_dropped_permit_is_free_again() {
        let permits = Permits::default();
        let acquire = |holder| permits.try_acquire(holder, LIMITS);
        let strangers = [1, 1, 2].map(|host| acquire(stranger(host)).unwrap());
        assert_eq!(acquire(stranger(1)).err(), Some(LimitReached::Address(2)));
        assert_eq!(acquire(stranger(3)).err(), Some(LimitReached::Strangers));
        let known = [1, 1].map(|host| acquire(trusted(host)).unwrap());
        assert_eq!(acquire(trusted(2)).err(), Some(LimitReached::Total));
        drop((strangers, known));
        let counts = permits.0.lock();
        assert_eq!((counts.by_holder.len(), counts.strangers, counts.total), (0, 0, 0));
    }

    #[test]
    fn a_transfer_frees_the_old_holder_unless_the_new_one_has_no_room() {
        let permits = Permits::default();
        let acquire = |holder| permits.try_acquire(holder, LIMITS);
        let _others = [trusted(1), stranger(2), stranger(2)].map(|it| acquire(it).unwrap());
        let mut first = acquire(stranger(1)).unwrap();
        assert_eq!(first.transfer(trusted(1)), Ok(()));
        let mut second = acquire(stranger(1)).unwrap();
        assert_eq!(second.transfer(trusted(1)), Err(LimitReached::Address(2)));
        assert_eq!(acquire(stranger(3)).err(), Some(LimitReached::Strangers));
        // All five are taken, and one of them can still change hands.
        assert_eq!(second.transfer(trusted(2)), Ok(()));
    }
}
