//! Allowing or denying an application that asks for a key.

use app::model::{Applicant, ApprovalPage, Page};
use axum::{
    extract::{Path, rejection::PathRejection},
    response::Response,
};

use super::{
    Browser, Fields, HOME, Reply, answer,
    login::next,
    render::{Notice, redirect},
};
use crate::{
    identity::{Application, Grant, action::ManageOwn},
    web::{Failure, Visit},
};

/// Anyone on the network can ask, so the home page lists only this many.
const MOST_LISTED: usize = 5;

type Reference = Result<Path<String>, PathRejection>;

/// One that cannot be read names no request.
fn read(reference: Reference) -> String {
    reference.map(|Path(reference)| reference).unwrap_or_default()
}

fn applicant(Application { name, address, reference, .. }: Application) -> Applicant {
    Applicant { name, address, reference }
}

/// The newest first.
pub(super) fn applicants(visit: &Visit) -> Result<Vec<Applicant>, Failure> {
    let all = visit.applications(&visit.allow()?);
    Ok(all.into_iter().rev().take(MOST_LISTED).map(applicant).collect())
}

fn page(visit: &Visit, reference: &str, fields: &Fields) -> Result<Page, Failure> {
    visit.allow::<ManageOwn>()?;
    let proof = visit.allow()?;
    let application = visit.application(&proof, reference)?;
    let key = visit.key_given_to(&proof, &application)?;
    Ok(Page::Approval(ApprovalPage {
        device: application.door.as_deref().map(str::to_owned),
        applicant: applicant(application),
        has_key: key.is_some(),
        limit: key.and_then(|key| key.permissions),
        next: next(visit, fields),
    }))
}

pub(super) async fn show(Browser(visit): Browser, reference: Reference) -> Response {
    answer(&visit, page(&visit, &read(reference), &Fields::query(&visit)).map(Reply::page)).await
}

pub(super) async fn submit(
    Browser(visit): Browser,
    reference: Reference,
    form: Fields,
) -> Response {
    let reference = read(reference);
    let reply = match (decide(&visit, &reference, &form).await, next(&visit, &form).as_str()) {
        (Ok(notice), "") => Ok(Reply::go(&visit, HOME, notice)),
        (Ok(_), next) => Ok(Reply::Go(redirect(next))),
        (Err(failure), _) => {
            page(&visit, &reference, &form).and_then(|page| Reply::refused(page, &form, failure))
        }
    };
    answer(&visit, reply).await
}

async fn decide(visit: &Visit, reference: &str, form: &Fields) -> Result<Notice, Failure> {
    visit.allow::<ManageOwn>()?;
    match form.get("form") {
        "allow" => {
            let grant = form.key_limit()?.map_or(Grant::Everything, Grant::Only);
            visit.approve_application(&form.allow(visit).await?, reference, grant).await?;
            Ok(Notice::AppAllowed)
        }
        "deny" => {
            visit.deny_application(&visit.allow()?, reference).await?;
            Ok(Notice::AppDenied)
        }
        _ => Err(form.unknown()),
    }
}
