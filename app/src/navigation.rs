//! The tabs: everyone's, and under Manage those of the administration.

use leptos::prelude::*;
use policy::{Need, Permission};

use crate::{
    components::{Control, Look},
    links,
    model::Page,
    session::verdict,
};

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Section {
    Home,
    Check,
    Account,
    Users,
    Sessions,
    Keys,
    Policy,
    Devices,
    Audit,
    Settings,
    System,
}

/// Each with its label, its path and what it needs.
const ADMINISTRATION: &[(Section, &str, &str, Permission)] = &[
    (Section::Users, "Users", "users", Permission::AdminUsers),
    (Section::Sessions, "Sessions", "sessions", Permission::AdminUsers),
    (Section::Keys, "Keys", "keys", Permission::AdminUsers),
    (Section::Policy, "Policy", "policy", Permission::AdminPolicy),
    (Section::Devices, "Devices", "devices", Permission::AdminDevices),
    (Section::Audit, "Audit", "audit", Permission::AdminAudit),
    (Section::Settings, "Settings", "settings", Permission::AdminPolicy),
    (Section::System, "System", "system", Permission::AdminPolicy),
];

impl Section {
    pub(crate) fn of(page: &Page) -> Option<Self> {
        match page {
            Page::Home(_) | Page::Connect(_) | Page::Shares(_) => Some(Self::Home),
            Page::Policy(_) => Some(Self::Policy),
            Page::Check(_) => Some(Self::Check),
            Page::Account(_) | Page::Password(_) | Page::Factor(_) => Some(Self::Account),
            Page::Users(_) | Page::User(_) | Page::ClassList(_) | Page::Import(_) => {
                Some(Self::Users)
            }
            Page::Sessions(_) => Some(Self::Sessions),
            Page::Keys(_) => Some(Self::Keys),
            Page::Settings(_) => Some(Self::Settings),
            Page::Devices(_) | Page::Device(_) => Some(Self::Devices),
            Page::System(_) => Some(Self::System),
            Page::Audit(_) => Some(Self::Audit),
            Page::Login(_)
            | Page::Code(_)
            | Page::Invitation(_)
            | Page::Shared(_)
            | Page::Approval(_)
            | Page::Error(_) => None,
        }
    }

    pub(crate) fn is_administration(self) -> bool {
        ADMINISTRATION.iter().any(|(section, ..)| *section == self)
    }
}

fn tab(label: &'static str, path: &str, need: Need, is_current: bool) -> AnyView {
    let (href, look) = (links::to(path), if is_current { Look::CurrentTab } else { Look::Tab });
    view! { <Control id=format!("tab-{label}") need look href>{label}</Control> }.into_any()
}

#[component]
pub(crate) fn Navigation(current: Option<Section>) -> impl IntoView {
    let plain = |section, label, path| tab(label, path, Need::LOGIN, current == Some(section));
    let (path, permission) = (ADMINISTRATION.iter())
        .map(|(_, _, path, permission)| (*path, *permission))
        .find(|(_, permission)| !verdict((*permission).into(), None).read_untracked().is_denied())
        .unwrap_or(("users", Permission::AdminUsers));
    let is_managing = current.is_some_and(Section::is_administration);
    view! {
        <nav aria-label="Main">
            {plain(Section::Home, "Home", "")}
            {plain(Section::Check, "Check", "check")}
            {tab("Manage", path, permission.into(), is_managing)}
            {plain(Section::Account, "Account", "account")}
        </nav>
    }
    .into_any()
}

#[component]
pub(crate) fn Administration(current: Section) -> impl IntoView {
    let tabs = (ADMINISTRATION.iter()).map(|(section, label, path, permission)| {
        tab(label, path, (*permission).into(), *section == current)
    });
    view! { <div class="below"><nav aria-label="Manage">{tabs.collect_view()}</nav></div> }
        .into_any()
}
