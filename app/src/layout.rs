//! What surrounds every page: the header, the navigation and messages.

use leptos::prelude::*;
use policy::{Need, Permission};

use crate::{
    components::{Control, Glyph, Icon, LogOut, Look, Refusals, Refused, TimeoutWarning},
    links::{self, Base, Door},
    model::{Page, Screen},
    pages,
    session::Session,
};

#[component]
pub(crate) fn App(screen: Screen, session: Option<Session>) -> impl IntoView {
    let Screen { base, assets, door, viewer, page, notice, refusal, .. } = screen;
    provide_context(Base(base));
    provide_context(Door(door.clone()));
    provide_context(Refusals::new(refusal.clone()));
    if let Some(session) = session {
        provide_context(session);
    }
    // Someone who must change their password has nowhere else to go, and a door has no other pages.
    let may_roam = door.is_none() && viewer.is_some_and(|viewer| !viewer.must_change_password);
    let navigation = may_roam.then(|| view! { <Navigation current=Section::of(&page) /> });
    let stray = refusal.filter(|refusal| !pages::forms(&page).contains(&refusal.form.as_str()));
    let is_narrow =
        matches!(page, Page::Login(_) | Page::Password(_) | Page::Approval(_) | Page::Error(_));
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
        </header>
        <main id="main" class=if is_narrow { "narrow" } else { "wide" }>
            {notice.map(|text| view! { <Notice text /> })}
            {stray.map(|refusal| view! { <Refused message=refusal.message /> })}
            {pages::show(page, session)}
        </main>
        {session.map(|session| view! { <TimeoutWarning session /> })}
    }
    .into_any()
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Section {
    Home,
    Check,
    Users,
    Devices,
    Audit,
    Account,
}

impl Section {
    fn of(page: &Page) -> Option<Self> {
        match page {
            Page::Home(_) => Some(Self::Home),
            Page::Check(_) => Some(Self::Check),
            Page::Users(_) | Page::User(_) => Some(Self::Users),
            Page::Devices(_) | Page::Device(_) => Some(Self::Devices),
            Page::Audit(_) => Some(Self::Audit),
            Page::Account(_) | Page::Password(_) => Some(Self::Account),
            Page::Login(_) | Page::Approval(_) | Page::Error(_) => None,
        }
    }
}

#[component]
fn Navigation(current: Option<Section>) -> impl IntoView {
    let tabs = [
        (Section::Home, "Home", "", Need::LOGIN),
        (Section::Check, "Check", "check", Need::LOGIN),
        (Section::Users, "Users", "users", Permission::AdminUsers.into()),
        (Section::Devices, "Devices", "devices", Permission::AdminDevices.into()),
        (Section::Audit, "Audit", "audit", Permission::AdminAudit.into()),
        (Section::Account, "Account", "account", Need::LOGIN),
    ];
    let tabs = tabs.into_iter().map(|(section, label, path, need)| {
        let look = if current == Some(section) { Look::CurrentTab } else { Look::Tab };
        view! {
            <Control id=format!("tab-{label}") need look href=links::to(path)>{label}</Control>
        }
    });
    view! { <nav aria-label="Main">{tabs.collect_view()}</nav> }.into_any()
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
