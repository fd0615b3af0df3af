//! What the list of users and the page of one user share.

use leptos::prelude::*;
use policy::{Need, Permission};

use crate::{
    components::{Badge, Choice, Field, Fieldset, Form, Input, ManyChoices, Pick, Secret, Tone},
    links,
    model::{Choices, Handover, UserRow},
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

#[component]
pub(super) fn HandOver(handover: Handover) -> impl IntoView {
    view! {
        <Secret title=format!("Password for {}", handover.username) secret=handover.password>
            "Pass it on now: it is not shown again."
        </Secret>
    }
}

/// Whatever is unusual about an account.
pub(super) fn standing(user: &UserRow) -> AnyView {
    let marks = [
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
