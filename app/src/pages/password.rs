//! Changing one's own password, by choice or because one must.

use leptos::prelude::*;
use policy::Need;

use crate::{
    components::{Field, Form, Heading, Hidden, Input, Look, Post},
    islands::{Island, Live},
    links,
    model::PasswordPage,
    session::Session,
};

const CHANGE: Form = Form::new("password", Need::IDENTITY);
pub(super) const FORMS: &[&str] = &[CHANGE.name];

#[component]
pub(super) fn Password(page: PasswordPage, session: Session) -> impl IntoView {
    let viewer = session.viewer.get_untracked();
    let (title, lead) = if viewer.must_change_password {
        ("Choose a new password", "Before you go on, replace the password that you logged in with.")
    } else {
        ("Change your password", "This logs you out everywhere else.")
    };
    view! {
        <div class="card">
            <Heading title>{lead}</Heading>
            <Post
                form=CHANGE
                action=links::to("password")
                label="Change password"
                look=Look::Primary
            >
                <Hidden name="next" value=page.next />
                // Tells a password manager which of its entries to update.
                <input type="text" autocomplete="username" value=viewer.username hidden />
                <Field
                    form=CHANGE
                    name="current"
                    label="Current password"
                    kind=Input::CurrentPassword
                    first=true
                />
                <Live island=Island::NewPassword { shortest: page.shortest } />
            </Post>
        </div>
        {(!viewer.must_change_password).then(BackToDevice)}
    }
}

#[component]
pub(super) fn KeptElsewhere() -> impl IntoView {
    view! {
        <div class="card">
            <Heading title="Change your password">
                "Your password is kept in the LDAP directory. Change it there."
            </Heading>
        </div>
        <BackToDevice />
    }
}

/// A door has no navigation to leave by.
#[component]
fn BackToDevice() -> impl IntoView {
    links::door().map(|device| {
        view! { <p class="footnote"><a href=links::to("")>{format!("Back to {device}")}</a></p> }
    })
}
