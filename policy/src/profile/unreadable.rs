//! Why a request is refused before anyone's rights are looked at.

use alloc::string::String;

/// A request that is malformed, past a limit, or open to more than one reading. The message
/// repeats nothing from the request, which may hold a password.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error(transparent)]
pub struct Unreadable(Cause);

#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub(super) enum Cause {
    #[error(
        "a request looks like 'GET /server/info', 'rpc printer.print.cancel', \
         '[ESP444]RESTART', 'gcode G28' or 'channel telnet'"
    )]
    Form,
    #[error("{0} is longer than {1} bytes")]
    TooLong(&'static str, usize),
    #[error("there are more than {1} {0}")]
    TooMany(&'static str, usize),
    #[error("{0} has {1}")]
    Has(&'static str, &'static str),
    #[error("{0} must be {1}")]
    MustBe(&'static str, &'static str),
    #[error("the JSON is malformed: {0}")]
    Json(String),
    #[error("the board would find {0:?} inside another parameter")]
    Buried(&'static str),
}

impl From<Cause> for Unreadable {
    fn from(cause: Cause) -> Self {
        Self(cause)
    }
}

impl Cause {
    /// Refuses the request for this cause if `fault` holds.
    pub(super) fn when(self, fault: bool) -> Result<(), Unreadable> {
        if fault { Err(self.into()) } else { Ok(()) }
    }
}

pub(super) fn within(what: &'static str, text: &str, most: usize) -> Result<(), Unreadable> {
    Cause::TooLong(what, most).when(text.len() > most)
}

pub(super) fn printable(what: &'static str, text: &str) -> Result<(), Unreadable> {
    Cause::Has(what, "a control character").when(text.contains(char::is_control))
}
