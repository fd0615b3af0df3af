//! What every long list has: a search, filters, pages, and words for when it is empty.

use leptos::prelude::*;

use crate::{
    links,
    model::{Filters, Paging},
};

impl Filters {
    /// The URL of the list at `path` with these filters, and `more`.
    pub(crate) fn url(&self, path: &str, more: &[(&str, &str)]) -> String {
        let own = self.0.iter().map(|(name, value)| (name.as_str(), value.as_str()));
        links::with_query(&links::to(path), &Vec::from_iter(own.chain(more.iter().copied())))
    }
}

impl Paging {
    pub(crate) fn url(&self, path: &str, page: usize) -> String {
        let page = if page > 1 { page.to_string() } else { String::new() };
        self.filters.url(path, &[("page", &page)])
    }
}

/// The field `search`. Its children are further filters, folded away until one is set.
#[component]
pub(crate) fn Search(
    path: &'static str,
    label: &'static str,
    filters: Filters,
    #[prop(optional)] children: Option<Children>,
) -> impl IntoView {
    let set = filters.0.iter().filter(|(name, _)| name != "search").count();
    let title = if set == 0 { "Filters".into() } else { format!("Filters ({set} set)") };
    let more = children.map(|children| {
        view! {
            <details class="more" open={set > 0}>
                <summary>{title}</summary>
                <div class="finder-filters">{children()}</div>
                <div class="filter-actions">
                    <div class="control button"><button type="submit">"Apply filters"</button></div>
                    {(!filters.is_empty()).then(|| view! { <a href=links::to(path)>"Clear"</a> })}
                </div>
            </details>
        }
    });
    view! {
        <form class="finder" role="search" method="get" action=links::to(path)>
            <div class="search-row">
                <input
                    type="search"
                    name="search"
                    value=filters.get("search").to_owned()
                    aria-label=label
                    placeholder=label
                    autocapitalize="none"
                />
                <div class="control button"><button type="submit">"Search"</button></div>
            </div>
            {more}
        </form>
    }
    .into_any()
}

/// A filter with a few values, each with its label.
#[component]
pub(crate) fn FilterBy(
    name: &'static str,
    label: &'static str,
    filters: Filters,
    mut options: Vec<(String, String)>,
) -> impl IntoView {
    let (id, chosen) = (format!("filter-{name}"), filters.get(name).to_owned());
    options.insert(0, (String::new(), "Any".into()));
    // An old link can name what is gone, and the form must not claim to show something else.
    if !options.iter().any(|(value, _)| *value == chosen) {
        options.push((chosen.clone(), chosen.clone()));
    }
    super::select::labelled(id, name, label, options, &chosen)
}

/// A filter that is typed.
#[component]
pub(crate) fn FilterText(
    name: &'static str,
    label: &'static str,
    filters: Filters,
    #[prop(default = "text")] kind: &'static str,
    #[prop(optional)] suggestions: Vec<String>,
) -> impl IntoView {
    let id = format!("filter-{name}");
    let list = (!suggestions.is_empty()).then(|| format!("{id}-list"));
    view! {
        <div class="field">
            <label for=id.clone()>{label}</label>
            {list.clone().map(|id| view! { <Suggestions id names=suggestions /> })}
            <input
                id=id.clone()
                type=kind
                name=name
                value=filters.get(name).to_owned()
                list=list.clone()
                autocomplete="off"
                autocapitalize="none"
            />
        </div>
    }
    .into_any()
}

#[component]
pub(super) fn Suggestions(id: String, names: Vec<String>) -> impl IntoView {
    let options = names.into_iter().map(|name| view! { <option value=name></option> });
    view! { <datalist id=id>{options.collect_view()}</datalist> }.into_any()
}

/// One page of a list, with its count and the way to the others.
#[component]
pub(crate) fn Paged(
    path: &'static str,
    /// What one row is, such as `key`.
    noun: &'static str,
    paging: Paging,
    /// Each an `li`.
    rows: Vec<AnyView>,
    /// What to do when there is nothing at all to list.
    children: Children,
) -> impl IntoView {
    let Paging { total, page, pages, .. } = paging;
    match (total, paging.filters.is_empty()) {
        (0, true) => return view! { <p class="empty">{children()}</p> }.into_any(),
        (0, false) => return view! { <NoMatch path noun /> }.into_any(),
        _ => {}
    }
    let turn = |label, to| (1..=pages).contains(&to).then(|| (label, paging.url(path, to)));
    let (back, on) = (turn("Previous", page.saturating_sub(1)), turn("Next", page + 1));
    view! {
        <p class="hint">{crate::wording::count(total, noun)}</p>
        <ul class="rows">{rows}</ul>
        <Pager back on place=format!("Page {page} of {pages}") />
    }
    .into_any()
}

#[component]
pub(crate) fn NoMatch(path: &'static str, noun: &'static str) -> impl IntoView {
    view! {
        <p class="empty">
            {format!("No {noun} matches. Try fewer letters or filters, or ")}
            <a href=links::to(path)>"show them all"</a> "."
        </p>
    }
    .into_any()
}

/// The links to the neighbouring pages, each with its label and URL.
#[component]
pub(crate) fn Pager(
    back: Option<(&'static str, String)>,
    on: Option<(&'static str, String)>,
    #[prop(optional)] place: String,
) -> impl IntoView {
    let link = |(label, href): (&'static str, String)| {
        view! { <div class="control button"><a href=href>{label}</a></div> }
    };
    (back.is_some() || on.is_some()).then(|| {
        view! {
            <nav class="pager" aria-label="Pages">
                <div>{back.map(link)}</div>
                <span class="hint">{place}</span>
                <div>{on.map(link)}</div>
            </nav>
        }
        .into_any()
    })
}
