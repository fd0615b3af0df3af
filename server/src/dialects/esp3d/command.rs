//! `/command`.

use axum::{
    Extension,
    body::Body,
    extract::State,
    http::{StatusCode, header, request::Parts},
    response::{IntoResponse, Response},
};
use policy::{Profile, Request};

use super::{
    Attach, Failure,
    console::{Channel, Console},
    credentials::{Level, by_key, visit_without_password},
    fields::Fields,
    line::Line,
    profile,
    reply::{Form, NO_DEVICE, Reply},
    visit,
};
use crate::http::Listener;

const MOST_LINES: usize = 1000;

pub(super) async fn answer(
    State(listener): State<Listener>,
    attach: Option<Extension<Attach>>,
    request: Parts,
    body: Body,
) -> Result<Response, Failure> {
    let fields = Fields::of(&request, body).await?;
    let script = fields.get("cmd")?.unwrap_or_default();
    let profile = profile(&listener.identity)?;
    let lines = match read(&profile, script) {
        Ok(lines) => lines,
        Err(reply) => return Ok(respond(&[reply])),
    };
    let Some(form) = lines.first().map(|line| line.form) else {
        let visit = visit(&request, &listener, false).await?;
        visit.permit(&visit.caller, profile.classify(&Request::http("GET", "/command")?)?)?;
        let ping = fields.get("ping")?.or(fields.get("PING")?);
        return ping.map(|_| "".into_response()).ok_or_else(|| Failure::invalid("Invalid command"));
    };
    let mut console = match open(&request, &listener, &lines, attach.as_deref()).await {
        Ok(console) => console,
        Err(failure) => return Ok(respond(&[Reply::failed(form, failure)])),
    };
    match take_all(&mut console, &profile, script, lines).await {
        Ok(replies) => Ok(respond(&replies)),
        // A board turns a guest away before it reads the command.
        Err(Reply { form: Form::Plain, result: Err(failure) })
            if console.level() == Level::Guest =>
        {
            Err(failure)
        }
        // At a 401 the web interface stops everything until the same request succeeds.
        Err(Reply { form, result: Err(failure) })
            if attach.is_some()
                && request.headers.contains_key(header::REFERER)
                && console.is_logged_in() =>
        {
            Ok(respond(&[Reply::failed(form, failure.for_good())]))
        }
        Err(reply) => Ok(respond(&[reply])),
    }
}

fn read(profile: &Profile, script: &str) -> Result<Vec<Line>, Reply> {
    let texts = || script.split(['\r', '\n']).filter(|text| !text.is_empty());
    if texts().count() > MOST_LINES {
        let message = format!("Invalid command: there are more than {MOST_LINES} lines");
        return Err(Reply::failed(Form::Plain, Failure::invalid(message)));
    }
    texts().map(|text| Line::read(profile, text)).collect()
}

/// A `pwd=` on any line is the credential of the whole request. Every command is taken to act.
async fn open(
    request: &Parts,
    listener: &Listener,
    lines: &[Line],
    attach: Option<&Attach>,
) -> Result<Console, Failure> {
    let mut given = lines.iter().filter_map(|line| line.pwd.as_deref());
    let Some(pwd) = given.next() else {
        return Ok(Console::over_http(visit(request, listener, true).await?, Channel::Web, attach));
    };
    if given.any(|other| other != pwd) {
        return Err(Failure::invalid("Invalid command: a request can have only one pwd="));
    }
    // Another site may send a key, but may not try passwords from its visitor's address.
    let mut visit = visit_without_password(request, listener);
    if let Some(caller) = by_key(&visit, &visit.client, pwd) {
        visit.caller = caller;
    }
    visit.admit(true)?;
    let mut console = Console::over_http(visit, Channel::Web, attach);
    console.present(pwd).await?;
    Ok(console)
}

/// Runs nothing unless every line is allowed, and nothing after a line that fails.
async fn take_all(
    console: &mut Console,
    profile: &Profile,
    script: &str,
    lines: Vec<Line>,
) -> Result<Vec<Reply>, Reply> {
    let lines = Vec::from_iter(lines.into_iter().map(|line| console.fit(profile, line)));
    for line in &lines {
        console.decide(line).map_err(|failure| Reply::failed(line.form, failure))?;
    }
    if let [first, _, ..] = lines.as_slice() {
        // Together they can need more: a board reads later lines as the first one's parameters.
        let together =
            || console.permit(&first.errand, profile.classify(&Request::console(script)?)?);
        together().map_err(|failure| Reply::failed(first.form, failure))?;
    }
    let mut replies = Vec::new();
    for line in lines {
        replies.push(console.run(line).await);
        let failure = replies.last().and_then(|reply| reply.result.as_ref().err());
        if failure.is_some_and(|failure| failure.message != NO_DEVICE) {
            break;
        }
    }
    Ok(replies)
}

/// As text even when it is JSON, as a board sends it.
fn respond(replies: &[Reply]) -> Response {
    let mut text = String::new();
    for reply in replies {
        // A board does not end all of its answers.
        if !text.is_empty() && !text.ends_with('\n') {
            text.push('\n');
        }
        text += &reply.text();
    }
    match replies.last().map(|reply| &reply.result) {
        Some(Err(failure)) => failure.stamp(text),
        _ => (StatusCode::OK, text).into_response(),
    }
}
