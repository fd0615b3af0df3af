//! The second step of logging in.

use leptos::prelude::*;
use policy::Need;

use crate::{
    components::{Field, Form, Heading, Hidden, Input, Look, Post},
    links,
    model::CodePage,
};

const CODE: Form = Form::new("code", Need::ANYONE);
pub(super) const FORMS: &[&str] = &[CODE.name];

#[component]
pub(super) fn Code(page: CodePage) -> impl IntoView {
    let CodePage { next, challenge, remember } = page;
    view! {
        <div class="card">
            <Heading title="One more step">
                "Open your authenticator app, and type the six digits that it shows for Postern."
            </Heading>
            <Post form=CODE action=links::to("login") label="Log in" look=Look::Primary>
                <Hidden name="next" value=next />
                <Hidden name="challenge" value=challenge />
                {remember.then(|| view! { <Hidden name="remember" value="on" /> })}
                <Field form=CODE name="code" label="Code" kind=Input::Code first=true />
            </Post>
        </div>
        <p class="footnote">
            "No phone at hand? Type one of your recovery codes instead. If you have none, ask \
            whoever runs the workshop to remove your second factor."
        </p>
    }
}
