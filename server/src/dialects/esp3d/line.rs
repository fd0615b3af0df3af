//! One line for a console: what it asks for, and what that needs.

use std::ops::Range;

use policy::{EspCommand, Need, Profile, Request, Unreadable};

use super::{
    Failure,
    reply::{Form, Reply},
};
use crate::identity::Password;

/// What is shown in place of a password.
pub(super) const MASK: &str = "********";

/// Where a board stores these settings, which is how ESP401 names them.
const ADMIN_PASSWORD: u16 = 176;
const USER_PASSWORD: u16 = 197;
const BOTH_PASSWORDS: Range<u16> = ADMIN_PASSWORD..218;
const TIMEOUT: u16 = 1040;

pub(super) struct Line {
    pub(super) form: Form,
    pub(super) need: Need,
    /// What `pwd=` gives.
    pub(super) pwd: Option<String>,
    /// For the audit log, so it has none of the line's parameters.
    pub(super) errand: String,
    /// The failure is told only to a caller who is allowed the command.
    pub(super) intent: Result<Intent, Failure>,
}

pub(super) enum Intent {
    /// With the topic, and the rebuilt line.
    Help(Option<String>, String),
    Level,
    Capabilities(String),
    ReadTimeout,
    SetTimeout(u8),
    ReadPassword,
    /// A fault in the password is kept apart, so that it is told to someone who may do nothing else.
    SetPassword(Which, Result<Password, Failure>),
    /// Holds the rebuilt line.
    Device(String),
}

/// Which of a board's two passwords a command names.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Which {
    Admin,
    User,
}

impl Line {
    pub(super) fn read(profile: &Profile, text: &str) -> Result<Self, Reply> {
        Self::parse(profile, text).map_err(|cause| Reply::failed(Form::guess(text), cause))
    }

    /// ESP800 without what it sets. The web interface starts by sending its own clock in it.
    pub(super) fn only_asking(&self, profile: &Profile) -> Option<Self> {
        let Ok(Intent::Capabilities(line)) = &self.intent else { return None };
        let command =
            (["time", "tz", "setup"].into_iter()).try_fold(line.parse().ok()?, EspCommand::without);
        Self::parse(profile, &command.ok()?.line()).ok()
    }

    fn parse(profile: &Profile, text: &str) -> Result<Self, Unreadable> {
        let need = profile.classify(&Request::console(text)?)?;
        if !EspCommand::is_command(text) {
            let intent = Ok(Intent::Device(text.to_owned()));
            return Ok(Self {
                form: Form::Plain,
                need,
                pwd: None,
                errand: "G-code".into(),
                intent,
            });
        }
        let command: EspCommand = text.parse()?;
        Ok(Self {
            form: Form::of(&command),
            need,
            pwd: command.password().map(str::to_owned),
            errand: format!("[ESP{}]", command.number()),
            intent: intent(&command),
        })
    }
}

fn intent(command: &EspCommand) -> Result<Intent, Failure> {
    match (command.number(), command.argument()) {
        (0, topic) => Ok(Intent::Help(topic.map(str::to_owned), command.line())),
        (500, None) => Ok(Intent::Level),
        (500, Some(_)) => Err(Failure::of_command("Invalid parameters")),
        (510, None) => Ok(Intent::ReadTimeout),
        (510, Some(minutes)) => set_timeout(minutes),
        (550 | 555, None) => Ok(Intent::ReadPassword),
        (550, Some(new)) => Ok(set_password(Which::Admin, new, count_parameters(command) - 1)),
        (555, Some(new)) => Ok(set_password(Which::User, new, count_parameters(command) - 1)),
        (401, _) => setting(command),
        (800, _) => Ok(Intent::Capabilities(command.line())),
        _ => Ok(Intent::Device(command.line())),
    }
}

fn setting(command: &EspCommand) -> Result<Intent, Failure> {
    let given =
        |label| command.value(label).ok_or_else(|| Failure::of_command("Missing parameter"));
    let written = given("P")?;
    // A board could read `0176`, `176x` or `65712` as the position of a password.
    let position = (written.parse::<u16>().ok())
        .filter(|position| position.to_string() == written)
        .ok_or_else(|| invalid("P must be a plain number."))?;
    if position != TIMEOUT && !BOTH_PASSWORDS.contains(&position) {
        return Ok(Intent::Device(command.line()));
    }
    let (value, spare) = (given("V")?, count_parameters(command).saturating_sub(3));
    match (position, given("T")?) {
        (ADMIN_PASSWORD, "S") => Ok(set_password(Which::Admin, value, spare)),
        (USER_PASSWORD, "S") => Ok(set_password(Which::User, value, spare)),
        (TIMEOUT, "B") => set_timeout(value),
        _ => Err(invalid("No setting of that type is at that position.")),
    }
}

fn set_timeout(minutes: &str) -> Result<Intent, Failure> {
    minutes.parse().map(Intent::SetTimeout).map_err(|_| Failure::of_command("Invalid parameter"))
}

fn set_password(which: Which, new: &str, spare_parameters: usize) -> Intent {
    let password = if spare_parameters > 0 {
        // A board would quietly keep the first word.
        Err(invalid("Put a backslash before each space in a password."))
    } else if new == MASK {
        Err(invalid("That is what is shown in place of a password."))
    } else {
        Ok(Password::new(new))
    };
    Intent::SetPassword(which, password)
}

/// Of a command that has at least one, not counting `json` and `pwd=`.
fn count_parameters(command: &EspCommand) -> usize {
    let line = command.line().replace("\\ ", "_");
    let parameters = line.split_once(']').map_or("", |(_, parameters)| parameters);
    parameters.split(' ').filter(|parameter| !parameter.starts_with("json=")).count()
}

fn invalid(cause: &str) -> Failure {
    Failure::of_command(format!("Invalid parameter: {cause}"))
}
