//! Labelled inputs that start from the fields they are given.

use leptos::prelude::*;
use policy::Permissions;

use super::parts::{block, paragraph};
use crate::{draft::Pairs, erase::Erase, wording};

fn labelled(name: &str, label: &str, hint: &str, control: AnyView) -> AnyView {
    let hint = (!hint.is_empty())
        .then(|| view! { <p class="hint" id=format!("{name}-hint")>{hint.to_string()}</p> });
    view! { <div class="field"><label for=name.to_string()>{label.to_string()}</label>{hint}{control}</div> }
        .erase()
}

/// `kind` is the input's type.
pub(super) fn input(
    kind: &'static str,
    name: &str,
    label: &str,
    hint: &str,
    value: &str,
) -> AnyView {
    let is_prose = ["name", "description"].contains(&name);
    let control = view! {
        <input
            id=name.to_string()
            name=name.to_string()
            type=kind
            value=(kind != "file").then(|| value.to_string())
            required=name == "name"
            autocomplete=(kind != "file").then_some("off")
            autocapitalize=(!is_prose).then_some("none")
            aria-describedby=(!hint.is_empty()).then(|| format!("{name}-hint"))
        />
    };
    labelled(name, label, hint, control.erase())
}

pub(super) fn search(address: &Pairs, name: &str, label: &str) -> AnyView {
    input("search", name, label, "", address.get(name))
}

pub(super) fn text_area(name: &'static str, label: &str, text: &str) -> AnyView {
    // HTML drops a line break that opens a text area, which would shift the lines of problems.
    let opening = if text.starts_with(['\r', '\n']) { "\n" } else { "" };
    let escaped = format!("{opening}{}", text.replace('&', "&amp;").replace('<', "&lt;"));
    let control = view! {
        <textarea id=name name=name rows="10" spellcheck="false" autocapitalize="none" inner_html=escaped>
        </textarea>
    };
    labelled(name, label, "", control.erase())
}

/// The options of a select, each a value and its label.
#[derive(Default)]
pub(super) struct Options(Vec<(String, String)>);

impl Options {
    pub(super) fn one(mut self, value: &str, label: &str) -> Self {
        self.0.push((value.into(), label.into()));
        self
    }

    /// One for each of `names`, whose value follows `key` and whose label follows `lead`.
    pub(super) fn each(mut self, key: &str, lead: &str, names: &[&str]) -> Self {
        self.0.extend(names.iter().map(|name| (format!("{key}{name}"), format!("{lead}{name}"))));
        self
    }

    pub(super) fn select(self, fields: &Pairs, name: &'static str, label: &str) -> AnyView {
        let option = |(value, label): (String, String)| {
            let selected = value == fields.get(name);
            view! { <option value=value selected=selected>{label}</option> }
        };
        let options = self.0.into_iter().map(option).collect_view();
        labelled(name, label, "", view! { <select id=name name=name>{options}</select> }.erase())
    }
}

/// A checkbox, or with `kind` a radio button.
pub(super) fn choice(
    kind: &'static str,
    name: &str,
    value: &str,
    label: &str,
    ticked: bool,
) -> AnyView {
    view! {
        <label class="choice">
            <input type=kind name=name.to_string() value=value.to_string() checked=ticked />
            <span>{label.to_string()}</span>
        </label>
    }
    .erase()
}

pub(super) fn fieldset(
    class: &'static str,
    legend: &str,
    hint: &str,
    body: Vec<AnyView>,
) -> AnyView {
    let hint = (!hint.is_empty()).then(|| paragraph("hint", hint));
    view! { <fieldset class=class><legend>{legend.to_string()}</legend>{hint}{body}</fieldset> }
        .erase()
}

pub(super) fn permissions(fields: &Pairs) -> AnyView {
    let ticked = fields.all("permissions");
    let list = |legend, permissions: Permissions| {
        let boxes = permissions.iter().map(|each| {
            let (name, label) = (each.name(), wording::permission(each));
            choice("checkbox", "permissions", name, &label, ticked.contains(&name))
        });
        fieldset("", legend, "", vec![block("ticks", boxes.collect())])
    };
    let lists = vec![
        list("On devices", Permissions::DEVICE),
        list("In Postern itself", Permissions::ADMIN),
    ];
    block("stack permissions", lists)
}
