//! A server to test, and a client for it.

use std::{net::IpAddr, sync::Arc, time::Duration};

use axum::{
    Router,
    body::{Body, to_bytes},
    http::{HeaderMap, Request, request::Builder},
};
use parking_lot::Mutex;
use policy::{Account, Steady};
use serde_json::{Value, json};
use tempfile::TempDir;
use tower::ServiceExt;

use crate::{
    data_dir::DataDir,
    http::Peer,
    identity::{AccountRequest, Caller, Identity, Password, Proof, TimeSource, action::Action},
    portal,
    settings::Settings,
};

pub(super) const PASSWORD: &str = "correct horse battery";
pub(super) const HOST: &str = "192.168.1.10:8750";
pub(super) const SECOND: Duration = Duration::from_secs(1);
pub(super) const MINUTE: Duration = Duration::from_secs(60);
pub(super) const HOUR: Duration = Duration::from_secs(60 * 60);
pub(super) const DAY: Duration = Duration::from_secs(24 * 60 * 60);
/// Monday 4 January 2027, 12:00 UTC, as the time since 1970 began.
pub(super) const TODAY: Duration = Duration::from_secs(1_799_064_000);

/// A file or folder under `tests/data`.
pub(super) fn data(name: &str) -> std::path::PathBuf {
    std::path::Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/data").join(name)
}

/// The time since the start, and the date.
struct TestTime(Mutex<(Duration, Duration)>);

impl TimeSource for TestTime {
    fn elapsed(&self) -> Duration {
        self.0.lock().0
    }

    fn unix_ms(&self) -> i64 {
        self.0.lock().1.as_millis().try_into().unwrap()
    }
}

pub(super) struct Rig {
    pub(super) folder: TempDir,
    pub(super) identity: Arc<Identity>,
    time: Arc<TestTime>,
    router: Router,
    last_save: Steady,
}

/// A header that carries a credential.
#[derive(Clone, Debug)]
pub(super) struct Pass(pub(super) &'static str, pub(super) String);

impl Rig {
    pub(super) fn new() -> Self {
        Self::with("")
    }

    pub(super) fn with(settings: &str) -> Self {
        Self::booted_at(TODAY, settings)
    }

    pub(super) fn booted_at(date: Duration, settings: &str) -> Self {
        let settings = Settings::read(format!("time_zone = 'UTC'\n{settings}").as_bytes()).unwrap();
        Self::boot(TempDir::new().unwrap(), settings, date)
    }

    pub(super) fn in_zone(zone: &str) -> Self {
        let settings = Settings::read(format!("time_zone = '{zone}'").as_bytes()).unwrap();
        Self::boot(TempDir::new().unwrap(), settings, TODAY)
    }

    pub(super) fn boot(folder: TempDir, settings: Settings, date: Duration) -> Self {
        let time = Arc::new(TestTime(Mutex::new((Duration::ZERO, date))));
        let identity =
            Identity::open(DataDir::new(folder.path().into()), settings, time.clone()).unwrap();
        Self {
            router: portal::router(identity.clone()),
            folder,
            identity,
            time,
            last_save: Steady::default(),
        }
    }

    /// Loses power, saving nothing, and starts again with the clock at `date`.
    pub(super) fn reboot_at(self, date: Duration) -> Self {
        let Self { folder, identity, router, .. } = self;
        let settings = identity.settings.clone();
        drop((identity, router));
        Self::boot(folder, settings, date)
    }

    /// Serves on a loopback port, for clients that need a real connection.
    pub(super) async fn listen(&self) -> std::net::SocketAddr {
        let listener = tokio::net::TcpListener::bind("127.0.0.1:0").await.unwrap();
        let address = listener.local_addr().unwrap();
        let portal = crate::http::Listener::portal(self.identity.clone());
        tokio::spawn(crate::http::serve(
            listener,
            portal,
            self.router.clone().into(),
            Default::default(),
        ));
        address
    }

    pub(super) fn date(&self) -> Duration {
        self.time.0.lock().1
    }

    /// Lets time go by, with no upkeep.
    pub(super) fn skip(&self, time: Duration) {
        let clocks = &mut *self.time.0.lock();
        *clocks = (clocks.0 + time, clocks.1 + time);
    }

    pub(super) async fn wait(&mut self, time: Duration) {
        self.skip(time);
        self.identity.keep_up(&mut self.last_save).await.unwrap();
    }

    /// With no upkeep.
    pub(super) fn move_date(&self, date: Duration) {
        self.time.0.lock().1 = date;
    }

    pub(super) async fn set_date(&mut self, date: Duration) {
        self.move_date(date);
        self.wait(Duration::ZERO).await;
    }

    pub(super) fn console<A: Action>(&self) -> Proof<A> {
        self.identity.decide(&Caller::console()).unwrap()
    }

    pub(super) fn database(&self) -> rusqlite::Connection {
        rusqlite::Connection::open(self.folder.path().join("postern.db")).unwrap()
    }

    pub(super) async fn add(&self, name: &str, role: &str) {
        self.add_with(name, role, PASSWORD, false).await;
    }

    pub(super) async fn add_with(&self, name: &str, role: &str, password: &str, must_change: bool) {
        let (access, password) = (Account::new(role, []), &Password::new(password));
        let request = AccountRequest { must_change, ..AccountRequest::new(name, access, password) };
        self.identity.add_user(&self.console(), request).await.unwrap();
    }

    pub(super) async fn apply(&self, policy: &str) {
        self.identity.apply_policy(&self.console(), policy.as_bytes(), None).await.unwrap();
    }

    pub(super) fn login(&self, name: &str, password: &str) -> Call {
        self.api("POST /session").json(json!({ "username": name, "password": password }))
    }

    pub(super) async fn session(&self, name: &str) -> Pass {
        self.login(name, PASSWORD).await.expect(200).cookie()
    }

    /// Adds an account and logs it in.
    pub(super) async fn person(&self, name: &str, role: &str) -> Pass {
        self.add(name, role).await;
        self.session(name).await
    }

    pub(super) async fn key(&self, session: &Pass, request: Value) -> Pass {
        let made = self.api("POST /me/keys").by(session).json(request).await.expect(201);
        Pass("x-api-key", made.json()["key"].as_str().unwrap().into())
    }

    /// The newest first.
    pub(super) fn keys_of(&self, user: &str) -> Vec<app::model::KeyRow> {
        let holders = crate::identity::Holders { user: Some(user), search: "" };
        self.identity
            .everyones_keys(&self.console(), holders, crate::identity::Window::ALL)
            .unwrap()
            .0
    }

    /// The status of asking who this is.
    pub(super) async fn me(&self, pass: &Pass) -> u16 {
        self.api("GET /me").by(pass).await.status
    }

    /// The audit log, oldest first.
    pub(super) async fn audit(&self) -> Vec<Value> {
        let entries = self
            .identity
            .audit_log(&self.console(), &Default::default(), None, 10_000)
            .await
            .unwrap();
        entries.into_iter().rev().map(|(_, entry)| json!(entry)).collect()
    }

    /// `line` is a method and a path under `/-/api/v1`.
    pub(super) fn api(&self, line: &str) -> Call {
        self.call(&line.replacen(' ', " /-/api/v1", 1))
    }

    /// `line` is a method and a path.
    pub(super) fn call(&self, line: &str) -> Call {
        Call::to(self.router.clone(), line)
    }
}

/// A request. Awaiting it sends it.
pub(super) struct Call {
    router: Router,
    request: Builder,
    peer: IpAddr,
    body: Vec<u8>,
}

impl Call {
    pub(super) fn to(router: Router, line: &str) -> Self {
        let (method, path) = line.split_once(' ').unwrap();
        let request = Request::builder().method(method).uri(path);
        Self { router, request, peer: "192.168.1.50".parse().unwrap(), body: Vec::new() }
    }

    pub(super) fn header(mut self, name: &str, value: &str) -> Self {
        self.request = self.request.header(name, value.as_bytes());
        self
    }

    pub(super) fn headers(self, headers: &[(&str, &str)]) -> Self {
        headers.iter().fold(self, |call, (name, value)| call.header(name, value))
    }

    pub(super) fn by(self, pass: &Pass) -> Self {
        self.header(pass.0, &pass.1)
    }

    pub(super) fn from(self, peer: &str) -> Self {
        Self { peer: peer.parse().unwrap(), ..self }
    }

    pub(super) fn body(self, kind: &str, body: impl Into<Vec<u8>>) -> Self {
        Self { body: body.into(), ..self.header("content-type", kind) }
    }

    pub(super) fn json(self, body: Value) -> Self {
        self.body("application/json", body.to_string())
    }

    pub(super) fn upload(self, fields: &[(&str, &str)], files: &[(&str, &[u8])]) -> Self {
        let fields = fields.iter().map(|(name, value)| (name, "", value.as_bytes()));
        let files = files.iter().map(|(name, bytes)| (name, "; filename=\"upload\"", *bytes));
        let mut body = Vec::new();
        for (name, file, bytes) in fields.chain(files) {
            let head =
                format!("--edge\r\nContent-Disposition: form-data; name=\"{name}\"{file}\r\n\r\n");
            body.extend([head.as_bytes(), bytes, b"\r\n"].concat());
        }
        self.body("multipart/form-data; boundary=edge", [&body[..], b"--edge--\r\n"].concat())
    }

    pub(super) fn form(self, fields: &[(&str, &str)]) -> Self {
        let encoded =
            url::form_urlencoded::Serializer::new(String::new()).extend_pairs(fields).finish();
        self.body("application/x-www-form-urlencoded", encoded)
    }
}

impl IntoFuture for Call {
    type Output = Reply;
    type IntoFuture = std::pin::Pin<Box<dyn Future<Output = Reply> + Send>>;

    fn into_future(self) -> Self::IntoFuture {
        let mut request = self
            .request
            .extension(Peer { address: self.peer, guest: None })
            .body(Body::from(self.body))
            .unwrap();
        request.headers_mut().entry("host").or_insert(HOST.parse().unwrap());
        Box::pin(async move {
            let (head, body) = self.router.oneshot(request).await.unwrap().into_parts();
            let text =
                String::from_utf8_lossy(&to_bytes(body, usize::MAX).await.unwrap()).into_owned();
            Reply { status: head.status.as_u16(), headers: head.headers, text }
        })
    }
}

#[derive(Debug)]
pub(super) struct Reply {
    pub(super) status: u16,
    pub(super) headers: HeaderMap,
    pub(super) text: String,
}

impl Reply {
    #[track_caller]
    pub(super) fn expect(self, status: u16) -> Self {
        assert_eq!(self.status, status, "{}", self.text);
        self
    }

    /// Expects the API's error with this status and code.
    #[track_caller]
    pub(super) fn refused(self, status: u16, code: &str) -> Self {
        assert_eq!(self.json()["error"]["code"], code, "{}", self.text);
        self.expect(status)
    }

    #[track_caller]
    pub(super) fn saying(self, words: &str) -> Self {
        assert!(self.text.contains(words), "no {words:?} in {}", self.text);
        self
    }

    #[track_caller]
    pub(super) fn json(&self) -> Value {
        serde_json::from_str(&self.text)
            .unwrap_or_else(|_| panic!("{} is not JSON: {}", self.status, self.text))
    }

    #[track_caller]
    pub(super) fn header(&self, name: &str) -> &str {
        self.headers.get(name).unwrap_or_else(|| panic!("no {name} in {self:?}")).to_str().unwrap()
    }

    pub(super) fn cookie(&self) -> Pass {
        Pass("cookie", self.header("set-cookie").split(';').next().unwrap().into())
    }
}
