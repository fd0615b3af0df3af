//! A stand-in for a board, with the firmware's habits: one session, one telnet client, one client
//! on the UI socket, and G-code from anyone on a line.

use std::{collections::HashMap, io::Write, sync::Arc};

use axum::{
    Router,
    extract::{
        Query, State, WebSocketUpgrade,
        ws::{Message, WebSocket},
    },
    http::{HeaderMap, Method, StatusCode, Uri},
    response::{IntoResponse, Response},
    routing::any,
};
use data_encoding::BASE64;
use flate2::{Compression, write::GzEncoder};
use parking_lot::Mutex;
use tokio::{
    io::{AsyncBufReadExt, AsyncWriteExt, BufReader},
    net::{TcpListener, TcpStream},
    sync::{Semaphore, broadcast, watch},
    task::JoinSet,
};

use crate::tests::doors::{stand_in::StandIn, wire::soon};

pub(super) const SECRET: &str = "b0ard-s3cret";
const PAGE: &str = "<html><meta charset=utf-8><script>new WebSocket(url, `webui-v3`)</script>";

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Build {
    Esp3d,
    Tft,
}

/// A line that the board was sent.
#[derive(Clone, Debug, PartialEq)]
pub(super) struct Heard {
    pub(super) by: &'static str,
    pub(super) level: &'static str,
    pub(super) line: String,
}

#[derive(Clone)]
enum Signal {
    Printer(String),
    Event(String),
    NewUiClient,
    Restart,
}

struct Firmware {
    build: Build,
    heard: watch::Sender<Vec<Heard>>,
    signals: broadcast::Sender<Signal>,
    /// The number of the one session that works.
    session: Mutex<u32>,
    /// What `/login` answers in place of making a session.
    login_reply: Mutex<Option<(StatusCode, &'static str)>>,
    /// How many connections each line has been offered, and how many it has.
    clients: watch::Sender<HashMap<&'static str, (usize, usize)>>,
}

pub(super) struct Board {
    firmware: Arc<Firmware>,
    pub(super) http: StandIn,
    pub(super) webdav: StandIn,
    pub(super) ui: StandIn,
    pub(super) data: StandIn,
    pub(super) telnet_port: u16,
    _telnet: JoinSet<()>,
}

impl Board {
    pub(super) async fn start(build: Build) -> Self {
        let firmware = Arc::new(Firmware {
            build,
            heard: watch::Sender::default(),
            signals: broadcast::Sender::new(1 << 14),
            session: Mutex::default(),
            login_reply: Mutex::default(),
            clients: watch::Sender::default(),
        });
        let serve =
            async |routes: Router<_>| StandIn::start(routes.with_state(firmware.clone())).await;
        let mut http = (Router::new().route("/", any(page)).route("/login", any(login)))
            .route("/command", any(command))
            .fallback(file);
        if build == Build::Tft {
            http = (http.route("/ws", any(ui)).route("/wsdata", any(data)))
                .route("/webdav/", any(webdav))
                .route("/webdav/{*path}", any(webdav));
        }
        let port = TcpListener::bind("127.0.0.1:0").await.unwrap();
        Self {
            http: serve(http).await,
            webdav: serve(Router::new().fallback(webdav)).await,
            ui: serve(Router::new().route("/", any(ui))).await,
            data: serve(Router::new().route("/", any(data))).await,
            telnet_port: port.local_addr().unwrap().port(),
            _telnet: JoinSet::from_iter([telnet(port, firmware.clone())]),
            firmware,
        }
    }

    pub(super) fn heard(&self) -> Vec<Heard> {
        self.firmware.heard.borrow().clone()
    }

    /// The lines since the last call, without the door's own.
    pub(super) fn take_lines(&self) -> Vec<String> {
        let lines =
            self.firmware.heard.send_replace(Vec::new()).into_iter().map(|heard| heard.line);
        lines.filter(|line| *line != format!("[ESP500]pwd={SECRET}")).collect()
    }

    pub(super) fn print(&self, text: &str) {
        self.firmware.signal(Signal::Printer(text.into()));
    }

    pub(super) fn announce(&self, text: &str) {
        self.firmware.signal(Signal::Event(text.into()));
    }

    pub(super) fn restart(&self) {
        self.firmware.signal(Signal::Restart);
    }

    /// Someone logs in at the board itself.
    pub(super) fn take_the_session(&self) {
        *self.firmware.session.lock() += 1;
    }

    pub(super) fn answer_logins_with(&self, status: u16, body: &'static str) {
        *self.firmware.login_reply.lock() = Some((status.try_into().unwrap(), body));
    }

    pub(super) fn connections_to(&self, line: &str) -> usize {
        self.firmware.clients.borrow().get(line).map_or(0, |counts| counts.0)
    }

    pub(super) async fn until_nobody_is_on(&self, line: &str) {
        let mut clients = self.firmware.clients.subscribe();
        soon(clients.wait_for(|clients| clients[line].1 == 0)).await.unwrap();
    }
}

impl Firmware {
    fn signal(&self, signal: Signal) {
        let _ = self.signals.send(signal);
    }

    fn count(&self, line: &'static str, change: impl FnOnce(&mut (usize, usize))) {
        self.clients.send_modify(|clients| change(clients.entry(line).or_default()));
    }

    /// A cookie decides alone, even a stale one.
    fn level(&self, headers: &HeaderMap) -> &'static str {
        let basic = format!("Basic {}", BASE64.encode(format!("admin:{SECRET}").as_bytes()));
        match headers.get("cookie") {
            Some(cookie) if *cookie == format!("ESPSESSIONID={}", self.session.lock()) => "user",
            None if headers.get("authorization").is_some_and(|given| *given == basic) => "admin",
            _ => "guest",
        }
    }

    /// The answer for the sender. The printer's goes to every line.
    fn run(&self, by: &'static str, level: &mut &'static str, line: &str) -> String {
        if let Some((_, pwd)) = line.split_once("pwd=").filter(|_| by != "http") {
            *level = if pwd == SECRET { "admin" } else { "guest" };
        }
        self.heard.send_modify(|heard| heard.push(Heard { by, level, line: line.into() }));
        let mode = if self.build == Build::Tft { "Asynchronous" } else { "Synchronous" };
        match line.strip_prefix("[ESP").and_then(|rest| rest.split_once(']')) {
            _ if *level == "guest" && self.build == Build::Tft => {
                "Authentication error, rejected.".into()
            }
            None => {
                self.signal(Signal::Printer(format!("ok {line}\n")));
                if by == "http" { "ESP3D says: command forwarded".into() } else { String::new() }
            }
            Some(("500", _)) => format!("{level}\n"),
            Some(("550", _)) => format!("{SECRET}\n"),
            Some(("400", _)) => format!("settings: ssid=workshop admin={SECRET}\n"),
            Some(("800", rest)) if rest.contains("json=yes") => format!(
                "{{\"cmd\":\"800\",\"status\":\"ok\",\"data\":{{\"Authentication\":\"Disabled\",\"WebCommunication\":\"{mode}\",\
                 \"WebSocketIP\":\"10.9.8.7\",\"WebSocketPort\":\"81\",\"Hostname\":\"esp3d\"}}}}\n"
            ),
            Some(("800", _)) => {
                "Capabilities:\nWebSocketIP: 10.9.8.7\nWebSocketPort: 81\nok\n".into()
            }
            Some((number, _)) => format!("done {number}\n"),
        }
    }
}

type Own = State<Arc<Firmware>>;

async fn page() -> Response {
    let mut zipped = GzEncoder::new(Vec::new(), Compression::fast());
    zipped.write_all(PAGE.as_bytes()).unwrap();
    ([("content-encoding", "gzip"), ("content-type", "text/html")], zipped.finish().unwrap())
        .into_response()
}

async fn login(State(firmware): Own, form: String) -> Response {
    if let Some(reply) = *firmware.login_reply.lock() {
        return reply.into_response();
    }
    if firmware.build == Build::Tft || form != format!("SUBMIT=yes&USER=user&PASSWORD={SECRET}") {
        return (StatusCode::UNAUTHORIZED, [("set-cookie", "ESPSESSIONID=0")]).into_response();
    }
    let mut session = firmware.session.lock();
    *session += 1;
    [("set-cookie", format!("ESPSESSIONID={session}"))].into_response()
}

async fn command(
    State(firmware): Own,
    Query(query): Query<HashMap<String, String>>,
    headers: HeaderMap,
) -> Response {
    match firmware.level(&headers) {
        "guest" => StatusCode::UNAUTHORIZED.into_response(),
        mut level => firmware.run("http", &mut level, &query["cmd"]).into_response(),
    }
}

async fn file(State(firmware): Own, headers: HeaderMap) -> Response {
    match firmware.level(&headers) {
        "guest" => StatusCode::UNAUTHORIZED.into_response(),
        _ => ([("set-cookie", "ESPSESSIONID=its-own")], "stored").into_response(),
    }
}

/// Names are written as they are, with nothing encoded.
async fn webdav(method: Method, uri: Uri) -> Response {
    if method != "PROPFIND" {
        return StatusCode::CREATED.into_response();
    }
    let folder = uri.path().trim_end_matches('/');
    let entries = [uri.path().to_owned(), format!("{folder}/nut & bolt.gcode")].map(|path| {
        format!("<D:response><D:href>{path}</D:href><D:status>/</D:status></D:response>")
    });
    (StatusCode::MULTI_STATUS, format!("<D:multistatus>{}</D:multistatus>", entries.concat()))
        .into_response()
}

async fn ui(State(firmware): Own, upgrade: WebSocketUpgrade) -> Response {
    firmware.signal(Signal::NewUiClient);
    let signals = firmware.signals.subscribe();
    upgrade.protocols(["webui-v3"]).on_upgrade(|socket| talk(firmware, "ui", socket, signals))
}

async fn data(State(firmware): Own, upgrade: WebSocketUpgrade) -> Response {
    let signals = firmware.signals.subscribe();
    upgrade.protocols(["arduino"]).on_upgrade(|socket| talk(firmware, "wsdata", socket, signals))
}

async fn talk(
    firmware: Arc<Firmware>,
    by: &'static str,
    mut socket: WebSocket,
    mut signals: broadcast::Receiver<Signal>,
) {
    firmware.count(by, |counts| *counts = (counts.0 + 1, counts.1 + 1));
    let (mut level, is_ui) = ("guest", by == "ui");
    if is_ui {
        for text in ["currentID:7", "activeID:7"] {
            let _ = socket.send(Message::text(text)).await;
        }
    }
    loop {
        let message = tokio::select! {
            received = socket.recv() => match received {
                Some(Ok(Message::Text(line))) => Message::binary(firmware.run(by, &mut level, line.trim_end())),
                _ => break,
            },
            signal = signals.recv() => match signal {
                Ok(Signal::Printer(text)) => Message::binary(text),
                Ok(Signal::Event(text)) if is_ui => Message::text(text),
                Ok(Signal::NewUiClient) if is_ui => break,
                Ok(Signal::Restart) => break,
                _ => continue,
            },
        };
        let _ = socket.send(message).await;
    }
    firmware.count(by, |counts| counts.1 -= 1);
}

async fn telnet(port: TcpListener, firmware: Arc<Firmware>) {
    let seat = Arc::new(Semaphore::new(1));
    loop {
        let (stream, _) = port.accept().await.unwrap();
        firmware.count("telnet", |counts| counts.0 += 1);
        let Ok(seat) = seat.clone().try_acquire_owned() else { continue };
        firmware.count("telnet", |counts| counts.1 += 1);
        let firmware = firmware.clone();
        tokio::spawn(async move {
            let mut stream = stream;
            telnet_client(&mut stream, &firmware).await;
            drop(seat);
            firmware.count("telnet", |counts| counts.1 -= 1);
        });
    }
}

async fn telnet_client(stream: &mut TcpStream, firmware: &Firmware) -> Option<()> {
    let (reader, mut writer) = stream.split();
    let (mut lines, mut signals, mut level) =
        (BufReader::new(reader).lines(), firmware.signals.subscribe(), "guest");
    writer.write_all(b";Welcome, please enter a command with credentials.\r\n").await.ok()?;
    loop {
        let text = tokio::select! {
            line = lines.next_line() => firmware.run("telnet", &mut level, &line.ok()??),
            signal = signals.recv() => match signal {
                Ok(Signal::Printer(text)) => text,
                Ok(Signal::Restart) => return None,
                _ => continue,
            },
        };
        writer.write_all(text.as_bytes()).await.ok()?;
    }
}
