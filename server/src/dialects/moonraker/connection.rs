//! Decides JSON-RPC calls, and keeps track of who a websocket is. It knows no transport.

use policy::{Need, Permission, Request};
use serde_json::{Value, json};
use tokio::sync::broadcast::{self, error::TryRecvError};

use super::{
    Call, Failure,
    access::Endpoint,
    arguments::Arguments,
    credentials::nobody,
    failure::UNAUTHORIZED,
    rpc::{method_not_found, user_notification},
};
use crate::{
    http::Visit,
    identity::{
        Caller, Event, Presented, Proof, TokenFault, TokenKind,
        action::{Classified, Introspect, ListUsers},
    },
};

const CLIENT_TYPES: [&str; 7] = ["web", "mobile", "desktop", "display", "bot", "agent", "other"];
/// What Moonraker's own methods start with, apart from `access`.
const FAMILIES: [&str; 5] = ["server", "printer", "machine", "connection", "debug"];

/// A websocket, or one request to `/server/jsonrpc`.
pub(crate) struct Connection {
    visit: Visit,
    socket: Option<Socket>,
}

struct Socket {
    id: u64,
    is_identified: bool,
    /// The account that it is logged in as, which has to be named after it is gone.
    username: Option<String>,
    events: broadcast::Receiver<Event>,
}

/// What becomes of a call that is not refused.
pub(crate) enum Outcome {
    Answered(Value),
    /// It is allowed, and is the device's to answer.
    ForDevice(Proof<Classified>, Need),
}

impl Connection {
    /// `visit` has been admitted as one that acts.
    pub(crate) fn of_request(visit: Visit) -> Self {
        Self { visit, socket: None }
    }

    /// `visit` has been admitted as one that acts.
    pub(crate) fn of_socket(visit: Visit) -> Self {
        let socket = Socket {
            // JavaScript's numbers hold this exactly.
            id: rand::random_range(1..1 << 48),
            is_identified: false,
            username: username(&visit),
            events: visit.events(),
        };
        Self { visit, socket: Some(socket) }
    }

    /// With whoever is calling now.
    pub(crate) fn visit(&self) -> &Visit {
        &self.visit
    }

    /// The id that a socket's client is told.
    pub(crate) fn socket_id(&self) -> Option<u64> {
        self.socket.as_ref().map(|socket| socket.id)
    }

    pub(crate) async fn handle(&mut self, call: &Call) -> Result<Outcome, Failure> {
        let request = Request::rpc(&call.method, &call.params)?;
        self.visit.caller = self.visit.caller.asking(format!("rpc {}", call.method));
        self.visit.note_activity(&self.visit.caller);
        if let Some(endpoint) = Endpoint::of_method(&call.method) {
            let arguments = Arguments::of_call(&call.params);
            let (result, login) = endpoint.answer(&self.visit, &arguments).await?;
            if let Some(caller) = login {
                self.adopt(caller);
            }
            return Ok(Outcome::Answered(result));
        }
        let permit = |visit: &Visit| -> Result<_, Failure> {
            let need = visit.profiles.for_callers("moonraker")?.classify(&request)?;
            Ok(Outcome::ForDevice(visit.permit(&visit.caller, need)?, need))
        };
        match call.method.as_str() {
            "server.connection.identify" => {
                self.identify(&Arguments::of_call(&call.params)).map(Outcome::Answered)
            }
            "server.websocket.id" => {
                let id = self.socket.as_ref().ok_or_else(method_not_found)?.id;
                permit(&self.visit).map(|_| Outcome::Answered(json!({ "websocket_id": id })))
            }
            method if self.could_be_a_devices(method) => permit(&self.visit),
            _ => Err(method_not_found()),
        }
    }

    /// A device's add-ons may bring any name, but its own accounts are never to be reached.
    fn could_be_a_devices(&self, method: &str) -> bool {
        let family = method.split('.').next().unwrap_or_default();
        match self.visit.caller.door() {
            Some(_) => !family.eq_ignore_ascii_case("access"),
            None => FAMILIES.contains(&family),
        }
    }

    fn identify(&mut self, arguments: &Arguments) -> Result<Value, Failure> {
        let socket = self.socket.as_ref().ok_or_else(method_not_found)?;
        if socket.is_identified {
            return Err(Failure::invalid("Connection already identified"));
        }
        let result = json!({ "connection_id": socket.id });
        ["client_name", "version", "url"].iter().try_for_each(|it| arguments.text(it).map(drop))?;
        let kind = arguments.text("type")?.to_lowercase();
        if !CLIENT_TYPES.contains(&kind.as_str()) {
            return Err(Failure::invalid(format!("Invalid Client Type: {kind}")));
        }
        let caller = self.identified_caller(arguments).inspect_err(|failure| {
            self.visit.note_refusal(&self.visit.caller, &failure.message);
        })?;
        self.visit.note_activity(&caller);
        self.adopt(caller);
        if let Some(socket) = &mut self.socket {
            socket.is_identified = true;
        }
        Ok(result)
    }

    fn identified_caller(&self, arguments: &Arguments) -> Result<Caller, Failure> {
        let visit = &self.visit;
        let given = |name| arguments.optional(name).map(|it| it.filter(|text| !text.is_empty()));
        if let Some(token) = given("access_token")? {
            let holder = visit.redeem_token(&visit.caller, &token, TokenKind::Access);
            return holder.map_err(|fault| match fault {
                TokenFault::Invalid => Failure::unauthorized(UNAUTHORIZED),
                TokenFault::Expired => Failure::unauthorized("JWT Expired"),
                TokenFault::Revoked => Failure::invalid("Invalid key ID"),
            });
        }
        let key = given("api_key")?;
        let refusal = if key.is_some() { "Invalid API Key" } else { UNAUTHORIZED };
        let is_known = |caller: &Caller| visit.would_allow(caller, Need::IDENTITY);
        let errand = visit.caller.errand().to_owned();
        let holder = (key.map(|key| Presented::Key(key.into())))
            .map(|key| visit.authenticate(&visit.client, [key], errand))
            .filter(|holder| holder.has_key() && is_known(holder));
        // An unknown key counts as none, and a rule may let everyone watch.
        let caller = holder.unwrap_or_else(|| visit.caller.clone());
        if is_known(&caller) || visit.would_allow(&caller, Permission::Status.into()) {
            return Ok(caller);
        }
        Err(Failure::unauthorized(refusal))
    }

    /// A login lasts for the socket. It does not last for the rest of a request's batch.
    fn adopt(&mut self, caller: Caller) {
        if let Some(socket) = &mut self.socket {
            self.visit.caller = caller;
            socket.username = username(&self.visit);
        }
    }

    /// The notifications that a socket is due. Call it after every reply and every pulse. Once its
    /// login has ended a socket is nobody: it never falls back on a cookie or its address.
    pub(crate) fn review(&mut self) -> Vec<Value> {
        let Self { visit, socket: Some(socket) } = self else { return Vec::new() };
        // Asked first, so that the deletion which ended a login is among the events below.
        let has_ended = !visit.would_allow(&visit.caller, Need::IDENTITY);
        let mut due = Vec::new();
        loop {
            let (method, name) = match socket.events.try_recv() {
                Ok(Event::Added(name)) => ("notify_user_created", name),
                Ok(Event::Removed(name)) => ("notify_user_deleted", name),
                Err(TryRecvError::Lagged(_)) => continue,
                Err(TryRecvError::Empty | TryRecvError::Closed) => break,
            };
            if socket.username.as_ref() == Some(&name)
                || visit.offer::<ListUsers>(&visit.caller).is_some()
            {
                due.push(user_notification(method, &name));
            }
        }
        if let Some(name) = socket.username.take_if(|_| has_ended) {
            due.push(user_notification("notify_user_logged_out", &name));
            visit.caller = nobody(visit);
        }
        due
    }
}

pub(crate) fn username(visit: &Visit) -> Option<String> {
    let (account, _) = visit.me(&visit.offer::<Introspect>(&visit.caller)?).ok()?;
    Some(account.username)
}
