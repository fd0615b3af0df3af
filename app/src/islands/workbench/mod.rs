//! The workbench: a draft of the policy, and the views that show, try and change it.
//!
//! The views are plain links and forms, addressed by the query string, so the server can answer
//! all of them. Where scripts run, `browser::workbench` answers them first, with no network.

mod bench;
mod cell;
mod conditions;
mod editor;
mod file;
mod groups;
mod inputs;
mod list;
mod matrix;
mod parts;
mod removal;
mod review;

use leptos::prelude::*;

pub(crate) use self::bench::{Bench, Home};
use self::parts::{button_link, live};
use super::check::Inquiry;
use crate::{
    components::{Glyph, Heading, Icon, Look, Refused},
    draft::{EXPECTATIONS, GROUPS, Pairs, ROLES, RULES},
    erase::Erase,
    model::PolicyPage,
    session::Session,
};

pub(crate) const FORMS: &[&str] = &["edit", "remove", "join", "leave", "import", "discard", "save"];

/// Each with its label.
const VIEWS: [(&str, &str); 7] = [
    ("matrix", "Matrix"),
    ("try", "Try"),
    (RULES, "Rules"),
    (GROUPS, "Groups"),
    (ROLES, "Roles"),
    (EXPECTATIONS, "Expectations"),
    ("file", "File"),
];

#[component]
pub(crate) fn Workbench(page: PolicyPage, session: Session, home: Home) -> impl IntoView {
    let bench = match Bench::new(page, session, home) {
        Ok(bench) => bench,
        Err(problems) => {
            let message = format!("The workbench cannot read the policy: {problems}");
            return view! { <Refused message /> }.erase();
        }
    };
    #[cfg(feature = "hydrate")]
    crate::browser::workbench::start(bench);
    // The inner closure makes each visit start from new elements, with nothing typed in them.
    let screen = live(move || {
        bench.visits.track();
        live(move || untrack(|| screen(bench)))
    });
    view! {
        <div class="workbench">
            <Heading title="Policy">
                "Who may do what. Changes stay in a draft until you review and save them."
            </Heading>
            <nav class="views" aria-label="Policy">{live(move || tabs(bench))}</nav>
            <div role="status">{live(move || notice(bench))}</div>
            <div id="screen" class="stack" tabindex="-1">{screen}</div>
            {live(move || reminder(bench))}
        </div>
    }
    .erase()
}

fn current(address: &Pairs) -> &'static str {
    let views = VIEWS.iter().map(|(view, _)| *view).chain(["review"]);
    views.into_iter().find(|view| *view == address.get("view")).unwrap_or("matrix")
}

fn is_in_a_form(address: &Pairs) -> bool {
    let edits = !address.get("edit").is_empty() && current(address) != GROUPS;
    edits || !address.get("add").is_empty() || !address.get("remove").is_empty()
}

fn screen(bench: Bench) -> AnyView {
    let address = bench.address.get();
    let has = |name| !address.get(name).is_empty();
    match current(&address) {
        "matrix" if has("on") => cell::cell(bench, &address),
        "matrix" => matrix::matrix(bench),
        "try" => {
            let rules = bench.draft.read().edited.rules.clone();
            let (profiles, session) = (bench.page.read_value().profiles.clone(), bench.session);
            view! {
                <h2 class="unseen">"Try a request"</h2>
                <Inquiry query=address.0 view="try" rules profiles session />
            }
            .erase()
        }
        "file" => file::file(bench),
        "review" => review::review(bench),
        section if has("remove") => removal::removal(bench, section, address.get("remove")),
        section if has("edit") || has("add") => editor::editor(bench, section, address.get("edit")),
        section => list::list(bench, section),
    }
}

fn tabs(bench: Bench) -> AnyView {
    let current = current(&bench.address.read());
    let tab = |(view, label): (&'static str, &'static str)| {
        // The last question is still there after a rule has been changed for it.
        let href = match view {
            "try" => bench.question.read_value().link(&[("view", view)]),
            _ => format!("?view={view}"),
        };
        view! { <a href=href aria-current=(view == current).then_some("page")>{label}</a> }
    };
    VIEWS.into_iter().map(tab).collect_view().erase()
}

fn notice(bench: Bench) -> AnyView {
    let text = Some(bench.notice.get()).filter(|text| !text.is_empty());
    text.map(|text| parts::message("notice", Glyph::Info, text)).erase()
}

/// Stays in sight while there is something to save.
fn reminder(bench: Bench) -> AnyView {
    let (draft, address) = (bench.draft.read(), bench.address.read());
    let is_due = !draft.edits.is_empty() || draft.has_clashes();
    let is_in_the_way = current(&address) == "review" || is_in_a_form(&address);
    let reminder = || {
        view! {
            <section class="unsaved" aria-label="Draft">
                <Icon glyph=Glyph::Warning />
                <p><strong>"Not saved yet."</strong> " This is your draft."</p>
                {button_link("to-review", "Review", "?view=review".into(), Look::Primary)}
            </section>
        }
    };
    (is_due && !is_in_the_way).then(reminder).erase()
}
