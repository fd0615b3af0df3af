//! Sessions and keys: a person's own, one account's, and everyone's.

mod keys;
mod new_key;
mod sessions;

pub(super) use keys::{Keys, key_rows};
use leptos::prelude::*;
pub(super) use new_key::{NewKey, ShownOnce};
use policy::Permission;
pub(super) use sessions::{Sessions, session_rows};

use super::access::MANAGE;
use crate::{
    components::{Control, Form, Look},
    links,
    session::Session,
};

pub(super) const END: Form = Form::new("end-session", MANAGE);
pub(super) const REVOKE: Form = Form::new("revoke-key", MANAGE);
pub(super) const FORMS: &[&str] = &[END.name, REVOKE.name];

/// Whose they are, which decides what a row says of its owner.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Whose {
    Own,
    OneAccount,
    Everyone,
}

/// What the rows of one list share.
#[derive(Clone)]
pub(super) struct List {
    pub(super) whose: Whose,
    /// The form that ends or revokes one.
    pub(super) form: Form,
    pub(super) action: String,
    pub(super) session: Session,
}

impl List {
    /// The row's title, after a link to its owner where the list has many.
    fn head(&self, id: i64, owner: &str, title: AnyView) -> AnyView {
        if self.whose != Whose::Everyone {
            return view! { <strong>{title}</strong> }.into_any();
        }
        let (href, owner) = (links::to_user(owner), owner.to_owned());
        view! {
            <div class="owned">
                <Control id=format!("owner-{id}") need=Permission::AdminUsers href look=Look::Name>
                    {owner}
                </Control>
                <span>{title}</span>
            </div>
        }
        .into_any()
    }

    /// What to call a row for someone who hears its button alone.
    fn spoken(&self, what: String, owner: &str) -> String {
        if self.whose == Whose::Everyone { format!("{what} ({owner})") } else { what }
    }
}
