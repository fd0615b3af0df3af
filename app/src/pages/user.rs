//! One account, for an administrator.

use leptos::prelude::*;
use policy::Permission;

use super::{
    access::{HandOver, LastDay, MANAGE, RoleAndGroups, standing},
    credentials::{END, List, NewKey, REVOKE, ShownOnce, Whose, key_rows, session_rows},
    lockouts::Reasons,
    ways_in::{self, WaysIn},
};
use crate::{
    components::{AskFirst, Card, Control, Form, Heading, Look, Post, RefusalOf, When},
    links,
    model::{Choices, Holdings, LockoutRow, UserPage, UserRow},
    session::Session,
};

const SET_ACCESS: Form = Form::new("set-access", MANAGE);
const DISABLE: Form = Form::new("disable", MANAGE);
const ENABLE: Form = Form::new("enable", MANAGE);
const UNLOCK: Form = Form::new("unlock", MANAGE);
const SET_LAST_DAY: Form = Form::new("set-last-day", MANAGE);
const REMOVE: Form = Form::new("remove", MANAGE);
const END_ALL: Form = Form::new("end-sessions", MANAGE);
const CREATE_KEY: Form = Form::new("create-key", MANAGE.in_a_session());
const FORMS: &[&str] = &[
    SET_ACCESS.name,
    ways_in::RESET.name,
    ways_in::MAKE_LINK.name,
    ways_in::CANCEL_LINK.name,
    ways_in::REMOVE_FACTOR.name,
    SET_LAST_DAY.name,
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
    let UserPage { user, lockouts, version, choices, holdings, handover, new_key } = page;
    let UserRow { username, created_at, .. } = user.clone();
    let (standing, is_own) =
        (standing(&user), session.viewer.read_untracked().username == username);
    let new_key =
        new_key.map(|secret| view! { <ShownOnce title=format!("Key for {username}") secret /> });
    let body = match holdings {
        Some(holdings) => {
            view! { <Managed user lockouts version choices holdings session /> }.into_any()
        }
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
        {handover.map(|handover| view! { <HandOver handover session /> })}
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
    lockouts: Vec<LockoutRow>,
    version: String,
    choices: Choices,
    holdings: Holdings,
    session: Session,
) -> impl IntoView {
    let action = StoredValue::new(links::to_user(&user.username));
    let UserRow { username, role, groups, .. } = user.clone();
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
                <Switches user=user.clone() lockouts action=action.get_value() session />
                <WaysIn user shortest session />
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
fn Switches(
    user: UserRow,
    lockouts: Vec<LockoutRow>,
    action: String,
    session: Session,
) -> impl IntoView {
    // A refused form stays, even if someone else has changed the account meanwhile.
    let applies = |form: Form, applies: bool| applies || form.refusal().is_some();
    let is_held = user.locked || !lockouts.is_empty();
    let unlock = applies(UNLOCK, is_held).then(|| {
        let action = action.clone();
        view! {
            <Post form=UNLOCK action label="Unlock"><Reasons lockouts session /></Post>
        }
    });
    let enable = applies(ENABLE, user.disabled).then(|| {
        let action = action.clone();
        view! {
            <Post form=ENABLE action label="Enable">
                <p class="hint">"This account is disabled: it cannot log in or use its keys."</p>
            </Post>
        }
    });
    let summary =
        user.last_day.as_ref().map_or("Set a last day".into(), |day| format!("Last day: {day}"));
    let (value, to) = (user.last_day.unwrap_or_default(), action.clone());
    let last_day = view! {
        <details class="more" open=user.expired || SET_LAST_DAY.refusal().is_some()>
            <summary>{summary}</summary>
            <Post form=SET_LAST_DAY action=to label="Save the date"><LastDay form=SET_LAST_DAY value /></Post>
        </details>
    };
    let disable = applies(DISABLE, !user.disabled).then(|| {
        view! {
            <AskFirst form=DISABLE action offer="Disable this account…" label="Disable">
                <p class="hint">
                    "They are logged out everywhere, and their password and keys stop working until you enable it again."
                </p>
            </AskFirst>
        }
    });
    let all_well = match () {
        () if user.expired => {
            Some("This account has expired. A later date, or none, brings it back.")
        }
        () if user.disabled || is_held => None,
        () if user.has_password || user.from_directory => Some("This account can log in."),
        () => Some("This account has no password yet, so only its keys work."),
    };
    let all_well = all_well.map(|text| view! { <p class="hint">{text}</p> });
    view! { <Card id="standing" title="Logging in">{all_well}{unlock}{enable}{last_day}{disable}</Card> }
        .into_any()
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
