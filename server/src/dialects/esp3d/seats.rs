//! Limits how many connections are open.

use std::{net::IpAddr, sync::Arc};

use axum::http::StatusCode;
use parking_lot::Mutex;

use super::Failure;

const MOST: usize = 128;
const MOST_PER_ADDRESS: usize = 32;

#[derive(Clone, Default)]
pub(crate) struct Seats(Arc<Mutex<Vec<IpAddr>>>);

/// Dropping it frees it.
pub(crate) struct Seat(Seats, IpAddr);

impl Seats {
    pub(crate) fn take(&self, address: IpAddr) -> Result<Seat, Failure> {
        let mut taken = self.0.lock();
        let from_there = taken.iter().filter(|each| **each == address).count();
        if taken.len() >= MOST || from_there >= MOST_PER_ADDRESS {
            let message = format!(
                "Too many connections: the limit is {MOST}, and {MOST_PER_ADDRESS} from one address."
            );
            return Err(Failure::new(StatusCode::SERVICE_UNAVAILABLE, message));
        }
        taken.push(address);
        Ok(Seat(self.clone(), address))
    }
}

impl Drop for Seat {
    fn drop(&mut self) {
        let Self(Seats(taken), address) = self;
        let mut taken = taken.lock();
        if let Some(index) = taken.iter().position(|each| each == address) {
            taken.swap_remove(index);
        }
    }
}
