//! The door's own session on a camera, for a device that was given a login instead of a key.
//!
//! A camera hashes each password on a slow processor, and keeps each session in memory until it
//! restarts. So all callers share one login, and a new one is not tried too soon after the last.

use std::time::Duration;

use axum::http::{HeaderValue, Method, StatusCode, header, request::Parts};
use cookie::Cookie;
use data_encoding::BASE64;
use futures_util::{
    FutureExt,
    future::{BoxFuture, Shared},
};
use parking_lot::Mutex;
use secrecy::{ExposeSecret, SecretString};
use serde_json::json;

use crate::{
    dialects::thingino::COOKIE,
    gateway::{
        door::Door,
        fault::{Fault, Result},
        upstream::{READ_TIME, Upstream, set_secret},
    },
    http::header as text,
};

const AFTER_A_WRONG_PASSWORD: Duration = Duration::from_secs(60);
/// Less than a camera takes to restart, which is how a session is lost.
const AFTER_A_LOGIN: Duration = Duration::from_secs(10);

#[derive(Default)]
pub(super) struct Session(Mutex<Option<Login>>);

struct Login {
    /// By Postern's uptime.
    began: Duration,
    /// A caller who gives up leaves it for the next to finish.
    outcome: Shared<BoxFuture<'static, Outcome>>,
    /// The camera has since refused a request with this session.
    is_stale: bool,
}

#[derive(Clone)]
enum Outcome {
    In(SecretString),
    Refused,
    Failed(String),
    Slow,
}

impl Login {
    fn is_spent(&self, now: Duration) -> bool {
        match self.outcome.peek() {
            None => false,
            Some(Outcome::In(_)) => self.is_stale && now >= self.began + AFTER_A_LOGIN,
            Some(Outcome::Refused) => now >= self.began + AFTER_A_WRONG_PASSWORD,
            Some(Outcome::Failed(_) | Outcome::Slow) => true,
        }
    }

    fn id(&self) -> Option<&SecretString> {
        if let Some(Outcome::In(id)) = self.outcome.peek() { Some(id) } else { None }
    }
}

impl Session {
    pub(super) async fn sign(
        &self,
        door: &Door,
        name: &str,
        password: &SecretString,
        head: &mut Parts,
    ) -> Result<()> {
        let outcome = {
            let (mut last, now) = (self.0.lock(), door.identity().uptime());
            last.take_if(|login| login.is_spent(now));
            let begin = || Login {
                began: now,
                outcome: log_in(door.upstream.clone(), form(name, password)).boxed().shared(),
                is_stale: false,
            };
            last.get_or_insert_with(begin).outcome.clone()
        };
        match outcome.await {
            Outcome::In(id) => set_secret(head, "cookie", &cookie(&id)),
            Outcome::Refused => Err(Fault::refused_credential()),
            Outcome::Failed(cause) => Err(Fault::Device(cause)),
            Outcome::Slow => Err(Fault::Slow),
        }
    }

    /// Gives whether the request had a session. One that was already replaced changes nothing.
    pub(super) fn note_refusal(&self, refused: &Parts) -> bool {
        let Some(sent) = text(&refused.headers, header::COOKIE) else { return false };
        if let Some(login) = self.0.lock().as_mut() {
            login.is_stale |= login.id().is_some_and(|id| cookie(id) == sent);
        }
        true
    }

    pub(super) fn id(&self) -> Option<SecretString> {
        self.0.lock().as_ref()?.id().cloned()
    }
}

fn cookie(id: &SecretString) -> String {
    format!("{COOKIE}={}", id.expose_secret())
}

/// The camera matches text: it takes no spaces around a colon, and decodes no escapes.
fn form(name: &str, password: &SecretString) -> SecretString {
    let password = BASE64.encode(password.expose_secret().as_bytes());
    json!({ "username": name, "password": password, "encoding": "base64" }).to_string().into()
}

async fn log_in(camera: Upstream, form: SecretString) -> Outcome {
    let sent = async {
        let mut head = camera.head(Method::POST, "/x/login.cgi")?;
        head.headers.insert(header::CONTENT_TYPE, HeaderValue::from_static("application/json"));
        camera.send(head, form.expose_secret().to_owned().into(), Some(READ_TIME)).await
    };
    let answer = match sent.await {
        Ok(answer) => answer,
        Err(Fault::Device(cause)) => return Outcome::Failed(cause),
        Err(_) => return Outcome::Slow,
    };
    let id = (answer.headers().get_all(header::SET_COOKIE).iter())
        .filter_map(|line| Cookie::parse(line.to_str().ok()?).ok())
        .find(|cookie| cookie.name() == COOKIE && !cookie.value().is_empty());
    match (answer.status(), id) {
        (StatusCode::OK, Some(id)) => Outcome::In(id.value().into()),
        (StatusCode::BAD_REQUEST | StatusCode::UNAUTHORIZED, _) => Outcome::Refused,
        (status, _) => Outcome::Failed(format!(
            "answered a login with {status} and no session. Check its URL and its kind"
        )),
    }
}
