//! Logging in and out, and changing the password.

use app::model::{LoginPage, Page, PasswordPage};
use axum::{
    http::HeaderMap,
    response::{IntoResponse, Response},
};

use super::{
    Browser, Fields, HOME, LOGIN, PASSWORD, Reply, answer,
    render::{Notice, redirect, then_to},
};
use crate::{
    http::{Site, cookies},
    identity::{
        Caller, Login, SessionKind,
        action::{Inquire, UseSession},
    },
    web::{Failure, Visit},
};

pub(super) fn next(fields: &Fields) -> &str {
    Site::own_path(fields.get("next")).unwrap_or_default()
}

fn login_page(visit: &Visit, fields: &Fields) -> Page {
    Page::Login(LoginPage { next: next(fields).to_owned(), first_run: visit.is_first_run() })
}

/// Where someone who is logged in goes from the login page.
fn onward(visit: &Visit, caller: &Caller, next: &str) -> Response {
    match (visit.offer::<Inquire>(caller), next) {
        (None, _) => redirect(&then_to(visit, PASSWORD, next)),
        (Some(_), "") => redirect(&visit.site.path(HOME)),
        (Some(_), _) => redirect(next),
    }
}

pub(super) async fn show(Browser(visit): Browser) -> Response {
    let query = Fields::query(&visit);
    if visit.offer::<UseSession>(&visit.caller).is_some() {
        return onward(&visit, &visit.caller, next(&query));
    }
    answer(&visit, Ok(Reply::page(login_page(&visit, &query)))).await
}

pub(super) async fn submit(Browser(visit): Browser, form: Fields) -> Response {
    let password = form.password("password");
    let login = Login {
        remember: form.is_ticked("remember"),
        ..Login::new(SessionKind::Browser, form.get("username"), &password, &visit.user_agent)
    };
    match visit.log_in(&visit.caller, login).await {
        Ok(session) => (
            cookies::set_session(&visit.site, cookies::SESSION, &session),
            onward(&visit, &session.caller, next(&form)),
        )
            .into_response(),
        Err(error) => {
            answer(&visit, Reply::refused(login_page(&visit, &form), &form, error.into())).await
        }
    }
}

pub(super) async fn log_out(Browser(visit): Browser, headers: HeaderMap) -> Response {
    // A dialect's cookie would otherwise keep this browser logged in.
    if let Err(error) = visit.log_out_each(&visit.client, cookies::sessions(&headers, &[])).await {
        return answer(&visit, Err(error.into())).await;
    }
    let onward = answer(&visit, Ok(Reply::go(&visit, LOGIN, Notice::LoggedOut))).await;
    (cookies::clear(&visit.site, cookies::SESSION), onward).into_response()
}

fn password_page(visit: &Visit, fields: &Fields) -> Page {
    Page::Password(PasswordPage {
        next: next(fields).to_owned(),
        shortest: visit.shortest_password(),
    })
}

pub(super) async fn show_password(Browser(visit): Browser) -> Response {
    let reply = visit
        .allow::<UseSession>()
        .map(|_| Reply::page(password_page(&visit, &Fields::query(&visit))));
    answer(&visit, reply).await
}

pub(super) async fn change_password(Browser(visit): Browser, form: Fields) -> Response {
    let changed = async {
        let proof = visit.allow()?;
        let new = form.password("new");
        if new.expose() != form.password("repeat").expose() {
            return Err(Failure::invalid("The two new passwords are not the same."));
        }
        Ok(visit.change_password(&proof, &form.password("current"), &new).await.map(drop)?)
    };
    let reply = match (changed.await, next(&form)) {
        (Ok(()), "") => Ok(Reply::go(&visit, HOME, Notice::PasswordChanged)),
        (Ok(()), next) => Ok(Reply::Go(redirect(next))),
        (Err(failure), _) => Reply::refused(password_page(&visit, &form), &form, failure),
    };
    answer(&visit, reply).await
}
