//! A time, said as its distance from now.

use leptos::prelude::*;
use policy::Moment;

use crate::{islands::Island, session::Session, wording};

/// `at` is in seconds since 1970. The tooltip has the workshop's local date and time.
#[component]
pub(crate) fn When(at: i64, session: Session) -> impl IntoView {
    let local = Moment::new(at, session.viewer.read_untracked().moment.utc_offset());
    let (utc, mark) = (format!("{}Z", Moment::utc(at)), Island::When(at).mark());
    view! {
        <time datetime=utc title=local.to_string() data-island=mark><Distance at session /></time>
    }
    .into_any()
}

#[component]
pub(crate) fn Distance(at: i64, session: Session) -> impl IntoView {
    move || wording::from_now(at.saturating_sub(session.moment().unix()))
}
