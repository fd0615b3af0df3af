//! Line icons. They are inline, so they need no network, and text always says what they show.

use leptos::prelude::*;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Glyph {
    Tick,
    Cross,
    Lock,
    Info,
    Warning,
    Key,
    AddUser,
    Search,
    Clock,
    Door,
    Plug,
    Share,
}

impl Glyph {
    const fn path(self) -> &'static str {
        match self {
            Self::Tick => "M5 12.5l4.5 4.5L19 7.5",
            Self::Cross => "M7 7l10 10M17 7L7 17",
            Self::Lock => "M6 11h12v9H6zM8.5 11V8a3.5 3.5 0 017 0v3",
            Self::Info => "M12 3a9 9 0 100 18 9 9 0 000-18M12 11v5.5M12 7.5v.1",
            Self::Warning => "M12 4L3 20h18zM12 10.5v4M12 17.3v.1",
            Self::Key => "M7 8a4 4 0 100 8 4 4 0 000-8M11 12h10v3.5M17 12v2.5",
            Self::AddUser => "M9 4a4 4 0 100 8 4 4 0 000-8M2.5 20.5c1-7 12-7 13 0M19 8v6M16 11h6",
            Self::Search => "M10.5 4a6.5 6.5 0 100 13 6.5 6.5 0 000-13M15.5 15.5L20 20",
            Self::Door => "M6 20V10a6 6 0 0112 0v10M3.5 20h17M14.5 13v1",
            Self::Plug => "M9 3v5M15 3v5M6 8h12v3a6 6 0 01-12 0zM12 17v4",
            Self::Share => "M12 15V4M8 8l4-4 4 4M5 13v7h14v-7",
            Self::Clock => "M12 3a9 9 0 100 18 9 9 0 000-18M12 7.5V12l3 2",
        }
    }
}

#[component]
pub(crate) fn Icon(glyph: Glyph) -> impl IntoView {
    view! { <svg class="icon" viewBox="0 0 24 24" aria-hidden="true"><path d=glyph.path() /></svg> }
        .into_any()
}
