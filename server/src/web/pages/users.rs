//! The list of accounts, and the page of each.

use app::model::{Handover, Page, UserPage, UsersPage};
use axum::{extract::Path, response::Response};
use policy::Account;

use super::{Browser, Fields, Reply, USERS, answer, render::Notice};
use crate::{
    identity::{AccountChange, AccountRequest, Password},
    web::{Failure, Visit},
};

const PER_PAGE: usize = 50;

fn list_page(visit: &Visit, handover: Option<Handover>) -> Result<Page, Failure> {
    let (proof, query) = (visit.allow()?, Fields::query(visit));
    let search = query.get("search").to_owned();
    let pages = visit.users(&proof, &search, 0, 0).1.div_ceil(PER_PAGE).max(1);
    let page = query.get("page").parse().unwrap_or(1).clamp(1, pages);
    let (users, _) = visit.users(&proof, &search, (page - 1) * PER_PAGE, PER_PAGE);
    Ok(Page::Users(UsersPage {
        users,
        search,
        page,
        pages,
        choices: visit.choices(&proof),
        handover,
    }))
}

fn user_page(visit: &Visit, name: &str, handover: Option<Handover>) -> Result<Page, Failure> {
    let proof = visit.allow()?;
    Ok(Page::User(UserPage {
        user: visit.user(&proof, name)?,
        choices: visit.choices(&proof),
        handover,
    }))
}

pub(super) async fn list(Browser(visit): Browser) -> Response {
    answer(&visit, list_page(&visit, None).map(Reply::page)).await
}

pub(super) async fn show(Browser(visit): Browser, Path(name): Path<String>) -> Response {
    answer(&visit, user_page(&visit, &name, None).map(Reply::page)).await
}

/// The password that was typed; else a new one, with the means to show it.
fn password_for(visit: &Visit, name: &str, form: &Fields) -> (Password, Option<Handover>) {
    if !form.get("password").is_empty() {
        return (form.password("password"), None);
    }
    let password = Password::generate(visit.settings.shortest_password);
    let handover =
        Handover { username: name.trim().to_owned(), password: password.expose().to_owned() };
    (password, Some(handover))
}

pub(super) async fn add(Browser(visit): Browser, form: Fields) -> Response {
    let added = async {
        let name = form.get("username");
        let (password, handover) = password_for(&visit, name, &form);
        let access = Account::new(form.get("role"), form.all("group"));
        let request = AccountRequest {
            name,
            access,
            password: &password,
            must_change: form.is_ticked("must_change"),
        };
        visit.add_user(&form.allow(&visit).await?, request).await?;
        match handover {
            Some(_) => list_page(&visit, handover).map(Reply::page),
            None => Ok(Reply::go(&visit, USERS, Notice::UserAdded)),
        }
    };
    let reply =
        added.await.or_else(|failure| Reply::refused(list_page(&visit, None)?, &form, failure));
    answer(&visit, reply).await
}

pub(super) async fn submit(
    Browser(visit): Browser,
    Path(name): Path<String>,
    form: Fields,
) -> Response {
    let done = act(&visit, &name, &form).await;
    let reply =
        done.or_else(|failure| Reply::refused(user_page(&visit, &name, None)?, &form, failure));
    answer(&visit, reply).await
}

async fn act(visit: &Visit, name: &str, form: &Fields) -> Result<Reply, Failure> {
    let proof = form.allow(visit).await?;
    let change =
        async |change, notice| visit.change_user(&proof, name, change).await.map(|_| notice);
    let disabled =
        |disabled| AccountChange { disabled: Some(disabled), ..AccountChange::default() };
    let notice = match form.get("form") {
        "set-access" => {
            let (role, groups) = (Some(form.get("role").to_owned()), Some(form.all("group")));
            change(AccountChange { role, groups, disabled: None }, Notice::UserSaved).await?
        }
        "disable" => change(disabled(true), Notice::UserDisabled).await?,
        "enable" => change(disabled(false), Notice::UserEnabled).await?,
        "unlock" => visit.unlock_user(&proof, name).await.map(|()| Notice::UserUnlocked)?,
        "reset-password" => {
            let (password, handover) = password_for(visit, name, form);
            visit.reset_password(&proof, name, &password, true).await?;
            if handover.is_some() {
                return user_page(visit, name, handover).map(Reply::page);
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
