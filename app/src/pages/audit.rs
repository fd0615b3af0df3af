//! Who did what, and who was refused.

use leptos::prelude::*;
use policy::Permission;

use crate::{
    components::{Badge, Card, Control, Heading, Tone},
    links,
    model::{AuditPage, AuditRow},
    wording,
};

#[component]
pub(super) fn Audit(page: AuditPage) -> impl IntoView {
    let AuditPage { entries, is_newest, older } = page;
    let turn = |label: &'static str, before: String| {
        let href = links::with_query(&links::to("audit"), &[("before", &before)]);
        view! { <Control id=label need=Permission::AdminAudit href>{label}</Control> }
    };
    let pager = (!is_newest || older.is_some()).then(|| {
        view! {
            <nav class="pager" aria-label="Pages">
                <div>{(!is_newest).then(|| turn("Newest", String::new()))}</div>
                <span></span>
                <div>{older.map(|before| turn("Older", before.to_string()))}</div>
            </nav>
        }
        .into_any()
    });
    let list = match entries.is_empty() {
        true => view! { <p class="empty">"Nothing was recorded before that."</p> }.into_any(),
        false => {
            view! { <ul class="log">{entries.into_iter().map(row).collect_view()}</ul> }.into_any()
        }
    };
    view! {
        <Heading title="Audit log">
            "Who changed what, and who was refused. Looking at a device is not recorded."
        </Heading>
        <Card id="entries" title="Newest first">{list}{pager}</Card>
    }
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
