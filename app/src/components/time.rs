//! A time, said as its distance from now.

use leptos::prelude::*;
use policy::Moment;

use crate::{session::Session, wording};

/// `at` is in seconds since 1970. The tooltip has the workshop's local date and time.
#[component]
pub(crate) fn When(at: i64, session: Session) -> impl IntoView {
    let local = Moment::new(at, session.viewer.read_untracked().moment.utc_offset());
    view! {
        <time datetime=format!("{}Z", Moment::utc(at)) title=local.to_string()>
            {move || wording::from_now(at.saturating_sub(session.moment().unix()))}
        </time>
    }
    .into_any()
}
