//! The person's devices, and what they may do.

use leptos::prelude::*;
use policy::Need;

use super::approval::Applicants;
use crate::{
    components::{Control, Glyph, Heading, Icon, Look},
    islands::{Island, Live},
    links,
    model::{HomePage, PAGE_OF_CARDS},
    session::Session,
};

#[component]
pub(super) fn Home(page: HomePage, session: Session) -> impl IntoView {
    let HomePage { applicants, board } = page;
    let title = format!("Hello, {}", session.viewer.read_untracked().username);
    let search = (board.list.total > PAGE_OF_CARDS || !board.search.is_empty())
        .then(|| view! { <Search typed=board.search.clone() /> });
    let reload = (!board.list.cards.is_empty()).then(|| {
        view! { <noscript><p class="footnote">"Reload the page to see how things stand now."</p></noscript> }
    });
    view! {
        <div class="heading-row">
            <Heading title>
                "Your role is " <strong>{session.viewer.read_untracked().role.clone()}</strong> "."
            </Heading>
            {search}
        </div>
        <Applicants applicants />
        <Live island=Island::Cards(board) />
        {reload}
        <Shortcuts />
        <Live island=Island::Rights />
    }
}

#[component]
fn Search(typed: String) -> impl IntoView {
    view! {
        <form class="search find-device" role="search" action=links::to("")>
            <input
                type="search"
                name="search"
                value=typed
                aria-label="Find a device"
                placeholder="Name, kind or tag"
                autocapitalize="none"
            />
            <Control id="find" need=Need::LOGIN>"Find"</Control>
        </form>
    }
    .into_any()
}

fn tile(id: &str, href: String, need: Need, glyph: Glyph, label: &str, about: &str) -> AnyView {
    let (label, about) = (label.to_string(), about.to_string());
    view! {
        <Control id=id.to_string() need href look=Look::Tile>
            <Icon glyph />
            <span><strong>{label}</strong><span class="hint">{about}</span></span>
        </Control>
    }
    .into_any()
}

#[component]
fn Shortcuts() -> impl IntoView {
    let (manage, own) = (super::access::MANAGE, super::account::MAKE_KEYS);
    view! {
        <div class="tiles">
            {tile(
                "to-connect",
                links::to("connect"),
                own,
                Glyph::Key,
                "Connect an app",
                "Such as a slicer or a script",
            )}
            {tile(
                "to-add",
                links::to("users#add-user"),
                manage,
                Glyph::AddUser,
                "Add a user",
                "Give someone a login",
            )}
            {tile(
                "to-check",
                links::to("check"),
                Need::LOGIN,
                Glyph::Search,
                "Check a permission",
                "See what a request needs",
            )}
        </div>
    }
    .into_any()
}
