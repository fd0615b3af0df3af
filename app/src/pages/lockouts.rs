//! Lockouts, on the list of users and on the page of each.

use leptos::prelude::*;

use super::access::MANAGE;
use crate::{
    components::{Card, Form, Hidden, Post, RefusalOf, When},
    links,
    model::{LockoutKind, LockoutRow},
    session::Session,
};

pub(super) const UNLOCK_ADDRESS: Form = Form::new("unlock-address", MANAGE);
/// A stranger with many addresses must not fill the page.
const MAX_SHOWN: usize = 10;

fn reason(lockout: &LockoutRow, session: Session) -> AnyView {
    let address = lockout.address.as_deref().unwrap_or_default();
    let text = match (lockout.kind, &lockout.username) {
        (LockoutKind::Address | LockoutKind::Network, _) => {
            format!("Everyone at {address} is locked out, after too many wrong passwords there.")
        }
        (LockoutKind::Name, Some(_)) => {
            format!("Too many wrong passwords have locked this account out at {address}.")
        }
        (LockoutKind::Name, None) => {
            format!("A name that has no account is locked out at {address}.")
        }
        (LockoutKind::SecondFactor, _) => {
            "Too many wrong second-factor codes have locked this account out.".into()
        }
    };
    let at = lockout.ends_at;
    view! { {text} " That ends " <When at session /> "." }.into_any()
}

fn more(all: usize) -> Option<impl IntoView> {
    (all > MAX_SHOWN).then(|| {
        view! {
            <p class="hint">
                {format!("There are {all} in all. ")} <code>"postern lockout list"</code> " shows them."
            </p>
        }
    })
}

/// Why one account cannot log in.
#[component]
pub(super) fn Reasons(mut lockouts: Vec<LockoutRow>, session: Session) -> impl IntoView {
    lockouts.sort_by_key(|it| it.username.is_none());
    let others = lockouts.iter().any(|it| it.username.is_none()).then(|| {
        view! {
            <p class="hint">
                "Unlock lets in this account only. To let everyone in, unlock the address under "
                <a href=links::to("users")>"Users"</a> "."
            </p>
        }
    });
    let reasons = (lockouts.iter().take(MAX_SHOWN))
        .map(|it| view! { <p class="hint">{reason(it, session)}</p> })
        .collect_view();
    view! { {reasons} {more(lockouts.len())} {others} }.into_any()
}

/// The lockouts that are no one account's.
#[component]
pub(super) fn LockedAddresses(mut lockouts: Vec<LockoutRow>, session: Session) -> impl IntoView {
    lockouts.retain(|it| it.username.is_none());
    if lockouts.is_empty() && UNLOCK_ADDRESS.refusal().is_none() {
        return ().into_any();
    }
    let row = |(id, lockout): (i64, &LockoutRow)| {
        let (reason, address) =
            (reason(lockout, session), lockout.address.clone().unwrap_or_default());
        let row = (id, address.clone());
        view! {
            <li>
                <div><span>{reason}</span></div>
                <Post form=UNLOCK_ADDRESS action=links::to("users") label="Unlock" row>
                    <Hidden name="address" value=address />
                </Post>
            </li>
        }
    };
    let (rows, more) =
        ((0..).zip(&lockouts).take(MAX_SHOWN).map(row).collect_view(), more(lockouts.len()));
    view! {
        <Card id="lockouts" title="Locked addresses">
            <RefusalOf form=UNLOCK_ADDRESS />
            <ul class="rows">{rows}</ul>
            {more}
        </Card>
    }
    .into_any()
}
