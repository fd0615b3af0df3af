//! What the workbench's views share.

use std::sync::Arc;

use leptos::prelude::*;
use policy::{Moment, Problems};

use super::FORMS;
use crate::{
    components::Form,
    draft::{Draft, Pairs},
    model::{PolicyPage, Refusal},
    session::Session,
};

/// Where the policy in force lives.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Home {
    Server,
    /// In this page alone.
    #[cfg(feature = "hydrate")]
    Playground,
}

#[derive(Clone, Copy)]
pub(crate) struct Bench {
    pub(crate) session: Session,
    pub(crate) home: Home,
    pub(crate) page: StoredValue<PolicyPage>,
    pub(crate) draft: RwSignal<Arc<Draft>>,
    /// The query string. It follows a search box letter by letter.
    pub(crate) address: RwSignal<Pairs>,
    /// Fires when a link or a form leads to another screen.
    pub(crate) visits: Trigger,
    /// The last address of the view `try`.
    pub(crate) question: StoredValue<Pairs>,
    pub(crate) notice: RwSignal<String>,
    pub(crate) refusal: RwSignal<Option<Refusal>>,
}

impl Bench {
    pub(super) fn new(page: PolicyPage, session: Session, home: Home) -> Result<Self, Problems> {
        let refusal = FORMS.iter().find_map(|name| Form::new(name, super::parts::EDIT).refusal());
        Ok(Self {
            session,
            home,
            draft: RwSignal::new(Arc::new(Draft::resume(&page.policy, &page.edits)?)),
            address: RwSignal::new(Pairs(page.query.clone())),
            visits: Trigger::new(),
            question: StoredValue::new(Pairs::default()),
            notice: RwSignal::new(String::new()),
            refusal: RwSignal::new(refusal),
            page: StoredValue::new(page),
        })
    }

    /// Reading it does not make a view follow the clock.
    pub(super) fn moment(self) -> Moment {
        untrack(|| self.session.moment())
    }

    /// What `form` held when the server refused it.
    pub(super) fn typed(self, form: &str) -> Option<Pairs> {
        let refusal = self.refusal.get_untracked().filter(|refusal| refusal.form == form)?;
        Some(Pairs(refusal.typed))
    }
}
