//! Bounds the connections to all ports together, so that no flood of them keeps anyone else out.
//!
//! A connection is a stranger's until a credential has been shown on it. When there is no room, the
//! account or address that holds the most makes way, with its oldest. A newcomer is thus always
//! heard, even from the flood's own address.

use std::{
    collections::{BTreeMap, HashMap},
    future::poll_fn,
    net::IpAddr,
    sync::{
        Arc,
        atomic::{AtomicBool, Ordering},
    },
    task::{Context, Poll},
};

use futures_util::task::AtomicWaker;
use parking_lot::Mutex;

use crate::{descriptors, permits::Holder, store::AccountId};

const MAX_STRANGERS: usize = 512;

pub(crate) struct ConnectionLimit {
    max: usize,
    max_strangers: usize,
    present: Mutex<Present>,
}

#[derive(Default)]
struct Present {
    arrivals: usize,
    /// By their number among the arrivals.
    guests: BTreeMap<usize, Arc<Guest>>,
}

/// One connection.
#[derive(Debug)]
pub(crate) struct Guest {
    holder: Mutex<Holder>,
    is_dismissed: AtomicBool,
    is_live: AtomicBool,
    waker: AtomicWaker,
}

/// Dropping it frees it.
pub(crate) struct ConnectionPermit {
    limit: Arc<ConnectionLimit>,
    number: usize,
    pub(crate) guest: Arc<Guest>,
}

impl Default for ConnectionLimit {
    fn default() -> Self {
        Self::of(descriptors::max_connections())
    }
}

impl ConnectionLimit {
    fn of(max: usize) -> Self {
        Self { max, max_strangers: MAX_STRANGERS.min(max / 2), present: Mutex::default() }
    }

    pub(crate) fn acquire(self: &Arc<Self>, address: IpAddr) -> ConnectionPermit {
        let mut present = self.present.lock();
        if let Some(guest) = self.surplus(&present).and_then(|it| present.guests.remove(&it)) {
            guest.is_dismissed.store(true, Ordering::Release);
            guest.waker.wake();
        }
        let guest = Arc::new(Guest {
            holder: Mutex::new(Holder::Stranger(address)),
            is_dismissed: false.into(),
            is_live: false.into(),
            waker: AtomicWaker::new(),
        });
        present.arrivals += 1;
        let number = present.arrivals;
        present.guests.insert(number, Arc::clone(&guest));
        ConnectionPermit { limit: Arc::clone(self), number, guest }
    }

    /// The number of the connection that must make way for one more, if any must.
    fn surplus(&self, present: &Present) -> Option<usize> {
        if present.guests.len() < self.max_strangers {
            return None;
        }
        let all = present.guests.iter().map(|(number, guest)| (*number, *guest.holder.lock()));
        let strangers = all.clone().filter(|(_, holder)| holder.is_stranger());
        if strangers.clone().count() >= self.max_strangers {
            // A connection weighs more the older it is, up to a point. So a browser's handful of
            // new ones is lighter than a flood that takes another address for each.
            let age = |number: usize| (1 + present.arrivals - number).min(self.max_strangers);
            oldest_of_heaviest(strangers, age)
        } else if present.guests.len() >= self.max {
            oldest_of_heaviest(all, |_| 1)
        } else {
            None
        }
    }
}

/// `connections` are in order of arrival. Of equal holders, a stranger makes way.
fn oldest_of_heaviest(
    connections: impl Iterator<Item = (usize, Holder)>,
    weight: impl Fn(usize) -> usize,
) -> Option<usize> {
    let mut holders: HashMap<Holder, (usize, usize)> = HashMap::new();
    for (number, holder) in connections {
        holders.entry(holder).or_insert((0, number)).0 += weight(number);
    }
    let heaviest =
        holders.into_iter().max_by_key(|(holder, (sum, _))| (*sum, holder.is_stranger()));
    heaviest.map(|(_, (_, oldest))| oldest)
}

impl Guest {
    /// A credential has been shown on the connection. One that names no account, such as a share
    /// link, leaves it counted by its address, but no longer as a stranger's.
    pub(crate) fn recognise(&self, account: Option<AccountId>) {
        let mut holder = self.holder.lock();
        *holder = match (account, *holder) {
            (Some(account), _) => Holder::Account(account),
            (None, Holder::Stranger(address)) => Holder::Trusted(address),
            (None, known) => known,
        };
    }

    /// The connection carries a live picture, which is worth less the longer it is queued.
    pub(crate) fn mark_live(&self) {
        self.is_live.store(true, Ordering::Relaxed);
    }

    /// Whether it has been marked since this was last asked.
    pub(crate) fn take_live_mark(&self) -> bool {
        self.is_live.load(Ordering::Relaxed) && self.is_live.swap(false, Ordering::Relaxed)
    }

    /// Ready once the connection must close. Only the task that asked last is woken.
    pub(crate) fn poll_dismissal(&self, context: &Context<'_>) -> Poll<()> {
        self.waker.register(context.waker());
        if self.is_dismissed.load(Ordering::Acquire) { Poll::Ready(()) } else { Poll::Pending }
    }
}

impl ConnectionPermit {
    pub(crate) async fn until_dismissed(&self) {
        poll_fn(|context| self.guest.poll_dismissal(context)).await;
    }
}

impl Drop for ConnectionPermit {
    fn drop(&mut self) {
        self.limit.present.lock().guests.remove(&self.number);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn connect(limit: &Arc<ConnectionLimit>, host: u8) -> ConnectionPermit {
        limit.acquire([10, 0, 0, host].into())
    }

    fn known(limit: &Arc<ConnectionLimit>, host: u8, account: i64) -> ConnectionPermit {
        let permit = connect(limit, host);
        permit.guest.recognise(Some(AccountId::for_test(account)));
        permit
    }

    fn dismissed(permits: &[ConnectionPermit]) -> Vec<usize> {
        let is_out = |at: &usize| permits[*at].guest.is_dismissed.load(Ordering::Acquire);
        (0..permits.len()).filter(is_out).collect()
    }

    #[test]
    fn a_flood_from_one_address_pushes_out_only_its_own_strangers() {
        let limit = Arc::new(ConnectionLimit::of(16));
        let others = [known(&limit, 66, 1), connect(&limit, 2)];
        let flood: Vec<_> = (0..100).map(|_| connect(&limit, 66)).collect();
        assert_eq!((dismissed(&others), dismissed(&flood)), (vec![], (0..93).collect()));
    }

    #[test]
    fn a_flood_from_many_addresses_spares_a_browser_that_has_just_come() {
        let limit = Arc::new(ConnectionLimit::of(64));
        let mut flood: Vec<_> = (100..132).map(|host| connect(&limit, host)).collect();
        let browser = [(); 3].map(|()| connect(&limit, 2));
        flood.extend((132..136).map(|host| connect(&limit, host)));
        assert_eq!((dismissed(&browser), dismissed(&flood)), (vec![], (0..7).collect()));
    }

    #[test]
    fn a_greedy_account_makes_way_for_its_classmates_at_the_same_address() {
        let limit = Arc::new(ConnectionLimit::of(16));
        let quiet = [known(&limit, 66, 1), known(&limit, 66, 2)];
        let greedy: Vec<_> = (0..14).map(|_| known(&limit, 66, 3)).collect();
        let late = [known(&limit, 66, 4), connect(&limit, 66)];
        assert_eq!((dismissed(&quiet), dismissed(&late)), (vec![], vec![]));
        assert_eq!(dismissed(&greedy), [0, 1]);
    }
}
