//! Shares each of a board's lines among its callers.
//!
//! A link is opened for its first caller and closed after its last. It lasts for one connection:
//! when that breaks, so does every tap on it. A slow caller misses output, and holds nobody up.

use std::{
    collections::HashMap,
    sync::{Arc, Weak},
    time::Duration,
};

use parking_lot::Mutex;
use tokio::{
    sync::{
        broadcast::{self, error::RecvError},
        mpsc, oneshot, watch,
    },
    task::JoinHandle,
};
use tokio_util::sync::DropGuard;

use super::{
    Device,
    line::{Line, Received},
    mask::{self, WholeLines},
    password,
    ports::Service,
};
use crate::{
    gateway::fault::{Fault, Result},
    identity::{Proof, action::Classified},
};

/// How many pieces of output a caller may fall behind.
const BACKLOG: usize = 512;
const LONGEST_EVENT: usize = 4096;
const RETRY_TIME: Duration = Duration::from_secs(2);

#[derive(Clone)]
pub(super) enum Output {
    /// Whole lines.
    Printer(String),
    /// A text message on the UI socket.
    Event(String),
    Lost,
}

/// A line of G-code, and whom to tell once it has been written.
type Input = (String, oneshot::Sender<()>);

#[derive(Clone)]
enum State {
    Opening,
    Open(mpsc::Sender<Input>),
    /// The board does not offer this line, so the output is the UI socket's.
    Borrowed,
    /// With the cause. It is tried again.
    Down(String),
}

struct Link {
    state: watch::Receiver<State>,
    /// Never read. Only the link's task can send, so that its end reaches every tap.
    output: broadcast::Receiver<Output>,
    _wanted: DropGuard,
}

#[derive(Default)]
pub(super) struct Feeds(Mutex<HashMap<Service, Feed>>);

struct Feed {
    link: Weak<Link>,
    task: JoinHandle<()>,
}

/// One caller's share of a link.
pub(super) struct Tap {
    link: Arc<Link>,
    output: broadcast::Receiver<Output>,
}

impl Device {
    pub(super) fn tap(&self, service: Service, proof: Proof<Classified>) -> Tap {
        self.join(service, Arc::new(proof))
    }

    fn join(&self, service: Service, proof: Arc<Proof<Classified>>) -> Tap {
        let mut feeds = self.shared.feeds.0.lock();
        let known = feeds.get(&service).and_then(|feed| feed.link.upgrade());
        if let Some(link) = known.filter(|link| link.state.has_changed().is_ok()) {
            return Tap { output: link.output.resubscribe(), link };
        }
        let ((set_state, state), (publish, output)) =
            (watch::channel(State::Opening), broadcast::channel(BACKLOG));
        let (device, unwanted) = (self.clone(), self.door.closed.child_token());
        let link = Arc::new(Link { state, output, _wanted: unwanted.clone().drop_guard() });
        let tap = Tap { output: link.output.resubscribe(), link };
        let earlier = feeds.remove(&service);
        let task = tokio::spawn(async move {
            // The board would take the new connection for a second client.
            if let Some(earlier) = earlier {
                let _ = earlier.task.await;
            }
            unwanted.run_until_cancelled(device.run(service, proof, &set_state, &publish)).await;
            // First, so that whoever is told of the end and comes back gets a new link.
            drop(set_state);
        });
        feeds.insert(service, Feed { link: Arc::downgrade(&tap.link), task });
        tap
    }

    async fn run(
        &self,
        service: Service,
        proof: Arc<Proof<Classified>>,
        state: &watch::Sender<State>,
        publish: &broadcast::Sender<Output>,
    ) {
        loop {
            let mut fault = match Line::open(self, service, &proof).await {
                Ok(line) => {
                    let (input, queue) = mpsc::channel(1);
                    state.send_replace(State::Open(input));
                    return pump(line, queue, publish, password(&self.door)).await;
                }
                Err(fault) => fault,
            };
            if service != Service::UiSocket {
                let mut other = self.join(Service::UiSocket, Arc::clone(&proof));
                let Err(second) = other.until_open().await else {
                    state.send_replace(State::Borrowed);
                    while let Some(output) = other.next().await {
                        // It fails only when the link is being dropped.
                        let _ = publish.send(output);
                    }
                    return;
                };
                fault = second;
            }
            state.send_replace(State::Down(match fault {
                Fault::Device(cause) => cause,
                _ => "did not answer in time".into(),
            }));
            tokio::time::sleep(RETRY_TIME).await;
        }
    }
}

/// Returns when the line breaks.
async fn pump(
    line: Line,
    mut queue: mpsc::Receiver<Input>,
    publish: &broadcast::Sender<Output>,
    password: Option<&str>,
) {
    let Line { mut writer, mut reader } = line;
    let inward = async {
        while let Some((text, written)) = queue.recv().await {
            // Its sender may have lost the right to it while it waited.
            if !written.is_closed() {
                writer.write_line(&text).await?;
                let _ = written.send(());
            }
        }
        Some(())
    };
    let outward = async {
        let mut lines = WholeLines::default();
        while let Some(received) = reader.next().await {
            let outputs = match received {
                Received::Data(bytes) => Vec::from_iter(
                    lines
                        .push(&bytes)
                        .iter()
                        .map(|text| Output::Printer(mask::hide(text, password))),
                ),
                Received::Event(text) if text.len() > LONGEST_EVENT => continue,
                Received::Event(text) => vec![Output::Event(mask::hide(&text, password))],
            };
            for output in outputs {
                publish.send(output).ok()?;
            }
        }
        Some(())
    };
    tokio::select! {
        _ = inward => {}
        _ = outward => {}
    }
}

impl Tap {
    /// Gives the way in, if the line is the board's own.
    async fn input(&self) -> Result<Option<mpsc::Sender<Input>>> {
        let mut state = self.link.state.clone();
        let settled = state.wait_for(|state| !matches!(state, State::Opening)).await;
        match settled.map(|state| state.clone()) {
            _ if self.link.state.has_changed().is_err() => Err(broken()),
            Ok(State::Open(input)) => Ok(Some(input)),
            Ok(State::Borrowed) => Ok(None),
            Ok(State::Down(cause)) => Err(Fault::Device(cause)),
            Ok(State::Opening) | Err(_) => Err(broken()),
        }
    }

    pub(super) async fn until_open(&self) -> Result<()> {
        self.input().await.map(drop)
    }

    /// Gives `false`, with nothing written, where the board has no such line.
    pub(super) async fn write(&self, line: &str) -> Result<bool> {
        let Some(input) = self.input().await? else { return Ok(false) };
        let (tell, written) = oneshot::channel();
        input.send((line.to_owned(), tell)).await.map_err(|_| broken())?;
        written.await.map(|()| true).map_err(|_| broken())
    }

    /// `None` once the line has broken. Cancel safe.
    pub(super) async fn next(&mut self) -> Option<Output> {
        match self.output.recv().await {
            Ok(output) => Some(output),
            Err(RecvError::Lagged(_)) => Some(Output::Lost),
            Err(RecvError::Closed) => None,
        }
    }
}

fn broken() -> Fault {
    Fault::Device("broke off the connection".into())
}
