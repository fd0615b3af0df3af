//! Sends one line to a board's `/command`.

use std::time::Duration;

use axum::{
    body::Body,
    http::{self, HeaderValue, Method, StatusCode, header},
    response::{IntoResponse, Response},
};
use percent_encoding::{AsciiSet, NON_ALPHANUMERIC, utf8_percent_encode};
use policy::{EspCommand, Permission, source::read_json};
use url::form_urlencoded;

use super::{Device, capabilities, mask, password, ports::Firmware};
use crate::{
    dialects::esp3d::Order,
    gateway::{
        exchange::{Exchange, Payload, acts},
        fault::{Fault, Result},
        upstream::{READ_TIME, set_secret, whole},
    },
};

const ENCODED: &AsciiSet = &NON_ALPHANUMERIC.remove(b'-').remove(b'.').remove(b'_');
/// ESP3D-TFT cuts a longer `cmd` short before decoding it, and runs what is left.
const LONGEST_FOR_TFT: usize = 253;
const LONGEST_ANSWER: usize = 1 << 20;
/// Formatting a card takes a while.
const ACT_TIME: Duration = Duration::from_secs(120);
const SESSION_COOKIE: &str = "ESPSESSIONID=";
/// These run a file, and the commands in it at the level of whoever started it.
pub(super) const RUN_A_FILE: [u16; 2] = [300, 700];

/// Gives the board's answer, as the caller may see it.
pub(super) async fn send(device: &Device, order: &Order) -> Result<String> {
    let Device { door, shared } = device;
    let encoded = utf8_percent_encode(&order.line, ENCODED).to_string();
    if encoded.len() > LONGEST_FOR_TFT && device.firmware().await? == Firmware::Tft {
        let cause = format!("ESP3D-TFT takes at most {LONGEST_FOR_TFT} bytes of an encoded line");
        return Err(Fault::TooLarge(cause));
    }
    let mut head = door.upstream.head(Method::GET, &format!("/command?cmd={encoded}"))?;
    let patience = Some(if acts(order.need) { ACT_TIME } else { READ_TIME });
    let number = order.line.parse().ok().as_ref().map(EspCommand::number);

    let must_step_down = number.is_some_and(|number| RUN_A_FILE.contains(&number))
        && !door.identity().would_allow(order.proof.caller(), Permission::System.into());
    let turn = if must_step_down { Some(shared.session.lock().await) } else { None };
    let cookie = if must_step_down { session_as_user(device).await? } else { None };
    let answer = match cookie {
        Some(cookie) => {
            set_secret(&mut head, "cookie", &cookie)?;
            door.upstream.send(head, Body::empty(), patience).await?
        }
        None => door.send_signed(&door.upstream, head, Body::empty, patience).await?,
    };
    drop(turn);

    let text = mask::hide(&text_of(answer).await?, password(door));
    Ok(match number {
        Some(capabilities::NUMBER) => capabilities::at_door(text, door, order.origin.as_ref()),
        _ => text,
    })
}

/// For the controls on a card. A board says no with a 200.
pub(super) async fn obey(mut exchange: Exchange) -> Result<Response> {
    // A control is sent as the board's administrator, and a workshop can write its own.
    let query = exchange.head.uri.query().unwrap_or_default();
    let runs_a_file = |line: &str| {
        line.parse::<EspCommand>().is_ok_and(|command| RUN_A_FILE.contains(&command.number()))
    };
    if form_urlencoded::parse(query.as_bytes()).any(|(_, cmd)| cmd.lines().any(runs_a_file)) {
        let visit = &exchange.judge.visit;
        visit.permit(&visit.caller, Permission::System.into())?;
    }
    let text = text_of(exchange.send().await?).await?;
    let text = mask::hide(&text, password(&exchange.judge.door));
    let reply: serde_json::Value = read_json(text.as_bytes()).unwrap_or_default();
    let has_obeyed = reply.get("status").is_some_and(|status| status == "ok");
    let words = reply.get("data").and_then(|data| data.as_str()).unwrap_or(&text).to_owned();
    Ok((if has_obeyed { StatusCode::OK } else { StatusCode::CONFLICT }, words).into_response())
}

pub(super) async fn text_of(answer: http::Response<Body>) -> Result<String> {
    if answer.status() != StatusCode::OK {
        return Err(Fault::Device(format!("answered {}", answer.status())));
    }
    Ok(String::from_utf8_lossy(&whole(answer.into_body(), LONGEST_ANSWER).await?).into_owned())
}

/// ESP3D lets the administrator's password open its account `user`. ESP3D-TFT does not, and a
/// board with no authentication has no levels: those give `None`. Any other failure is an error,
/// or a board that is merely busy would run the file as its administrator.
async fn session_as_user(device: &Device) -> Result<Option<String>> {
    let door = &device.door;
    let Some(password) = password(door) else { return Ok(None) };
    let fields = [("SUBMIT", "yes"), ("USER", "user"), ("PASSWORD", password)];
    let form = form_urlencoded::Serializer::new(String::new()).extend_pairs(fields).finish();
    let mut head = door.upstream.head(Method::POST, "/login")?;
    let kind = HeaderValue::from_static("application/x-www-form-urlencoded");
    head.headers.insert(header::CONTENT_TYPE, kind);
    let answer = door.upstream.send(head, form.into(), Some(READ_TIME)).await?;
    let status = answer.status();
    let cookie = crate::http::header(answer.headers(), header::SET_COOKIE)
        .and_then(|cookie| cookie.split(';').next())
        .filter(|cookie| cookie.starts_with(SESSION_COOKIE));
    let has_no_user = match (status, cookie) {
        (StatusCode::OK, Some(cookie)) => return Ok(Some(cookie.to_owned())),
        // The door sent no credential, so only a board with no levels calls it `admin`.
        (StatusCode::OK, None) => {
            let reply: serde_json::Value =
                read_json(text_of(answer).await?.as_bytes()).unwrap_or_default();
            reply.get("authentication_lvl").is_some_and(|level| level == "admin")
        }
        (StatusCode::UNAUTHORIZED, _) => device.firmware().await? == Firmware::Tft,
        _ => false,
    };
    if has_no_user {
        return Ok(None);
    }
    Err(Fault::Device(format!(
        "did not let Postern log in as its user (it answered {status}), so the file was not started"
    )))
}

/// A board makes a command of `/config` by pasting `json` into it, so that is rebuilt too.
pub(super) async fn forward_config(mut exchange: Exchange) -> Result<Response> {
    let query = exchange.head.uri.query().unwrap_or_default();
    let is_json = form_urlencoded::parse(query.as_bytes()).any(|(name, value)| {
        name == "json" && ["yes", "true", "1"].iter().any(|on| value.eq_ignore_ascii_case(on))
    });
    let target = if is_json { "/config?json=yes" } else { "/config" };
    exchange.redirect_to(exchange.upstream.clone(), target)?;
    exchange.payload = Payload::None;
    exchange.forward().await
}
