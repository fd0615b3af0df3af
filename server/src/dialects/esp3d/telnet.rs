//! The console on a TCP port.

use std::{io, net::SocketAddr, sync::Arc, time::Duration};

use tokio::{
    io::{AsyncReadExt, AsyncWriteExt},
    net::{TcpListener, TcpStream},
    time::timeout,
};

use super::{
    Attach, acquire_permit,
    connection::{WRITE_TIME, Wire, converse},
    console::Console,
    negotiation::Negotiation,
};
use crate::{
    connection_limit::Guest,
    http::Listener,
    identity::{Caller, Client, Identity},
    permits::Permits,
};

/// As much of a connection's start as [`is_from_a_browser`] reads.
const OPENING_BYTES: usize = 10;

/// Runs until it is dropped.
pub(crate) async fn serve(port: TcpListener, listener: Listener) {
    serve_with(port, listener, None).await;
}

/// The same, with a board behind it at a door.
pub(crate) async fn serve_with(port: TcpListener, listener: Listener, attach: Option<Attach>) {
    let permits = Permits::default();
    loop {
        let (mut stream, peer) = crate::http::accept(&port).await;
        let counted = listener.identity.service.connection_limit.acquire(peer.ip().to_canonical());
        let client = client(peer, &listener, Arc::clone(&counted.guest));
        let identity = Arc::clone(&listener.identity);
        let stranger = Caller::anonymous(&client, "telnet");
        let console = Console::over_telnet(Arc::clone(&identity), client, attach.as_ref());
        let permit = acquire_permit(&permits, console.holder());
        tokio::spawn(async move {
            let permit = match permit {
                Ok(permit) => permit,
                Err(full) => {
                    return stream.write_all(format!("{}\r\n", full.message).as_bytes()).await;
                }
            };
            let mut wire = Telnet {
                stream,
                negotiation: Negotiation::default(),
                opening: Vec::new(),
                identity,
                stranger,
            };
            tokio::select! {
                ended = converse(&mut wire, console, permit) => ended,
                () = counted.until_dismissed() => Ok(()),
            }
        });
    }
}

fn client(peer: SocketAddr, listener: &Listener, guest: Arc<Guest>) -> Client {
    let address = peer.ip().to_canonical();
    // A proxy stands for anyone behind it, and has no header here in which to say who.
    let is_a_proxy =
        listener.identity.settings.trusted_proxies.iter().any(|proxy| proxy.contains(address));
    Client { address, can_be_trusted: !is_a_proxy, door: listener.door.clone(), guest: Some(guest) }
}

/// Any web page can have a browser connect here, from the browser's address, and send lines of the
/// page's choosing: in an HTTP body, a TLS handshake or a WebRTC user name. It cannot choose how
/// the connection starts.
fn is_from_a_browser(opening: &[u8]) -> bool {
    const STUN: &[u8] = &[0x21, 0x12, 0xa4, 0x42];
    const TLS: &str = "\x16\x03";
    let starts =
        [TLS, "GET /", "HEAD /", "POST /", "PUT /", "PATCH /", "DELETE /", "OPTIONS ", "CONNECT "];
    starts.iter().any(|start| opening.starts_with(start.as_bytes()))
        || [4..8, 6..10].into_iter().any(|place| opening.get(place) == Some(STUN))
}

struct Telnet {
    stream: TcpStream,
    negotiation: Negotiation,
    opening: Vec<u8>,
    identity: Arc<Identity>,
    /// For the audit log.
    stranger: Caller,
}

impl Wire for Telnet {
    const SILENCE: Duration = Duration::from_millis(1500);

    async fn receive(&mut self) -> io::Result<Option<Vec<u8>>> {
        let mut received = Vec::with_capacity(2048);
        let count = self.stream.read_buf(&mut received).await?;
        Ok((count > 0).then_some(received))
    }

    async fn sift(&mut self, received: Vec<u8>) -> io::Result<Vec<u8>> {
        self.opening.extend(received.iter().take(OPENING_BYTES - self.opening.len()));
        if is_from_a_browser(&self.opening) {
            self.identity.note_refusal(&self.stranger, "A browser's request came to the console.");
            timeout(WRITE_TIME, self.send("This is a telnet console, not a web server.\n"))
                .await??;
            return Err(io::ErrorKind::InvalidData.into());
        }
        let (data, answers) = self.negotiation.sift(&received);
        timeout(WRITE_TIME, self.stream.write_all(&answers)).await??;
        Ok(data)
    }

    async fn send(&mut self, text: &str) -> io::Result<()> {
        // A terminal needs the carriage return; a board's own clients expect none.
        let ending = if self.negotiation.has_begun { "\r\n" } else { "\n" };
        self.stream.write_all(text.replace('\n', ending).as_bytes()).await
    }
}
