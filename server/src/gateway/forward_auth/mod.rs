//! Forward-auth: another proxy asks whether it may pass a request on to a device.
//!
//! The proxy forwards the request as it came, so that is what is classified. The answer is only
//! ever 200, 401 or 403, since nginx turns any other into a 500.

mod landing;
mod question;

use axum::{
    extract::State,
    http::{StatusCode, header, request::Parts},
    response::{AppendHeaders, IntoResponse, Response},
};
pub(crate) use landing::is_safe_target;
use percent_encoding::{AsciiSet, NON_ALPHANUMERIC, utf8_percent_encode};
use policy::{Need, Request};
use question::Question;

use super::{
    exchange::{Summary, acts},
    fault::{Fault, Result},
    kinds,
};
use crate::{
    dialects::{esp3d, moonraker, octoprint, thingino},
    http::{Listener, Routes, Visit},
    identity::{Error, Remedy},
    web,
};

pub(super) const PATH: &str = "/-/forward-auth";

const NOT_IN_A_NAME: &AsciiSet =
    &NON_ALPHANUMERIC.remove(b'-').remove(b'_').remove(b'.').remove(b'@');

pub(crate) fn routes() -> Routes<Listener> {
    Routes::new().any(PATH, answer).any("/-/forward-auth/{*device}", answer)
}

async fn answer(State(portal): State<Listener>, asked: Parts) -> Response {
    let question = match Question::read(&asked, &portal) {
        Ok(question) => question,
        Err(fault) => {
            // nginx drops the answer's body, so the audit log is where its owner will see this.
            let visit = Visit::presenting(&asked, &portal, []);
            visit.note_refusal(&visit.caller, &fault.to_string());
            return refusal(StatusCode::FORBIDDEN, &fault);
        }
    };
    let mut visit = match visit(&question).await {
        Ok(visit) => visit,
        Err(fault) => return refusal(StatusCode::FORBIDDEN, &fault),
    };
    let Parts { method, uri, .. } = &question.head;
    visit.caller = visit.caller.asking(format!("{method} {}", uri.path()));
    match decide(&question, &visit) {
        Ok(()) => consent(&question, &visit),
        Err(fault) => refuse(&question, &visit, &fault),
    }
}

/// Who is calling, by the credentials that they would show at the device's door.
async fn visit(Question { kind, head, door, .. }: &Question) -> Result<Visit> {
    Ok(match kind.as_str() {
        "moonraker" => moonraker::visit(head, door),
        "octoprint" => octoprint::visit(head, door, None),
        "thingino" => thingino::visit(head, door),
        "esp3d" => esp3d::visit(head, door, false).await?,
        _ => Visit::new(head, door),
    })
}

fn decide(question: &Question, visit: &Visit) -> Result<()> {
    let need = classify(question, visit)
        .inspect_err(|fault| visit.note_refusal(&visit.caller, &fault.to_string()))?;
    visit.admit(!question.head.method.is_safe() || question.opens_a_socket() || acts(need))?;
    let proof = visit.permit(&visit.caller, need)?;
    let request = Request::http(question.head.method.as_str(), &question.bare_target)?;
    kinds::refuse_embedded(&*kinds::named(&question.kind), visit, &question.head, &request, need)?;
    if acts(need) {
        let summary = Summary::of_form(question.head.uri.query().unwrap_or_default());
        visit.note_act(&proof, &format!("By forward-auth. {}", summary.describe(need)));
    }
    Ok(())
}

/// The proxy may or may not take a credential out of the query, so both targets count. A camera
/// would run whatever was put in `token=`.
fn classify(question: &Question, visit: &Visit) -> Result<Need> {
    // The cause names files on the server. `postern check` gives it.
    let profile = (visit.profiles.get(&question.kind))
        .map_err(|_| Fault::Device("has a profile that Postern cannot read".into()))?;
    let need_of = |target| {
        let request = Request::http(question.head.method.as_str(), target)?;
        profile.classify(&match question.may_have_a_body() {
            true => request.for_forward_auth(),
            false => request.for_forward_auth_with_no_body(),
        })
    };
    let need = need_of(&question.target)?.and(need_of(&question.bare_target)?);
    if need.is_about_accounts() {
        let message = "That would be about the device's own account, so it is not passed on.";
        return Err(Error::Forbidden(message.into()).into());
    }
    Ok(need)
}

/// `Remote-User` is there even when empty, so that a proxy which copies it overwrites the client's.
fn consent(question: &Question, visit: &Visit) -> Response {
    let is_known = visit.would_allow(&visit.caller, Need::LOGIN);
    let name = visit.standing(&visit.caller).account.filter(|_| is_known).unwrap_or_default();
    let name = utf8_percent_encode(&name, NOT_IN_A_NAME).to_string();
    [("remote-user", name), ("postern-target", question.bare_target.clone())].into_response()
}

fn refuse(question: &Question, visit: &Visit, fault: &Fault) -> Response {
    // OctoPrint's apps test a key by this status.
    let is_wrong_key = question.kind == "octoprint" && question.carries_a_key();
    let page = web::remedy_url(visit, fault.remedy());
    let (status, page) = match fault.remedy() {
        Remedy::LogIn if is_wrong_key => (StatusCode::FORBIDDEN, None),
        Remedy::LogIn => (StatusCode::UNAUTHORIZED, page),
        _ => (StatusCode::FORBIDDEN, page),
    };
    // nginx makes a redirect of the first. The others relay the answer, and a browser obeys the second.
    let onward = page.filter(|_| question.may_redirect()).map(|page| {
        let url = visit.site.origin() + &page;
        AppendHeaders([(header::LOCATION, url.clone()), (header::REFRESH, format!("0; url={url}"))])
    });
    (onward, refusal(status, fault)).into_response()
}

fn refusal(status: StatusCode, fault: &Fault) -> Response {
    let (code, message) = match fault {
        Fault::Core(Error::Denied(denial)) => (denial.code, denial.message.clone()),
        Fault::Core(error) => ("forbidden", error.public_message()),
        fault => ("forbidden", fault.to_string()),
    };
    web::Failure::new(status, code, message).into_response()
}
