//! The parts of a page that come to life in the browser. Only what they use is in the WebAssembly:
//! the rest of a page is plain HTML, which nothing hydrates.

pub(crate) mod cards;
mod check;
mod rights;
pub(crate) mod workbench;

use leptos::prelude::*;
use serde::{Deserialize, Serialize};

use crate::{
    components::{Confirmation, CopyRow, Distance, Gate, NewPasswordFields, TimeoutWarning},
    links::Base,
    model::{Board, CheckPage, PolicyPage, Refusal, SharedPage, Viewer},
    session::Session,
};

/// What the browser needs to build an island again, as the server did.
#[derive(Clone, Serialize, Deserialize)]
pub(crate) enum Island {
    Control(Gate),
    Confirmation { id: String, form: String, need: policy::Need, asks: bool },
    Copy(String),
    When(i64),
    NewPassword { shortest: usize },
    TimeoutWarning,
    Rights,
    Cards(Board),
    Shared(SharedPage),
    Check(CheckPage),
    Policy(PolicyPage),
}

impl Island {
    /// The attribute `data-island` of the element around its [`contents`](Self::contents).
    pub(crate) fn mark(&self) -> Option<String> {
        cfg!(feature = "ssr").then(|| serde_json::to_string(self).ok()).flatten()
    }

    pub(crate) fn contents(self) -> AnyView {
        match (self, use_context::<Session>()) {
            // Its label comes last, so hydration can leave that as the server wrote it.
            (Self::Control(gate), _) => gate.around(nothing()),
            (Self::Confirmation { id, form, need, asks }, _) => {
                view! { <Confirmation id form need asks /> }.into_any()
            }
            (Self::Copy(text), _) => view! { <CopyRow text /> }.into_any(),
            (Self::NewPassword { shortest }, _) => {
                view! { <NewPasswordFields shortest /> }.into_any()
            }
            (Self::Shared(page), _) => cards::shared::shared(page),
            (_, None) => nothing(),
            (Self::When(at), Some(session)) => view! { <Distance at session /> }.into_any(),
            (Self::TimeoutWarning, Some(session)) => {
                view! { <TimeoutWarning session /> }.into_any()
            }
            (Self::Rights, Some(_)) => rights::in_postern(),
            (Self::Cards(board), Some(_)) => view! { <cards::Cards board /> }.into_any(),
            (Self::Policy(page), Some(session)) => {
                view! { <workbench::Workbench page session home=workbench::Home::Server /> }
                    .into_any()
            }
            (Self::Check(page), Some(session)) => {
                view! { <check::Check page session /> }.into_any()
            }
        }
    }
}

/// Unlike `()`, it has no placeholder.
fn nothing() -> AnyView {
    [(); 0].into_any()
}

/// An island, in an element that takes no part in the layout.
#[component]
pub(crate) fn Live(island: Island) -> impl IntoView {
    let mark = island.mark();
    view! { <div class="island" data-island=mark>{island.contents()}</div> }.into_any()
}

/// What all the islands of a page share.
#[derive(Clone, Serialize, Deserialize)]
pub(crate) struct Surroundings {
    pub(crate) base: String,
    pub(crate) viewer: Option<Viewer>,
    pub(crate) refusal: Option<Refusal>,
}

impl Surroundings {
    /// Makes them context.
    pub(crate) fn provide(self) -> Option<Session> {
        provide_context(Base(self.base));
        provide_context(crate::components::Refusals::new(self.refusal));
        self.viewer.map(Session::new).inspect(|session| provide_context(*session))
    }
}
