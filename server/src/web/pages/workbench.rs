//! The workbench. A browser with scripts sends only its draft and the form that saves it.

use app::{
    draft::Draft,
    model::{Page, PolicyPage},
};
use axum::{
    body::Bytes,
    extract::{FromRequest, Request, State},
    http::{StatusCode, header},
    response::{IntoResponse, Response},
};

use super::{Browser, Fields, POLICY, Reply, answer, error, render};
use crate::{
    http::Listener,
    identity::{Error, Proof, action::DraftPolicy},
    web::{Failure, Visit},
};

/// Room for the largest policy, and for what a form's encoding adds to it.
pub(super) const MOST_BYTES: usize = 3 * policy::source::MAX_BYTES;

const STALE: &str = "Someone else changed the policy while you were editing, so nothing was saved. \
    Your changes are carried over to the new policy: review them again, then save.";

fn page(visit: &Visit) -> Result<Page, Failure> {
    let query = Fields::query(visit).without_passwords();
    Ok(Page::Policy(PolicyPage { query, ..visit.workbench(&visit.allow()?)? }))
}

fn resume(page: &PolicyPage) -> Result<Draft, Failure> {
    Draft::resume(&page.policy, &page.edits).map_err(|it| Failure::invalid(it.to_string()))
}

pub(super) async fn show(Browser(visit): Browser) -> Response {
    answer(&visit, page(&visit).map(Reply::page)).await
}

pub(super) async fn export(Browser(visit): Browser) -> Response {
    let toml = || match Fields::query(&visit).get("version") {
        "draft" => Ok(resume(&visit.workbench(&visit.allow()?)?)?.to_toml()),
        _ => Ok(visit.document(&visit.allow()?).to_toml()),
    };
    let headers = [
        (header::CONTENT_TYPE, "application/toml; charset=utf-8"),
        (header::CONTENT_DISPOSITION, "attachment; filename=\"policy.toml\""),
    ];
    answer(&visit, toml().map(|toml| Reply::Go((headers, toml).into_response()))).await
}

/// A page sends this again by itself, so it is activity only once the draft is kept.
pub(super) async fn keep(
    State(listener): State<Listener>,
    request: Request,
) -> Result<StatusCode, Failure> {
    let (head, body) = request.into_parts();
    let visit = Visit::passive(&head, &listener);
    visit.check_origin()?;
    let proof = visit.allow()?;
    let page = crate::http::header(&head.headers, "x-page").and_then(|it| it.parse().ok());
    let edits = String::from_request(Request::from_parts(head, body), &()).await;
    let edits = edits.map_err(|cause| Failure::unreadable(cause.status(), &cause.body_text()))?;
    visit.keep_draft(&proof, &edits, page)?;
    visit.note_activity(&visit.caller);
    Ok(StatusCode::NO_CONTENT)
}

pub(super) async fn submit(Browser(visit): Browser, request: Request) -> Response {
    // Before the body, which may be large.
    let proof = match visit.allow() {
        Ok(proof) => proof,
        Err(failure) => return answer(&visit, Err(failure)).await,
    };
    let (mut form, file) = match read(request).await {
        Ok(sent) => sent,
        Err(failure) => return error(&visit, failure).await,
    };
    let done = match form.get("form") {
        "save" => save(&visit, &proof, &form).await,
        _ => edit(&visit, &proof, &mut form, &file),
    };
    answer(&visit, done.or_else(|failure| Reply::refused(page(&visit)?, &form, failure))).await
}

/// The fields, and the file that may be among them.
async fn read(request: Request) -> Result<(Fields, Bytes), Failure> {
    let kind = crate::http::header(request.headers(), header::CONTENT_TYPE).unwrap_or_default();
    let Ok(boundary) = multer::parse_boundary(kind) else {
        return Ok((Fields::from_request(request, &()).await?, Bytes::new()));
    };
    let body = Bytes::from_request(request, &()).await;
    let body = body.map_err(|cause| Failure::unreadable(cause.status(), &cause.body_text()))?;
    let whole = futures_util::stream::iter([Ok::<_, std::convert::Infallible>(body)]);
    let mut parts = multer::Multipart::new(whole, boundary);
    let unreadable = |cause: multer::Error| Failure::invalid(cause.to_string());
    let (mut fields, mut file) = (Vec::new(), Bytes::new());
    while let Some(part) = parts.next_field().await.map_err(unreadable)? {
        match part.name().unwrap_or_default().to_owned() {
            name if name == "file" => file = part.bytes().await.map_err(unreadable)?,
            name => fields.push((name, part.text().await.map_err(unreadable)?)),
        }
    }
    Ok((fields.into(), file))
}

/// Changes the draft as the browser would have.
fn edit(
    visit: &Visit,
    proof: &Proof<DraftPolicy>,
    form: &mut Fields,
    file: &[u8],
) -> Result<Reply, Failure> {
    if !file.is_empty() {
        let text = policy::source::decode(file).map_err(|it| Failure::invalid(it.to_string()))?;
        form.rewrite(&["text"], |_| text.clone());
    }
    let page = visit.workbench(proof)?;
    let step = resume(&page)?.submit(&form.without_passwords(), &page.connected);
    let step = step.map_err(Failure::invalid)?;
    visit.keep_draft(proof, &step.draft.edits(), None)?;
    let here = visit.url.find('?').and_then(|at| visit.url.get(at..)).unwrap_or_default();
    let query = step.next.as_deref().unwrap_or(here);
    Ok(Reply::Go(render::redirect(&format!("{}{query}", visit.site.path(POLICY)))))
}

async fn save(
    visit: &Visit,
    drafting: &Proof<DraftPolicy>,
    form: &Fields,
) -> Result<Reply, Failure> {
    // First, so that the page which comes back with a refusal has it.
    visit.keep_draft(drafting, form.get("edits"), None)?;
    let proof = form.allow(visit).await?;
    let page = PolicyPage { edits: form.get("edits").into(), ..visit.workbench(drafting)? };
    let stale = || Failure::new(StatusCode::PRECONDITION_FAILED, "stale", STALE);
    let draft = resume(&page)?;
    if page.revision != form.get("revision") || draft.has_clashes() {
        return Err(stale());
    }
    match visit.apply_policy(&proof, draft.file().as_bytes(), Some(&page.revision)).await {
        Err(Error::Stale) => return Err(stale()),
        applied => applied?,
    };
    visit.keep_draft(drafting, "", None)?;
    Ok(Reply::go(visit, POLICY, render::Notice::PolicySaved))
}
