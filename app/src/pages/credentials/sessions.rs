//! Where people are logged in.

use leptos::prelude::*;

use super::{END, List, Whose};
use crate::{
    components::{
        AskFirst, Badge, Card, FilterText, Heading, Hidden, Paged, RefusalOf, Search, Tone, When,
    },
    model::{Listing, SessionRow},
    session::Session,
    wording,
};

#[component]
pub(crate) fn Sessions(listing: Listing<SessionRow>, session: Session) -> impl IntoView {
    let Listing { rows, paging } = listing;
    let (action, filters) = (paging.url("sessions", paging.page), paging.filters.clone());
    let rows = session_rows(rows, &List { whose: Whose::Everyone, form: END, action, session });
    view! {
        <Heading title="Sessions">
            "Who is logged in and from where, among the accounts that you may manage."
        </Heading>
        <Card id="sessions" title="Most recently active first">
            <Search path="sessions" label="Search names, addresses, browsers" filters=filters.clone()>
                <FilterText name="user" label="Only this account" filters />
            </Search>
            <RefusalOf form=END />
            <Paged path="sessions" noun="session" paging rows>
                "Nobody is logged in. A session appears here as soon as someone is."
            </Paged>
        </Card>
    }
}

pub(crate) fn session_rows(sessions: Vec<SessionRow>, list: &List) -> Vec<AnyView> {
    sessions.into_iter().map(|each| row(each, list)).collect()
}

fn row(it: SessionRow, list: &List) -> AnyView {
    let List { form, action, session, .. } = list.clone();
    let program = wording::user_agent(&it.user_agent);
    let row = Some((it.id, list.spoken(format!("of {program}"), &it.username)));
    let title = view! { <span title=it.user_agent>{program}</span> }.into_any();
    let head = list.head(it.id, &it.username, title);
    let side = if it.current {
        view! { <Badge text="This session" tone=Tone::Good /> }.into_any()
    } else {
        view! {
            <AskFirst form action offer="End…" label="End the session" row>
                <Hidden name="user" value=it.username />
                <p class="hint">
                    "It is logged out at once. The password still works, and a print carries on."
                </p>
            </AskFirst>
        }
        .into_any()
    };
    // This session's own times move while the page is open, and the warning speaks for them.
    let activity =
        (!it.current).then(|| view! { " · active " <When at=it.last_active_at session /> });
    let end = it.remembered.then(|| {
        view! { <span class="hint">"Remembered; ends " <When at=it.ends_at session /></span> }
    });
    let door = it.device.map(|device| format!(" at {device}")).unwrap_or_default();
    view! {
        <li>
            <div>
                {head}
                <span class="hint">
                    {format!("{} · logged in{door} ", it.address)}
                    <When at=it.started_at session />
                    {activity}
                </span>
                {end}
            </div>
            {side}
        </li>
    }
    .into_any()
}
