//! One's own second factor.

use app::model::{FactorPage, FactorStage, Page};
use axum::response::Response;
use secrecy::{ExposeSecret, SecretString};

use super::{Browser, Fields, Reply, SECOND_FACTOR, answer, login::next, render::Notice};
use crate::web::{Failure, Visit};

async fn page(
    visit: &Visit,
    fields: &Fields,
    new: Option<Vec<SecretString>>,
) -> Result<Page, Failure> {
    let proof = visit.allow()?;
    let stage = match (new, visit.own_recovery_codes(&proof).await?) {
        (Some(codes), _) => {
            FactorStage::NewCodes(codes.iter().map(|code| code.expose_secret().into()).collect())
        }
        (None, Some(codes_left)) => FactorStage::InUse { codes_left },
        (None, None) => {
            let offer = visit.own_enrolment(&proof)?;
            FactorStage::Offered { url: offer.url(), secret: offer.secret.expose_secret().into() }
        }
    };
    let is_required = visit.is_second_factor_required(&proof)?;
    Ok(Page::Factor(FactorPage { next: next(visit, fields), is_required, stage }))
}

pub(super) async fn show(Browser(visit): Browser) -> Response {
    answer(&visit, page(&visit, &Fields::query(&visit), None).await.map(Reply::page)).await
}

pub(super) async fn submit(Browser(visit): Browser, form: Fields) -> Response {
    let reply = match act(&visit, &form).await {
        Err(failure) => {
            page(&visit, &form, None).await.and_then(|page| Reply::refused(page, &form, failure))
        }
        done => done,
    };
    answer(&visit, reply).await
}

async fn act(visit: &Visit, form: &Fields) -> Result<Reply, Failure> {
    let code = form.get("code");
    let codes = match form.get("form") {
        "enrol" => visit.enrol_self(&form.allow(visit).await?, code).await?,
        "renew" => visit.renew_recovery_codes(&form.allow(visit).await?, code).await?,
        "remove" => {
            visit.remove_own_second_factor(&form.allow(visit).await?, code).await?;
            return Ok(Reply::go(visit, SECOND_FACTOR, Notice::FactorRemoved));
        }
        _ => return Err(form.unknown()),
    };
    page(visit, form, Some(codes)).await.map(Reply::page)
}
