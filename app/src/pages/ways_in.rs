//! Someone else's password and second factor, on the page of their account.

use leptos::prelude::*;

use super::access::{LinkLife, MANAGE, TheirPassword};
use crate::{
    components::{AskFirst, Card, Form, Post, RefusalOf, When},
    links,
    model::UserRow,
    session::Session,
};

pub(super) const RESET: Form = Form::new("reset-password", MANAGE);
pub(super) const MAKE_LINK: Form = Form::new("make-link", MANAGE);
pub(super) const CANCEL_LINK: Form = Form::new("cancel-link", MANAGE);
pub(super) const REMOVE_FACTOR: Form = Form::new("remove-factor", MANAGE);

#[component]
pub(super) fn WaysIn(user: UserRow, shortest: usize, session: Session) -> impl IntoView {
    let is_own = session.viewer.read_untracked().username == user.username;
    let refusals = || [RESET, MAKE_LINK, CANCEL_LINK].map(|form| view! { <RefusalOf form /> });
    let action = links::to_user(&user.username);
    let factor = (user.has_second_factor && !is_own || REMOVE_FACTOR.refusal().is_some()).then(|| {
        view! {
            <Card id="second-factor" title="Second factor">
                <p class="hint">"If they have lost their phone and their recovery codes, remove it."</p>
                <AskFirst form=REMOVE_FACTOR action offer="Remove the second factor…" label="Remove it">
                    <p class="hint">
                        "Be sure that it is really they who ask. They are logged out, and their password alone then lets them in."
                    </p>
                </AskFirst>
            </Card>
        }
    });
    let password = match (user.from_directory, is_own) {
        (true, _) => view! {
            <Card id="directory" title="From the LDAP directory">
                {refusals()}
                <p class="hint">
                    "Their password is kept there. To keep them out, disable this account: if you remove it, their next login makes a new one."
                </p>
            </Card>
        }
        .into_any(),
        (false, true) => view! {
            <Card id="reset" title="Password">
                {refusals()}
                <p><a href=links::to("password")>"Change your own password"</a></p>
            </Card>
        }
        .into_any(),
        (false, false) => view! { <Password user shortest session /> }.into_any(),
    };
    (password, factor).into_any()
}

#[component]
fn Password(user: UserRow, shortest: usize, session: Session) -> impl IntoView {
    let action = StoredValue::new(links::to_user(&user.username));
    let (about, label) = match user.has_password {
        true => (
            "If they have forgotten it, give them a link with which to choose a new one.",
            "Make a recovery link",
        ),
        false => ("Give them a link with which to choose one.", "Make an invitation link"),
    };
    let pending = match user.link_expires_at {
        Some(at) => view! {
            <Post form=CANCEL_LINK action=action.get_value() label="Cancel the link">
                <p class="aside">"They have a link that expires " <When at session /> ". A new one replaces it."</p>
            </Post>
        }
        .into_any(),
        None => view! { <RefusalOf form=CANCEL_LINK /> }.into_any(),
    };
    view! {
        <Card id="reset" title="Password">
            {pending}
            <Post form=MAKE_LINK action=action.get_value() label>
                <p class="hint">{about}</p>
                <LinkLife form=MAKE_LINK />
            </Post>
            <AskFirst form=RESET action=action.get_value() offer="Reset the password…" label="Reset password">
                <p class="hint">"Their present password stops working, and they are logged out."</p>
                <TheirPassword form=RESET label="New password" shortest />
            </AskFirst>
        </Card>
    }
    .into_any()
}
