//! The parts that pages are made of.

mod card;
mod control;
mod field;
mod form;
mod icon;
mod key_access;
mod secret;
mod time;
mod timeout_warning;

pub(crate) use card::{Badge, Card, Heading, Tone};
pub(crate) use control::{Control, Look};
pub(crate) use field::{Choice, Field, Fieldset, Input, Pick};
pub(crate) use form::{Form, Hidden, LogOut, Post, RefusalOf, Refusals, Refused};
pub(crate) use icon::{Glyph, Icon};
pub(crate) use key_access::KeyAccess;
pub(crate) use secret::Secret;
pub(crate) use time::When;
pub(crate) use timeout_warning::TimeoutWarning;
