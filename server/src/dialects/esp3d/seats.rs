//! Limits how many consoles are open.

use std::net::IpAddr;

use axum::http::StatusCode;

use super::Failure;
use crate::seats::{Seat, Seats};

const MOST: usize = 128;
const MOST_PER_ADDRESS: usize = 32;

pub(crate) fn take_seat(seats: &Seats, address: IpAddr) -> Result<Seat, Failure> {
    seats.take(address, MOST_PER_ADDRESS, MOST).ok_or_else(|| {
        let message = format!(
            "Too many connections: the limit is {MOST}, and {MOST_PER_ADDRESS} from one address."
        );
        Failure::new(StatusCode::SERVICE_UNAVAILABLE, message)
    })
}
