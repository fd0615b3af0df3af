//! One's own second factor.

use leptos::prelude::*;
use policy::Need;

use super::account::MAKE_KEYS;
use crate::{
    components::{
        AskFirst, Card, Control, Copyable, Field, Form, Heading, Hidden, Input, Look, Post, Qr,
    },
    links,
    model::{FactorPage, FactorStage},
};

const ENROL: Form = Form::new("enrol", Need::IDENTITY.in_a_session().fresh());
const RENEW: Form = Form::new("renew", MAKE_KEYS);
const REMOVE: Form = Form::new("remove", MAKE_KEYS);
const FEW_CODES: usize = 3;

pub(super) fn forms(page: &FactorPage) -> &'static [&'static str] {
    match page.stage {
        FactorStage::Offered { .. } => &[ENROL.name],
        FactorStage::NewCodes(_) => &[],
        FactorStage::InUse { .. } => &[RENEW.name, REMOVE.name],
    }
}

#[component]
pub(super) fn Factor(page: FactorPage) -> impl IntoView {
    let FactorPage { next, is_required, stage } = page;
    match stage {
        FactorStage::Offered { url, secret } => {
            view! { <Offered url secret next is_required /> }.into_any()
        }
        FactorStage::NewCodes(codes) => view! { <NewCodes codes next /> }.into_any(),
        FactorStage::InUse { codes_left } => view! { <InUse codes_left is_required /> }.into_any(),
    }
}

#[component]
fn Offered(url: String, secret: String, next: String, is_required: bool) -> impl IntoView {
    let lead = match is_required {
        true => {
            "Your account needs one before you go on. Logging in then takes your password and a code from your phone."
        }
        false => "Logging in then takes your password and a code from your phone.",
    };
    view! {
        <div class="card">
            <Heading title="Set up a second factor">{lead}</Heading>
            <p>"Scan this with an authenticator app, such as Aegis or Google Authenticator."</p>
            <Qr text=url.clone() label="QR code for an authenticator app" />
            <details class="more">
                <summary>"Cannot scan it?"</summary>
                <p class="hint">
                    <a href=url>"Open it in an app on this phone"</a> ", or type this key into one:"
                </p>
                <Copyable text=secret />
            </details>
            <Post form=ENROL action=links::to("second-factor") label="Turn on" look=Look::Primary>
                <Hidden name="next" value=next />
                <Field form=ENROL name="code" label="The six digits that the app shows" kind=Input::Code />
            </Post>
        </div>
        <p class="footnote">
            "This logs you out elsewhere. Apps that log in with your password will need a key instead."
        </p>
    }
}

#[component]
fn NewCodes(codes: Vec<String>, next: String) -> impl IntoView {
    let onward = if next.is_empty() { links::to("") } else { next };
    view! {
        <div class="card secret">
            <Heading title="Keep these recovery codes">
                "Your second factor is on. If you lose your phone, each of these logs you in once. \
                Print them or put them in a password manager now: they are not shown again."
            </Heading>
            <div class="codes"><Copyable text=codes.join("\n") /></div>
            <Control id="onward" need=Need::IDENTITY href=onward look=Look::Primary>
                "I have kept them"
            </Control>
        </div>
    }
}

#[component]
fn InUse(codes_left: usize, is_required: bool) -> impl IntoView {
    let left = match codes_left {
        0 => "You have none left. Without your phone you could not log in.".into(),
        1 => "You have 1 left. Make new ones soon.".into(),
        2..=FEW_CODES => format!("You have {codes_left} left. Make new ones soon."),
        _ => format!("You have {codes_left} left."),
    };
    let afterwards = match is_required {
        true => "Your account needs one, so you will be asked to set up another at once.",
        false => {
            "Your password alone will then log you in. To move to a new phone, set it up again."
        }
    };
    let code = |form| {
        view! { <Field form name="code" label="A code from the app, or a recovery code" kind=Input::Code /> }
    };
    view! {
        <Heading title="Second factor">"It is on: logging in takes a code from your app."</Heading>
        <Card id="recovery" title="Recovery codes">
            <p>{left}</p>
            <Post form=RENEW action=links::to("second-factor") label="Make new codes">
                {code(RENEW)}
            </Post>
        </Card>
        <AskFirst
            form=REMOVE
            action=links::to("second-factor")
            offer="Remove the second factor…"
            label="Remove"
            card=true
        >
            <p class="hint">{afterwards}</p>
            {code(REMOVE)}
        </AskFirst>
    }
}
