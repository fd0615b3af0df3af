//! Doors, in front of stand-ins for hardware that record what reaches them.
//! The real Moonraker and OctoPrint are behind doors in `end2end/`.

mod api;
mod camera;
mod cards;
mod esp3d;
pub(super) mod forward_auth;
mod forwarding;
mod guarding;
mod links;
mod managing;
mod moonraker;
mod octoprint;
mod pages;
mod restoring;
mod secrets;
mod stand_in;
mod thingino;
mod tls;
mod upload_turns;
mod uploads;
mod wire;
mod workshop;
