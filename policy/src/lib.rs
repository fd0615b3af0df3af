//! Decides who may do what on a workshop's devices, and when a session ends.
//!
//! The crate is `no_std`: it has no clock, files or randomness, so every answer is a function of
//! the arguments, and is the same on the server and in the browser.
//!
//! ```
//! use policy::{Context, Document, Format, Moment, Permission, Policy, Principal, Steady};
//!
//! let source = r#"
//!     [accounts.ada]
//!     role = "viewer"
//!
//!     [devices.voron]
//!     kind = "moonraker"
//!
//!     [[rules]]
//!     name = "Ada runs the Voron"
//!     effect = "allow"
//!     role = "user"
//!     account = "ada"
//!     device = "voron"
//! "#;
//! let policy = Policy::compile(&Document::read(source.as_bytes(), Format::Toml)?);
//!
//! let ada = Principal::new(policy.account("ada")?);
//! let now = Context::new(Steady::from_millis(0), Moment::utc(1_800_000_000));
//! let decision = policy.decide(&ada, policy.device("voron")?, Permission::JobControl.into(), &now);
//!
//! assert!(decision.is_allowed());
//! assert_eq!(decision.to_string(), r#"The rule "Ada runs the Voron" allows it."#);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

#![no_std]
#![warn(missing_docs)]

extern crate alloc;

pub mod analysis;
mod calendar;
mod decision;
mod document;
mod engine;
mod gather;
mod lockout;
mod need;
mod network;
mod permission;
mod principal;
mod profile;
mod role;
#[cfg(feature = "schema")]
mod schema;
// The server reads its settings with this. It is not part of the stable interface.
#[doc(hidden)]
pub mod source;
mod timeout;

pub use calendar::Moment;
pub use decision::{Condition, Decision, Reason};
pub use document::{Account, Device, Document};
pub use engine::{Context, Policy, Subject, Target};
pub use lockout::{Failures, Lockout};
pub use need::Need;
pub use network::{Network, NetworkError};
pub use permission::{Permission, Permissions};
pub use principal::{Principal, Scope};
// The home page is made from this. It is not part of the stable interface.
#[doc(hidden)]
pub use profile::card;
pub use profile::{EspCommand, Profile, Request, Unreadable};
pub use role::Level;
pub use source::{Format, Problem, Problems, Unknown};
pub use timeout::{Deadline, SessionState, SessionTimes, Steady, Timeout, Timeouts};
