//! Who did what, and who was refused.

use leptos::prelude::*;

use crate::{
    components::{
        Badge, Card, FilterBy, FilterText, Heading, NoMatch, Pager, Refused, Search, Tone,
    },
    model::{AUDIT_KINDS, AuditPage, AuditRow, Filters},
    session::Session,
    wording,
};

#[component]
pub(super) fn Audit(page: AuditPage, session: Session) -> impl IntoView {
    let AuditPage { entries, filters, fault, is_newest, older } = page;
    let back = (!is_newest).then(|| ("Newest", filters.url("audit", &[])));
    let on = older.map(|id| ("Older", filters.url("audit", &[("before", &id.to_string())])));
    let export = (!entries.is_empty()).then(|| view! { <Export filters=filters.clone() /> });
    let list = match fault {
        Some(message) => view! { <Refused message /> }.into_any(),
        None if !entries.is_empty() => {
            view! { <ul class="log">{entries.into_iter().map(row).collect_view()}</ul> }.into_any()
        }
        None if is_newest => view! { <NoMatch path="audit" noun="entry" /> }.into_any(),
        None => view! { <p class="empty">"Nothing was recorded before that."</p> }.into_any(),
    };
    view! {
        <div class="heading-row">
            <Heading title="Audit log">
                "Who changed what, and who was refused. Looking at a device is not recorded."
            </Heading>
            {export}
        </div>
        <Card id="entries" title="Newest first">
            <Find filters session />
            {list}
            <Pager back on />
        </Card>
    }
}

#[component]
fn Find(filters: Filters, session: Session) -> impl IntoView {
    let rules = session.rules.get_untracked();
    let suggestions = rules.document.devices().map(|(name, _)| name.to_owned()).collect();
    let kinds = AUDIT_KINDS.iter().map(|kind| (kind.name.into(), kind.label.into())).collect();
    let outcomes = vec![("true".into(), "Refused".into()), ("false".into(), "Allowed".into())];
    let filters = StoredValue::new(filters);
    let filters = move || filters.get_value();
    view! {
        <Search path="audit" label="Search the text" filters=filters()>
            <FilterText name="user" label="By or about the account" filters=filters() />
            <FilterText name="device" label="Device" filters=filters() suggestions />
            <FilterBy name="kind" label="Kind of action" filters=filters() options=kinds />
            <FilterBy name="refused" label="Outcome" filters=filters() options=outcomes />
            <FilterText name="from" label="First day" kind="date" filters=filters() />
            <FilterText name="to" label="Last day" kind="date" filters=filters() />
        </Search>
    }
    .into_any()
}

#[component]
fn Export(filters: Filters) -> impl IntoView {
    let label = if filters.is_empty() { "Export as CSV" } else { "Export matches as CSV" };
    view! {
        <div class="export">
            <div class="control button"><a href=filters.url("audit.csv", &[])>{label}</a></div>
            <a class="hint" href=filters.url("audit.csv", &[("separator", "semicolon")])>
                "With semicolons, for Excel in Europe"
            </a>
        </div>
    }
    .into_any()
}

fn row(entry: AuditRow) -> AnyView {
    let AuditRow { time, actor, via, address, device, action, subject, refused, detail } = entry;
    let (who, how) = match actor {
        Some(name) => (name, Some(via)),
        None => (wording::capitalised(&via), None),
    };
    let how: Vec<_> = how.into_iter().chain(address).collect();
    let deed = format!("{} ", wording::deed(&action, refused));
    view! {
        <li>
            <span class="hint">{time}</span>
            <div><strong><bdi>{who}</bdi></strong><span class="hint">{how.join(", ")}</span></div>
            <div>
                {deed}
                {(!subject.is_empty()).then(|| view! { <code>{subject}</code> })}
                <span class="hint">{detail}</span>
            </div>
            <div class="badges">
                {device.map(|text| view! { <Badge text /> })}
                {refused.then(|| view! { <Badge text="Refused" tone=Tone::Bad /> })}
            </div>
        </li>
    }
    .into_any()
}
