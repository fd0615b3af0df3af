//! Making and revoking share links.

use leptos::prelude::*;
use policy::Need;

use super::{access::MANAGE, account::MAKE_KEYS};
use crate::{
    components::{
        AskFirst, Card, Copyable, Field, Form, Heading, Input, Look, Post, Qr, RefusalOf, Select,
        When, options,
    },
    islands::{Island, Live},
    links,
    model::{ShareRow, SharedPage, SharesPage},
    session::Session,
};

const CREATE: Form = Form::new("share", MAKE_KEYS);
const REVOKE: Form = Form::new("revoke", Need::LOGIN.in_a_session());
const REVOKE_THEIRS: Form = Form::new("revoke-theirs", MANAGE);

pub(super) fn forms(page: &SharesPage) -> &'static [&'static str] {
    match (page.devices.is_empty(), page.others.is_empty()) {
        (false, false) => &[CREATE.name, REVOKE.name, REVOKE_THEIRS.name],
        (false, true) => &[CREATE.name, REVOKE.name],
        (true, false) => &[REVOKE.name, REVOKE_THEIRS.name],
        (true, true) => &[REVOKE.name],
    }
}

#[component]
pub(super) fn Shares(page: SharesPage, session: Session) -> impl IntoView {
    let SharesPage { own, others, devices, chosen, is_new } = page;
    let none =
        own.is_empty().then(|| view! { <p class="empty">"You are not sharing anything."</p> });
    let own = (own.into_iter().enumerate())
        .map(|(place, share)| row(share, REVOKE, is_new && place == 0, session))
        .collect_view();
    let others = (!others.is_empty()).then(|| {
        let rows =
            others.into_iter().map(|it| row(it, REVOKE_THEIRS, false, session)).collect_view();
        view! {
            <Card id="others" title="Other people’s links">
                <RefusalOf form=REVOKE_THEIRS />
                <ul class="rows">{rows}</ul>
            </Card>
        }
    });
    view! {
        <Heading title="Share links">
            "Whoever has a link can watch one device’s camera and status, with no account, and can do nothing else."
        </Heading>
        <div class="split">
            <div class="stack">
                <Card id="own" title="Your links">
                    <RefusalOf form=REVOKE />
                    {none}
                    <ul class="rows">{own}</ul>
                </Card>
                {others}
            </div>
            <Card id="new-share" title="Make a link"><NewShare devices chosen /></Card>
        </div>
    }
}

/// What the holder of a link sees.
#[component]
pub(super) fn Shared(page: SharedPage) -> impl IntoView {
    view! {
        <Heading title="Shared with you">"A live view from the workshop."</Heading>
        <Live island=Island::Shared(page) />
        <noscript><p class="footnote">"Reload the page to see how things stand now."</p></noscript>
    }
}

#[component]
fn NewShare(devices: Vec<String>, chosen: String) -> impl IntoView {
    if devices.is_empty() {
        return view! { <p class="empty">"There is no device that you may watch just now."</p> }
            .into_any();
    }
    let devices = devices.into_iter().map(|name| (name.clone(), name)).collect();
    let lives = options(&[
        ("1h", "In an hour"),
        ("8h", "In 8 hours"),
        ("1d", "In a day"),
        ("7d", "In a week"),
        ("30d", "In 30 days"),
        ("365d", "In a year"),
    ]);
    view! {
        <Post form=CREATE action=links::to("shares") label="Make link" look=Look::Primary>
            <Select form=CREATE name="device" label="Device" options=devices value=chosen />
            <Field
                form=CREATE
                name="name"
                label="Who it is for"
                hint="A reminder for you. They do not see it."
                kind=Input::Text
                optional=true
            />
            <Select form=CREATE name="expires_in" label="Expires" options=lives value="1d" />
        </Post>
    }
    .into_any()
}

fn row(share: ShareRow, form: Form, is_open: bool, session: Session) -> AnyView {
    let ShareRow { id, username, name, device, last_used_at, expires_at, url, .. } = share;
    let whose = url.is_none().then(|| format!("By {username} · "));
    let used = match last_used_at {
        Some(at) => view! { "opened " <When at session /> }.into_any(),
        None => "never opened".into_any(),
    };
    let title = if name == device { device } else { format!("{device}, for {name}") };
    let (row, label) = (Some((id, title.clone())), format!("QR code of the link to {title}"));
    let link = url.map(|url| {
        view! {
            <details class="more whole-row" open=is_open>
                <summary>"Link and QR code"</summary>
                <div class="stack"><Qr text=url.clone() label /><Copyable text=url /></div>
            </details>
        }
    });
    view! {
        <li>
            <div>
                <strong><bdi>{title}</bdi></strong>
                <span class="hint">{whose} "Expires " <When at=expires_at session /> " · " {used}</span>
            </div>
            <AskFirst form action=links::to("shares") offer="Revoke…" label="Revoke for good" row>
                <p class="hint">"Whoever is watching loses the picture at once."</p>
            </AskFirst>
            {link}
        </li>
    }
    .into_any()
}
