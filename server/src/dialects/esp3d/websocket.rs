//! The console at `/wsdata`.

use std::{io, time::Duration};

use axum::{
    Extension,
    extract::{
        State, WebSocketUpgrade,
        ws::{CloseFrame, Message, WebSocket, close_code, rejection::WebSocketUpgradeRejection},
    },
    http::request::Parts,
    response::Response,
};
use tokio::time::timeout;

use super::{
    Attach, Failure, acquire_permit,
    connection::{WRITE_TIME, Wire, converse},
    console::{Channel, Console},
    visit,
};
use crate::{http::Listener, permits::Permits};

const MESSAGE_BYTES: usize = 128 << 10;

pub(super) async fn open(
    State(listener): State<Listener>,
    Extension(permits): Extension<Permits>,
    attach: Option<Extension<Attach>>,
    upgrade: Result<WebSocketUpgrade, WebSocketUpgradeRejection>,
    request: Parts,
) -> Result<Response, Failure> {
    let upgrade = upgrade.map_err(|cause| Failure::new(cause.status(), cause.body_text()))?;
    let visit = visit(&request, &listener, true).await?;
    let permit = acquire_permit(&permits, visit.holder(&visit.caller))?;
    let console = Console::over_http(visit, Channel::Websocket, attach.as_deref());
    let upgrade = (upgrade.protocols(["arduino"]).read_buffer_size(4096))
        .max_message_size(MESSAGE_BYTES)
        .max_frame_size(MESSAGE_BYTES);
    Ok(upgrade.on_upgrade(async move |mut socket| {
        let (code, reason) = match converse(&mut socket, console, permit).await {
            Ok(()) => (close_code::NORMAL, String::new()),
            Err(error) if error.kind() == io::ErrorKind::ConnectionAborted => {
                (close_code::AWAY, String::new())
            }
            Err(_) => (
                close_code::POLICY,
                format!("A message must be well formed, and at most {MESSAGE_BYTES} bytes."),
            ),
        };
        let farewell = Message::Close(Some(CloseFrame { code, reason: reason.into() }));
        // The client may have gone already.
        let _ = timeout(WRITE_TIME, WebSocket::send(&mut socket, farewell)).await;
    }))
}

impl Wire for WebSocket {
    const SILENCE: Duration = Duration::from_millis(500);

    async fn receive(&mut self) -> io::Result<Option<Vec<u8>>> {
        loop {
            match self.recv().await.transpose().map_err(io::Error::other)? {
                None => return Ok(None),
                Some(data @ (Message::Text(_) | Message::Binary(_))) => {
                    return Ok(Some(data.into_data().into()));
                }
                // Reading on is what sends the answer to a ping or a close.
                Some(_) => {}
            }
        }
    }

    async fn send(&mut self, text: &str) -> io::Result<()> {
        Self::send(self, Message::binary(text.to_owned())).await.map_err(io::Error::other)
    }
}
