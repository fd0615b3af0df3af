//! A request's body: read and rebuilt where it can carry arguments, else streamed unread.

use std::time::Duration;

use axum::{
    body::{Body, Bytes, HttpBody},
    http::{HeaderMap, HeaderValue, header},
};
use futures_util::{StreamExt, stream};
use policy::{Need, Request, source::read_json};
use serde_json::Value;
use tokio::{
    sync::oneshot,
    time::{sleep, timeout},
};

use super::{Allowed, Judge, Summary, multipart::Upload, without_credentials};
use crate::{
    gateway::fault::{Fault, Result},
    http::{body::media_type, header as text},
    identity::Error,
    permits::{Limits, Permit},
};

/// A body of up to this size is decided whole before the device hears of it.
pub(super) const HELD_BYTES: usize = 2 << 20;
/// Parsed, JSON can take a hundred times its length. A longer body is not looked into.
const LONGEST_JSON: usize = 256 << 10;
const STRANGERS_BYTES: u64 = 64 << 10;
/// How many longer bodies are gathered at once, at all doors together.
const MAX_HELD: usize = 64;
/// Of those, for one account or one address with no login.
const MAX_HELD_EACH: usize = 16;
/// Of those, by callers who can only look.
const MAX_HELD_FOR_ONLOOKERS: usize = 16;
/// On a classroom's Wi-Fi, those ahead may need many seconds for their first megabytes.
const WAIT_TO_UPLOAD: Duration = Duration::from_secs(60);
const WAIT_FOR_ONLOOKERS: Duration = Duration::from_secs(2);
const BETWEEN_TRIES: Duration = Duration::from_millis(100);
/// How long what is held may take to arrive.
const GATHERING: Duration = Duration::from_secs(120);
/// How long a caller may send nothing in the middle of a body.
const SILENCE: Duration = Duration::from_secs(60);

pub(in crate::gateway) enum Payload {
    None,
    Json(Value),
    /// Still encoded, without any credential.
    Form(String),
    Multipart(Upload),
    /// Not looked into, so the caller was allowed all that it could do.
    Unread(HeaderMap, Outgoing),
}

pub(in crate::gateway) enum Outgoing {
    Whole(Bytes),
    Stream(Body),
}

impl Outgoing {
    pub(super) fn once(self) -> Body {
        match self {
            Self::Whole(bytes) => bytes.into(),
            Self::Stream(body) => body,
        }
    }
}

pub(super) async fn read(
    judge: &Judge,
    request: Request,
    headers: &HeaderMap,
    body: Body,
    summary: &mut Summary,
) -> Result<(Allowed, Payload)> {
    if body.is_end_stream() {
        return Ok((judge.allow(request)?, Payload::None));
    }
    refuse_early(judge, &request, &body)?;
    let _permit = if is_short(&body) { None } else { Some(permit_for_long_body(judge).await?) };
    // Boxed, or a request with no body would need the room too.
    let gathered = timeout(GATHERING, Box::pin(gather(judge, request, headers, body, summary)));
    gathered.await.map_err(|_| Fault::unreadable("its body took too long to arrive"))?
}

async fn gather(
    judge: &Judge,
    request: Request,
    headers: &HeaderMap,
    body: Body,
    summary: &mut Summary,
) -> Result<(Allowed, Payload)> {
    let declared = text(headers, header::CONTENT_TYPE)
        .filter(|_| !headers.contains_key(header::CONTENT_ENCODING))
        .unwrap_or_default();
    let kind = media_type(declared);
    let is_json = kind == "application/json";
    let is_multipart = kind == "multipart/form-data" && judge.door.kind.understands_multipart();
    if !is_json && !is_multipart && kind != "application/x-www-form-urlencoded" {
        let allowed = judge.allow(request.with_unseen_body())?;
        return unread(allowed, headers, hold(body).await?);
    }
    if is_multipart {
        let (allowed, upload) = Upload::read(judge, request, declared, body, summary).await?;
        return Ok((allowed, Payload::Multipart(upload)));
    }
    let held = hold(body).await?;
    if let Outgoing::Whole(bytes) = &held {
        if is_json
            && bytes.len() <= LONGEST_JSON
            && let Ok(json) = read_json::<Value>(bytes)
        {
            summary.add_json(&json);
            return Ok((judge.allow(request.with_json(&json)?)?, Payload::Json(json)));
        }
        // `curl -d '{…}'` calls JSON a form, and some devices read it as JSON all the same.
        if !is_json
            && let Some(form) = str::from_utf8(bytes).ok().filter(|form| !form.contains('{'))
        {
            let form =
                without_credentials(&judge.visit, judge.door.kind.credential_arguments(), form);
            summary.add_form(&form);
            return Ok((judge.allow(request.with_form(form.as_bytes())?)?, Payload::Form(form)));
        }
    }
    unread(judge.allow(request.with_unseen_body())?, headers, held)
}

fn is_short(body: &Body) -> bool {
    body.size_hint().upper().is_some_and(|length| length <= STRANGERS_BYTES)
}

async fn permit_for_long_body(Judge { visit, .. }: &Judge) -> Result<Permit> {
    let (total, patience) = match super::acts(visit.permissions(&visit.caller).into()) {
        true => (MAX_HELD, WAIT_TO_UPLOAD),
        false => (MAX_HELD_FOR_ONLOOKERS, WAIT_FOR_ONLOOKERS),
    };
    let limits = Limits { per_holder: MAX_HELD_EACH, strangers: total, total };
    let acquired = timeout(patience, async {
        loop {
            match visit.service.long_bodies.try_acquire(visit.holder(&visit.caller), limits) {
                Ok(permit) => return permit,
                Err(_) => sleep(BETWEEN_TRIES).await,
            }
        }
    });
    let cause = "Too many uploads are starting at once. Try again in a moment.";
    acquired.await.map_err(|_| Error::Unavailable(cause.into()).into())
}

/// Refuses before the body is read, where no body could make the request allowed.
fn refuse_early(judge: &Judge, request: &Request, body: &Body) -> Result<()> {
    let Judge { visit, door, .. } = judge;
    let least = if judge.is_for_camera {
        judge.need(request)?
    } else {
        door.profile()?.least_need(request)?
    };
    visit.admit(judge.always_acts)?;
    visit.permit(&visit.caller, least)?;
    // Where all depends on the arguments, a stranger is still not worth reading megabytes for.
    if !is_short(body)
        && !visit.would_allow(&visit.caller, Need::LOGIN)
        && visit.permissions(&visit.caller).is_empty()
    {
        visit.permit(&visit.caller, Need::LOGIN)?;
    }
    Ok(())
}

/// A device may gather all of a body in memory.
pub(super) fn check_may_stream(allowed: &Allowed) -> Result<()> {
    let cause = || format!("only an upload can be longer than {} MiB", HELD_BYTES >> 20);
    if super::acts(allowed.need) { Ok(()) } else { Err(Fault::TooLarge(cause())) }
}

fn unread(allowed: Allowed, sent: &HeaderMap, body: Outgoing) -> Result<(Allowed, Payload)> {
    if matches!(body, Outgoing::Stream(_)) {
        check_may_stream(&allowed)?;
    }
    let describing = [
        header::CONTENT_TYPE,
        header::CONTENT_LENGTH,
        header::CONTENT_ENCODING,
        header::CONTENT_RANGE,
    ];
    let payload = Payload::Unread(
        describing
            .into_iter()
            .filter_map(|name| Some((name.clone(), sent.get(name)?.clone())))
            .collect(),
        body,
    );
    Ok((allowed, payload))
}

/// The body's chunks, failing if the caller falls silent.
pub(super) fn chunks(body: Body) -> impl futures_util::Stream<Item = Result<Bytes>> + Send + Unpin {
    Box::pin(stream::try_unfold(body.into_data_stream(), async |mut rest| {
        match timeout(SILENCE, rest.next()).await {
            Ok(None) => Ok(None),
            Ok(Some(Ok(chunk))) => Ok(Some((chunk, rest))),
            _ => Err(Fault::unreadable("its body broke off")),
        }
    }))
}

/// The whole body if it is short, which can then be sent again after a renewed login.
async fn hold(body: Body) -> Result<Outgoing> {
    if body.size_hint().lower() > HELD_BYTES as u64 {
        return Ok(Outgoing::Stream(Body::from_stream(chunks(body))));
    }
    let (mut rest, mut held) = (chunks(body), Vec::new());
    while let Some(chunk) = rest.next().await {
        held.extend_from_slice(&chunk?);
        if held.len() > HELD_BYTES {
            return Ok(Outgoing::Stream(Body::from_stream(
                stream::iter([Ok(held.into())]).chain(rest),
            )));
        }
    }
    Ok(Outgoing::Whole(held.into()))
}

impl Payload {
    /// Sets the headers that describe it. The receiver is told of a refusal that comes midway.
    pub(super) fn into_body(
        self,
        headers: &mut HeaderMap,
        may_escape: bool,
    ) -> (Outgoing, Option<oneshot::Receiver<Fault>>) {
        let (kind, text) = match self {
            Self::None => return (Outgoing::Whole(Bytes::new()), None),
            Self::Multipart(upload) => return upload.into_body(headers),
            Self::Unread(describing, body) => {
                headers.extend(describing);
                return (body, None);
            }
            // So that a device which takes any body for a form finds no arguments in it.
            Self::Json(json) if may_escape => {
                ("application/json", json.to_string().replace('&', "\\u0026"))
            }
            Self::Json(json) => ("application/json", json.to_string()),
            Self::Form(form) => ("application/x-www-form-urlencoded", form),
        };
        headers.insert(header::CONTENT_TYPE, HeaderValue::from_static(kind));
        (Outgoing::Whole(text.into()), None)
    }
}
