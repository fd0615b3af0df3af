//! What a Moonraker client does.

use std::{collections::VecDeque, net::SocketAddr, time::Duration};

use futures_util::{SinkExt, StreamExt};
use serde_json::{Value, json};
use tokio::net::TcpStream;
use tokio_tungstenite::{
    MaybeTlsStream, WebSocketStream, connect_async,
    tungstenite::{Error, Message, client::IntoClientRequest},
};

use crate::tests::rig::{Call, PASSWORD, Pass, Reply, Rig};

pub(in crate::tests) const UNAUTHORIZED: (i64, &str) = (-32602, "Unauthorized");

pub(in crate::tests) fn login(rig: &Rig, name: &str, password: &str) -> Call {
    rig.call("POST /access/login").json(json!({ "username": name, "password": password }))
}

/// The result of a login.
pub(in crate::tests) async fn tokens(rig: &Rig, name: &str) -> Value {
    result(login(rig, name, PASSWORD).await)
}

/// Adds an account and logs it in.
pub(in crate::tests) async fn holder(rig: &Rig, name: &str, role: &str) -> Pass {
    rig.add(name, role).await;
    bearer(&tokens(rig, name).await["token"])
}

pub(in crate::tests) fn text(value: &Value) -> &str {
    value.as_str().unwrap_or_else(|| panic!("{value} is not text"))
}

pub(in crate::tests) fn bearer(token: &Value) -> Pass {
    Pass("authorization", format!("Bearer {}", text(token)))
}

pub(in crate::tests) async fn api_key(rig: &Rig, pass: &Pass) -> Pass {
    Pass("x-api-key", text(&result(rig.call("GET /access/api_key").by(pass).await)).into())
}

pub(in crate::tests) async fn oneshot(rig: &Rig, pass: &Pass) -> String {
    text(&result(rig.call("GET /access/oneshot_token").by(pass).await)).into()
}

/// The name that a request is taken for, or else its status.
pub(in crate::tests) async fn who(call: Call) -> String {
    let reply = call.await;
    if reply.status == 200 {
        text(&result(reply)["username"]).into()
    } else {
        reply.status.to_string()
    }
}

pub(in crate::tests) fn user(rig: &Rig) -> Call {
    rig.call("GET /access/user")
}

#[track_caller]
pub(in crate::tests) fn result(reply: Reply) -> Value {
    assert_eq!(reply.header("content-type"), "application/json; charset=UTF-8");
    let body = reply.expect(200).json();
    assert_eq!(body, json!({ "result": body["result"] }));
    body["result"].clone()
}

/// Expects Moonraker's error, with a message that starts with `words`.
#[track_caller]
pub(in crate::tests) fn refused(reply: Reply, status: u16, words: &str) -> Reply {
    let body = reply.json();
    let message = &body["error"]["message"];
    assert_eq!(body, json!({ "error": { "code": status, "message": message } }));
    assert!(text(message).starts_with(words), "{message}");
    reply.expect(status)
}

pub(in crate::tests) fn call(method: &str, params: Value) -> Value {
    json!({ "jsonrpc": "2.0", "method": method, "params": params, "id": 7 })
}

/// The code and message of a JSON-RPC error.
#[track_caller]
pub(in crate::tests) fn fault(reply: &Value) -> (i64, &str) {
    let code = reply["error"]["code"].as_i64().unwrap_or_else(|| panic!("no error in {reply}"));
    (code, text(&reply["error"]["message"]))
}

pub(in crate::tests) struct Socket {
    stream: WebSocketStream<MaybeTlsStream<TcpStream>>,
    heard: VecDeque<Value>,
}

impl Socket {
    pub(in crate::tests) async fn open(server: SocketAddr, passes: &[&Pass]) -> Self {
        Self::try_open(server, "", passes).await.unwrap()
    }

    /// A refusal gives its status.
    pub(in crate::tests) async fn try_open(
        server: SocketAddr,
        query: &str,
        passes: &[&Pass],
    ) -> Result<Self, u16> {
        let mut request = format!("ws://{server}/websocket{query}").into_client_request().unwrap();
        for Pass(name, value) in passes {
            request.headers_mut().append(*name, value.parse().unwrap());
        }
        match connect_async(request).await {
            Ok((stream, _)) => Ok(Self { stream, heard: VecDeque::new() }),
            Err(Error::Http(response)) => Err(response.status().as_u16()),
            Err(error) => panic!("{error}"),
        }
    }

    pub(in crate::tests) async fn send(&mut self, message: impl Into<Message>) {
        self.stream.send(message.into()).await.unwrap();
    }

    /// The next JSON message. The wait is limited only so that a failing test ends.
    pub(in crate::tests) async fn next(&mut self) -> Value {
        loop {
            let waiting = tokio::time::timeout(Duration::from_secs(60), self.stream.next());
            if let Message::Text(text) = waiting.await.unwrap().unwrap().unwrap() {
                return serde_json::from_str(&text).unwrap();
            }
        }
    }

    /// Gives the reply, and keeps the notifications that come before it.
    pub(in crate::tests) async fn exchange(&mut self, message: impl Into<Message>) -> Value {
        self.send(message).await;
        loop {
            match self.next().await {
                notification if notification.get("method").is_some() => {
                    self.heard.push_back(notification)
                }
                reply => return reply,
            }
        }
    }

    pub(in crate::tests) async fn ask(&mut self, method: &str, params: Value) -> Value {
        self.exchange(call(method, params).to_string()).await
    }

    pub(in crate::tests) async fn result(&mut self, method: &str, params: Value) -> Value {
        let reply = self.ask(method, params).await;
        assert_eq!(reply, json!({ "jsonrpc": "2.0", "result": reply["result"], "id": 7 }));
        reply["result"].clone()
    }

    pub(in crate::tests) async fn log_in(&mut self, name: &str) -> Value {
        self.result("access.login", json!({ "username": name, "password": PASSWORD })).await
    }

    pub(in crate::tests) async fn identify(&mut self, mut params: Value) -> Value {
        for (name, value) in
            [("client_name", "tests"), ("version", "1"), ("type", "web"), ("url", "http://x")]
        {
            params.as_object_mut().unwrap().entry(name).or_insert(value.into());
        }
        self.ask("server.connection.identify", params).await
    }

    /// The name that the socket is taken for, or `nobody`.
    pub(in crate::tests) async fn who(&mut self) -> String {
        let reply = self.ask("access.get_user", json!({})).await;
        if reply.get("result").is_some() {
            return text(&reply["result"]["username"]).into();
        }
        assert_eq!(fault(&reply), UNAUTHORIZED);
        "nobody".into()
    }

    /// The notifications since the last look, as `created ada`. What is due follows a reply, so
    /// after two replies there is no more to wait for.
    pub(in crate::tests) async fn heard(&mut self) -> Vec<String> {
        for _ in 0..2 {
            self.result("access.info", json!({})).await;
        }
        let short = |heard: Value| {
            let what = text(&heard["method"]).strip_prefix("notify_user_").unwrap();
            format!("{what} {}", text(&heard["params"][0]["username"]))
        };
        self.heard.drain(..).map(short).collect()
    }

    /// Returns when the server drops the connection, with no more messages and no closing handshake.
    pub(in crate::tests) async fn until_dropped(mut self) {
        let waiting = tokio::time::timeout(Duration::from_secs(60), self.stream.next());
        let last = waiting.await.unwrap();
        assert!(!matches!(last, Some(Ok(_))), "{last:?}");
    }

    /// Returns when the server starts the closing handshake, with no message before it.
    pub(in crate::tests) async fn until_dismissed(mut self) {
        let waiting = tokio::time::timeout(Duration::from_secs(60), self.stream.next());
        let last = waiting.await.unwrap();
        assert!(matches!(last, Some(Ok(Message::Close(_)))), "{last:?}");
    }

    /// The reason in the server's closing handshake, which is the next thing that it sends.
    pub(in crate::tests) async fn closing_reason(mut self) -> String {
        let waiting = tokio::time::timeout(Duration::from_secs(60), self.stream.next());
        match waiting.await.unwrap() {
            Some(Ok(Message::Close(Some(frame)))) => frame.reason.to_string(),
            other => panic!("{other:?}"),
        }
    }

    /// Returns when the server has let go of the connection.
    pub(in crate::tests) async fn until_closed(mut self, last: Message) {
        // The server may hang up before it has all been written.
        let _ = self.stream.send(last).await;
        while let Some(Ok(message)) = self.stream.next().await {
            assert!(!message.is_text(), "{message}");
        }
    }
}
