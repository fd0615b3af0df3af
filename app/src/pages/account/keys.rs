//! The person's API keys.

use leptos::prelude::*;

use super::{MAKE_KEYS, OWN};
use crate::{
    components::{
        Badge, Card, Choice, Field, Fieldset, Form, Input, KeyAccess, Look, Post, RefusalOf, Tone,
        When,
    },
    links,
    model::KeyRow,
    session::Session,
    wording,
};

pub(super) const CREATE: Form = Form::new("create-key", MAKE_KEYS);
pub(super) const REVOKE: Form = Form::new("revoke-key", OWN);

#[component]
pub(super) fn Keys(keys: Vec<KeyRow>, session: Session) -> impl IntoView {
    let list = if keys.is_empty() {
        view! {
            <p class="empty">
                "No keys yet. A key lets a slicer or a script act for you without your password. "
                <a href="#new-key">"Make your first one."</a>
            </p>
        }
        .into_any()
    } else {
        let rows = keys.into_iter().map(|key| view! { <Row key session /> });
        view! { <ul class="rows">{rows.collect_view()}</ul> }.into_any()
    };
    view! { <Card id="keys" title="API keys"><RefusalOf form=REVOKE />{list}</Card> }
}

#[component]
fn Row(key: KeyRow, session: Session) -> impl IntoView {
    let said = move |lead: &'static str, at: Option<i64>, otherwise: &'static str| match at {
        Some(at) => view! { {lead} <When at session /> }.into_any(),
        None => otherwise.into_any(),
    };
    let row = (key.id, key.name.clone());
    view! {
        <li>
            <div>
                <strong>{key.name}</strong>
                {key.expired.then(|| view! { " " <Badge text="Expired" tone=Tone::Bad /> })}
                <span class="hint">{wording::scope(&key.scope)}</span>
                <span class="hint">
                    "Made " <When at=key.created_at session />
                    {said(" · used ", key.last_used_at, " · never used")}
                    {(!key.expired)
                        .then(|| said(" · expires ", key.expires_at, " · never expires"))}
                </span>
            </div>
            <details class="ask-first">
                <summary>"Revoke…"</summary>
                <Post
                    form=REVOKE
                    action=links::to("account")
                    label="Revoke for good"
                    look=Look::Danger
                    row
                >
                    <p class="hint">"Whatever uses this key stops working at once."</p>
                </Post>
            </details>
        </li>
    }
    .into_any()
}

#[component]
pub(super) fn NewKey(session: Session) -> impl IntoView {
    view! {
        <Card id="new-key" title="Make a key">
            <Post form=CREATE action=links::to("account") label="Make key" look=Look::Primary>
                <Field
                    form=CREATE
                    name="name"
                    label="Name"
                    hint="What will use it, such as “Slicer on my laptop”."
                    kind=Input::Text
                />
                <Expiry />
                <KeyAccess form=CREATE session />
                <Devices session />
            </Post>
        </Card>
    }
}

#[component]
fn Expiry() -> impl IntoView {
    let chosen = CREATE.typed("expires_days").unwrap_or_else(|| "365".into());
    let spans = [
        ("7", "In a week"),
        ("30", "In 30 days"),
        ("90", "In 90 days"),
        ("365", "In a year"),
        ("", "Never"),
    ];
    let options = spans.into_iter().map(|(days, label)| {
        view! { <option value=days selected=days == chosen>{label}</option> }
    });
    view! {
        <div class="field">
            <label for="expires">"Expires"</label>
            <select id="expires" name="expires_days">{options.collect_view()}</select>
        </div>
    }
    .into_any()
}

#[component]
fn Devices(session: Session) -> impl IntoView {
    let rules = session.rules.get_untracked();
    let names: Vec<_> = rules.document.devices().map(|(name, _)| name.to_string()).collect();
    (!names.is_empty()).then(|| {
        let devices = names.into_iter().map(|name| {
            view! { <Choice form=CREATE name="device" value=name.clone() label=name /> }
        });
        view! {
            <Fieldset legend="Where it works">
                <p class="hint">"Tick none for everywhere, including Postern itself."</p>
                {devices.collect_view()}
            </Fieldset>
        }
    })
}
