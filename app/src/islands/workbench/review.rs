//! What saving would do, and the button that does it.

use std::collections::BTreeSet;

use leptos::prelude::*;
use policy::{
    Level, Permission, Principal, Target,
    analysis::{self, Difference},
};

use super::{
    Bench, Home,
    parts::{self, EDIT, Paging, badge, block, button_link, live, message, paragraph},
};
use crate::{
    components::{Confirmation, Control, Glyph, Look, Tone},
    draft::{ACCOUNTS, Draft, EXPECTATIONS, Pairs, Version, singular},
    erase::Erase,
    wording,
};

const MOST_WARNINGS: usize = 5;

pub(super) fn review(bench: Bench) -> AnyView {
    let draft = bench.draft.get();
    let mut parts = vec![view! { <h2>"Review your draft"</h2> }.erase()];
    parts.push(parts::refusal(bench, &["save", "discard"]));
    let caution = |text: String| message("warning", Glyph::Warning, text);
    parts.extend(draft.clashes_so_far().map(caution));
    if draft.edits.is_empty() {
        parts.push(paragraph(
            "empty",
            "There is nothing to save: your draft is the policy in force.",
        ));
        parts.extend(draft.has_clashes().then(discard));
        return parts::all(parts);
    }
    let obstacles = obstacles(bench, &draft);
    let is_blocked = !obstacles.is_empty();
    if is_blocked {
        let about = "Change your draft, or the expectation that is in its way.";
        let about = if draft.edited.sheet.names(EXPECTATIONS).is_empty() { "" } else { about };
        let obstacles = obstacles.into_iter().map(|text| message("refusal", Glyph::Cross, text));
        parts.push(parts::card("This cannot be saved", about, None, obstacles.collect()));
    }
    let mut warnings: Vec<_> = warnings(bench, &draft).into_iter().map(caution).collect();
    if warnings.len() > MOST_WARNINGS {
        let rest = warnings.split_off(MOST_WARNINGS);
        warnings.push(parts::folded(&format!("{} more", rest.len()), false, rest));
    }
    parts.extend(
        (!warnings.is_empty()).then(|| parts::card("Worth a second look", "", None, warnings)),
    );
    parts.push(block("split", vec![differences(bench, &draft), changes(bench)]));
    parts.push(block(
        "card",
        vec![if is_blocked { blocked() } else { save(bench, &draft) }, discard()],
    ));
    parts::all(parts)
}

/// What the server would refuse.
fn obstacles(bench: Bench, draft: &Draft) -> Vec<String> {
    let page = bench.page.read_value();
    let unfit: BTreeSet<_> =
        page.disabled.iter().chain(&page.from_directory).map(String::as_str).collect();
    let has_administrator = |version: &Version| {
        let names = version.document().accounts().map(|(name, _)| name);
        version.rules.policy.has_administrator(names.filter(|name| !unfit.contains(name)))
    };
    let mut obstacles = Vec::new();
    if has_administrator(&draft.saved) && !has_administrator(&draft.edited) {
        obstacles.push(
            "It would lock out every administrator. At least one enabled account with a password \
             in Postern must be able to manage accounts and rules, from anywhere and at any time."
                .into(),
        );
    }
    let broken = analysis::broken(draft.saved.document(), draft.edited.document(), bench.moment());
    obstacles.extend(broken.iter().map(ToString::to_string));
    let policy = &draft.saved.rules.policy;
    if let Ok(me) = policy.account(&bench.session.viewer.read().username)
        && let Ok(admin) = policy.role(Level::Admin.name())
        && let Some(lacking) = policy.outranks(admin, &Principal::new(me))
    {
        obstacles.push(format!(
            "Rules can give anyone anything, so only someone who holds every permission may save \
             them, and you do not always hold {lacking}. Download your draft under File, and pass it on."
        ));
    }
    obstacles
}

fn warnings(bench: Bench, draft: &Draft) -> Vec<String> {
    let idle = analysis::warnings(draft.edited.document(), bench.moment());
    let mut warnings: Vec<_> = idle.iter().map(ToString::to_string).collect();
    let me = bench.session.viewer.read().username.clone();
    let manages = |version: &Version| {
        let policy = &version.rules.policy;
        let assured = policy.account(&me).map(|me| policy.assured(me, Target::PORTAL));
        assured.is_ok_and(|held| held.contains(Permission::AdminPolicy))
    };
    if manages(&draft.saved) && !manages(&draft.edited) {
        warnings
            .insert(0, "This takes away, or limits, your own right to manage the policy.".into());
    }
    warnings
}

fn differences(bench: Bench, draft: &Draft) -> AnyView {
    let all =
        analysis::differences(draft.saved.document(), draft.edited.document(), bench.moment());
    let list = match all.is_empty() {
        true => paragraph("empty", "Nobody gains or loses anything."),
        false => live(move || {
            let paging = Paging::new(&bench.address.read(), "page", "Effects", all.len());
            parts::all(vec![
                parts::rows(paging.of(&all).iter().map(difference).collect()),
                paging.pager,
            ])
        }),
    };
    parts::card("Who gains and who loses", "", None, vec![list])
}

fn difference(difference: &Difference) -> AnyView {
    let who: Vec<_> = difference.who.iter().map(ToString::to_string).collect();
    let places: Vec<_> = difference.places.iter().map(ToString::to_string).collect();
    let (who, everybody) = match difference.is_everyone {
        true => ("Everyone, logged in or not".into(), None),
        false => parts::some_of(&who, "people"),
    };
    let (places, everywhere) = match difference.is_everywhere {
        true => ("every device".into(), None),
        false => parts::some_of(&places, "places"),
    };
    let (verb, mark) = match difference.is_gain {
        true => ("Will be able to", badge("Gain", Tone::Good)),
        false => ("Will no longer be able to", badge("Loss", Tone::Bad)),
    };
    let what: Vec<_> = difference.permissions.iter().map(Permission::meaning).collect();
    let mut lines = vec![
        paragraph("", format!("{verb} {}.", what.join("; "))),
        paragraph("hint", format!("Where: {places}\nWhen: {}", difference.when)),
    ];
    lines.extend(everybody.into_iter().chain(everywhere));
    view! { <li><div><strong>{who}</strong>{lines}</div>{mark}</li> }.erase()
}

fn changes(bench: Bench) -> AnyView {
    let list = live(move || edits(&bench.draft.read(), &bench.address.read()));
    parts::card("What you changed", "", None, vec![list])
}

fn edits(draft: &Draft, address: &Pairs) -> AnyView {
    // Accounts can be many, and mostly follow from the other edits.
    let (accounts, mut all): (Vec<_>, _) =
        draft.edits.entries.iter().partition(|edit| edit.section == ACCOUNTS);
    all.extend(accounts);
    let paging = Paging::new(address, "edits", "Changes", all.len());
    let rows = paging.of(&all).iter().map(|edit| {
        let say = |entry| wording::entry(&edit.section, entry);
        let (word, about) = match (edit.before.as_ref().map(say), edit.after.as_ref().map(say)) {
            (Some(before), Some(after)) if before != after => {
                ("Changed", format!("{after}\nBefore: {before}"))
            }
            (Some(_), Some(after)) => ("Changed", after),
            (None, after) => ("Added", after.unwrap_or_default()),
            (Some(before), None) => ("Removed", before),
        };
        let name = format!("{} “{}”", wording::capitalised(singular(&edit.section)), edit.name);
        parts::row(parts::plain(&name), about, vec![badge(word, Tone::Plain)])
    });
    let list =
        if all.is_empty() { paragraph("", "Only the order.") } else { parts::rows(rows.collect()) };
    parts::all(vec![list, paging.pager])
}

/// It sends the very edits that were reviewed, whatever another tab has done to the draft since.
fn save(bench: Bench, draft: &Draft) -> AnyView {
    let need = EDIT.fresh();
    let asks = bench.refusal.read().as_ref().is_some_and(|refusal| refusal.needs_password);
    let (revision, edits) = (bench.page.read_value().revision.clone(), draft.edits());
    let when = match bench.home {
        Home::Server => "It takes effect at once, even for people who are logged in.",
        #[cfg(feature = "hydrate")]
        Home::Playground => "In the playground, it lasts until you reset or reload the page.",
    };
    let body = vec![
        view! { <Confirmation id="save".into() form="save".into() need asks /> }.erase(),
        paragraph("", when),
        block(
            "buttons",
            vec![
                view! { <Control id="save" need look=Look::Primary>"Save the policy"</Control> }
                    .erase(),
                keep_editing(),
            ],
        ),
    ];
    parts::post(&[("revision", &revision), ("edits", &edits)], body)
}

fn blocked() -> AnyView {
    let button = view! {
        <div class="control button primary">
            <button type="button" disabled aria-describedby="blocked">"Save the policy"</button>
            <span class="why" id="blocked">"See above for what is in the way."</span>
        </div>
    };
    block("buttons", vec![button.erase(), keep_editing()])
}

fn keep_editing() -> AnyView {
    button_link("keep-editing", "Keep editing", "?view=rules".into(), Look::Plain)
}

fn discard() -> AnyView {
    let body = vec![
        paragraph("", "All that you have changed since the last save will be lost."),
        parts::submit("discard", "Discard for good", Look::Danger),
    ];
    let form = parts::post(&[("form", "discard")], body);
    view! { <details class="ask-first"><summary>"Discard my draft…"</summary>{form}</details> }
        .erase()
}
