//! One account, for an administrator.

use leptos::prelude::*;
use policy::Permission;

use super::access::{HandOver, MANAGE, RoleAndGroups, TheirPassword, standing};
use crate::{
    components::{Card, Control, Form, Heading, Look, Post, When},
    links,
    model::{UserPage, UserRow},
    session::Session,
};

const SET_ACCESS: Form = Form::new("set-access", MANAGE);
const RESET: Form = Form::new("reset-password", MANAGE);
const DISABLE: Form = Form::new("disable", MANAGE);
const ENABLE: Form = Form::new("enable", MANAGE);
const UNLOCK: Form = Form::new("unlock", MANAGE);
const REMOVE: Form = Form::new("remove", MANAGE);
pub(super) const FORMS: &[&str] =
    &[SET_ACCESS.name, RESET.name, DISABLE.name, ENABLE.name, UNLOCK.name, REMOVE.name];

#[component]
pub(super) fn User(page: UserPage, session: Session) -> impl IntoView {
    let UserPage { user, choices, handover } = page;
    let action = StoredValue::new(links::to_user(&user.username));
    let UserRow { username, role, groups, created_at, from_directory, .. } = user.clone();
    let (shortest, standing) = (choices.shortest_password, standing(&user));
    let is_own = session.viewer.read_untracked().username == username;
    view! {
        <Control id="back" need=Permission::AdminUsers href=links::to("users") look=Look::Name>
            "← All users"
        </Control>
        <div class="heading-row">
            <Heading title=username.clone()>
                {is_own.then_some("This is you. ")} "Added " <When at=created_at session /> "."
            </Heading>
            <div class="badges">{standing}</div>
        </div>
        {handover.map(|handover| view! { <HandOver handover /> })}
        <div class="split">
            <Card id="access" title="Access">
                <Post
                    form=SET_ACCESS
                    action=action.get_value()
                    label="Save access"
                    look=Look::Primary
                >
                    <RoleAndGroups form=SET_ACCESS choices role groups />
                </Post>
            </Card>
            <div class="stack">
                <Switches user action=action.get_value() />
                {(!from_directory).then(|| view! {
                    <Card id="reset" title="Reset the password">
                        <Post form=RESET action=action.get_value() label="Reset password">
                            <p class="hint">
                                "They are logged out, and choose their own at the next login."
                            </p>
                            <TheirPassword form=RESET label="Temporary password" shortest />
                        </Post>
                    </Card>
                })}
                {from_directory.then(|| view! {
                    <Card id="directory" title="From the LDAP directory">
                        <p class="hint">
                            "Their password is kept there. To keep them out, disable this account: if you remove it, their next login makes a new one."
                        </p>
                    </Card>
                })}
                <Remove username action=action.get_value() />
            </div>
        </div>
    }
}

#[component]
fn Switches(user: UserRow, action: String) -> impl IntoView {
    let switches = [
        (UNLOCK, user.locked, "Unlock", "Too many wrong passwords have locked this account out."),
        (
            ENABLE,
            user.disabled,
            "Enable",
            "This account is disabled: it cannot log in or use its keys.",
        ),
        (
            DISABLE,
            !user.disabled,
            "Disable",
            "Disabling stops logins and keys until you enable it again.",
        ),
    ];
    // A refused form stays, even if someone else has changed the account meanwhile.
    let forms = (switches.into_iter())
        .filter(|(form, applies, ..)| *applies || form.refusal().is_some())
        .map(move |(form, _, label, about)| {
            view! { <Post form action=action.clone() label><p class="hint">{about}</p></Post> }
        });
    view! { <Card id="standing" title="Logging in">{forms.collect_view()}</Card> }
}

#[component]
fn Remove(username: String, action: String) -> impl IntoView {
    view! {
        <details class="card ask-first" open=REMOVE.refusal().is_some()>
            <summary>"Remove this account…"</summary>
            <Post form=REMOVE action label="Remove for good" look=Look::Danger>
                <p>
                    "Remove " <strong>{username}</strong>
                    ", with their keys and the rules that name them? This cannot be undone."
                </p>
            </Post>
        </details>
    }
    .into_any()
}
