//! The parts that pages are made of.

mod account_name;
mod ask_first;
mod card;
mod confirmation;
mod control;
mod field;
mod form;
mod icon;
mod key_access;
mod listing;
mod many_choices;
mod new_password;
#[cfg(feature = "ssr")]
mod qr;
mod secret;
mod select;
mod time;
mod timeout_warning;

pub(crate) use account_name::AccountName;
pub(crate) use ask_first::AskFirst;
pub(crate) use card::{Badge, Card, Heading, Tone};
pub(crate) use confirmation::Confirmation;
pub(crate) use control::{Control, Gate, Look};
pub(crate) use field::{Choice, Field, Fieldset, Input, Pick};
pub(crate) use form::{Form, Hidden, LogOut, Post, RefusalOf, Refusals, Refused};
pub(crate) use icon::{Glyph, Icon};
pub(crate) use key_access::KeyAccess;
pub(crate) use listing::{FilterBy, FilterText, NoMatch, Paged, Pager, Search};
pub(crate) use many_choices::ManyChoices;
pub(crate) use new_password::NewPasswordFields;
#[cfg(feature = "ssr")]
pub(crate) use qr::Qr;
pub(crate) use secret::{CopyRow, Copyable, Secret};
pub(crate) use select::{FileField, Select, options};
pub(crate) use time::{Distance, When};
pub(crate) use timeout_warning::TimeoutWarning;
