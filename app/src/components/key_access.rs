//! Choosing what a key may do.

use leptos::prelude::*;
use policy::{Permission, Permissions};

use super::{Choice, Fieldset, Form, Pick};
use crate::{session::Session, wording};

#[component]
pub(crate) fn KeyAccess(
    form: Form,
    session: Session,
    /// What is ticked at first, if not everything.
    #[prop(optional_no_strip)]
    limit: Option<Permissions>,
    /// The key is for someone else.
    #[prop(optional)]
    theirs: bool,
) -> impl IntoView {
    // A rule may give any device permission at another hour, so all of those are on offer.
    let is_offered = move |each: &Permission| {
        Permissions::DEVICE.contains(*each)
            || !untrack(|| session.decide((*each).into(), None)).is_denied()
    };
    let permissions = Permissions::ALL.iter().filter(is_offered).map(move |each| {
        view! {
            <Choice
                form
                name="permission"
                value=each.name()
                label=wording::permission(each)
                ticked=limit.is_some_and(|limit| limit.contains(each))
            />
        }
    });
    view! {
        <Fieldset legend="What it may do">
            <Choice
                form
                name="access"
                value="all"
                label=if theirs { "Everything they may do" } else { "Everything I may do" }
                pick=Pick::One
                ticked=limit.is_none()
            />
            <Choice
                form
                name="access"
                value="some"
                label="Only some of that"
                pick=Pick::One
                ticked=limit.is_some()
            />
            <div class="only-some">{permissions.collect_view()}</div>
        </Fieldset>
    }
}
