//! One's own password, sessions and keys.

mod keys;
mod sessions;

use leptos::prelude::*;
use policy::Need;

use crate::{
    components::{Control, Heading, Secret},
    links,
    model::AccountPage,
    session::Session,
};

const OWN: Need = Need::LOGIN.in_a_session();
pub(super) const MAKE_KEYS: Need = OWN.fresh();
pub(super) const FORMS: &[&str] =
    &[sessions::END.name, sessions::END_OTHERS.name, keys::CREATE.name, keys::REVOKE.name];

#[component]
pub(super) fn Account(page: AccountPage, session: Session) -> impl IntoView {
    let AccountPage { groups, sessions, keys, new_key } = page;
    let groups = (!groups.is_empty()).then(|| format!(", in {}", groups.join(", ")));
    let from_directory = session.viewer.read_untracked().from_directory;
    view! {
        <div class="heading-row">
            <Heading title="My account">
                "You are " <strong>{session.viewer.read_untracked().username.clone()}</strong>
                ", with the role " <strong>{session.viewer.read_untracked().role.clone()}</strong>
                {groups} "."
                {from_directory.then_some(" Your password is kept in the LDAP directory. Change it there.")}
            </Heading>
            {(!from_directory).then(|| view! {
                <Control id="to-password" need=Need::IDENTITY href=links::to("password")>
                    "Change password"
                </Control>
            })}
        </div>
        {new_key.map(|secret| view! {
            <Secret title="Your new key" secret>
                "Copy it now: it is not shown again. Paste it where an app asks for an API key, \
                or send it in the header "
                <code>"X-Api-Key"</code> "."
            </Secret>
        })}
        <div class="split">
            <div class="stack">
                <sessions::Sessions sessions session />
                <keys::Keys keys session />
            </div>
            <keys::NewKey session />
        </div>
    }
}
