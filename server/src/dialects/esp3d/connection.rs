//! The life of a console's connection, whether telnet or a websocket.

use std::{io, time::Duration};

use axum::http::StatusCode;
use futures_util::FutureExt;
use tokio::time::{Instant, sleep_until, timeout, timeout_at};

use super::{
    Failure,
    console::Console,
    lines::Lines,
    reply::{Form, Reply},
};
use crate::permits::{Holder, Permit, Permits, SOCKET_LIMITS};

/// How long a connection with no rights may stay open.
const GUEST_PATIENCE: Duration = Duration::from_secs(5 * 60);
/// How long a client may leave an answer unread.
pub(super) const WRITE_TIME: Duration = Duration::from_secs(30);

const OUTPUTS_PER_LINE: usize = 16;

pub(super) trait Wire {
    /// A pause this long ends a line.
    const SILENCE: Duration;

    /// `None` when the client has finished sending, and may still be reading. Cancel safe.
    async fn receive(&mut self) -> io::Result<Option<Vec<u8>>>;

    /// The part of what was received that is for the console.
    async fn sift(&mut self, received: Vec<u8>) -> io::Result<Vec<u8>> {
        Ok(received)
    }

    async fn send(&mut self, text: &str) -> io::Result<()>;
}

pub(crate) fn acquire_permit(permits: &Permits, holder: Holder) -> Result<Permit, Failure> {
    permits.try_acquire(holder, SOCKET_LIMITS).map_err(|limit| {
        Failure::new(StatusCode::SERVICE_UNAVAILABLE, limit.explain("connections"))
    })
}

pub(super) async fn converse(
    wire: &mut impl Wire,
    console: Console,
    permit: Permit,
) -> io::Result<()> {
    let closed = console.closed();
    closed.run_until_cancelled(take_turns(wire, console, permit)).await.unwrap_or(Ok(()))
}

async fn take_turns<W: Wire>(
    wire: &mut W,
    mut console: Console,
    mut permit: Permit,
) -> io::Result<()> {
    console.review();
    let (mut lines, mut pulse) = (Lines::default(), console.identity.pulse());
    let (mut line_ends, mut last_wanted) = (Instant::now(), console.identity.uptime());
    loop {
        tokio::select! {
            // What has already arrived comes before the silence, however long an answer took.
            biased;
            () = pulse.next() => {
                console.review();
                let now = console.identity.uptime();
                if console.is_let_in() {
                    last_wanted = now;
                } else if now >= last_wanted + GUEST_PATIENCE {
                    return say(wire, "Closing: nobody has logged in.\n").await;
                }
            }
            received = wire.receive() => {
                let Some(received) = received? else {
                    answer(wire, &mut console, lines.end()).await?;
                    return linger(wire, &mut console).await;
                };
                for byte in wire.sift(received).await? {
                    answer(wire, &mut console, lines.push(byte)).await?;
                }
                line_ends = Instant::now() + W::SILENCE;
            }
            () = sleep_until(line_ends), if lines.is_within_a_line() => {
                answer(wire, &mut console, lines.end()).await?;
            }
            output = console.output() => relay(wire, output).await?,
        }
        if let Err(limit) = permit.transfer(console.holder()) {
            return say(wire, &format!("{}\n", limit.explain("connections"))).await;
        }
    }
}

/// The printer answers a script's last line after the script has finished sending.
async fn linger<W: Wire>(wire: &mut W, console: &mut Console) -> io::Result<()> {
    let end = Instant::now() + W::SILENCE;
    while console.is_listening()
        && Instant::now() < end
        && let Ok(Some(text)) = timeout_at(end, console.output()).await
    {
        say(wire, &text).await?;
    }
    Ok(())
}

/// A broken line ends the connection, as it would with no door. A job that was being sent must not
/// carry on with lines missing.
async fn relay(wire: &mut impl Wire, output: Option<String>) -> io::Result<()> {
    let Some(text) = output else {
        say(wire, "Closing: the line to the device has broken.\n").await?;
        return Err(io::ErrorKind::ConnectionAborted.into());
    };
    say(wire, &text).await
}

async fn answer(
    wire: &mut impl Wire,
    console: &mut Console,
    line: Option<Result<String, Failure>>,
) -> io::Result<()> {
    let reply = match line {
        None => return Ok(()),
        Some(Ok(line)) => console.take(&line).await,
        Some(Err(failure)) => Reply::failed(Form::Plain, failure),
    };
    say(wire, &reply.text()).await?;
    // A client that sends without a pause must still hear the printer, and be heard itself.
    for _ in 0..OUTPUTS_PER_LINE {
        let Some(output) = console.output().now_or_never() else { break };
        relay(wire, output).await?;
    }
    Ok(())
}

async fn say(wire: &mut impl Wire, text: &str) -> io::Result<()> {
    if text.is_empty() {
        return Ok(());
    }
    timeout(WRITE_TIME, wire.send(text)).await?
}
