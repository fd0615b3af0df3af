//! What the list of users and the page of one user share.

use leptos::prelude::*;
use policy::{Need, Permission};

use crate::{
    components::{
        Badge, Choice, Field, Fieldset, Form, Input, ManyChoices, Pick, Qr, Secret, Select, Tone,
        When, options,
    },
    links,
    model::{Choices, Handover, InvitationLink, UserRow},
    session::Session,
    wording,
};

/// What changing an account needs.
pub(super) const MANAGE: Need = Need::of(&[Permission::AdminUsers]).fresh();

/// The fields `role` and `group`, starting from those given.
#[component]
pub(super) fn RoleAndGroups(
    form: Form,
    choices: Choices,
    #[prop(into)] role: String,
    #[prop(optional)] groups: Vec<String>,
) -> impl IntoView {
    let roles = choices.roles.into_iter().map(move |(name, held)| {
        let (hint, ticked) = (wording::role(&name, held), name == role);
        view! {
            <Choice form name="role" pick=Pick::One value=name.clone() label=name hint ticked />
        }
    });
    let has_groups = !choices.groups.is_empty();
    view! {
        <Fieldset legend="Role">{roles.collect_view()}</Fieldset>
        {has_groups.then(|| view! {
            <Fieldset legend="Groups">
                <ManyChoices form name="group" names=choices.groups chosen=groups />
            </Fieldset>
        })}
        <p class="hint">
            "Groups, further roles and rules for single devices are made under "
            <a href=links::to("policy")>"Policy"</a> "."
        </p>
    }
    .into_any()
}

/// The fields `password` and `must_change`, for someone else's account.
#[component]
pub(super) fn TheirPassword(form: Form, label: &'static str, shortest: usize) -> impl IntoView {
    let hint =
        format!("Leave it empty and Postern makes one up, or type at least {shortest} characters.");
    view! {
        <Field form name="password" label hint kind=Input::NewPassword(shortest) optional=true />
        <Choice form name="must_change" label="Must change it at the next login" ticked=true />
    }
}

/// The field `last_day`.
#[component]
pub(super) fn LastDay(form: Form, #[prop(optional)] value: String) -> impl IntoView {
    let hint = "The account stops working after it. Leave it empty for no end.";
    view! { <Field form name="last_day" label="Last day" hint kind=Input::Date value optional=true /> }
}

/// The field `link_life`.
#[component]
pub(super) fn LinkLife(form: Form) -> impl IntoView {
    let lives =
        options(&[("1h", "An hour"), ("1d", "A day"), ("7d", "A week"), ("30d", "30 days")]);
    view! { <Select form name="link_life" label="A link lasts" options=lives value="7d" /> }
}

#[component]
pub(super) fn HandOver(handover: Handover, session: Session) -> impl IntoView {
    match handover {
        Handover::Password { username, password } => view! {
            <Secret title=format!("Password for {username}") secret=password>
                "Pass it on now: it is not shown again."
            </Secret>
        }
        .into_any(),
        Handover::Link(InvitationLink { username, url, expires_at }) => view! {
            <Secret title=format!("Link for {username}") secret=url.clone()>
                "Pass it on now, or let them scan it: it is not shown again. It works once, and expires "
                <When at=expires_at session /> "."
                <Qr text=url label="QR code of the link" />
            </Secret>
        }
        .into_any(),
    }
}

/// Whatever is unusual about an account.
pub(super) fn standing(user: &UserRow) -> AnyView {
    let lacks_password = !user.has_password && !user.from_directory;
    let marks = [
        (user.expired, "Expired", Tone::Bad),
        (lacks_password && user.link_expires_at.is_some(), "Invited", Tone::Caution),
        (lacks_password && user.link_expires_at.is_none(), "No password", Tone::Plain),
        (user.has_second_factor, "Second factor", Tone::Good),
        (user.disabled, "Disabled", Tone::Bad),
        (user.locked, "Locked out", Tone::Bad),
        (user.must_change_password, "Must change password", Tone::Caution),
        (user.from_directory, "LDAP", Tone::Plain),
    ];
    (marks.into_iter().filter(|(applies, ..)| *applies))
        .map(|(_, text, tone)| view! { <Badge text tone /> })
        .collect_view()
        .into_any()
}
