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

    /// Its refusal, unless that is of another row of a list.
    pub(super) fn refusal_at(self, row: Option<i64>) -> Option<Refusal> {
        self.refusal().filter(|_| row.is_none_or(|row| self.typed("id") == Some(row.to_string())))
    }

    /// Each value that `field` had when the form was refused; `None` if it was not refused.
    pub(super) fn all_typed(self, field: &str) -> Option<Vec<String>> {
        let typed = self.refusal()?.typed.into_iter().filter(|(name, _)| name == field);
        Some(typed.map(|(_, value)| value).collect())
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
    /// Of what the form edits. The server refuses it if someone else has saved since.
    #[prop(optional)]
    version: Option<String>,
    /// It is sent in the form that can carry files.
    #[prop(optional)]
    files: bool,
    #[prop(optional)] children: Option<Children>,
) -> impl IntoView {
    let (row_id, row_name) = row.unzip();
    let id = row_id.map_or(form.name.to_string(), |row| format!("{}-{row}", form.name));
    let refusal = form.refusal_at(row_id);
    let asks = refusal.as_ref().is_some_and(|refusal| refusal.needs_password);
    let confirmation =
        Island::Confirmation { id: id.clone(), form: form.name.into(), need: form.need, asks };
    // What was typed still dates from the version that it was typed over.
    let version = version.map(|current| form.typed("version").unwrap_or(current));
    let is_outdated = refusal.is_some_and(|refusal| refusal.is_outdated);
    let label = if is_outdated { "Save mine anyway" } else { label };
    let way_out = is_outdated.then(|| {
        view! {
            <p>
                "The form still has what you typed. Save it over theirs, or "
                <a href=action.clone()>"start again from theirs"</a> "."
            </p>
        }
    });
    view! {
        <form method="post" action=action enctype=files.then_some("multipart/form-data")>
            {match row_id {
                Some(row) => view! { <Hidden name="id" value=row.to_string() /> }.into_any(),
                None => view! { <RefusalOf form /> }.into_any(),
            }}
            {way_out}
            {version.map(|value| view! { <Hidden name="version" value /> })}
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
