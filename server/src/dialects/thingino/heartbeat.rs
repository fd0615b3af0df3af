//! The portal's heartbeat. It has Postern's own time, and no readings, since there is no camera.

use std::{convert::Infallible, time::Duration};

use axum::{
    body::Body,
    extract::State,
    http::request::Parts,
    response::{IntoResponse, Response},
};
use futures_util::stream;
use serde_json::{Value, json};

use super::{Style, reply::json_reply, script::decide_head, visit};
use crate::{http::Listener, identity::Identity};

const EVERY: Duration = Duration::from_secs(5);

pub(super) async fn once(State(listener): State<Listener>, request: Parts) -> Response {
    let visit = visit(&request, &listener);
    match decide_head(&visit, &request) {
        Ok(_) => json_reply(&beat(&visit)),
        Err(failure) => failure.answer(&request, &visit.site, Style::Text),
    }
}

/// Only its start counts as activity, so a forgotten tab keeps no session alive.
pub(super) async fn stream(State(listener): State<Listener>, request: Parts) -> Response {
    let visit = visit(&request, &listener);
    let need = match decide_head(&visit, &request) {
        Ok((_, need)) => need,
        Err(failure) => return failure.answer(&request, &visit.site, Style::Text),
    };
    let events = stream::unfold((visit, Duration::ZERO), move |(visit, due)| async move {
        tokio::select! {
            biased;
            () = visit.until_refused(&visit.caller, need) => return None,
            () = until(&visit, due) => {}
        }
        let event = format!("retry: {}\ndata: {}\n\n", EVERY.as_millis(), beat(&visit));
        let due = visit.uptime() + EVERY;
        Some((Ok::<_, Infallible>(event), (visit, due)))
    });
    let headers = [
        ("content-type", "text/event-stream"),
        ("cache-control", "no-cache"),
        // Otherwise nginx holds events back.
        ("x-accel-buffering", "no"),
    ];
    (headers, Body::from_stream(events)).into_response()
}

async fn until(identity: &Identity, uptime: Duration) {
    let mut pulse = identity.pulse();
    while identity.uptime() < uptime {
        pulse.next().await;
    }
}

fn beat(identity: &Identity) -> Value {
    json!({
        "time_now": identity.unix_date(),
        "uptime": identity.uptime().as_secs(),
        "cpu": null,
        "mem": null,
        "daynight_mode": "unknown",
        "daynight_brightness": null,
        "total_gain": null,
        "color_mode": null,
        "ircut_state": null,
        "ir850_state": null,
        "ir940_state": null,
        "white_state": null,
        "wg_status": 0,
        "rec_ch0": false,
        "rec_ch1": false,
        "motion_enabled": false,
        "privacy_enabled": false,
        "mic_enabled": false,
        "spk_enabled": false,
        "daynight_enabled": false,
    })
}
