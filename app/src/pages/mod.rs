//! One module for each page.

mod access;
mod account;
mod approval;
mod audit;
mod class_list;
mod code;
mod connect;
mod credentials;
mod devices;
mod error;
mod factor;
mod home;
mod import;
mod invitation;
mod lockouts;
mod login;
mod password;
mod settings;
mod shares;
mod system;
mod user;
mod users;
mod ways_in;

pub(crate) use error::heading as error_heading;
use leptos::prelude::*;

use crate::{
    islands::{Island, Live},
    model::{ErrorPage, Page},
    session::Session,
};

pub(crate) fn show(page: Page, session: Option<Session>) -> AnyView {
    match (page, session) {
        (Page::Login(page), _) => view! { <login::Login page /> }.into_any(),
        (Page::Code(page), _) => view! { <code::Code page /> }.into_any(),
        (Page::Invitation(page), _) => view! { <invitation::Invitation page /> }.into_any(),
        (Page::Shared(page), _) => view! { <shares::Shared page /> }.into_any(),
        (Page::Error(page), _) => view! { <error::Failure page session /> }.into_any(),
        (_, None) => {
            let page = ErrorPage { status: 401, message: "This page needs a login.".into() };
            view! { <error::Failure page session /> }.into_any()
        }
        (Page::Password(_), Some(session)) if session.viewer.read_untracked().from_directory => {
            view! { <password::KeptElsewhere /> }.into_any()
        }
        (Page::Password(page), Some(session)) => {
            view! { <password::Password page session /> }.into_any()
        }
        (Page::Factor(page), Some(_)) => view! { <factor::Factor page /> }.into_any(),
        (Page::Import(page), Some(_)) => view! { <import::Import page /> }.into_any(),
        (Page::System(page), Some(_)) => view! { <system::System page /> }.into_any(),
        (Page::Shares(page), Some(session)) => view! { <shares::Shares page session /> }.into_any(),
        (Page::ClassList(page), Some(session)) => {
            view! { <class_list::ClassList page session /> }.into_any()
        }
        (Page::Home(page), Some(session)) => view! { <home::Home page session /> }.into_any(),
        (Page::Connect(page), Some(session)) => {
            view! { <connect::Connect page session /> }.into_any()
        }
        (Page::Approval(page), Some(session)) => {
            view! { <approval::Approval page session /> }.into_any()
        }
        (Page::Account(page), Some(session)) => {
            view! { <account::Account page session /> }.into_any()
        }
        (Page::Users(page), Some(session)) => view! { <users::Users page session /> }.into_any(),
        (Page::User(page), Some(session)) => view! { <user::User page=*page session /> }.into_any(),
        (Page::Sessions(listing), Some(session)) => {
            view! { <credentials::Sessions listing session /> }.into_any()
        }
        (Page::Keys(listing), Some(session)) => {
            view! { <credentials::Keys listing session /> }.into_any()
        }
        (Page::Settings(page), Some(_)) => view! { <settings::Settings page /> }.into_any(),
        (Page::Devices(page), Some(_)) => view! { <devices::Devices page /> }.into_any(),
        (Page::Device(page), Some(_)) => view! { <devices::Device page=*page /> }.into_any(),
        (Page::Audit(page), Some(session)) => view! { <audit::Audit page session /> }.into_any(),
        (Page::Policy(page), Some(_)) => view! { <Live island=Island::Policy(page) /> }.into_any(),
        (Page::Check(page), Some(_)) => view! { <Live island=Island::Check(page) /> }.into_any(),
    }
}

/// The forms whose refusals a page shows itself. Any other refusal goes at the top.
pub(crate) fn forms(page: &Page) -> &'static [&'static str] {
    match page {
        Page::Login(_) => login::FORMS,
        Page::Code(_) => code::FORMS,
        Page::Password(_) => password::FORMS,
        Page::Factor(page) => factor::forms(page),
        Page::Invitation(_) => invitation::FORMS,
        Page::Import(page) => import::forms(page),
        Page::System(page) => system::forms(page),
        Page::Shares(page) => shares::forms(page),
        Page::ClassList(page) => class_list::forms(page),
        Page::Account(_) => account::FORMS,
        Page::Policy(_) => crate::islands::workbench::FORMS,
        Page::Users(_) => users::FORMS,
        Page::User(page) => user::forms(page),
        Page::Sessions(_) | Page::Keys(_) => credentials::FORMS,
        Page::Settings(_) => settings::FORMS,
        Page::Connect(_) => connect::FORMS,
        Page::Approval(_) => approval::FORMS,
        Page::Devices(_) => devices::LIST_FORMS,
        Page::Device(_) => devices::ONE_FORMS,
        Page::Home(_) | Page::Shared(_) | Page::Audit(_) | Page::Check(_) | Page::Error(_) => &[],
    }
}
