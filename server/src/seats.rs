//! Counts how many of something, such as sockets, each address holds.

use std::{collections::HashMap, net::IpAddr, sync::Arc};

use parking_lot::Mutex;

#[derive(Clone, Default)]
pub(crate) struct Seats(Arc<Mutex<HashMap<IpAddr, usize>>>);

/// Dropping it frees it.
pub(crate) struct Seat(Seats, IpAddr);

impl Seats {
    /// `None` if the address has `most_per_address` already, or all together have `most`.
    pub(crate) fn take(
        &self,
        address: IpAddr,
        most_per_address: usize,
        most: usize,
    ) -> Option<Seat> {
        let mut taken = self.0.lock();
        let from_there = taken.get(&address).copied().unwrap_or(0);
        (from_there < most_per_address && taken.values().sum::<usize>() < most).then(|| {
            taken.insert(address, from_there + 1);
            Seat(self.clone(), address)
        })
    }
}

impl Drop for Seat {
    fn drop(&mut self) {
        let Self(Seats(taken), address) = self;
        let mut taken = taken.lock();
        if let Some(count) = taken.remove(address).filter(|count| *count > 1) {
            taken.insert(*address, count - 1);
        }
    }
}
