//! One's own password, sessions and keys.

use leptos::prelude::*;
use policy::Need;

use super::credentials::{List, NewKey, ShownOnce, Whose, key_rows, session_rows};
use crate::{
    components::{AskFirst, Card, Control, Form, Heading, Post, RefusalOf},
    links,
    model::{AccountPage, KeyRow, SessionRow, UserRow},
    session::Session,
};

const OWN: Need = Need::LOGIN.in_a_session();
pub(super) const MAKE_KEYS: Need = OWN.fresh();
const END: Form = Form::new("end-session", OWN);
const END_OTHERS: Form = Form::new("end-other-sessions", OWN);
const CREATE: Form = Form::new("create-key", MAKE_KEYS);
const KEEP: Form = Form::new("keep-key", MAKE_KEYS);
const REVOKE: Form = Form::new("revoke-key", OWN);
pub(super) const FORMS: &[&str] = &[END.name, END_OTHERS.name, CREATE.name, REVOKE.name];

#[component]
pub(super) fn Account(page: AccountPage, session: Session) -> impl IntoView {
    let AccountPage { user, sessions, keys, new_key } = page;
    let UserRow { groups, has_second_factor, last_day, .. } = user;
    let groups = (!groups.is_empty()).then(|| format!(", in {}", groups.join(", ")));
    let from_directory = session.viewer.read_untracked().from_directory;
    view! {
        <div class="heading-row">
            <Heading title="My account">
                "You are " <strong>{session.viewer.read_untracked().username.clone()}</strong>
                ", with the role " <strong>{session.viewer.read_untracked().role.clone()}</strong>
                {groups} "."
                {last_day.map(|day| format!(" Your account works until the end of {day}."))}
                {from_directory.then_some(" Your password is kept in the LDAP directory. Change it there.")}
            </Heading>
            {(!from_directory).then(|| view! {
                <Control id="to-password" need=Need::IDENTITY href=links::to("password")>
                    "Change password"
                </Control>
            })}
        </div>
        {new_key.map(|secret| view! { <ShownOnce title="Your new key".into() secret /> })}
        <div class="split">
            <div class="stack"><Sessions sessions session /><Keys keys session /></div>
            <div class="stack">
                <Card id="new-key" title="Make a key">
                    <NewKey form=CREATE action=links::to("account") session />
                </Card>
                <Elsewhere has_second_factor />
            </div>
        </div>
    }
}

#[component]
fn Elsewhere(has_second_factor: bool) -> impl IntoView {
    let (about, label) = match has_second_factor {
        true => {
            ("It is on: logging in takes a code from your phone.", "Recovery codes and removal")
        }
        false => {
            ("With one, your password is of no use to anyone without your phone.", "Set one up")
        }
    };
    view! {
        <Card id="second-factor" title="Second factor">
            <p class="hint">{about}</p>
            <Control id="to-factor" need=OWN href=links::to("second-factor")>{label}</Control>
        </Card>
        <Card id="shares" title="Share links">
            <p class="hint">"They let someone with no account watch one device."</p>
            <Control id="to-shares" need=OWN href=links::to("shares")>"Your share links"</Control>
        </Card>
    }
    .into_any()
}

fn own(form: Form, session: Session) -> List {
    List { whose: Whose::Own, form, action: links::to("account"), session }
}

#[component]
fn Sessions(mut sessions: Vec<SessionRow>, session: Session) -> impl IntoView {
    let has_others = sessions.iter().any(|row| !row.current) || END_OTHERS.refusal().is_some();
    sessions.sort_by_key(|row| !row.current);
    view! {
        <Card id="sessions" title="Where you are logged in">
            <RefusalOf form=END />
            <ul class="rows">{session_rows(sessions, &own(END, session))}</ul>
            {has_others.then(|| view! {
                <AskFirst
                    form=END_OTHERS
                    action=links::to("account")
                    offer="Log out everywhere else…"
                    label="End all other sessions"
                >
                    <p class="hint">"Only this one stays. Your keys keep working."</p>
                </AskFirst>
            })}
        </Card>
    }
}

#[component]
fn Keys(keys: Vec<KeyRow>, session: Session) -> impl IntoView {
    let offers: Vec<_> =
        keys.iter().filter(|key| key.ends_with_session).map(offer_to_keep).collect();
    let list = if keys.is_empty() {
        view! {
            <p class="empty">
                "No keys yet. A key lets a slicer or a script act for you without your password. "
                <a href="#new-key">"Make your first one."</a>
            </p>
        }
        .into_any()
    } else {
        view! { <ul class="rows">{key_rows(keys, &own(REVOKE, session))}</ul> }.into_any()
    };
    view! { <Card id="keys" title="API keys"><RefusalOf form=REVOKE /><RefusalOf form=KEEP />{list}{offers}</Card> }
}

fn offer_to_keep(key: &KeyRow) -> AnyView {
    let place = key.scope.devices.as_ref().map(|devices| format!(" for {}", devices.join(", ")));
    let name = format!("{}{}", key.name, place.unwrap_or_default());
    let row = (key.id, name.clone());
    view! {
        <Post form=KEEP action=links::to("account") label="Keep this key" row>
            <p class="hint">
                "The " {name} " stops working when you log out of the printer’s page. "
                "If you copied it into a slicer or an app, keep it."
            </p>
        </Post>
    }
    .into_any()
}
