//! Uploads to Moonraker, which names its temporary file by the second in which an upload starts. Two
//! in one second get each other's bytes, even at two Moonrakers on one host. So each upload is first
//! received whole, and then they take turns.

use std::{pin::pin, time::Duration};

use axum::{http::Method, response::Response};
use tokio::time::sleep;

use crate::gateway::{exchange::Exchange, fault::Result};

/// The answer to an upload that starts a print waits for Klipper, perhaps while a bed heats. After
/// this long Moonraker has surely chosen the file's name, so the next upload need not wait too.
const MAX_WAIT_FOR_ANSWER: Duration = Duration::from_secs(10);
/// Moonraker may still be writing an upload that broke off, so its second must pass first.
const PAUSE_AFTER_A_BREAK: Duration = Duration::from_secs(2);

pub(super) fn is_upload(exchange: &Exchange) -> bool {
    exchange.head.method == Method::POST
        && matches!(exchange.path(), "/server/files/upload" | "/api/files/local")
}

pub(super) async fn forward(mut exchange: Exchange) -> Result<Response> {
    let handed_over = exchange.spool_upload().await?;
    let (judge, upstream) = (exchange.judge.clone(), exchange.upstream.clone());
    let visit = &judge.visit;
    let host = upstream.base.host_str().unwrap_or_default();
    let waiting = async {
        let sender = visit.holder(&visit.caller);
        Ok(visit.service.upload_turns.take(host, sender, PAUSE_AFTER_A_BREAK).await)
    };
    let turn = judge.while_allowed(exchange.allowed.need, waiting).await?;
    let answer = {
        let mut sending = pin!(exchange.send());
        let early = tokio::select! {
            answer = &mut sending => Some(answer?),
            () = async { handed_over.cancelled().await; sleep(MAX_WAIT_FOR_ANSWER).await } => None,
        };
        turn.finish();
        match early {
            Some(answer) => answer,
            None => sending.await?,
        }
    };
    Ok(exchange.relay(answer))
}
