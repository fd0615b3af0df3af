//! API keys.

use leptos::prelude::*;

use super::{List, REVOKE, Whose};
use crate::{
    components::{
        AskFirst, Badge, Card, FilterText, Heading, Hidden, Paged, RefusalOf, Search, Tone, When,
    },
    links,
    model::{KeyRow, Listing},
    session::Session,
    wording,
};

#[component]
pub(crate) fn Keys(listing: Listing<KeyRow>, session: Session) -> impl IntoView {
    let Listing { rows, paging } = listing;
    let (action, filters) = (paging.url("keys", paging.page), paging.filters.clone());
    let rows = key_rows(rows, &List { whose: Whose::Everyone, form: REVOKE, action, session });
    view! {
        <Heading title="Keys">
            "What slicers and scripts use instead of a password, for each account that you may manage."
        </Heading>
        <Card id="keys" title="Newest first">
            <Search path="keys" label="Search names, owners, devices" filters=filters.clone()>
                <FilterText name="user" label="Only this account" filters />
            </Search>
            <RefusalOf form=REVOKE />
            <Paged path="keys" noun="key" paging rows>
                "Nobody has a key yet. People make their own under Account, or you can make one on "
                <a href=links::to("users")>"a user’s page"</a> "."
            </Paged>
        </Card>
    }
}

pub(crate) fn key_rows(keys: Vec<KeyRow>, list: &List) -> Vec<AnyView> {
    keys.into_iter().map(|key| row(key, list)).collect()
}

fn row(key: KeyRow, list: &List) -> AnyView {
    let List { whose, form, action, session } = list.clone();
    let said = move |lead: &'static str, at: Option<i64>, otherwise: &'static str| match at {
        Some(at) => view! { {lead} <When at session /> }.into_any(),
        None => otherwise.into_any(),
    };
    let row = Some((key.id, list.spoken(key.name.clone(), &key.username)));
    let expired = key.expired.then(|| view! { " " <Badge text="Expired" tone=Tone::Bad /> });
    let head = list.head(key.id, &key.username, (key.name, expired).into_any());
    let scope = wording::scope_of(&key.scope, if whose == Whose::Own { "you" } else { "they" });
    let end = if key.ends_with_session { " · ends at logout" } else { " · never expires" };
    view! {
        <li>
            <div>
                {head}
                <span class="hint">{scope}</span>
                <span class="hint">
                    "Made " <When at=key.created_at session />
                    {said(" · used ", key.last_used_at, " · never used")}
                    {(!key.expired)
                        .then(|| said(" · expires ", key.expires_at, end))}
                </span>
            </div>
            <AskFirst form action offer="Revoke…" label="Revoke for good" row>
                <Hidden name="user" value=key.username />
                <p class="hint">"Whatever uses this key stops working at once."</p>
            </AskFirst>
        </li>
    }
    .into_any()
}
