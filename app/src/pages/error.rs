//! A request that came to nothing, and the way onward.

use leptos::prelude::*;
use policy::Need;

use crate::{
    components::{Control, Heading, Look},
    links,
    model::ErrorPage,
    session::Session,
};

pub(crate) const fn heading(status: u16) -> &'static str {
    match status {
        401 => "Log in first",
        403 => "That is not allowed",
        404 => "There is nothing here",
        429 => "Too many tries",
        502 | 504 => "The device is not available",
        500.. => "Something went wrong",
        _ => "That did not work",
    }
}

#[component]
pub(super) fn Failure(page: ErrorPage, session: Option<Session>) -> impl IntoView {
    let must_change = session.map(|session| session.viewer.read_untracked().must_change_password);
    // At a door, the home page is the device's own, which asks for a login if it needs one.
    let (path, label) = match (must_change, links::door()) {
        (Some(true), _) => ("password", "Choose a new password".into()),
        (_, Some(device)) if page.status >= 500 => ("", format!("Try {device} again")),
        (_, Some(device)) => ("", format!("Back to {device}")),
        (None, None) => ("login", "Go to the login page".into()),
        (Some(false), None) => ("", "Go to the home page".into()),
    };
    view! {
        <div class="card">
            <Heading title=heading(page.status)>{page.message}</Heading>
            <Control id="onward" need=Need::ANYONE href=links::to(path) look=Look::Primary>
                {label}
            </Control>
        </div>
        <p class="footnote">{format!("Error {}", page.status)}</p>
    }
}
