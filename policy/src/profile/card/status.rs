//! From a device's JSON replies to its status.

use alloc::{
    string::{String, ToString},
    vec::Vec,
};

use serde::{Deserialize, Serialize};
use serde_json::Value;

use super::Card;

/// How a device stands.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
#[cfg_attr(feature = "schema", derive(schemars::JsonSchema), schemars(rename = "DeviceState"))]
pub enum State {
    /// It does not answer.
    Offline,
    /// It answers, and says nothing that the profile lists.
    Online,
    /// Ready for a job.
    Idle,
    /// At work on a job.
    Printing,
    /// In the middle of a job.
    Paused,
    /// Between two other states.
    Busy,
    /// It answers, but has lost the machine behind it.
    Disconnected,
    /// It has stopped, and needs someone.
    Error,
}

impl State {
    pub(super) const NAMED: &[(&str, Self)] = &[
        ("offline", Self::Offline),
        ("online", Self::Online),
        ("idle", Self::Idle),
        ("printing", Self::Printing),
        ("paused", Self::Paused),
        ("busy", Self::Busy),
        ("disconnected", Self::Disconnected),
        ("error", Self::Error),
    ];
}

/// What a device says of itself. Its texts are the device's own.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(feature = "schema", derive(schemars::JsonSchema), schemars(rename = "DeviceStatus"))]
pub struct Status {
    /// How it stands.
    pub state: State,
    /// What is wrong.
    pub message: Option<String>,
    /// The job under way.
    pub file: Option<String>,
    /// Of that job, in per cent.
    pub progress: Option<u32>,
    /// In the profile's order.
    pub temperatures: Vec<Temperature>,
}

/// In whole degrees Celsius.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(
    feature = "schema",
    derive(schemars::JsonSchema),
    schemars(rename = "DeviceTemperature")
)]
pub struct Temperature {
    /// As the profile calls it.
    pub name: String,
    /// As measured.
    pub actual: i64,
    /// `None` while the heater is off.
    pub target: Option<i64>,
}

impl Status {
    /// Of a device that does not answer.
    pub fn offline(why: String) -> Self {
        let (state, message) = (State::Offline, Some(why));
        Self { state, message, file: None, progress: None, temperatures: Vec::new() }
    }
}

/// JSON pointers, to be tried in order.
pub(super) type Pointers = Vec<String>;

/// Where in the replies each fact is.
#[derive(Clone, Debug, Default)]
pub(super) struct Layout {
    pub(super) state: Pointers,
    /// A device's word for each. A final `*` stands for any ending.
    pub(super) states: Vec<(String, State)>,
    pub(super) message: Pointers,
    pub(super) file: Pointers,
    pub(super) progress: Option<(Pointers, Whole)>,
    /// The name, the actual one and the target.
    pub(super) temperatures: Vec<(String, Pointers, Pointers)>,
}

/// The progress of a job that is done.
#[derive(Clone, Debug)]
pub(super) enum Whole {
    Fixed(u32),
    At(Pointers),
}

impl Card {
    /// The status of a device that has answered with these `replies`.
    pub fn status_from(&self, replies: &[Value]) -> Status {
        let (layout, replies) = (&self.layout, Replies(replies));
        let state = (replies.values(&layout.state).find_map(|value| layout.state_called(value)))
            .unwrap_or(State::Online);
        let has_job = matches!(state, State::Printing | State::Paused | State::Busy);
        let is_wrong = matches!(state, State::Error | State::Disconnected);
        let temperature = |(name, actual, target): &(String, Pointers, Pointers)| {
            let target = replies.number(target).map(rounded).filter(|target| *target != 0);
            Some(Temperature {
                name: name.clone(),
                actual: rounded(replies.number(actual)?),
                target,
            })
        };
        Status {
            state,
            message: replies.text(&layout.message).filter(|_| is_wrong),
            file: replies.text(&layout.file).filter(|_| has_job),
            progress: layout.progress_in(&replies).filter(|_| has_job),
            temperatures: layout.temperatures.iter().filter_map(temperature).collect(),
        }
    }
}

impl Layout {
    fn state_called(&self, value: &Value) -> Option<State> {
        let said = value.as_str().map_or_else(|| value.to_string(), String::from);
        let is_said = |word: &str| {
            word.strip_suffix('*').map_or(word == said, |start| said.starts_with(start))
        };
        // The closest match, so that the order in the file does not matter.
        let matches = self.states.iter().filter(|(word, _)| is_said(word));
        matches.max_by_key(|(word, _)| (*word == said, word.len())).map(|(_, state)| *state)
    }

    fn progress_in(&self, replies: &Replies<'_>) -> Option<u32> {
        let (done, whole) = self.progress.as_ref()?;
        let whole = match whole {
            Whole::Fixed(whole) => f64::from(*whole),
            Whole::At(pointers) => replies.number(pointers).filter(|whole| *whole > 0.0)?,
        };
        // Rounded down, so that only a finished job shows 100. The crumb keeps 0.29 from being 28.
        Some((replies.number(done)? * 100.0 / whole + 1e-9).clamp(0.0, 100.0) as u32)
    }
}

struct Replies<'a>(&'a [Value]);

impl Replies<'_> {
    fn values(&self, pointers: &[String]) -> impl Iterator<Item = &Value> {
        pointers.iter().flat_map(|at| self.0.iter().filter_map(move |reply| reply.pointer(at)))
    }

    fn text(&self, pointers: &[String]) -> Option<String> {
        let mut texts = self.values(pointers).filter_map(Value::as_str).map(str::trim);
        texts.find(|text| !text.is_empty()).map(String::from)
    }

    /// ESP3D puts its numbers in quotes.
    fn number(&self, pointers: &[String]) -> Option<f64> {
        let read = |value: &Value| value.as_f64().or_else(|| value.as_str()?.trim().parse().ok());
        self.values(pointers).filter_map(read).find(|number: &f64| number.is_finite())
    }
}

fn rounded(number: f64) -> i64 {
    (number + if number < 0.0 { -0.5 } else { 0.5 }) as i64
}
