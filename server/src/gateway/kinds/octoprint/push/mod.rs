//! The push socket, at `/sockjs`. The caller's socket ends at the door, which has one of its own to
//! the device, so no message passes unread in either direction.

mod connection;
mod framing;
mod orders;
mod reports;

use std::sync::Arc;

use axum::{
    Json,
    extract::Request,
    http::{Method, request::Parts},
    response::{IntoResponse, Response},
};
use connection::Connection;
use framing::Framing;
use serde_json::json;

use super::{failure, plugins::PluginRoles};
use crate::{
    dialects::octoprint as dialect,
    gateway::{door::Door, exchange::upgrade, fault::Result},
    http::cors,
    identity::{self, Caller},
    permits::{Permits, SOCKET_LIMITS},
};

/// A caller only logs in and subscribes.
const LONGEST_ORDER: usize = 16 << 10;

pub(super) async fn serve(
    door: Arc<Door>,
    roles: Arc<PluginRoles>,
    permits: Permits,
    request: Request,
) -> Response {
    let (head, _) = request.into_parts();
    let steps = Vec::from_iter(head.uri.path().split('/').skip(2));
    let framing = match (&head.method, steps.as_slice()) {
        (&Method::GET, ["websocket"]) => Framing::Plain,
        (&Method::GET, [_server, _session, "websocket"]) => Framing::SockJs,
        (&Method::GET, ["info"]) => {
            return Json(json!({
                "websocket": true,
                "cookie_needed": false,
                "origins": ["*:*"],
                "entropy": rand::random::<u32>(),
            }))
            .into_response();
        }
        _ => {
            let cause = "A door offers the push socket only as a websocket.";
            return failure(identity::Error::NotFound(cause.into()).into());
        }
    };
    open(door, roles, &permits, head, framing).await.unwrap_or_else(failure)
}

async fn open(
    door: Arc<Door>,
    roles: Arc<PluginRoles>,
    permits: &Permits,
    mut head: Parts,
    framing: Framing,
) -> Result<Response> {
    let mut visit = dialect::visit(&head, &door.listener, None);
    if visit.is_foreign && cors::listed_origin(&head.headers, &visit.settings).is_some() {
        // Its pages may connect and send `auth`, but get nothing for the browser's cookie.
        visit.caller = Caller::anonymous(&visit.client, "push socket");
    } else {
        visit.admit(true)?;
    }
    let upgrade = upgrade(&mut head).await?;
    let permit = (permits.try_acquire(visit.holder(&visit.caller), SOCKET_LIMITS))
        .map_err(|limit| identity::Error::Unavailable(limit.explain("websockets")))?;
    let connection = Connection::open(door, roles, visit, permit).await?;
    Ok((upgrade.max_message_size(LONGEST_ORDER).max_frame_size(LONGEST_ORDER))
        .on_upgrade(async move |socket| connection.run(framing.over(socket)).await))
}
