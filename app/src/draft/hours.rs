//! Weekly hours, between their text and the ticks and times of a form.

use super::Pairs;

pub(crate) const DAYS: [&str; 7] = ["Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun"];

/// As the inputs hold it. With no day it is every day, and with no times the whole day.
#[derive(Debug, Default, PartialEq, Eq)]
pub(crate) struct Window {
    pub(crate) days: [bool; 7],
    pub(crate) from: String,
    pub(crate) to: String,
}

impl Window {
    /// `text` is one that the engine has accepted.
    pub(super) fn read(text: &str) -> Self {
        let text = text.replace('\u{2013}', "-").to_lowercase();
        let (days, times) =
            text.split_at(text.find(|c: char| c.is_ascii_digit()).unwrap_or(text.len()));
        let day =
            |name: &str| DAYS.iter().position(|it| name.trim().starts_with(&it.to_lowercase()));
        let mut window = Self::default();
        for part in days.split(',') {
            let (first, last) = part.split_once('-').unwrap_or((part, part));
            let Some((first, last)) = day(first).zip(day(last)) else { continue };
            for (index, is_in) in window.days.iter_mut().enumerate() {
                *is_in |= (index + 7 - first) % 7 <= (last + 7 - first) % 7;
            }
        }
        if let Some((from, to)) = times.split_once('-') {
            // A time input has no 24:00.
            let time = |text: &str| format!("{:0>5}", text.trim()).replace("24:00", "00:00");
            (window.from, window.to) = (time(from), time(to));
        }
        window
    }

    /// Those that are filled in, among the fields `KEY-0-day`, `KEY-0-from`, `KEY-0-to` and so on.
    pub(crate) fn all_in(fields: &Pairs, key: &str) -> Vec<Self> {
        let is_there = |stem: &String| fields.0.iter().any(|(name, _)| name.starts_with(stem));
        let window = |stem: String| Self {
            days: DAYS.map(|day| fields.all(&format!("{stem}day")).contains(&day)),
            from: fields.get(&format!("{stem}from")).into(),
            to: fields.get(&format!("{stem}to")).into(),
        };
        let stems = (0..).map(|index| format!("{key}-{index}-")).take_while(is_there);
        stems.map(window).filter(|window| *window != Self::default()).collect()
    }

    pub(super) fn add_to(&self, fields: &mut Pairs, key: &str, index: usize) {
        for (day, _) in DAYS.iter().zip(self.days).filter(|(_, is_in)| *is_in) {
            fields.push(&format!("{key}-{index}-day"), day);
        }
        fields.push(&format!("{key}-{index}-from"), &self.from);
        fields.push(&format!("{key}-{index}-to"), &self.to);
    }

    pub(super) fn write(&self) -> Result<String, String> {
        let week: Vec<_> = DAYS.into_iter().zip(self.days).collect();
        let runs = week.split(|(_, is_in)| !is_in).filter_map(|run| match run {
            [] => None,
            [(day, _)] => Some(day.to_string()),
            [(first, _), .., (last, _)] => Some(format!("{first}-{last}")),
        });
        let days = runs.collect::<Vec<_>>().join(",");
        let times = match (self.from.as_str(), self.to.as_str()) {
            ("", "") => String::new(),
            ("", _) | (_, "") => {
                return Err(
                    "Give the hours both a start and an end, or neither for the whole day.".into(),
                );
            }
            (from, "00:00") => format!("{from}-24:00"),
            (from, to) => format!("{from}-{to}"),
        };
        Ok(format!("{days} {times}").trim().into())
    }
}
