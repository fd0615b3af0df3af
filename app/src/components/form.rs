//! Forms: plain POSTs that come back with their refusal and what was typed.

use leptos::prelude::*;
use policy::Need;

use super::{Control, Glyph, Icon, Look};
use crate::{
    islands::{Island, Live},
    links,
    model::Refusal,
};

/// The refusal that this page was rendered with, as context.
#[derive(Clone, Copy)]
pub(crate) struct Refusals(StoredValue<Option<Refusal>>);

impl Refusals {
    pub(crate) fn new(refusal: Option<Refusal>) -> Self {
        Self(StoredValue::new(refusal))
    }
}

/// A form, by the value of its `form` field.
#[derive(Clone, Copy)]
pub(crate) struct Form {
    pub(crate) name: &'static str,
    need: Need,
}

impl Form {
    pub(crate) const fn new(name: &'static str, need: Need) -> Self {
        Self { name, need }
    }

    pub(crate) fn refusal(self) -> Option<Refusal> {
        use_context::<Refusals>()?.0.get_value().filter(|refusal| refusal.form == self.name)
    }

    /// What `field` held when the form was refused.
    pub(crate) fn typed(self, field: &str) -> Option<String> {
        self.refusal()?.typed.into_iter().find(|(name, _)| name == field).map(|(_, value)| value)
    }

    /// Whether this choice was ticked when the form was refused; `None` if it was not refused.
    pub(crate) fn ticked(self, field: &str, value: &str) -> Option<bool> {
        Some(self.refusal()?.typed.iter().any(|(name, typed)| name == field && typed == value))
    }
}

/// The form's element, around its fields: the refusal before them; the password and button after.
#[component]
pub(crate) fn Post(
    form: Form,
    action: String,
    /// The text of the button.
    label: &'static str,
    #[prop(optional)] look: Look,
    /// For a form that each row of a list repeats: the row's `id`, and what to call the row for
    /// someone who hears the button alone. The list shows the refusal, with [`RefusalOf`].
    #[prop(optional)]
    row: Option<(i64, String)>,
    #[prop(optional)] children: Option<Children>,
) -> impl IntoView {
    let asks = form.refusal().is_some_and(|refusal| refusal.needs_password);
    let confirmation = Island::Confirmation { form: form.name.into(), need: form.need, asks };
    let (row_id, row_name) = row.unzip();
    let id = row_id.map_or(form.name.to_string(), |row| format!("{}-{row}", form.name));
    view! {
        <form method="post" action=action>
            {match row_id {
                Some(row) => view! { <Hidden name="id" value=row.to_string() /> }.into_any(),
                None => view! { <RefusalOf form /> }.into_any(),
            }}
            {children.map(|children| children())}
            <Live island=confirmation />
            <Control id need=form.need look>
                {label}
                {row_name.map(|name| view! { <span class="unseen">{format!(" {name}")}</span> })}
            </Control>
        </form>
    }
    .into_any()
}

#[component]
pub(crate) fn Hidden(name: &'static str, #[prop(into)] value: String) -> impl IntoView {
    view! { <input type="hidden" name=name value=value /> }
}

#[component]
pub(crate) fn RefusalOf(form: Form) -> impl IntoView {
    form.refusal().map(|refusal| view! { <Refused message=refusal.message /> })
}

/// It takes the focus, which scrolls a long page to the form even without scripts.
#[component]
pub(crate) fn Refused(#[prop(into)] message: String) -> impl IntoView {
    view! {
        <p class="message refusal" role="alert" tabindex="-1" autofocus>
            <Icon glyph=Glyph::Warning />
            <span>{message}</span>
        </p>
    }
    .into_any()
}

#[component]
pub(crate) fn LogOut(id: &'static str, #[prop(optional)] look: Look) -> impl IntoView {
    view! {
        <form method="post" action=links::to("logout")>
            <Hidden name="form" value="logout" />
            <Control id need=Need::ANYONE look>"Log out"</Control>
        </form>
    }
    .into_any()
}
