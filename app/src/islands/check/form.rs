//! The question's form. Without scripts it is a GET to the same page.

use std::sync::Arc;

use leptos::{
    ev::{MouseEvent, SubmitEvent},
    html,
    prelude::*,
};
use policy::Need;

use super::{
    examples,
    question::{
        ACCOUNT, ANONYMOUS, DEVICE, KIND, ME, NAMED, PORTAL, Question, ROLE, lists_accounts,
    },
};
use crate::{
    components::{AccountName, Control, Hidden, Look},
    erase::Erase,
    session::{Rules, Session},
    wording,
};

/// The inputs hold the truth and the question follows them, so that what was typed before the
/// WebAssembly arrived is answered, not wiped.
#[derive(Clone, Copy, Default)]
struct Inputs {
    who: NodeRef<html::Select>,
    account: NodeRef<html::Input>,
    place: NodeRef<html::Select>,
    request: NodeRef<html::Input>,
    address: NodeRef<html::Input>,
    time: NodeRef<html::Input>,
}

impl Inputs {
    fn read(self) -> Option<Question> {
        Some(Question {
            who: self.who.get()?.value(),
            account: self.account.get().map(|input| input.value()).unwrap_or_default(),
            place: self.place.get()?.value(),
            request: self.request.get()?.value(),
            address: self.address.get()?.value(),
            time: self.time.get()?.value(),
        })
    }
}

#[component]
pub(super) fn QuestionForm(
    question: RwSignal<Question>,
    rules: Arc<Rules>,
    kinds: Vec<String>,
    session: Session,
    view: &'static str,
    /// The answer.
    children: Children,
) -> impl IntoView {
    let inputs = Inputs::default();
    let follow = move || {
        if let Some(typed) = inputs.read() {
            question.set(typed);
        }
    };
    Effect::new(follow);
    let first = question.get_untracked();
    view! {
        <form
            class="check"
            method="get"
            on:input=move |_| follow()
            on:submit=|event: SubmitEvent| event.prevent_default()
        >
            <div class="card stack">
                {(!view.is_empty()).then(|| view! { <Hidden name="view" value=view /> })}
                <div class="pair people-and-places">
                    <Who inputs first=first.clone() rules=rules.clone() session />
                    <Where inputs chosen=first.place.clone() rules=rules.clone() kinds />
                </div>
                <div class="field">
                    <label for="request">"Request"</label>
                    <p class="hint" id="request-hint">
                        "A route, a call, a command or a permission."
                    </p>
                    <input
                        node_ref=inputs.request
                        id="request"
                        name="request"
                        type="text"
                        value=first.request.clone()
                        autocomplete="off"
                        autocapitalize="none"
                        spellcheck="false"
                        aria-describedby="request-hint"
                    />
                </div>
                <Examples inputs question rules view />
                <div class="until-live">
                    <Control id="ask" need=Need::LOGIN look=Look::Primary>"Check"</Control>
                </div>
            </div>
            {children()}
            <Circumstances inputs first session />
        </form>
    }
    .erase()
}

/// A group of options, each a value and its label. An empty group is left out.
fn group(label: &'static str, options: Vec<(String, String)>, chosen: &str) -> AnyView {
    let is_empty = options.is_empty();
    let options = options.into_iter().map(|(value, label)| {
        let selected = value == chosen;
        view! { <option value=value selected=selected>{label}</option> }
    });
    (!is_empty).then(|| view! { <optgroup label=label>{options.collect_view()}</optgroup> }).erase()
}

#[component]
fn Who(inputs: Inputs, first: Question, rules: Arc<Rules>, session: Session) -> impl IntoView {
    let me = session.viewer.read_untracked().username.clone();
    let roles =
        rules.document.roles().map(|(name, _)| (format!("{ROLE}{name}"), format!("Any {name}")));
    let is_listed = lists_accounts(&rules);
    let accounts = match is_listed {
        true => (rules.document.accounts())
            .filter(|(name, _)| *name != me)
            .map(|(name, _)| (format!("{ACCOUNT}{name}"), name.to_string()))
            .collect(),
        false => vec![(NAMED.into(), "Someone, by name".into())],
    };
    let (roles, accounts) =
        (group("Roles", roles.collect(), &first.who), group("Accounts", accounts, &first.who));
    let name = (!is_listed)
        .then(|| view! { <AccountName rules value=first.account input=inputs.account /> });
    view! {
        <div class="stack">
            <div class="field">
                <label for="who">"Who"</label>
                <select node_ref=inputs.who id="who" name="who">
                    <option value=ME>{format!("Me ({me})")}</option>
                    <option value=ANONYMOUS selected=first.who == ANONYMOUS>"Someone not logged in"</option>
                    {accounts}
                    {roles}
                </select>
            </div>
            {name}
        </div>
    }
    .erase()
}

#[component]
fn Where(inputs: Inputs, chosen: String, rules: Arc<Rules>, kinds: Vec<String>) -> impl IntoView {
    let devices = rules.document.devices().map(|(name, device)| {
        (format!("{DEVICE}{name}"), format!("{name} ({})", wording::kind(&device.kind)))
    });
    let kinds = kinds
        .iter()
        .map(|kind| (format!("{KIND}{kind}"), format!("Any {} device", wording::kind(kind))));
    view! {
        <div class="field">
            <label for="where">"Where"</label>
            <select node_ref=inputs.place id="where" name="where">
                {group("Devices", devices.collect(), &chosen)}
                {group("Kinds of device", kinds.collect(), &chosen)}
                <option value=PORTAL selected=chosen == PORTAL>"Postern itself"</option>
            </select>
        </div>
    }
    .erase()
}

#[component]
fn Examples(
    inputs: Inputs,
    question: RwSignal<Question>,
    rules: Arc<Rules>,
    view: &'static str,
) -> impl IntoView {
    let offered = Memo::new(move |_| examples::of(question.read().kind(&rules)));
    let example = move |request: &'static str| {
        let asked = move || Question { request: request.into(), ..question.get() };
        let fill = move |event: MouseEvent| {
            if let Some(input) = inputs.request.get_untracked() {
                event.prevent_default();
                input.set_value(request);
                question.set(untrack(asked));
            }
        };
        view! { <a href=move || asked().link(view) on:click=fill>{request}</a> }
    };
    view! {
        <div class="examples" role="group" aria-label="Examples">
            <span class="hint">"Try"</span>
            {move || offered.get().iter().copied().map(example).collect_view()}
        </div>
    }
    .erase()
}

#[component]
fn Circumstances(inputs: Inputs, first: Question, session: Session) -> impl IntoView {
    let open = !first.address.is_empty() || !first.time.is_empty();
    let own = format!("Leave it empty for yours, {}.", session.viewer.read_untracked().address);
    view! {
        <details class="card" open=open>
            <summary>"From another address, or at another time"</summary>
            <div class="pair">
                <div class="field">
                    <label for="address">"Address"</label>
                    <p class="hint" id="address-hint">{own}</p>
                    <input
                        node_ref=inputs.address
                        id="address"
                        name="address"
                        type="text"
                        value=first.address
                        autocomplete="off"
                        spellcheck="false"
                        aria-describedby="address-hint"
                    />
                </div>
                <div class="field">
                    <label for="time">"Time at the workshop"</label>
                    <p class="hint" id="time-hint">"Leave it empty for now."</p>
                    <input
                        node_ref=inputs.time
                        id="time"
                        name="time"
                        type="datetime-local"
                        value=first.time
                        aria-describedby="time-hint"
                    />
                </div>
            </div>
        </details>
    }
    .erase()
}
