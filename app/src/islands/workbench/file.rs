//! The policy as a file, in and out.

use leptos::prelude::*;

use super::{
    Bench, inputs,
    parts::{self, block},
};
use crate::{components::Look, erase::Erase, links};

pub(super) fn file(bench: Bench) -> AnyView {
    let has_edits = !bench.draft.read().edits.is_empty();
    let mut downloads = vec![download("saved", "Download the policy")];
    downloads.extend(has_edits.then(|| download("draft", "Download your draft")));
    let about = "A TOML file with the roles, groups, rules and expectations, and no passwords.";
    let export = parts::card("Export", about, None, vec![block("buttons", downloads)]);

    let typed = bench.typed("import").unwrap_or_default();
    let label = if has_edits { "Replace my draft and review" } else { "Import and review" };
    let fields = vec![
        parts::hidden(&[("form", "import")]),
        parts::refusal(bench, &["import"]),
        inputs::input("file", "file", "Choose a file", "", ""),
        inputs::text_area("text", "Or paste its text", typed.get("text")),
        parts::submit("import", label, Look::Primary),
    ];
    let form = view! { <form method="post" enctype="multipart/form-data">{fields}</form> };
    let about = "The file becomes your draft. You see what it changes before anything is saved.";
    block("split", vec![parts::card("Import", about, None, vec![form.erase()]), export])
}

fn download(version: &'static str, label: &'static str) -> AnyView {
    let href = links::to(&format!("policy/export?version={version}"));
    view! {
        <div class="control button">
            <a href=href download="policy.toml" data-version=version>{label}</a>
        </div>
    }
    .erase()
}
