//! One cell of the matrix: each permission, and the reason for its answer.

use leptos::prelude::*;
use policy::{
    Context, Principal, Steady, Unknown,
    analysis::{Matrix, Place, Who},
};

use super::{
    Bench, matrix,
    parts::{self, badge, block, button_link, paragraph},
};
use crate::{
    components::{Look, Tone},
    draft::{Pairs, RULES, Version, text},
    islands::check::{ACCOUNT, DEVICE},
    wording,
};

pub(super) fn cell(bench: Bench, address: &Pairs) -> AnyView {
    let edited = bench.draft.read().edited.clone();
    let (who, place) = (address.get("who"), address.get("on"));
    let (account, device) = (who.strip_prefix(ACCOUNT), place.strip_prefix(DEVICE));
    let back = button_link("back", "Back", address.link(&[("who", ""), ("on", "")]), Look::Plain);
    let answers = match answers(bench, &edited, account, device) {
        Ok(answers) => answers,
        Err(unknown) => {
            return parts::all(vec![
                paragraph("empty", wording::sentence(&unknown.to_string())),
                back,
            ]);
        }
    };
    let title =
        format!("{} on {}", account.unwrap_or("Anonymous"), device.unwrap_or("Postern itself"));
    let question = Pairs::of(&[("view", "try"), ("who", who), ("where", place)]).link(&[]);
    let buttons = vec![back, button_link("try", "Try a request", question, Look::Plain)];
    let rules = match rules(&edited, account, device) {
        none if none.is_empty() => {
            paragraph("empty", "No rule is about this, so the role alone decides.")
        }
        some => parts::rows(some),
    };
    let cards = vec![
        parts::card(&title, "", None, vec![parts::rows(answers)]),
        parts::card("Rules that apply", "", None, vec![rules]),
    ];
    parts::all(vec![block("buttons", buttons), block("split", cards)])
}

fn answers(
    bench: Bench,
    edited: &Version,
    account: Option<&str>,
    device: Option<&str>,
) -> Result<Vec<AnyView>, Unknown> {
    let policy = &edited.rules.policy;
    let principal =
        Principal::new(account.map_or(Ok(policy.anonymous()), |it| policy.account(it))?);
    let who = account.map_or(Who::Anonymous, |name| Who::Account(name.into()));
    let place = device.map_or(Place::Postern, |name| Place::Device(name.into()));
    let (target, address) = (edited.rules.target(device)?, bench.session.viewer.read().address);
    let context = Context::new(Steady::default(), bench.moment()).with_address(address);
    let matrix = Matrix::new(edited.document(), bench.moment());
    let mut rows = Vec::new();
    for permission in matrix::concerning(&place).iter() {
        let when = matrix.when(&who, &place, permission)?;
        let decision = policy.decide(&principal, target, permission.into(), &context);
        let (word, tone, why) = if when.is_always() {
            ("Always", Tone::Good, decision.to_string())
        } else if when.is_never() {
            ("Never", Tone::Plain, decision.to_string())
        } else {
            let (when, now) = (
                wording::sentence(&when.to_string()),
                if decision.is_allowed() { "Allowed" } else { "Denied" },
            );
            (
                "Sometimes",
                Tone::Caution,
                format!("{when}\n{now} now, from your address. {decision}"),
            )
        };
        rows.push(parts::row(
            parts::plain(&wording::permission(permission)),
            why,
            vec![badge(word, tone)],
        ));
    }
    Ok(rows)
}

/// Those that name both this person and this place.
fn rules(edited: &Version, account: Option<&str>, device: Option<&str>) -> Vec<AnyView> {
    let groups = account.and_then(|name| edited.document().account(name)).map(|it| &it.groups);
    let tags = device.and_then(|name| edited.document().device(name).ok()).map(|it| &it.tags);
    let mut rows = Vec::new();
    for (name, rule) in edited.sheet.entries(RULES) {
        let is_theirs = rule.get("everyone").is_some()
            || account == Some(text(rule, "account"))
            || groups.is_some_and(|groups| groups.contains(text(rule, "group")));
        let is_here = (rule.get("device").is_none() && rule.get("tag").is_none())
            || device == Some(text(rule, "device"))
            || tags.is_some_and(|tags| tags.contains(text(rule, "tag")));
        if is_theirs && is_here {
            let link = parts::link(name, Pairs::of(&[("view", RULES), ("edit", name)]).link(&[]));
            rows.push(parts::row(link, wording::entry(RULES, rule), Vec::new()));
        }
    }
    rows
}
