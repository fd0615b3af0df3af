//! A stand-in for a camera under uhttpd: its scripts get no `X-API-Key`, and match JSON as text.

use std::{convert::Infallible, ops::Deref, sync::Arc};

use axum::{
    Router,
    body::Body,
    extract::DefaultBodyLimit,
    http::{StatusCode, request::Parts},
    response::{Html, IntoResponse, Response},
};
use data_encoding::BASE64;
use futures_util::{StreamExt, stream};
use parking_lot::Mutex;

use crate::{
    http::header,
    tests::doors::{stand_in::StandIn, workshop::DEVICE_KEY},
};

pub(super) const ROOT_PASSWORD: &str = "a \"quoted\" pass\\wörd";

pub(super) struct Camera {
    stand_in: StandIn,
    pub(super) memory: Arc<Mutex<Memory>>,
}

#[derive(Default)]
pub(super) struct Memory {
    pub(super) sessions: Vec<String>,
    pub(super) trusted: &'static str,
}

impl Camera {
    pub(super) async fn start() -> Self {
        let memory = Arc::new(Mutex::new(Memory::default()));
        let shared = Arc::clone(&memory);
        let routes = Router::new().fallback(async move |head: Parts, body: String| {
            answer(&mut shared.lock(), &head, &body)
        });
        Self { stand_in: StandIn::start(routes.layer(DefaultBodyLimit::disable())).await, memory }
    }

    pub(super) fn restart(&self) {
        self.memory.lock().sessions.clear();
    }

    pub(super) fn logins(&self) -> usize {
        self.lines().iter().filter(|line| *line == "POST /x/login.cgi").count()
    }
}

impl Deref for Camera {
    type Target = StandIn;

    fn deref(&self) -> &StandIn {
        &self.stand_in
    }
}

fn answer(memory: &mut Memory, head: &Parts, body: &str) -> Response {
    let (query, cookie) =
        (head.uri.query().unwrap_or_default(), header(&head.headers, "cookie").unwrap_or_default());
    let is_let_in = memory.sessions.iter().any(|session| session == cookie)
        || query.rsplit_once("token=").is_some_and(|(_, key)| key == DEVICE_KEY);
    let wants_html = header(&head.headers, "accept").is_some_and(|it| it.contains("text/html"));
    match head.uri.path() {
        "/x/login.cgi" => log_in(memory, body),
        "/x/image.raw" | "/x/json-osd-sei.cgi" | "/x/ctl-telegrambot.cgi" => "open".into_response(),
        "/" | "/index.cgi" => redirect("/login.html"),
        path if !path.starts_with("/x/") => Html("a page").into_response(),
        _ if !is_let_in && wants_html => redirect("/login.html"),
        _ if !is_let_in => StatusCode::UNAUTHORIZED.into_response(),
        "/x/ch0.mjpg" => endless("--frame\r\n"),
        "/x/json-heartbeat.cgi" => endless("data: {\"uptime\":7}\n\n"),
        super::SETTINGS => format!(r#"{{"auth_bypass_ips":"{}"}}"#, memory.trusted).into_response(),
        "/x/restore.cgi" => redirect(&format!("/info.html?{query}")),
        "/x/info.cgi" => {
            let asked = format!("[{query}] [{cookie}]");
            ([("content-disposition", asked.clone())], asked).into_response()
        }
        _ => "ok".into_response(),
    }
}

fn log_in(memory: &mut Memory, body: &str) -> Response {
    let field = |name: &str| body.split_once(&format!("\"{name}\":\""))?.1.split('"').next();
    let password = BASE64.encode(ROOT_PASSWORD.as_bytes());
    if ["username", "encoding", "password"].map(field) != ["root", "base64", &password].map(Some) {
        return StatusCode::UNAUTHORIZED.into_response();
    }
    let session = format!("thingino_session={:032x}", rand::random::<u128>());
    memory.sessions.push(session.clone());
    [("set-cookie", format!("{session}; Path=/; HttpOnly; SameSite=Strict"))].into_response()
}

fn redirect(to: &str) -> Response {
    (StatusCode::FOUND, [("location", to)]).into_response()
}

fn endless(first: &'static str) -> Response {
    Body::from_stream(stream::iter([Ok::<_, Infallible>(first)]).chain(stream::pending()))
        .into_response()
}
