//! Previews a permission check. In the browser it answers as one types, with no network.

mod examples;
mod form;
mod profiles;
mod question;

use std::sync::Arc;

use leptos::prelude::*;

pub(super) use self::question::{ACCOUNT, ANONYMOUS, DEVICE, PORTAL};
use self::{
    form::QuestionForm,
    profiles::Profiles,
    question::{Answer, ME, Question},
};
use crate::{
    components::{Glyph, Heading, Icon},
    erase::Erase,
    model::CheckPage,
    session::{Outcome, Rules, Session},
    wording,
};

#[component]
pub(super) fn Check(page: CheckPage, session: Session) -> impl IntoView {
    let whole = page.policy.map(|json| Arc::new(Rules::read(&json)));
    let rules = whole.unwrap_or_else(|| session.rules.get_untracked());
    view! {
        <Heading title="Check a permission">
            "See what Postern would decide, and why. Nothing is sent to a device."
        </Heading>
        <Inquiry query=page.query rules profiles=page.profiles session />
    }
}

/// The question and its answer.
#[component]
pub(super) fn Inquiry(
    query: Vec<(String, String)>,
    rules: Arc<Rules>,
    profiles: Vec<(String, String)>,
    session: Session,
    /// The workbench's view, if that is where it is. There, `rules` is a draft.
    #[prop(optional)]
    view: &'static str,
) -> impl IntoView {
    let question = RwSignal::new(Question::from_query(&query, &rules));
    let profiles = Profiles::read(profiles);
    let (kinds, given) = (profiles.kinds(), rules.clone());
    let answer = Memo::new(move |_| {
        let (question, own) = (question.get(), session.rules.get());
        // The person's own rules follow the server; the given ones are as old as the page.
        let own_will_do =
            view.is_empty() && question.who == ME && own.target(question.device()).is_ok();
        let rules = if own_will_do { &own } else { &given };
        let (now, moment) = (session.now(), session.moment());
        (!question.request.trim().is_empty())
            .then(|| question.answer(rules, &profiles, &session.viewer.read(), now, moment))
    });
    let shown = move || match answer.get() {
        None => view! {
            <p class="empty">"Type a request or pick an example, and the answer appears here."</p>
        }
        .erase(),
        Some(Ok(answer)) => view! { <Decided answer /> }.erase(),
        Some(Err(problem)) => view! {
            <div class="verdict">
                <h2><Icon glyph=Glyph::Info />"Cannot tell"</h2>
                <p>{wording::capitalised(&problem)}</p>
            </div>
        }
        .erase(),
    };
    view! {
        <QuestionForm question rules kinds session view>
            <section class="answer" role="status" aria-label="Answer">{shown}</section>
        </QuestionForm>
    }
    .erase()
}

#[component]
fn Decided(answer: Answer) -> impl IntoView {
    let (class, glyph, title) = match answer.verdict.outcome {
        Outcome::Allowed => ("verdict allowed", Glyph::Tick, "Allowed"),
        Outcome::PasswordNeeded => ("verdict caution", Glyph::Lock, "Allowed, with your password"),
        Outcome::Denied => ("verdict denied", Glyph::Cross, "Denied"),
    };
    let permissions = answer.need.permissions();
    let needs = if permissions.is_empty() {
        view! { <dd>{wording::capitalised(&answer.need.to_string())}</dd> }.erase()
    } else {
        (permissions.iter())
            .map(|each| view! { <dd><code>{each.name()}</code> " " {each.meaning()}</dd> })
            .collect_view()
            .erase()
    };
    view! {
        <div class=class>
            <h2><Icon glyph />{title}</h2>
            <dl>
                <dt>"Why"</dt>
                <dd>{answer.verdict.reason}</dd>
                <dt>"What it needs"</dt>
                {needs}
            </dl>
        </div>
    }
}
