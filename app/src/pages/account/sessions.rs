//! Where the person is logged in.

use leptos::prelude::*;

use super::OWN;
use crate::{
    components::{Badge, Card, Form, Post, RefusalOf, Tone, When},
    links,
    model::SessionRow,
    session::Session,
    wording,
};

pub(super) const END: Form = Form::new("end-session", OWN);
pub(super) const END_OTHERS: Form = Form::new("end-other-sessions", OWN);

#[component]
pub(super) fn Sessions(mut sessions: Vec<SessionRow>, session: Session) -> impl IntoView {
    let has_others = sessions.iter().any(|row| !row.current) || END_OTHERS.refusal().is_some();
    if let Some(current) = sessions.iter().position(|row| row.current) {
        let current = sessions.remove(current);
        sessions.insert(0, current);
    }
    view! {
        <Card id="sessions" title="Where you are logged in">
            <RefusalOf form=END />
            <ul class="rows">
                {sessions.into_iter().map(|row| view! { <Row row session /> }).collect_view()}
            </ul>
            {has_others.then(|| view! {
                <Post form=END_OTHERS action=links::to("account") label="End all other sessions" />
            })}
        </Card>
    }
}

#[component]
fn Row(row: SessionRow, session: Session) -> impl IntoView {
    let program = wording::user_agent(&row.user_agent);
    let side = if row.current {
        view! { <Badge text="This session" tone=Tone::Good /> }.into_any()
    } else {
        let row = (row.id, format!("the session of {program}"));
        view! { <Post form=END action=links::to("account") label="End" row /> }.into_any()
    };
    // This session's own times move while the page is open, and the warning speaks for them.
    let activity =
        (!row.current).then(|| view! { " · active " <When at=row.last_active_at session /> });
    let end = row.remembered.then(|| {
        view! { <span class="hint">"Remembered; ends " <When at=row.ends_at session /></span> }
    });
    view! {
        <li>
            <div>
                <strong title=row.user_agent>{program}</strong>
                <span class="hint">
                    {row.address} " · logged in " <When at=row.started_at session /> {activity}
                </span>
                {end}
            </div>
            {side}
        </li>
    }
    .into_any()
}
