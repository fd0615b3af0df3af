//! Doors: the listeners that stand in front of devices.
//!
//! A door answers its device's dialect and Postern's login pages itself. Every other request
//! becomes an [`Exchange`](exchange::Exchange), which is classified, decided, rebuilt and only then
//! sent [`Upstream`](upstream::Upstream). A [`Kind`](kinds::Kind) adds what one kind of device needs.

mod camera;
mod cards;
mod diagnose;
mod digest;
mod door;
mod doors;
mod exchange;
mod fault;
pub(crate) mod forward_auth;
mod kinds;
mod socket;
mod tls;
mod upstream;

pub(crate) use cards::{Cards, Glance};
pub(crate) use diagnose::diagnose;
pub(crate) use doors::Doors;
pub(crate) use fault::Fault;
