//! What the list of users and the page of one user share.

use leptos::prelude::*;
use policy::{Need, Permission};

use crate::{
    components::{Badge, Choice, Field, Fieldset, Form, Input, Pick, Secret, Tone},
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
    let groups = choices.groups.into_iter().map(move |name| {
        let ticked = groups.contains(&name);
        view! { <Choice form name="group" value=name.clone() label=name ticked /> }
    });
    view! {
        <Fieldset legend="Role">{roles.collect_view()}</Fieldset>
        {has_groups.then(|| view! { <Fieldset legend="Groups">{groups.collect_view()}</Fieldset> })}
    }
    .into_any()
}

/// The field `password`, for someone else's account.
#[component]
pub(super) fn TheirPassword(form: Form, label: &'static str, shortest: usize) -> impl IntoView {
    let hint =
        format!("Leave it empty and Postern makes one up, or type at least {shortest} characters.");
    view! {
        <Field form name="password" label hint kind=Input::NewPassword(shortest) optional=true />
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
