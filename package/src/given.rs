//! Takes typed values out of a caller's object, and names the member that is wrong.
//!
//! Serde's derive would not name it, and would make the module larger.

use std::{fmt::Display, str::FromStr, time::Duration};

use policy::{Steady, Unknown};
use serde_json::Value;

use crate::Result;

/// Past this, a JavaScript number no longer holds every whole number.
const LARGEST: f64 = 9_007_199_254_740_991.0;

pub(crate) fn parse(json: &str) -> Result<Value> {
    policy::source::read_json(json.as_bytes())
        .map_err(|error| format!("it cannot be read as JSON: {error}"))
}

#[derive(Clone, Copy)]
pub(crate) struct Given<'v> {
    /// The names of its parent and itself, as in `session.started`. The argument itself has none.
    path: [&'static str; 2],
    value: &'v Value,
}

impl<'v> Given<'v> {
    pub(crate) fn named(name: &'static str, value: &'v Value) -> Self {
        Self { path: ["", name], value }
    }

    pub(crate) fn fault(&self, cause: &dyn Display) -> String {
        match self.path {
            [_, ""] => cause.to_string(),
            ["", name] => format!("{name}: {cause}"),
            [parent, name] => format!("{parent}.{name}: {cause}"),
        }
    }

    /// A misspelt member is refused: ignoring `scope` or `device` would change the answer.
    pub(crate) fn object(self, known: &[&str]) -> Result<Self> {
        let members = self.value.as_object().ok_or_else(|| self.fault(&"expected an object"))?;
        match members.keys().find(|key| !known.contains(&key.as_str())) {
            Some(key) => Err(self.fault(&Unknown::new("member", key, known.iter().copied()))),
            None => Ok(self),
        }
    }

    fn member(&self, key: &'static str) -> Option<Self> {
        let value = self.value.get(key).filter(|value| !value.is_null())?;
        Some(Self { path: [self.path[1], key], value })
    }

    /// Null counts as left out, as it does in the API's replies.
    pub(crate) fn optional<T>(
        &self,
        key: &'static str,
        read: fn(Self) -> Result<T>,
    ) -> Result<Option<T>> {
        self.member(key).map(read).transpose()
    }

    pub(crate) fn required<T>(&self, key: &'static str, read: fn(Self) -> Result<T>) -> Result<T> {
        read(self.member(key).ok_or_else(|| self.fault(&format_args!("{key} is missing")))?)
    }

    pub(crate) fn list<T>(self, read: fn(Self) -> Result<T>) -> Result<Vec<T>> {
        let items = self.value.as_array().ok_or_else(|| self.fault(&"expected an array"))?;
        items.iter().map(|value| read(Self { value, ..self })).collect()
    }

    pub(crate) fn flag(self) -> Result<bool> {
        self.value.as_bool().ok_or_else(|| self.fault(&"expected true or false"))
    }

    pub(crate) fn text(self) -> Result<String> {
        self.parsed()
    }

    pub(crate) fn as_str(&self) -> Option<&str> {
        self.value.as_str()
    }

    pub(crate) fn parsed<T: FromStr<Err: Display>>(self) -> Result<T> {
        let text = self.as_str().ok_or_else(|| self.fault(&"expected a string"))?;
        text.parse().map_err(|cause| self.fault(&cause))
    }

    /// Rounded down, since `performance.now()` has fractions.
    pub(crate) fn number<T: TryFrom<i64>>(self) -> Result<T> {
        let number = self.value.as_f64().ok_or_else(|| self.fault(&"expected a number"))?;
        (number.abs() <= LARGEST)
            .then(|| T::try_from(number.floor() as i64).ok())
            .flatten()
            .ok_or_else(|| self.fault(&"the number is out of range"))
    }

    pub(crate) fn steady(self) -> Result<Steady> {
        self.number().map(Steady::from_millis)
    }

    pub(crate) fn duration(self) -> Result<Duration> {
        self.number().map(Duration::from_millis)
    }

    /// Replaces each duration for which there is a member.
    pub(crate) fn durations(&self, limits: &mut [(&'static str, &mut Duration)]) -> Result<()> {
        for (key, limit) in limits {
            **limit = self.optional(key, Self::duration)?.unwrap_or(**limit);
        }
        Ok(())
    }
}
