//! ESP3D's `[ESP…]` command lines.
//!
//! The firmware does not split a line into parameters. It searches the whole line for `label=`,
//! and for a flag's letters before a space, so `xRESET` is the flag `RESET` and `V=P=1` sets `P`.
//! This parser splits at spaces, and refuses a line on which the search would find something else.

use alloc::{format, string::String, vec::Vec};
use core::{fmt, mem, str::FromStr};

use super::unreadable::{Cause, Unreadable, within};

pub(super) const PREFIX: &str = "[ESP";
/// The board cuts a line in two when its 1200-byte buffer is full.
pub(super) const LONGEST_LINE: usize = 1024;
const COMMAND: &str = "the command";

/// One ESP3D command, such as `[ESP444]RESTART json pwd=secret`.
///
/// ```
/// let command: policy::EspCommand = "[ESP103] IP=10.0.0.2  pwd=secret json".parse()?;
/// assert_eq!((command.number(), command.value("IP")), (103, Some("10.0.0.2")));
/// assert_eq!(command.line(), "[ESP103]json=yes IP=10.0.0.2");
/// # Ok::<(), policy::Unreadable>(())
/// ```
#[derive(Clone, PartialEq, Eq)]
pub struct EspCommand {
    number: u16,
    /// Unescaped, and without `json` and `pwd=`.
    parameters: Vec<String>,
    json: bool,
    password: Option<String>,
}

impl EspCommand {
    /// Whether `line` is meant for the board and not for the printer behind it.
    pub fn is_command(line: &str) -> bool {
        line.starts_with(PREFIX)
    }

    /// The command's number.
    pub const fn number(&self) -> u16 {
        self.number
    }

    /// The first parameter other than `json` and `pwd=`.
    pub fn argument(&self) -> Option<&str> {
        self.parameters.first().map(String::as_str)
    }

    /// The value of the first `label=`.
    pub fn value(&self, label: &str) -> Option<&str> {
        value(&self.parameters, label)
    }

    /// Whether a flag is there bare, or as `=yes`, `=true` or `=1`.
    pub fn flag(&self, name: &str) -> bool {
        flag(&self.parameters, name)
    }

    /// Whether the reply is to be JSON.
    pub const fn json(&self) -> bool {
        self.json
    }

    /// What `pwd=` gives, unless it is empty.
    pub fn password(&self) -> Option<&str> {
        self.password.as_deref()
    }

    /// The command with no parameter of this name.
    pub fn without(mut self, name: &str) -> Result<Self, Unreadable> {
        self.parameters.retain(|parameter| name_and_value(parameter).0 != name);
        self.checked()
    }

    /// The line to forward, with no `pwd=` and no line ending. It holds the argument, which for
    /// some commands is a new password, so it is not for logs.
    pub fn line(&self) -> String {
        // The first `json=` settles the matter, so a file named `a.json` cannot.
        let mentions_json = self.parameters.iter().any(|parameter| parameter.contains("json"));
        let json = if self.json { Some("json=yes") } else { mentions_json.then_some("json=no") };
        let escaped = (self.parameters.iter())
            .map(|parameter| parameter.replace(' ', "\\ ").replace('\t', "\\\t"));
        let words: Vec<_> = json.map(String::from).into_iter().chain(escaped).collect();
        format!("{PREFIX}{}]{}", self.number, words.join(" "))
    }

    /// Each parameter as a name and a value. A bare one has an empty value.
    pub(super) fn pairs(&self) -> impl Iterator<Item = (&str, &str)> {
        self.parameters.iter().map(|parameter| name_and_value(parameter))
    }

    fn checked(self) -> Result<Self, Unreadable> {
        within(COMMAND, &self.line(), LONGEST_LINE)?;
        let (labels, flags) = searched_for(self.number);
        for word in labels.iter().chain(flags).chain(&["pwd"]) {
            let label = format!("{word}=");
            let first = self.parameters.iter().find(|parameter| parameter.contains(&label));
            Cause::Buried(word).when(first.is_some_and(|first| !first.starts_with(&label)))?;
        }
        for word in flags {
            let is_buried = |parameter: &String| parameter.ends_with(word) && parameter != word;
            Cause::Buried(word).when(self.parameters.iter().any(is_buried))?;
        }
        // The printer may echo text back, and the board obeys commands that come from the printer.
        Cause::Buried(PREFIX).when(self.parameters.iter().any(|each| each.contains(PREFIX)))?;
        Ok(self)
    }
}

impl FromStr for EspCommand {
    type Err = Unreadable;

    fn from_str(line: &str) -> Result<Self, Unreadable> {
        let line = line.trim_end_matches(['\r', '\n']);
        within(COMMAND, line, LONGEST_LINE)?;
        Cause::Has(COMMAND, "a control character")
            .when(line.contains(|each: char| each.is_control() && each != '\t'))?;
        let (digits, rest) = (line.strip_prefix(PREFIX).and_then(|rest| rest.split_once(']')))
            .filter(|(digits, _)| digits.len() <= 3 && digits.bytes().all(|b| b.is_ascii_digit()))
            .ok_or(Cause::MustBe("a command's start", "[ESP, up to three digits, and ]"))?;
        let mut parameters = split(rest);
        let json = flag(&parameters, "json");
        let password = value(&parameters, "pwd").filter(|text| !text.is_empty()).map(String::from);
        parameters.retain(|each| name_and_value(each).0 != "json" && !each.starts_with("pwd="));
        Self { number: digits.parse().unwrap_or(0), parameters, json, password }.checked()
    }
}

/// Leaves out every parameter, since the argument may be a password too.
impl fmt::Debug for EspCommand {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("EspCommand").field("number", &self.number).finish_non_exhaustive()
    }
}

/// Backslashes are dropped, and one before a space keeps the space in the parameter.
fn split(text: &str) -> Vec<String> {
    let (mut all, mut current, mut escaped) = (Vec::new(), String::new(), false);
    for each in text.chars() {
        match each {
            '\\' => {}
            ' ' | '\t' if !escaped => all.push(mem::take(&mut current)),
            _ => current.push(each),
        }
        escaped = each == '\\';
    }
    all.push(current);
    all.retain(|parameter| !parameter.is_empty());
    all
}

fn name_and_value(parameter: &str) -> (&str, &str) {
    parameter.split_once('=').unwrap_or((parameter, ""))
}

fn value<'p>(parameters: &'p [String], label: &str) -> Option<&'p str> {
    parameters.iter().find_map(|parameter| parameter.strip_prefix(label)?.strip_prefix('='))
}

fn flag(parameters: &[String], name: &str) -> bool {
    match value(parameters, name).filter(|value| !value.is_empty()) {
        Some(value) => ["yes", "true", "1"].iter().any(|on| value.eq_ignore_ascii_case(on)),
        None => parameters.iter().any(|parameter| parameter == name),
    }
}

/// The labels and the flags that the firmware searches each command for.
const fn searched_for(number: u16) -> (&'static [&'static str], &'static [&'static str]) {
    match number {
        103 | 117 => (&["IP", "MSK", "GW", "DNS"], &[]),
        111 => (&["OUTPUT"], &["ALL"]),
        140 => (&["srv1", "srv2", "srv3", "tzone", "ntp", "time"], &["sync", "now"]),
        150 => (&["delay", "verbose"], &[]),
        171 => (&["path", "filename"], &[]),
        181 => (&["ctrl", "active", "passive"], &[]),
        200 => (&[], &["RELEASESD", "REFRESH"]),
        201 => (&["P", "V", "ANALOG_RANGE"], &["PULLUP", "RAW", "ANALOG"]),
        202 => (&["SPEED"], &[]),
        210 => (&["type", "interval"], &[]),
        215 => (&[], &["CALIBRATE"]),
        250 => (&["F", "D"], &[]),
        301 | 701 => (&["action"], &["CLEAR_ERROR"]),
        401 => (&["P", "T", "V"], &[]),
        444 => (&[], &["RESTART", "RESET"]),
        610 => (&["type", "T1", "T2", "TS"], &[]),
        620 => (&["URL"], &[]),
        710 => (&[], &["FORMATFS"]),
        715 => (&[], &["FORMATSD"]),
        730 | 750 | 790 => (&["mkdir", "rmdir", "remove", "create", "exists"], &[]),
        800 => (&["time", "tz", "setup"], &[]),
        900 | 910 | 930 => (&[], &["ENABLE", "DISABLE", "CLOSE"]),
        999 => (&[], &["QUIETBOOT"]),
        _ => (&[], &[]),
    }
}
