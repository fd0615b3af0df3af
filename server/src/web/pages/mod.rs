//! The pages. Each form posts to its own page, so all of them work without scripts.

mod account;
mod approval;
mod audit;
mod class_list;
mod connect;
mod credentials;
mod devices;
mod factor;
mod form;
mod home;
mod import;
mod invitation;
mod listing;
mod login;
mod render;
mod settings;
mod shares;
mod system;
mod upload;
mod users;
mod workbench;

use app::model::{CheckPage, Page};
use axum::{
    extract::{DefaultBodyLimit, FromRequestParts, State},
    handler::Handler,
    http::request::Parts,
    response::Response,
};
pub(super) use devices::entrance::of as entrance;
use form::Fields;
use render::{Reply, answer};
pub(crate) use render::{error, login_url, remedy_url};

use super::Visit;
use crate::http::Listener;
use crate::{
    http::Routes,
    identity::action::{ListDevices, ManageOwn, ReadPolicy},
};

const HOME: &str = "/-/";
const LOGIN: &str = "/-/login";
const PASSWORD: &str = "/-/password";
const SECOND_FACTOR: &str = "/-/second-factor";
const SHARES: &str = "/-/shares";
const ACCOUNT: &str = "/-/account";
const DEVICES: &str = "/-/devices";
const POLICY: &str = "/-/policy";
const USERS: &str = "/-/users";
const SESSIONS: &str = "/-/sessions";
const KEYS: &str = "/-/keys";
const SYSTEM: &str = "/-/system";
const SETTINGS: &str = "/-/settings";

pub(super) fn login_routes() -> Routes<Listener> {
    Routes::new()
        .page("/-", to_home)
        .page(HOME, home::show)
        .page(LOGIN, login::show)
        .post(LOGIN, login::submit)
        .post("/-/logout", login::log_out)
        .page(PASSWORD, login::show_password)
        .post(PASSWORD, login::change_password)
        .page(SECOND_FACTOR, factor::show)
        .post(SECOND_FACTOR, factor::submit)
        .page("/-/applications/{reference}", approval::show)
        .post("/-/applications/{reference}", approval::submit)
}

pub(super) fn routes() -> Routes<Listener> {
    Routes::new()
        .page("/", to_home)
        .post(HOME, home::submit)
        .page("/-/connect", connect::show)
        .post("/-/connect", connect::submit)
        .page(ACCOUNT, account::show)
        .post(ACCOUNT, account::submit)
        .page("/-/invitation/{token}", invitation::show)
        .post("/-/invitation/{token}", invitation::submit)
        .page(SHARES, shares::list)
        .post(SHARES, shares::submit)
        .page("/-/share/{token}", shares::watch)
        .get("/-/share/{token}/card", shares::card)
        .get("/-/share/{token}/picture", shares::picture)
        .page("/-/class-list", class_list::show)
        .post("/-/class-list", class_list::submit)
        .page(USERS, users::list)
        .post(USERS, users::add)
        .page("/-/users/{name}", users::show)
        .post("/-/users/{name}", users::submit)
        .page(SESSIONS, credentials::sessions)
        .post(SESSIONS, credentials::end_session)
        .page(KEYS, credentials::keys)
        .post(KEYS, credentials::revoke_key)
        .page(SETTINGS, settings::show)
        .post(SETTINGS, settings::submit)
        .page("/-/import", import::show)
        .post("/-/import", import::submit)
        .page(SYSTEM, system::show)
        .post(SYSTEM, system::submit)
        .page("/-/certificate.crt", system::certificate)
        .page("/-/audit.csv", audit::export)
        .page(DEVICES, devices::list)
        .post(DEVICES, devices::add)
        .page("/-/devices/{name}", devices::show)
        .post("/-/devices/{name}", devices::submit)
        .page("/-/audit", audit::show)
        .page("/-/check", check)
        .page(POLICY, workbench::show)
        .post(POLICY, workbench::submit.layer(DefaultBodyLimit::max(workbench::MOST_BYTES)))
        .put("/-/policy/draft", workbench::keep.layer(DefaultBodyLimit::max(workbench::MOST_BYTES)))
        .page("/-/policy/export", workbench::export)
}

/// A [`Visit`] that is turned away with a page rather than with JSON.
struct Browser(Visit);

impl FromRequestParts<Listener> for Browser {
    type Rejection = Response;

    async fn from_request_parts(
        request: &mut Parts,
        listener: &Listener,
    ) -> Result<Self, Response> {
        let visit = Visit::passive(request, listener);
        match visit.admit(request) {
            Ok(()) => Ok(Self(visit)),
            Err(failure) => Err(error(&visit, failure).await),
        }
    }
}

async fn to_home(State(listener): State<Listener>, request: Parts) -> Response {
    render::redirect(&Visit::passive(&request, &listener).site.path(HOME))
}

async fn check(Browser(visit): Browser) -> Response {
    let reply = visit.allow::<ManageOwn>().map(|_| {
        let policy =
            visit.offer::<ReadPolicy>(&visit.caller).map(|proof| visit.document(&proof).to_json());
        // A file's comments are not for everyone.
        let may_read = policy.is_some() || visit.offer::<ListDevices>(&visit.caller).is_some();
        Reply::page(Page::Check(CheckPage {
            policy,
            profiles: if may_read {
                visit.profiles.own_sources()
            } else {
                visit.profiles.public_extensions()
            },
            query: Fields::query(&visit).without_passwords(),
        }))
    });
    answer(&visit, reply).await
}
