//! Previews a permission check. In the browser it answers as one types, with no network.

mod examples;
mod form;
mod profiles;
mod question;

use std::sync::Arc;

use leptos::prelude::*;

use self::{
    form::QuestionForm,
    profiles::Profiles,
    question::{Answer, ME, Question},
};
use crate::{
    components::{Glyph, Heading, Icon},
    model::CheckPage,
    session::{Outcome, Rules, Session},
    wording,
};

#[component]
pub(super) fn Check(page: CheckPage, session: Session) -> impl IntoView {
    let whole = page.policy.map(|json| Arc::new(Rules::read(&json)));
    let offered = whole.clone().unwrap_or_else(|| session.rules.get_untracked());
    let question = RwSignal::new(Question::from_query(&page.query, &offered));
    let profiles = Profiles::read(page.profiles);
    let kinds = profiles.kinds();
    let answer = Memo::new(move |_| {
        let (question, own) = (question.get(), session.rules.get());
        // The person's own rules follow the server; the whole policy is as old as the page.
        let own_will_do = question.who == ME && own.target(question.device()).is_ok();
        let rules = whole.as_ref().filter(|_| !own_will_do).unwrap_or(&own);
        let (now, moment) = (session.now(), session.moment());
        (!question.request.trim().is_empty())
            .then(|| question.answer(rules, &profiles, &session.viewer.read(), now, moment))
    });
    let shown = move || match answer.get() {
        None => view! {
            <p class="empty">"Type a request or pick an example, and the answer appears here."</p>
        }
        .into_any(),
        Some(Ok(answer)) => view! { <Decided answer /> }.into_any(),
        Some(Err(problem)) => view! {
            <div class="verdict">
                <h2><Icon glyph=Glyph::Info />"Cannot tell"</h2>
                <p>{wording::capitalised(&problem)}</p>
            </div>
        }
        .into_any(),
    };
    view! {
        <Heading title="Check a permission">
            "See what Postern would decide, and why. Nothing is sent to a device."
        </Heading>
        <QuestionForm question rules=offered kinds session>
            <section class="answer" role="status" aria-label="Answer">{shown}</section>
        </QuestionForm>
    }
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
        view! { <dd>{wording::capitalised(&answer.need.to_string())}</dd> }.into_any()
    } else {
        (permissions.iter())
            .map(|each| view! { <dd><code>{each.name()}</code> " " {each.meaning()}</dd> })
            .collect_view()
            .into_any()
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
