//! Choosing a password, for the holder of a link.

use leptos::prelude::*;
use policy::Need;

use crate::{
    components::{Form, Heading, Look, Post},
    islands::{Island, Live},
    links,
    model::InvitationPage,
};

const CHOOSE: Form = Form::new("password", Need::ANYONE);
pub(super) const FORMS: &[&str] = &[CHOOSE.name];

#[component]
pub(super) fn Invitation(page: InvitationPage) -> impl IntoView {
    let InvitationPage { token, username, is_recovery, shortest } = page;
    let (title, lead) = match is_recovery {
        true => ("Choose a new password", ". The old password stops working."),
        false => ("Welcome", ". Choose a password to go with it."),
    };
    let action = links::to(&format!("invitation/{token}"));
    let name = username.clone();
    view! {
        <div class="card">
            <Heading title>"Your username is " <strong><bdi>{name}</bdi></strong> {lead}</Heading>
            <Post form=CHOOSE action label="Set password" look=Look::Primary>
                // Tells a password manager what to save it under.
                <input type="text" autocomplete="username" value=username hidden />
                <Live island=Island::NewPassword { shortest } />
            </Post>
        </div>
        <p class="footnote">"This link works once. Afterwards, log in with your password."</p>
    }
}
