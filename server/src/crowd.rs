//! Bounds the connections to all ports together, so that no flood of them keeps anyone else out.
//!
//! A connection is a stranger's until a credential has been shown on it. When there is no room, the
//! address that holds the most makes way, with its oldest. A newcomer is thus always heard, even
//! from the flood's own address.

use std::{
    collections::{BTreeMap, HashMap},
    net::IpAddr,
    sync::{
        Arc,
        atomic::{AtomicBool, Ordering},
    },
    task::{Context, Poll},
};

use futures_util::task::AtomicWaker;
use parking_lot::Mutex;
use rustix::process::{Resource, Rlimit, getrlimit, setrlimit};

const MOST: usize = 4096;
const MOST_STRANGERS: usize = 512;
/// For the database, the listeners, the consoles and the cards.
const SPARE_DESCRIPTORS: usize = 256;

pub(crate) struct Crowd {
    most: usize,
    most_strangers: usize,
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
    address: IpAddr,
    is_known: AtomicBool,
    is_dismissed: AtomicBool,
    is_live: AtomicBool,
    waker: AtomicWaker,
}

/// Dropping it frees it.
pub(crate) struct Place {
    crowd: Arc<Crowd>,
    number: usize,
    pub(crate) guest: Arc<Guest>,
}

/// Services often start with 1,024 descriptors, and may ask for more.
pub(crate) fn claim_descriptors() {
    let limit = getrlimit(Resource::Nofile);
    // If that is refused, the crowd is kept smaller.
    let _ = setrlimit(Resource::Nofile, Rlimit { current: limit.maximum, ..limit });
}

impl Default for Crowd {
    fn default() -> Self {
        let limit = getrlimit(Resource::Nofile).current.and_then(|it| usize::try_from(it).ok());
        // One at a door takes a second descriptor, to its device.
        let fitting = limit.map_or(MOST, |limit| limit.saturating_sub(SPARE_DESCRIPTORS) / 2);
        Self::of(fitting.clamp(16, MOST))
    }
}

impl Crowd {
    fn of(most: usize) -> Self {
        Self { most, most_strangers: MOST_STRANGERS.min(most / 2), present: Mutex::default() }
    }

    /// `None` if there is no room, and the address already holds the most of it for people who are
    /// logged in.
    pub(crate) fn admit(self: &Arc<Self>, address: IpAddr) -> Option<Place> {
        let mut present = self.present.lock();
        let strangers = || present.guests.values().filter(|guest| !guest.is_known()).count();
        let surplus =
            if present.guests.len() >= self.most_strangers && strangers() >= self.most_strangers {
                self.heaviest(&present, |guest| !guest.is_known())
            } else if present.guests.len() >= self.most {
                let is_theirs = |guest: &Guest| guest.is_known() && guest.address == address;
                Some(self.heaviest(&present, |_| true).filter(|(_, guest)| !is_theirs(guest))?)
            } else {
                None
            };
        if let Some((number, guest)) = surplus {
            present.guests.remove(&number);
            guest.is_dismissed.store(true, Ordering::Release);
            guest.waker.wake();
        }
        let guest = Arc::new(Guest {
            address,
            is_known: false.into(),
            is_dismissed: false.into(),
            is_live: false.into(),
            waker: AtomicWaker::new(),
        });
        present.arrivals += 1;
        let number = present.arrivals;
        present.guests.insert(number, Arc::clone(&guest));
        Some(Place { crowd: Arc::clone(self), number, guest })
    }

    /// A connection weighs more the older it is, up to a point. So a browser's handful of new ones
    /// is lighter than a flood that takes another address for each.
    fn heaviest(
        &self,
        present: &Present,
        counts: impl Fn(&Guest) -> bool,
    ) -> Option<(usize, Arc<Guest>)> {
        let counted = || present.guests.iter().filter(|(_, guest)| counts(guest));
        let mut weights: HashMap<IpAddr, usize> = HashMap::new();
        for (number, guest) in counted() {
            *weights.entry(guest.address).or_default() +=
                (1 + present.arrivals - number).min(self.most_strangers);
        }
        let (address, _) = weights.into_iter().max_by_key(|(_, weight)| *weight)?;
        let theirs = counted().filter(|(_, guest)| guest.address == address);
        let (number, guest) = theirs.min_by_key(|(_, guest)| guest.is_known())?;
        Some((*number, Arc::clone(guest)))
    }
}

impl Guest {
    /// A credential has been shown on the connection.
    pub(crate) fn recognise(&self) {
        self.is_known.store(true, Ordering::Relaxed);
    }

    /// The connection carries a live picture, which is worth less the longer it is queued.
    pub(crate) fn mark_live(&self) {
        self.is_live.store(true, Ordering::Relaxed);
    }

    /// Whether it has been marked since this was last asked.
    pub(crate) fn take_live_mark(&self) -> bool {
        self.is_live.load(Ordering::Relaxed) && self.is_live.swap(false, Ordering::Relaxed)
    }

    fn is_known(&self) -> bool {
        self.is_known.load(Ordering::Relaxed)
    }

    /// Ready once the connection must close. Only the task that asked last is woken.
    pub(crate) fn poll_dismissal(&self, context: &Context<'_>) -> Poll<()> {
        self.waker.register(context.waker());
        if self.is_dismissed.load(Ordering::Acquire) { Poll::Ready(()) } else { Poll::Pending }
    }
}

impl Drop for Place {
    fn drop(&mut self) {
        self.crowd.present.lock().guests.remove(&self.number);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn admit(crowd: &Arc<Crowd>, host: u8) -> Place {
        crowd.admit([10, 0, 0, host].into()).unwrap()
    }

    fn known(crowd: &Arc<Crowd>, host: u8) -> Place {
        let place = admit(crowd, host);
        place.guest.recognise();
        place
    }

    fn dismissed(places: &[Place]) -> Vec<usize> {
        let is_out = |at: &usize| places[*at].guest.is_dismissed.load(Ordering::Acquire);
        (0..places.len()).filter(is_out).collect()
    }

    #[test]
    fn a_flood_from_one_address_pushes_out_only_its_own_strangers() {
        let crowd = Arc::new(Crowd::of(16));
        let others = [known(&crowd, 66), admit(&crowd, 2)];
        let flood: Vec<_> = (0..100).map(|_| admit(&crowd, 66)).collect();
        assert_eq!((dismissed(&others), dismissed(&flood)), (vec![], (0..93).collect()));
    }

    #[test]
    fn a_flood_from_many_addresses_spares_a_browser_that_has_just_come() {
        let crowd = Arc::new(Crowd::of(64));
        let mut flood: Vec<_> = (100..132).map(|host| admit(&crowd, host)).collect();
        let browser = [(); 3].map(|()| admit(&crowd, 2));
        flood.extend((132..136).map(|host| admit(&crowd, host)));
        assert_eq!((dismissed(&browser), dismissed(&flood)), (vec![], (0..7).collect()));
    }

    #[test]
    fn someone_who_is_logged_in_cannot_take_all_the_room() {
        let crowd = Arc::new(Crowd::of(16));
        let mut greedy: Vec<_> = (0..16).map(|_| known(&crowd, 66)).collect();
        assert!(crowd.admit([10, 0, 0, 66].into()).is_none());
        let other = [admit(&crowd, 2)];
        assert!(crowd.admit([10, 0, 0, 66].into()).is_none());
        assert_eq!((dismissed(&other), dismissed(&greedy)), (vec![], vec![0]));
        greedy.pop();
        assert!(crowd.admit([10, 0, 0, 66].into()).is_some());
    }
}
