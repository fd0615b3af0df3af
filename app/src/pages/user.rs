//! One account, for an administrator.

use leptos::prelude::*;
use policy::Permission;

use super::{
    access::{HandOver, MANAGE, RoleAndGroups, TheirPassword, standing},
    credentials::{END, List, NewKey, REVOKE, ShownOnce, Whose, key_rows, session_rows},
};
use crate::{
    components::{AskFirst, Card, Control, Form, Heading, Look, Post, RefusalOf, When},
    links,
    model::{Choices, Holdings, UserPage, UserRow},
    session::Session,
};

const SET_ACCESS: Form = Form::new("set-access", MANAGE);
const RESET: Form = Form::new("reset-password", MANAGE);
const DISABLE: Form = Form::new("disable", MANAGE);
const ENABLE: Form = Form::new("enable", MANAGE);
const UNLOCK: Form = Form::new("unlock", MANAGE);
const REMOVE: Form = Form::new("remove", MANAGE);
const END_ALL: Form = Form::new("end-sessions", MANAGE);
const CREATE_KEY: Form = Form::new("create-key", MANAGE.in_a_session());
const FORMS: &[&str] = &[
    SET_ACCESS.name,
    RESET.name,
    DISABLE.name,
    ENABLE.name,
    UNLOCK.name,
    REMOVE.name,
    END.name,
    END_ALL.name,
    REVOKE.name,
    CREATE_KEY.name,
];

/// An account that the viewer may not manage is shown without any.
pub(super) fn forms(page: &UserPage) -> &'static [&'static str] {
    if page.holdings.is_some() { FORMS } else { &[] }
}

#[component]
pub(super) fn User(page: UserPage, session: Session) -> impl IntoView {
    let UserPage { user, version, choices, holdings, handover, new_key } = page;
    let UserRow { username, created_at, .. } = user.clone();
    let (standing, is_own) =
        (standing(&user), session.viewer.read_untracked().username == username);
    let new_key =
        new_key.map(|secret| view! { <ShownOnce title=format!("Key for {username}") secret /> });
    let body = match holdings {
        Some(holdings) => view! { <Managed user version choices holdings session /> }.into_any(),
        None => view! { <OutOfReach user /> }.into_any(),
    };
    view! {
        <Control id="back" need=Permission::AdminUsers href=links::to("users") look=Look::Name>
            "← All users"
        </Control>
        <div class="heading-row">
            <Heading title=username>
                {is_own.then_some("This is you. ")} "Added " <When at=created_at session /> "."
            </Heading>
            <div class="badges">{standing}</div>
        </div>
        {handover.map(|handover| view! { <HandOver handover /> })}
        {new_key}
        {body}
    }
}

#[component]
fn OutOfReach(user: UserRow) -> impl IntoView {
    let groups = (!user.groups.is_empty()).then(|| format!(", in {}", user.groups.join(", ")));
    view! {
        <Card id="access" title="Access">
            <p>"The role " <strong>{user.role}</strong> {groups} "."</p>
            <p class="aside">
                "This account holds rights that you do not, so you cannot change it, or see its \
                sessions and keys. Ask an administrator who holds them."
            </p>
        </Card>
        <History username=user.username />
    }
}

#[component]
fn Managed(
    user: UserRow,
    version: String,
    choices: Choices,
    holdings: Holdings,
    session: Session,
) -> impl IntoView {
    let action = StoredValue::new(links::to_user(&user.username));
    let UserRow { username, role, groups, from_directory, .. } = user.clone();
    let is_own = session.viewer.read_untracked().username == username;
    let shortest = choices.shortest_password;
    view! {
        <div class="split">
            <div class="stack">
                <Card id="access" title="Access">
                    <Post
                        form=SET_ACCESS
                        action=action.get_value()
                        label="Save access"
                        look=Look::Primary
                        version
                    >
                        <RoleAndGroups form=SET_ACCESS choices role groups />
                    </Post>
                </Card>
                <Held holdings username=username.clone() session />
            </div>
            <div class="stack">
                <Switches user action=action.get_value() />
                <Password from_directory is_own shortest action=action.get_value() />
                <History username=username.clone() />
                <AskFirst
                    form=REMOVE
                    action=action.get_value()
                    offer="Remove this account…"
                    label="Remove for good"
                    card=true
                >
                    <p>
                        "Remove " <strong>{username}</strong>
                        ", with their keys and the rules that name them? This cannot be undone."
                    </p>
                </AskFirst>
            </div>
        </div>
    }
}

#[component]
fn History(username: String) -> impl IntoView {
    let href = links::with_query(&links::to("audit"), &[("user", &username)]);
    view! {
        <Card id="history" title="History">
            <Control id="to-audit" need=Permission::AdminAudit href>"Show in the audit log"</Control>
        </Card>
    }
    .into_any()
}

#[component]
fn Password(from_directory: bool, is_own: bool, shortest: usize, action: String) -> impl IntoView {
    if from_directory {
        return view! {
            <Card id="directory" title="From the LDAP directory">
                <RefusalOf form=RESET />
                <p class="hint">
                    "Their password is kept there. To keep them out, disable this account: if you remove it, their next login makes a new one."
                </p>
            </Card>
        }
        .into_any();
    }
    if is_own {
        return view! {
            <Card id="reset" title="Password">
                <RefusalOf form=RESET />
                <p><a href=links::to("password")>"Change your own password"</a></p>
            </Card>
        }
        .into_any();
    }
    view! {
        <Card id="reset" title="Password">
            <p class="hint">"If they have forgotten it, give them a new one."</p>
            <AskFirst form=RESET action offer="Reset the password…" label="Reset password">
                <p class="hint">"Their present password stops working, and they are logged out."</p>
                <TheirPassword form=RESET label="New password" shortest />
            </AskFirst>
        </Card>
    }
    .into_any()
}

#[component]
fn Switches(user: UserRow, action: String) -> impl IntoView {
    // A refused form stays, even if someone else has changed the account meanwhile.
    let applies = |form: Form, applies: bool| applies || form.refusal().is_some();
    let switches = [
        (UNLOCK, user.locked, "Unlock", "Too many wrong passwords have locked this account out."),
        (
            ENABLE,
            user.disabled,
            "Enable",
            "This account is disabled: it cannot log in or use its keys.",
        ),
    ];
    let forms = (switches.into_iter().filter(|(form, is_so, ..)| applies(*form, *is_so)))
        .map(|(form, _, label, about)| {
            view! { <Post form action=action.clone() label><p class="hint">{about}</p></Post> }
        })
        .collect_view();
    let disable = applies(DISABLE, !user.disabled).then(|| {
        view! {
            <AskFirst form=DISABLE action offer="Disable this account…" label="Disable">
                <p class="hint">
                    "They are logged out everywhere, and their password and keys stop working until you enable it again."
                </p>
            </AskFirst>
        }
    });
    let all_well = (!user.disabled && !user.locked)
        .then(|| view! { <p class="hint">"This account can log in."</p> });
    view! { <Card id="standing" title="Logging in">{all_well}{forms}{disable}</Card> }.into_any()
}

#[component]
fn Held(holdings: Holdings, username: String, session: Session) -> impl IntoView {
    let Holdings { sessions, all_sessions, keys, all_keys } = holdings;
    let action = StoredValue::new(links::to_user(&username));
    let list = |form| List { whose: Whose::OneAccount, form, action: action.get_value(), session };
    let some = |rows: Vec<AnyView>, total: usize, path: &str, empty: &'static str| {
        let href = links::with_query(&links::to(path), &[("user", &username)]);
        let more = (total > rows.len())
            .then(|| view! { <p><a href=href>{format!("Show all {total} {path}")}</a></p> });
        match total {
            0 => view! { <p class="empty">{empty}</p> }.into_any(),
            _ => view! { <ul class="rows">{rows}</ul>{more} }.into_any(),
        }
    };
    let can_end_all = all_sessions > 1 || END_ALL.refusal().is_some();
    let sessions = session_rows(sessions, &list(END));
    let sessions = some(sessions, all_sessions, "sessions", "Not logged in anywhere.");
    let no_keys = "No keys. They can make their own under Account, or you can below.";
    let keys = some(key_rows(keys, &list(REVOKE)), all_keys, "keys", no_keys);
    view! {
        <Card id="sessions" title="Sessions">
            <RefusalOf form=END />
            {sessions}
            {can_end_all.then(|| view! {
                <AskFirst
                    form=END_ALL
                    action=action.get_value()
                    offer="Log out everywhere…"
                    label="End all sessions"
                >
                    <p class="hint">"Their password and keys keep working."</p>
                </AskFirst>
            })}
        </Card>
        <Card id="keys" title="Keys">
            <RefusalOf form=REVOKE />
            {keys}
            <details class="more" open=CREATE_KEY.refusal().is_some()>
                <summary>"Make a key for this account"</summary>
                <NewKey form=CREATE_KEY action=action.get_value() session theirs=true />
            </details>
        </Card>
    }
    .into_any()
}
