//! My account: sessions and keys.

use app::model::{AccountPage, Page};
use axum::response::Response;
use policy::Scope;
use secrecy::ExposeSecret;

use super::{ACCOUNT, Browser, Fields, Reply, answer, render::Notice};
use crate::{
    identity::KeyRequest,
    settings::Period,
    web::{Failure, Visit},
};

fn page(visit: &Visit, new_key: Option<String>) -> Result<Page, Failure> {
    let proof = visit.allow()?;
    Ok(Page::Account(AccountPage {
        user: visit.me(&visit.allow()?)?.0,
        sessions: visit.own_sessions(&proof)?,
        keys: visit.own_keys(&proof)?,
        new_key,
    }))
}

pub(super) async fn show(Browser(visit): Browser) -> Response {
    answer(&visit, page(&visit, None).map(Reply::page)).await
}

pub(super) async fn submit(Browser(visit): Browser, form: Fields) -> Response {
    let reply = act(&visit, &form)
        .await
        .or_else(|failure| Reply::refused(page(&visit, None)?, &form, failure));
    answer(&visit, reply).await
}

async fn act(visit: &Visit, form: &Fields) -> Result<Reply, Failure> {
    let notice = match form.get("form") {
        "create-key" => {
            let (_, key) =
                visit.create_own_key(&form.allow(visit).await?, key_request(form)?).await?;
            return page(visit, Some(key.expose_secret().to_owned())).map(Reply::page);
        }
        "keep-key" => visit
            .keep_own_key(&form.allow(visit).await?, form.id()?)
            .await
            .map(|()| Notice::KeyKept),
        "revoke-key" => {
            visit.revoke_own_key(&visit.allow()?, form.id()?).await.map(|()| Notice::KeyRevoked)
        }
        "end-session" => {
            visit.end_own_session(&visit.allow()?, form.id()?).await.map(|()| Notice::SessionsEnded)
        }
        "end-other-sessions" => {
            visit.end_other_sessions(&visit.allow()?).await.map(|()| Notice::SessionsEnded)
        }
        _ => return Err(form.unknown()),
    };
    Ok(Reply::go(visit, ACCOUNT, notice?))
}

pub(super) fn key_request(form: &Fields) -> Result<KeyRequest<'_>, Failure> {
    let permissions = form.key_limit()?;
    let devices = Some(form.all("device")).filter(|devices| !devices.is_empty());
    let life = match form.get("expires_days").trim() {
        "" => None,
        days => Some(
            (days.parse().ok().and_then(|days| Period::new(Period::DAY.saturating_mul(days)).ok()))
                .ok_or_else(|| Failure::invalid("A key can last from 1 to 3650 days."))?,
        ),
    };
    Ok(KeyRequest { name: form.get("name"), scope: Scope::new(permissions, devices), life })
}
