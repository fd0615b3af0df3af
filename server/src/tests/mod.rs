//! The whole server in one process, over a real database, with a clock that the test moves.
//! What needs the built program is in `tests/`.

mod access;
mod accounts;
mod addresses;
mod administration;
mod audit;
mod backup;
mod class_list;
mod clock;
mod connections;
mod doors;
mod esp3d;
mod expiry;
mod formats;
mod fuzzing;
mod import;
mod invitations;
mod keys;
mod ldap;
mod limits;
mod lockout;
mod monitoring;
mod moonraker;
mod octoprint;
mod openapi;
mod origins;
mod pages;
mod passwords;
mod policy_changes;
mod races;
mod rig;
mod second_factor;
mod sessions;
mod settings;
mod thingino;
mod workbench;
