//! The list of accounts, and the page of each.

use app::model::{Handover, Holdings, Page, UserPage, UsersPage};
use axum::{extract::Path, response::Response};
use policy::Account;
use secrecy::ExposeSecret;

use super::{Browser, Fields, Reply, USERS, account::key_request, answer, listing, render::Notice};
use crate::{
    identity::{
        AccountChange, AccountRequest, Holders, Invitee, Password, UserFilter, Version, Window,
    },
    web::{Failure, PublicUrl, Visit},
};

/// How many of an account's sessions, and of its keys, its page shows.
const FIRST_FEW: Window = Window::first(5);

fn list_page(visit: &Visit, handover: Option<Handover>) -> Result<Page, Failure> {
    let proof = visit.allow()?;
    let listing = listing::paged(visit, &["search", "role", "group", "standing"], |it, window| {
        let filter = UserFilter {
            search: it.get("search"),
            role: it.get("role"),
            group: it.get("group"),
            standing: it.get("standing"),
        };
        visit.find_users(&proof, filter, window)
    })?;
    Ok(Page::Users(UsersPage {
        listing,
        choices: visit.choices(&proof),
        lockouts: visit.lockouts(&proof),
        handover,
    }))
}

fn user_page(visit: &Visit, name: &str) -> Result<Box<UserPage>, Failure> {
    let (proof, theirs) = (visit.allow()?, Holders { user: Some(name), search: "" });
    let user = visit.user(&proof, name)?;
    let (sessions, all_sessions) = visit.everyones_sessions(&proof, theirs, FIRST_FEW)?;
    let (keys, all_keys) = visit.everyones_keys(&proof, theirs, FIRST_FEW)?;
    let holdings = Holdings { sessions, all_sessions, keys, all_keys };
    Ok(Box::new(UserPage {
        version: Version::of_user(&user).to_string(),
        user,
        lockouts: visit.lockouts_of(&proof, name)?,
        choices: visit.choices(&proof),
        holdings: visit.may_manage(&proof, name)?.then_some(holdings),
        handover: None,
        new_key: None,
    }))
}

pub(super) async fn list(Browser(visit): Browser) -> Response {
    answer(&visit, list_page(&visit, None).map(Reply::page)).await
}

pub(super) async fn show(Browser(visit): Browser, Path(name): Path<String>) -> Response {
    answer(&visit, user_page(&visit, &name).map(Page::User).map(Reply::page)).await
}

/// The password that was typed; else a new one, with the means to show it.
fn password_for(visit: &Visit, name: &str, form: &Fields) -> (Password, Option<Handover>) {
    if !form.get("password").is_empty() {
        return (form.password("password"), None);
    }
    let password = Password::generate(visit.shortest_password());
    let handover = Handover::Password {
        username: name.trim().to_owned(),
        password: password.expose().to_owned(),
    };
    (password, Some(handover))
}

pub(super) async fn add(Browser(visit): Browser, form: Fields) -> Response {
    let done = async {
        if form.get("form") == "unlock-address" {
            visit.unlock_address(&form.allow(&visit).await?, form.get("address")).await?;
            return Ok(Reply::go(&visit, USERS, Notice::AddressUnlocked));
        }
        let name = form.get("username");
        let access = Account::new(form.get("role"), form.all("group"));
        let expires_at = form.last_day(&visit)?;
        if form.is_ticked("invite") {
            let invitee = Invitee { name: name.to_owned(), access, expires_at };
            let made = visit.invite_one(&form.allow(&visit).await?, invitee, None).await?;
            let link = Handover::Link(PublicUrl::of(&visit).invitation(made));
            return list_page(&visit, Some(link)).map(Reply::page);
        }
        let (password, handover) = password_for(&visit, name, &form);
        let request = AccountRequest {
            name,
            access,
            password: &password,
            must_change: form.is_ticked("must_change"),
            expires_at,
        };
        visit.add_user(&form.allow(&visit).await?, request).await?;
        match handover {
            Some(_) => list_page(&visit, handover).map(Reply::page),
            None => Ok(Reply::go(&visit, USERS, Notice::UserAdded)),
        }
    };
    let reply =
        done.await.or_else(|failure| Reply::refused(list_page(&visit, None)?, &form, failure));
    answer(&visit, reply).await
}

pub(super) async fn submit(
    Browser(visit): Browser,
    Path(name): Path<String>,
    form: Fields,
) -> Response {
    let done = act(&visit, &name, &form).await;
    let reply = done
        .or_else(|failure| Reply::refused(Page::User(user_page(&visit, &name)?), &form, failure));
    answer(&visit, reply).await
}

async fn act(visit: &Visit, name: &str, form: &Fields) -> Result<Reply, Failure> {
    if form.get("form") == "create-key" {
        let proof = form.allow(visit).await?;
        let (_, key) = visit.create_key_for(&proof, name, key_request(form)?).await?;
        let mut page = user_page(visit, name)?;
        page.new_key = Some(key.expose_secret().to_owned());
        return Ok(Reply::page(Page::User(page)));
    }
    let proof = form.allow(visit).await?;
    let change =
        async |change, notice| visit.change_user(&proof, name, change).await.map(|_| notice);
    let disabled =
        |disabled| AccountChange { disabled: Some(disabled), ..AccountChange::default() };
    let notice = match form.get("form") {
        "set-access" => {
            let (role, groups) = (Some(form.get("role").to_owned()), Some(form.all("group")));
            let made_from = form.sent("version").map(str::to_owned);
            change(
                AccountChange { role, groups, made_from, ..AccountChange::default() },
                Notice::UserSaved,
            )
            .await?
        }
        "disable" => change(disabled(true), Notice::UserDisabled).await?,
        "enable" => change(disabled(false), Notice::UserEnabled).await?,
        "set-last-day" => {
            let expires_at = Some(form.last_day(visit)?);
            change(AccountChange { expires_at, ..AccountChange::default() }, Notice::UserSaved)
                .await?
        }
        "make-link" => {
            let made = visit.make_recovery_link(&proof, name, form.period("link_life")?).await?;
            let mut page = user_page(visit, name)?;
            page.handover = Some(Handover::Link(PublicUrl::of(visit).invitation(made)));
            return Ok(Reply::page(Page::User(page)));
        }
        "cancel-link" => visit.cancel_link(&proof, name).await.map(|()| Notice::LinkRevoked)?,
        "remove-factor" => {
            visit.remove_second_factor(&proof, name).await.map(|()| Notice::FactorRemoved)?
        }
        "unlock" => visit.unlock_user(&proof, name).await.map(|_| Notice::UserUnlocked)?,
        "end-session" | "end-sessions" => {
            let only = (form.get("form") == "end-session").then(|| form.id()).transpose()?;
            visit.end_sessions_of(&proof, name, only).await.map(|_| Notice::SessionsEnded)?
        }
        "revoke-key" => {
            visit.revoke_key_of(&proof, name, form.id()?).await.map(|()| Notice::KeyRevoked)?
        }
        "reset-password" => {
            let (password, handover) = password_for(visit, name, form);
            visit.reset_password(&proof, name, &password, form.is_ticked("must_change")).await?;
            if handover.is_some() {
                let mut page = user_page(visit, name)?;
                page.handover = handover;
                return Ok(Reply::page(Page::User(page)));
            }
            Notice::PasswordReset
        }
        "remove" => {
            visit.remove_user(&proof, name).await?;
            return Ok(Reply::go(visit, USERS, Notice::UserRemoved));
        }
        _ => return Err(form.unknown()),
    };
    // A space is %20 in a path, and + only in a form.
    let segment: String = url::form_urlencoded::byte_serialize(name.as_bytes()).collect();
    Ok(Reply::go(visit, &format!("{USERS}/{}", segment.replace('+', "%20")), notice))
}
