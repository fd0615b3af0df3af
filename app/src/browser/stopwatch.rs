//! Measures time in a browser whose clocks cannot be trusted.
//!
//! `performance.now()` stands still while some laptops sleep, and the date can be set to anything.
//! Each lap is the longer of the two, so time is never lost. A date that is set forward makes one
//! lap too long, which the server's next answer puts right.

use std::time::Duration;

use leptos::prelude::window;

#[derive(Clone, Copy)]
pub(super) struct Stopwatch {
    steady: f64,
    date: f64,
}

impl Stopwatch {
    pub(super) fn start() -> Self {
        Self {
            steady: window().performance().map_or(0.0, |performance| performance.now()),
            date: js_sys::Date::now(),
        }
    }

    /// As if started when the page was asked for, which may be long before the WebAssembly came.
    pub(super) fn since_navigation() -> Self {
        Self { steady: 0.0, ..Self::start() }
    }

    /// The time since the last lap.
    pub(super) fn lap(&mut self) -> Duration {
        let before = std::mem::replace(self, Self::start());
        let millis = (self.steady - before.steady).max(self.date - before.date);
        Duration::from_millis(millis as u64)
    }
}
