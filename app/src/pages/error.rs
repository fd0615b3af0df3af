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
        500.. => "Something went wrong",
        _ => "That did not work",
    }
}

#[component]
pub(super) fn Failure(page: ErrorPage, session: Option<Session>) -> impl IntoView {
    let (path, label) = match session.map(|session| session.viewer.get_untracked()) {
        None => ("login", "Go to the login page"),
        Some(viewer) if viewer.must_change_password => ("password", "Choose a new password"),
        Some(_) => ("", "Go to the home page"),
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
