//! Logging in and out, and changing the password.

use app::model::{CodePage, LoginPage, Page, PasswordPage};
use axum::{
    http::HeaderMap,
    response::{IntoResponse, Response},
};

use super::{
    Browser, Fields, HOME, LOGIN, PASSWORD, Reply, SECOND_FACTOR, answer,
    render::{Notice, redirect, then_to},
};
use crate::{
    http::{Site, cookies},
    identity::{
        Caller, Claim, Error, LoginStep, Terms,
        action::{Inquire, UseSession},
    },
    web::{Failure, Visit},
};

/// Where to go after this step; empty for the home page. A link chose it, so in place of an address
/// that could act comes the front page of this origin.
pub(super) fn next(visit: &Visit, fields: &Fields) -> String {
    let checked = Site::own_path(fields.get("next")).and_then(|wanted| {
        visit.safe_target(wanted).or_else(|| visit.safe_target(&visit.site.path("/")))
    });
    checked.unwrap_or_default()
}

fn login_page(visit: &Visit, fields: &Fields) -> Page {
    Page::Login(LoginPage { next: next(visit, fields), first_run: visit.is_first_run() })
}

/// Where someone who is logged in goes from the login page.
fn onward(visit: &Visit, caller: &Caller, next: &str) -> Response {
    match (visit.offer::<Inquire>(caller), next) {
        (None, _) if visit.standing(caller).must_change_password => {
            redirect(&then_to(visit, PASSWORD, next))
        }
        (None, _) => redirect(&then_to(visit, SECOND_FACTOR, next)),
        (Some(_), "") => redirect(&visit.site.path(HOME)),
        (Some(_), _) => redirect(next),
    }
}

pub(super) async fn show(Browser(visit): Browser) -> Response {
    let query = Fields::query(&visit);
    if visit.offer::<UseSession>(&visit.caller).is_some() {
        return onward(&visit, &visit.caller, &next(&visit, &query));
    }
    answer(&visit, Ok(Reply::page(login_page(&visit, &query)))).await
}

pub(super) async fn submit(Browser(visit): Browser, form: Fields) -> Response {
    let remember = form.is_ticked("remember");
    let terms = Terms::of_browser(remember, &visit.user_agent);
    let code_page =
        |challenge| Page::Code(CodePage { next: next(&visit, &form), challenge, remember });
    let challenge = form.sent("challenge");
    let step = match challenge {
        Some(challenge) => {
            let code = form.get("code");
            visit.finish_login(&visit.caller, challenge, code, terms).await.map(LoginStep::Done)
        }
        None => {
            let claim = Claim { name: form.get("username"), password: &form.password("password") };
            visit.begin_login(&visit.caller, claim, terms).await
        }
    };
    let reply = match (step, challenge) {
        (Ok(LoginStep::Done(session)), _) => {
            let cookie = cookies::set_session(&visit.site, cookies::SESSION, &session);
            return (cookie, onward(&visit, &session.caller, &next(&visit, &form))).into_response();
        }
        (Ok(LoginStep::CodeNeeded(challenge)), _) => Ok(Reply::page(code_page(challenge))),
        (Err(Error::WrongLogin), Some(_)) => {
            let again = then_to(&visit, LOGIN, &next(&visit, &form));
            let joint = if again.contains('?') { '&' } else { '?' };
            return redirect(&format!("{again}{joint}notice={}", Notice::LoginLapsed.code()));
        }
        (Err(error), Some(challenge)) => {
            Reply::refused(code_page(challenge.to_owned()), &form, Failure::from(error).of_login())
        }
        (Err(error), None) => Reply::refused(login_page(&visit, &form), &form, error.into()),
    };
    answer(&visit, reply).await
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
    Page::Password(PasswordPage { next: next(visit, fields), shortest: visit.shortest_password() })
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
        let new = form.new_password()?;
        Ok::<_, Failure>(
            visit.change_password(&proof, &form.password("current"), &new).await.map(drop)?,
        )
    };
    let reply = match (changed.await, next(&visit, &form).as_str()) {
        (Ok(()), "") => Ok(Reply::go(&visit, HOME, Notice::PasswordChanged)),
        (Ok(()), next) => Ok(Reply::Go(redirect(next))),
        (Err(failure), _) => Reply::refused(password_page(&visit, &form), &form, failure),
    };
    answer(&visit, reply).await
}
