//! Sends a control's request as its caller's own.

use std::{sync::Arc, time::Duration};

use axum::{
    body::Body,
    http::{Request, header},
    response::Response,
};
use policy::{card::Control, source::read_json};
use serde_json::Value;
use tokio::time::timeout;

use super::{Cards, as_text};
use crate::{
    gateway::{
        door::Door,
        exchange::Exchange,
        fault::{Fault, Result},
        upstream::whole,
    },
    http::Visit,
    identity::{Error, Sight},
};

/// Klipper answers a pause once the head is parked.
const PATIENCE: Duration = Duration::from_secs(30);
const LAST_WORDS: Duration = Duration::from_secs(3);
const LONGEST_COMPLAINT: usize = 64 << 10;

impl Cards {
    /// Returns once the device has accepted it.
    pub(crate) async fn press(
        &self,
        visit: &Visit,
        sight: &Sight,
        control: &Control,
    ) -> Result<()> {
        // Pressing acts, whichever method the device takes.
        visit.admit(true)?;
        let station = self.station(sight)?;
        let (door, call) = (&station.door, &control.call);
        let request = Request::builder().method(call.method.as_str()).uri(&call.target);
        let request = match &call.body {
            Some(json) => {
                request.header(header::CONTENT_TYPE, "application/json").body(json.clone().into())
            }
            None => request.body(Body::empty()),
        };
        let (head, body) = request
            .map_err(|_| Fault::unreadable("its path or query has a character that a URL cannot"))?
            .into_parts();
        let mut visit = visit.clone();
        (visit.caller, visit.client.door) = (sight.caller.clone(), door.listener.door.clone());

        let mut exchange = Exchange::read(Arc::clone(door), visit, head, body).await?;
        exchange.summary.add_control(&control.name);
        let answer = timeout(PATIENCE, door.kind.obey(exchange)).await;
        station.status.outdate();
        let late =
            |_| Fault::Reported("The device has not answered yet. It may still obey.".into());
        let answer = answer.map_err(late)??;
        if answer.status().is_success() || answer.status().is_redirection() {
            // A Thingino answers first and reboots after, and hanging up could stop its script.
            let _ = timeout(LAST_WORDS, whole(answer.into_body(), LONGEST_COMPLAINT)).await;
            return Ok(());
        }
        Err(Error::Conflict(format!("The device refused: {}", complaint(door, answer).await))
            .into())
    }
}

/// The device's reason where it gives one as JSON or plain text, or else its status.
async fn complaint(door: &Door, answer: Response) -> String {
    let status = answer.status();
    let bytes = whole(answer.into_body(), LONGEST_COMPLAINT).await.unwrap_or_default();
    let said = match read_json::<Value>(&bytes) {
        Ok(json) => (["/error/message", "/error", "/message"].iter())
            .find_map(|pointer| Some(json.pointer(pointer)?.as_str()?.to_owned())),
        Err(_) => String::from_utf8(bytes.into()).ok().filter(|text| !text.trim().starts_with('<')),
    };
    (said.map(|said| as_text(door, &said)).filter(|said| !said.is_empty()))
        .unwrap_or_else(|| status.to_string())
}
