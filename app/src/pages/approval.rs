//! Deciding whether an application gets a key.

use leptos::prelude::*;
use policy::Need;

use super::account::MAKE_KEYS;
use crate::{
    components::{Card, Control, Form, Heading, Hidden, KeyAccess, Look, Post},
    links,
    model::{Applicant, ApprovalPage},
    session::Session,
};

const ALLOW: Form = Form::new("allow", MAKE_KEYS);
const DENY: Form = Form::new("deny", Need::LOGIN);
pub(super) const FORMS: &[&str] = &[ALLOW.name, DENY.name];

fn link(applicant: &Applicant) -> String {
    links::to(&format!("applications/{}", applicant.reference))
}

#[component]
pub(super) fn Approval(page: ApprovalPage, session: Session) -> impl IntoView {
    let ApprovalPage { applicant, device, has_key, limit, next } = page;
    let (action, viewer) = (link(&applicant), session.viewer.get_untracked());
    let place = match applicant.address == viewer.address {
        true => ", the same address as this browser.",
        false => ", which is not this browser’s address.",
    };
    let reach = device
        .map_or("on every device and in Postern itself".into(), |device| format!("on {device}"));
    let (allow, allow_next) = (action.clone(), next.clone());
    view! {
        <div class="card">
            <Heading title="Allow this app?">
                "An app that calls itself " <strong><bdi>{applicant.name}</bdi></strong>
                " wants a key to act as " <strong>{viewer.username}</strong> " " {reach} "."
            </Heading>
            <p class="aside">
                "It is asking from " <strong>{applicant.address.to_string()}</strong> {place}
                " Any app can use any name, so allow it only if you have just asked it to connect."
            </p>
            <Post form=ALLOW action=allow label="Allow" look=Look::Primary>
                <Hidden name="next" value=allow_next />
                <KeyAccess form=ALLOW session limit />
                {has_key.then(|| view! {
                    <p class="hint">
                        "An app of this name has a key from you. This one gets the same key, unless \
                        you change what it may do: then the old key stops working."
                    </p>
                })}
            </Post>
            <Post form=DENY action label="Deny">
                <Hidden name="next" value=next />
            </Post>
        </div>
    }
}

/// Some apps open no browser, and count on the person to find the request.
#[component]
pub(super) fn Applicants(applicants: Vec<Applicant>) -> impl IntoView {
    let row = |applicant: Applicant| {
        let (id, href) = (format!("to-{}", applicant.reference), link(&applicant));
        let name = format!(" {}", applicant.name);
        view! {
            <li>
                <div>
                    <strong>{applicant.name}</strong>
                    <span class="hint">{format!("From {}", applicant.address)}</span>
                </div>
                <Control id need=Need::LOGIN href look=Look::Primary>
                    "Review" <span class="unseen">{name}</span>
                </Control>
            </li>
        }
    };
    (!applicants.is_empty()).then(|| {
        let rows = applicants.into_iter().map(row);
        view! {
            <Card id="applicants" title="Apps asking for a key">
                <ul class="rows">{rows.collect_view()}</ul>
            </Card>
        }
    })
}
