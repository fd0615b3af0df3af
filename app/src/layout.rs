//! What surrounds every page: the header, the navigation and messages.

use leptos::prelude::*;

use crate::{
    components::{Glyph, Icon, LogOut, Look, Refused},
    islands::{Island, Live},
    links::Door,
    model::{Page, Screen},
    navigation::{Administration, Navigation, Section},
    pages,
    session::Session,
};

#[component]
pub(crate) fn App(screen: Screen, session: Option<Session>) -> impl IntoView {
    let Screen { assets, door, viewer, page, notice, refusal, .. } = screen;
    provide_context(Door(door.clone()));
    // Someone who must see to their login first has nowhere else to go, and a door has no other pages.
    let may_roam = door.is_none()
        && viewer.is_some_and(|it| !it.must_change_password && !it.must_add_second_factor);
    let current = Section::of(&page);
    let navigation = may_roam.then(|| view! { <Navigation current /> });
    let administration = (current.filter(|section| may_roam && section.is_administration()))
        .map(|current| view! { <Administration current /> });
    let stray = refusal.filter(|refusal| !pages::forms(&page).contains(&refusal.form.as_str()));
    let is_narrow = matches!(page, Page::Password(_) | Page::Factor(_)) || current.is_none();
    let is_narrow = is_narrow && !matches!(page, Page::Shared(_));
    view! {
        <a class="skip" href="#main">"Skip to the content"</a>
        <header class="top">
            <div class="top-inner">
                <span class="brand">
                    <img src=format!("{assets}favicon.svg") alt="" width="28" height="28" />
                    {door.map_or("Postern".into(), |device| format!("Postern: {device}"))}
                </span>
                {navigation}
                {session.map(|session| view! { <Identity session /> })}
            </div>
            {administration}
        </header>
        <main id="main" class=if is_narrow { "narrow" } else { "wide" }>
            {notice.map(|text| view! { <Notice text /> })}
            {stray.map(|refusal| view! { <Refused message=refusal.message /> })}
            {pages::show(page, session)}
        </main>
        {session.map(|_| view! { <Live island=Island::TimeoutWarning /> })}
    }
    .into_any()
}

#[component]
fn Identity(session: Session) -> impl IntoView {
    view! {
        <div class="identity">
            <bdi>{session.viewer.read_untracked().username.clone()}</bdi>
            <LogOut id="logout" look=Look::Quiet />
        </div>
    }
    .into_any()
}

#[component]
fn Notice(text: String) -> impl IntoView {
    view! {
        <p class="message notice" role="status"><Icon glyph=Glyph::Info /><span>{text}</span></p>
    }
}
