//! A Thingino camera. Its endpoints are shell scripts that run as root, for whom any credential is
//! as good as any other.

mod mask;
mod session;
mod settings;
mod warnings;

use std::sync::Arc;

use async_trait::async_trait;
use axum::{
    body::Body,
    http::{self, StatusCode, Uri, header, request::Parts},
    response::Response,
};
use percent_encoding::{NON_ALPHANUMERIC, utf8_percent_encode};
use policy::{Need, Request};
use secrecy::ExposeSecret;
use serde_json::Value;
use session::Session;

use super::Kind;
use crate::{
    dialects::thingino::{self, Failure, LOGIN_PAGE, SETTINGS, Style, TOKEN},
    gateway::{
        door::Door,
        exchange::{Exchange, Payload},
        fault::{Fault, Result},
        upstream::set_secret,
    },
    http::{Listener, Routes, Visit, header as text},
    identity::Error,
};

/// They hand out tokens for the camera's other ports. The profile stops their other spellings.
const TOKEN_SCRIPTS: [&str; 2] = ["/x/json-agent-token.cgi", "/x/timps-token.cgi"];
/// Postern's own, in the spellings that a camera would still run.
const LOGIN_SCRIPTS: [&str; 3] = ["/x/login.cgi", "/x/logout.cgi", "/x/session-status.cgi"];
/// It checks no credential, and compares its whole query with a word.
const TAKES_NO_TOKEN: &str = "/x/ctl-telegrambot.cgi";

#[derive(Default)]
pub(super) struct Thingino {
    session: Session,
}

#[async_trait]
impl Kind for Thingino {
    fn routes(&self, door: &Arc<Door>) -> Routes<Listener> {
        let withheld = async || {
            Failure::new(StatusCode::FORBIDDEN, "A door does not give out the camera's tokens")
                .in_json(Style::Object)
        };
        let own = thingino::routes(&door.listener).and(settings::routes(door));
        TOKEN_SCRIPTS.iter().fold(own, |routes, path| routes.any(path, withheld))
    }

    async fn around(&self, door: &Arc<Door>, request: axum::extract::Request) -> Response {
        thingino::renewing_cookie(&door.listener, request, |request| door.pass(request)).await
    }

    async fn visit(
        &self,
        head: &Parts,
        listener: &Listener,
    ) -> std::result::Result<Visit, Response> {
        Ok(thingino::visit(head, listener))
    }

    fn credential_arguments(&self) -> &'static [&'static str] {
        &[TOKEN]
    }

    fn understands_json_escapes(&self) -> bool {
        false
    }

    /// A field after the file would be flashed as part of the firmware.
    fn understands_multipart(&self) -> bool {
        false
    }

    fn failure(&self, visit: &Visit, head: &Parts, fault: Fault) -> Response {
        failure(fault).answer(head, &visit.site, Style::Text)
    }

    fn to_login(&self, visit: &Visit) -> Response {
        if thingino::has_token(&visit.url) {
            Failure::login_needed().in_json(Style::Text)
        } else {
            thingino::redirect(&visit.site.path(LOGIN_PAGE))
        }
    }

    async fn sign(&self, door: &Door, head: &mut Parts) -> Result<()> {
        let Some(secret) = &door.credentials.secret else { return Ok(()) };
        let base = door.upstream.base.path().trim_end_matches('/');
        let path = head.uri.path().strip_prefix(base).unwrap_or_default().to_owned();
        // So nothing that a stranger asks for makes the door log in, or runs with its credential.
        if door.profile()?.classify(&Request::http("GET", &path)?)? == Need::ANYONE {
            return Ok(());
        }
        if let Some(name) = &door.connection.login {
            return self.session.sign(door, name, secret, head).await;
        }
        // Under uhttpd a script may never be given the header.
        if path != TAKES_NO_TOKEN {
            head.uri = with_token(&head.uri, secret.expose_secret())?;
        }
        set_secret(head, "x-api-key", secret.expose_secret())
    }

    fn is_refusal(&self, answer: &http::Response<Body>) -> bool {
        let sent_to = text(answer.headers(), header::LOCATION).and_then(|url| url.parse().ok());
        answer.status() == StatusCode::UNAUTHORIZED
            || sent_to.is_some_and(|url: Uri| url.path().ends_with(LOGIN_PAGE))
    }

    fn has_session(&self, door: &Door) -> bool {
        door.connection.login.is_some()
    }

    fn forget_session(&self, refused: &Parts) -> bool {
        self.session.note_refusal(refused)
    }

    async fn serve(&self, mut exchange: Exchange) -> Result<Response> {
        let path = exchange.path().to_ascii_lowercase();
        // The camera's own front page knows only its own sessions.
        if matches!(path.as_str(), "/" | "/index.cgi") {
            return Ok(thingino::redirect(&exchange.judge.visit.site.path("/preview.html")));
        }
        if LOGIN_SCRIPTS.iter().any(|script| path.starts_with(script)) {
            let message = "Postern keeps the accounts here, and has no such route.";
            return Err(Error::NotFound(message.into()).into());
        }
        if matches!(&exchange.payload, Payload::Json(json) if !reads_the_same_as_text(json)) {
            let request = exchange.allowed.request.clone().with_unseen_body();
            exchange.allowed = exchange.judge.allow(request)?;
        }
        if exchange.allowed.need != Need::ANYONE {
            // A secret could not be found in a compressed answer.
            exchange.outgoing.headers.remove(header::ACCEPT_ENCODING);
        }
        let answer = exchange.send().await?;
        let door = &exchange.judge.door;
        let secret = match door.connection.login {
            Some(_) => self.session.id(),
            None => door.credentials.secret.clone(),
        };
        Ok(exchange.relay(mask::answer(answer, secret)))
    }

    fn probe(&self) -> &'static str {
        SETTINGS
    }

    fn is_healthy(&self, status: StatusCode) -> bool {
        status.is_success()
    }

    async fn warnings(&self, door: &Door) -> Vec<String> {
        warnings::about(door).await
    }
}

fn failure(fault: Fault) -> Failure {
    match fault {
        Fault::Core(error) => error.into(),
        fault => Failure::new(fault.status(), fault.to_string()),
    }
}

/// Last, where the camera looks. Encoded, since some scripts run their query as a command line.
fn with_token(url: &Uri, key: &str) -> Result<Uri> {
    const UNSAFE: &percent_encoding::AsciiSet = &NON_ALPHANUMERIC.remove(b'-').remove(b'_');
    let joint = if url.query().is_some() { '&' } else { '?' };
    Uri::try_from(format!("{url}{joint}{TOKEN}={}", utf8_percent_encode(key, UNSAFE)))
        .map_err(|_| Fault::unreadable("its query is too long"))
}

/// Scripts pick fields out of JSON by its quotes and commas, or split it at `&` like a form. They
/// find the fields that were classified only in a flat object whose texts have none of those.
fn reads_the_same_as_text(json: &Value) -> bool {
    let is_plain = |text: &str| !text.contains(|c: char| c.is_control() || "\"\\&,{}".contains(c));
    json.as_object().is_some_and(|fields| {
        fields.iter().all(|(name, value)| {
            is_plain(name)
                && !value.is_array()
                && !value.is_object()
                && value.as_str().is_none_or(is_plain)
        })
    })
}
