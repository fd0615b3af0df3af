//! Choosing a password with a link.

use app::model::{InvitationPage, Page};
use axum::{
    extract::Path,
    response::{IntoResponse, Response},
};

use super::{Browser, Fields, HOME, LOGIN, Reply, answer, render::Notice};
use crate::{
    http::cookies,
    identity::{Claim, LoginStep, Terms},
    web::{Failure, Visit},
};

fn page(visit: &Visit, token: &str) -> Result<Page, Failure> {
    let (username, is_recovery) = visit.invited(&visit.allow()?, token)?;
    let shortest = visit.shortest_password();
    Ok(Page::Invitation(InvitationPage {
        token: token.to_owned(),
        username,
        is_recovery,
        shortest,
    }))
}

pub(super) async fn show(Browser(visit): Browser, Path(token): Path<String>) -> Response {
    answer(&visit, page(&visit, &token).map(Reply::page)).await
}

pub(super) async fn submit(
    Browser(visit): Browser,
    Path(token): Path<String>,
    form: Fields,
) -> Response {
    let reply = (accept(&visit, &token, &form).await)
        .or_else(|failure| Reply::refused(page(&visit, &token)?, &form, failure));
    answer(&visit, reply).await
}

async fn accept(visit: &Visit, token: &str, form: &Fields) -> Result<Reply, Failure> {
    let password = &form.new_password()?;
    let name = &visit.accept_invitation(&visit.allow()?, token, password).await?;
    // An ordinary login follows, so a link is no way around a second factor.
    let terms = Terms::of_browser(false, &visit.user_agent);
    let Ok(LoginStep::Done(session)) =
        visit.begin_login(&visit.caller, Claim { name, password }, terms).await
    else {
        return Ok(Reply::go(visit, LOGIN, Notice::PasswordSet));
    };
    let onward = answer(visit, Ok(Reply::go(visit, HOME, Notice::Welcome))).await;
    let cookie = cookies::set_session(&visit.site, cookies::SESSION, &session);
    Ok(Reply::Go((cookie, onward).into_response()))
}
