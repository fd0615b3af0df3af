//! A stand-in for Moonraker. It checks credentials as Moonraker does, and answers from a table.

use std::{collections::HashMap, sync::Arc};

use axum::{
    Json, Router,
    extract::{
        State, WebSocketUpgrade,
        ws::{Message, WebSocket},
    },
    http::{HeaderMap, StatusCode, Uri},
    response::{IntoResponse, Response},
    routing::{get, post},
};
use parking_lot::Mutex;
use serde_json::{Value, json};
use tokio::sync::{broadcast, watch};

use crate::tests::doors::{stand_in::StandIn, wire::soon, workshop::DEVICE_KEY};

pub(super) const DEVICE_PASSWORD: &str = "the device's own password";
/// The id of every socket.
pub(super) const SOCKET_ID: u64 = 424_242;
/// A script that is never answered.
pub(super) const ENDLESS: &str = "G4 P99999999";

pub(super) struct Printer {
    pub(super) web: StandIn,
    state: Arc<Inside>,
}

struct Inside {
    /// Results, by a method or a path with dots.
    answers: Mutex<HashMap<String, Value>>,
    messages: Mutex<Vec<Value>>,
    /// The one token that is good, if it is not 0.
    token: Mutex<u32>,
    /// `None` hangs up.
    pushes: broadcast::Sender<Option<String>>,
    sockets: watch::Sender<usize>,
    /// At so many sockets it refuses more, as Moonraker does.
    room: Mutex<usize>,
}

impl Printer {
    pub(super) async fn start() -> Self {
        let state = Arc::new(Inside {
            answers: Mutex::default(),
            messages: Mutex::default(),
            token: Mutex::default(),
            pushes: broadcast::Sender::new(256),
            sockets: watch::Sender::new(0),
            room: Mutex::new(usize::MAX),
        });
        let routes = Router::new()
            .route("/access/login", post(log_in))
            .route("/websocket", get(upgrade))
            .route("/klippysocket", get(upgrade))
            .route("/server/jsonrpc", post(calls))
            .fallback(request);
        Self { web: StandIn::start(routes.with_state(Arc::clone(&state))).await, state }
    }

    /// What has no answer gets `ok`. Null gets the error for what is not found.
    pub(super) fn answers(&self, name: &str, result: Value) {
        self.state.answers.lock().insert(name.into(), result);
    }

    /// The JSON-RPC messages that have arrived, but for the question that opens each socket.
    pub(super) fn messages(&self) -> Vec<Value> {
        self.state.messages.lock().clone()
    }

    pub(super) fn methods(&self) -> Vec<String> {
        let calls = self.messages().into_iter().flat_map(|message| match message {
            Value::Array(calls) => calls,
            call => vec![call],
        });
        calls.map(|call| call["method"].as_str().unwrap_or("none").into()).collect()
    }

    pub(super) fn push(&self, message: Value) {
        self.state.pushes.send(Some(message.to_string())).unwrap();
    }

    pub(super) fn notify(&self, name: &str, params: Value) {
        self.push(
            json!({ "jsonrpc": "2.0", "method": format!("notify_{name}"), "params": [params] }),
        );
    }

    /// Sets `max_websocket_connections`, of which `direct` are taken by clients around the door.
    pub(super) fn takes_sockets(&self, max: usize, direct: usize) {
        let server = json!({ "max_websocket_connections": max });
        self.answers("server.config", json!({ "config": { "server": server } }));
        *self.state.room.lock() = max - direct;
    }

    pub(super) fn hang_up(&self) {
        self.state.pushes.send(None).unwrap();
    }

    pub(super) fn revoke_token(&self) {
        *self.state.token.lock() += 1;
    }

    pub(super) async fn until_sockets(&self, count: usize) {
        soon(self.state.sockets.subscribe().wait_for(|open| *open == count)).await.unwrap();
    }
}

impl Inside {
    fn admits(&self, headers: &HeaderMap) -> bool {
        match headers.get("authorization") {
            Some(token) => *token == format!("Bearer a.token.{}", self.token.lock()),
            None => headers.get("x-api-key").is_some_and(|key| key == DEVICE_KEY),
        }
    }

    fn result(&self, name: &str) -> Value {
        self.answers.lock().get(name).cloned().unwrap_or("ok".into())
    }

    /// A batch is answered backwards, as JSON-RPC allows.
    fn reply(&self, message: Value, is_admitted: bool) -> Option<Value> {
        if message["method"] != "server.websocket.id" {
            self.messages.lock().push(message.clone());
        }
        let reply = |call: &Value| {
            let error = |code, message| json!({ "error": { "code": code, "message": message } });
            let mut reply = match call["method"].as_str()? {
                _ if !is_admitted => error(-32602, "Unauthorized"),
                _ if call["params"]["script"] == ENDLESS => return None,
                "server.websocket.id" => json!({ "result": { "websocket_id": SOCKET_ID } }),
                method if self.result(method).is_null() => error(-32601, "Not found"),
                method => json!({ "result": self.result(method) }),
            };
            (reply["jsonrpc"], reply["id"]) = ("2.0".into(), call.get("id")?.clone());
            Some(reply)
        };
        match &message {
            Value::Array(calls) => Some(calls.iter().rev().filter_map(reply).collect()),
            call => reply(call),
        }
    }
}

type Shared = State<Arc<Inside>>;

async fn log_in(State(state): Shared, Json(login): Json<Value>) -> Response {
    if login != json!({ "username": "postern", "password": DEVICE_PASSWORD }) {
        return StatusCode::BAD_REQUEST.into_response();
    }
    Json(json!({ "result": { "token": format!("a.token.{}", state.token.lock()) } }))
        .into_response()
}

async fn request(State(state): Shared, headers: HeaderMap, url: Uri) -> Response {
    if !state.admits(&headers) {
        return StatusCode::UNAUTHORIZED.into_response();
    }
    Json(json!({ "result": state.result(&url.path().trim_start_matches('/').replace('/', ".")) }))
        .into_response()
}

async fn calls(State(state): Shared, headers: HeaderMap, Json(message): Json<Value>) -> Response {
    Json(state.reply(message, state.admits(&headers))).into_response()
}

async fn upgrade(State(state): Shared, headers: HeaderMap, upgrade: WebSocketUpgrade) -> Response {
    if *state.sockets.borrow() >= *state.room.lock() {
        return StatusCode::INTERNAL_SERVER_ERROR.into_response();
    }
    let pushes = state.pushes.subscribe();
    upgrade.on_upgrade(async move |socket| {
        state.sockets.send_modify(|open| *open += 1);
        converse(&state, socket, pushes, &headers).await;
        state.sockets.send_modify(|open| *open -= 1);
    })
}

async fn converse(
    state: &Inside,
    mut socket: WebSocket,
    mut pushes: broadcast::Receiver<Option<String>>,
    headers: &HeaderMap,
) -> Option<()> {
    loop {
        let text = tokio::select! {
            biased;
            pushed = pushes.recv() => Some(pushed.ok()??),
            received = socket.recv() => {
                let message = serde_json::from_slice(&received?.ok()?.into_data()).ok()?;
                state.reply(message, state.admits(headers)).map(|reply| reply.to_string())
            }
        };
        if let Some(text) = text {
            socket.send(Message::text(text)).await.ok()?;
        }
    }
}
