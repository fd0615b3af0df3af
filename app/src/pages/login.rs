//! Logging in.

use leptos::prelude::*;
use policy::Need;

use crate::{
    components::{Choice, Field, Form, Heading, Hidden, Input, Look, Post},
    links,
    model::LoginPage,
};

const LOGIN: Form = Form::new("login", Need::ANYONE);
pub(super) const FORMS: &[&str] = &[LOGIN.name];

#[component]
pub(super) fn Login(page: LoginPage) -> impl IntoView {
    let lead = match links::door() {
        Some(device) => format!("Use your workshop account to open {device}."),
        None => "One login for your workshop’s printers and cameras.".into(),
    };
    view! {
        <div class="card">
            <Heading title="Log in">{lead}</Heading>
            {page.first_run.then(FirstRun)}
            <Post form=LOGIN action=links::to("login") label="Log in" look=Look::Primary>
                <Hidden name="next" value=page.next />
                <Field form=LOGIN name="username" label="Username" kind=Input::OwnName first=true />
                <Field form=LOGIN name="password" label="Password" kind=Input::CurrentPassword />
                <Choice
                    form=LOGIN
                    name="remember"
                    label="Remember me"
                    hint="Only on a phone or computer that is yours."
                />
            </Post>
        </div>
        <p class="footnote">
            "Forgotten your password? Ask whoever runs the workshop for a recovery link."
        </p>
    }
}

#[component]
fn FirstRun() -> impl IntoView {
    view! {
        <p class="aside">
            <strong>"First time here?"</strong>
            " Log in as " <code>"admin"</code> " with the password that "
            <code>"postern serve"</code>
            " printed. It is also in the file " <code>"initial-password"</code>
            " in Postern’s data folder."
        </p>
    }
    .into_any()
}
