//! One caller's push socket, from the greeting to its end.

use std::{collections::BTreeMap, sync::Arc, time::Duration};

use futures_util::{SinkExt, StreamExt};
use policy::{Need, Permission, Permissions, source::read_json};
use secrecy::ExposeSecret;
use serde_json::{Map, Value, json};
use tokio_tungstenite::tungstenite::Message;

use super::{framing::Line, orders::Order, reports};
use crate::{
    dialects::octoprint as dialect,
    gateway::{
        door::Door,
        fault::{Fault, Result},
        kinds::octoprint::{account, plugins::PluginRoles},
        socket::{self, DeviceSocket},
    },
    http::Visit,
    identity::{Caller, Proof, action::Classified},
    permits::Permit,
};

const WATCH: Need = Need::of(&[Permission::Status]);
/// How long a socket stays open for a caller who has not said who they are.
const TIME_TO_LOG_IN: Duration = Duration::from_secs(60);
const HEARTBEAT: Duration = Duration::from_secs(25);
const FAREWELL_TIME: Duration = Duration::from_millis(250);
/// Sessions in a row that the device may turn down.
const MOST_RENEWALS: u8 = 2;

pub(super) struct Connection {
    door: Arc<Door>,
    roles: Arc<PluginRoles>,
    /// Who opened it. As in OctoPrint, that gets them the greeting and no more.
    visit: Visit,
    /// Counted against whoever opened it, until an account sends `auth`.
    permit: Permit,
    /// Who has sent `auth`; or nobody in particular, where a rule lets everyone watch.
    watcher: Option<Caller>,
    /// What the watcher's page believes that they may do.
    held: Permissions,
    device: Option<DeviceSocket>,
    /// The latest of each kind, kept for the device until there is a watcher.
    wishes: BTreeMap<&'static str, Value>,
    renewals: u8,
    /// The user tokens of the requests for keys that the watcher has been told of.
    applicants: Vec<String>,
    opened: Duration,
    last_beat: Duration,
}

enum Happening {
    Pulse,
    Orders(Vec<Value>),
    Report(Message),
}

/// A method that gives `None` has ended the connection.
impl Connection {
    /// A stranger's socket does not reach the device.
    pub(super) async fn open(
        door: Arc<Door>,
        roles: Arc<PluginRoles>,
        visit: Visit,
        permit: Permit,
    ) -> Result<Self> {
        let device = match visit.would_allow(&visit.caller, WATCH) {
            true => Some(dial(&door, &visit.permit(&visit.caller, WATCH)?).await?),
            false => None,
        };
        let now = visit.uptime();
        Ok(Self {
            door,
            roles,
            visit,
            permit,
            watcher: None,
            held: Permissions::NONE,
            device,
            wishes: BTreeMap::new(),
            renewals: 0,
            applicants: Vec::new(),
            opened: now,
            last_beat: now,
        })
    }

    pub(super) async fn run(mut self, mut line: Line) {
        self.converse(&mut line).await;
        // OctoPrint's page logs out at "logout", and at "modified" asks again who it is.
        let reason = self.watcher.as_ref().and_then(|watcher| {
            let is_known = self.visit.would_allow(watcher, Need::IDENTITY);
            (!self.visit.would_allow(watcher, WATCH)).then_some(if is_known {
                "modified"
            } else {
                "logout"
            })
        });
        drop(self);
        let farewell = async {
            if let Some(reason) = reason {
                line.send(reauth(reason)).await?;
            }
            line.close().await
        };
        // A courtesy. Dropping the socket is what closes it.
        let _ = tokio::time::timeout(FAREWELL_TIME, farewell).await;
    }

    async fn converse(&mut self, line: &mut Line) -> Option<()> {
        let mut pulse = self.visit.pulse();
        unless(self.over(), self.greet(line)).await?;
        loop {
            let happening = tokio::select! {
                biased;
                () = self.over() => return None,
                () = pulse.next() => Happening::Pulse,
                orders = line.receive() => Happening::Orders(orders?),
                report = next_report(self.device.as_mut()) => Happening::Report(report?),
            };
            match happening {
                Happening::Pulse => unless(self.over(), self.keep_up(line)).await?,
                Happening::Report(report) => unless(self.over(), self.pass(line, report)).await?,
                Happening::Orders(orders) => {
                    for order in orders.iter().filter_map(Order::read) {
                        unless(self.over(), self.obey(line, order)).await?;
                    }
                }
            }
        }
    }

    /// Every wait races with this, so a peer that has stopped reading cannot put off the end.
    fn over(&self) -> impl Future<Output = ()> + use<> {
        let (door, watcher) = (Arc::clone(&self.door), self.watcher.clone());
        let deadline = self.opened + TIME_TO_LOG_IN;
        async move {
            if let Some(watcher) = watcher {
                return door.until_over(&watcher, WATCH).await;
            }
            let mut pulse = door.identity().pulse();
            while !door.closed.is_cancelled() && door.identity().uptime() < deadline {
                door.closed.run_until_cancelled(pulse.next()).await;
            }
        }
    }

    async fn greet(&mut self, line: &mut Line) -> Option<()> {
        line.start().await?;
        if self.device.is_none() {
            // Clients wait for this before they send `auth`. The device's own follows that.
            let connected = json!({
                "version": "", "display_version": "", "branch": "", "python_version": "",
                "plugin_hash": "", "config_hash": "",
                "debug": false, "safe_mode": null, "online": false, "permissions": [],
            });
            line.send(json!({ "connected": connected }).to_string()).await?;
        }
        let anyone = Caller::anonymous(&self.visit.client, "push socket");
        if self.visit.would_allow(&anyone, WATCH) { self.admit(anyone).await } else { Some(()) }
    }

    async fn obey(&mut self, line: &mut Line, order: Order) -> Option<()> {
        match order {
            Order::Wish(name, wish) => {
                self.wishes.insert(name, wish);
                if self.watcher.is_some() { self.tell_wishes().await } else { Some(()) }
            }
            Order::Auth(auth) => match dialect::push_caller(&self.visit, &auth) {
                Some(caller) => self.admit(caller).await,
                None => {
                    let stranger = Caller::anonymous(&self.visit.client, "push socket");
                    self.visit.note_refusal(&stranger, "Its session is unknown, or has ended.");
                    line.send(reauth("stale")).await?;
                    self.watcher.is_none().then_some(())
                }
            },
        }
    }

    async fn admit(&mut self, caller: Caller) -> Option<()> {
        let holder = self.visit.holder(&caller);
        if !holder.is_stranger()
            && let Err(limit) = self.permit.transfer(holder)
        {
            self.visit.note_refusal(&caller, &limit.explain("websockets"));
            return None;
        }
        let proof = self.visit.permit(&caller, WATCH);
        self.held = self.visit.permissions(&caller);
        let is_first = self.watcher.replace(caller).is_none();
        let proof = proof.ok()?;
        if !is_first {
            return Some(());
        }
        if self.device.is_none() {
            self.device = Some(dial(&self.door, &proof).await.map_err(|why| self.log(&why)).ok()?);
        }
        self.tell_wishes().await?;
        self.log_in().await
    }

    async fn log_in(&mut self) -> Option<()> {
        // With no key, the door is one of OctoPrint's guests.
        if self.door.credentials.secret.is_none() {
            return Some(());
        }
        let auth = account::push_auth(&self.door).await.map_err(|why| self.log(&why)).ok()?;
        self.tell(json!({ "auth": auth.expose_secret() })).await
    }

    async fn tell_wishes(&mut self) -> Option<()> {
        while let Some((name, wish)) = self.wishes.pop_first() {
            self.tell(json!({ name: wish })).await?;
        }
        Some(())
    }

    async fn tell(&mut self, message: Value) -> Option<()> {
        self.device.as_mut()?.send(Message::text(message.to_string())).await.ok()
    }

    async fn pass(&mut self, line: &mut Line, message: Message) -> Option<()> {
        let Message::Text(text) = message else { return Some(()) };
        for (kind, report) in read_json::<Map<_, _>>(text.as_bytes()).unwrap_or_default() {
            let shown = match (kind.as_str(), &self.watcher) {
                ("connected", _) => {
                    self.roles.learn(&report);
                    Some(report)
                }
                (_, None) => None,
                // It is the door's session that the device means.
                ("reauthRequired", Some(_)) => {
                    self.renewals += 1;
                    (self.renewals <= MOST_RENEWALS).then_some(())?;
                    self.log_in().await?;
                    None
                }
                (kind, Some(watcher)) => {
                    self.renewals = 0;
                    reports::for_caller(&self.door, watcher, kind, report)
                }
            };
            if let Some(report) = shown {
                line.send(self.door.without_secret(json!({ kind: report }).to_string())).await?;
            }
        }
        Some(())
    }

    async fn keep_up(&mut self, line: &mut Line) -> Option<()> {
        let now = self.visit.uptime();
        if now >= self.last_beat + HEARTBEAT {
            self.last_beat = now;
            line.beat().await?;
        }
        let Some(watcher) = &self.watcher else { return Some(()) };
        let held = self.visit.permissions(watcher);
        if std::mem::replace(&mut self.held, held) != held {
            line.send(reauth("modified")).await?;
        }
        for news in dialect::application_news(&self.visit, watcher, &mut self.applicants) {
            line.send(news.to_string()).await?;
        }
        Some(())
    }

    /// The socket has no way to tell the caller why it closes.
    fn log(&self, fault: &Fault) {
        tracing::warn!("The push socket of {}: {fault}", self.visit.caller.door().unwrap_or("?"));
    }
}

async fn dial(door: &Door, proof: &Proof<Classified>) -> Result<DeviceSocket> {
    Ok(socket::open(door, proof, &door.upstream, "/sockjs/websocket", None).await?.0)
}

async fn next_report(device: Option<&mut DeviceSocket>) -> Option<Message> {
    match device {
        Some(device) => device.next().await?.ok(),
        None => std::future::pending().await,
    }
}

async fn unless(
    over: impl Future<Output = ()>,
    step: impl Future<Output = Option<()>>,
) -> Option<()> {
    tokio::select! {
        biased;
        () = over => None,
        outcome = step => outcome,
    }
}

fn reauth(reason: &str) -> String {
    json!({ "reauthRequired": { "reason": reason } }).to_string()
}
