//! How Postern shows itself to Moonraker: with its API key, or a token from a login that it renews.

use std::time::Duration;

use axum::http::{HeaderValue, Method, header, request::Parts};
use parking_lot::Mutex;
use secrecy::{ExposeSecret, SecretString};
use serde_json::json;

use super::requests::json_of;
use crate::{
    gateway::{
        door::Door,
        fault::{Fault, Result},
        upstream::{READ_TIME, set_secret},
    },
    http::bearer,
};

/// A token lasts an hour.
const RENEW_AFTER: Duration = Duration::from_secs(50 * 60);
/// Moonraker can bar an address after a few wrong passwords, so a page's requests share one try.
const RETRY_AFTER: Duration = Duration::from_secs(60);

#[derive(Default)]
pub(super) struct Login {
    latest: Mutex<Option<Attempt>>,
    /// Held while logging in.
    turn: tokio::sync::Mutex<()>,
}

struct Attempt {
    /// `None` if the device refused the password.
    token: Option<SecretString>,
    /// By Postern's uptime.
    stands_until: Duration,
}

impl Login {
    pub(super) async fn sign(&self, door: &Door, head: &mut Parts) -> Result<()> {
        match (&door.connection.login, &door.credentials.secret) {
            (Some(name), Some(password)) => {
                let token = self.token(door, name, password).await?;
                set_secret(head, "authorization", &format!("Bearer {}", token.expose_secret()))
            }
            // Not as Bearer too, which Moonraker would refuse as a bad token.
            (None, Some(key)) => set_secret(head, "x-api-key", key.expose_secret()),
            (_, None) => Ok(()),
        }
    }

    /// Whether the request was signed with a token. A newer one than that is kept.
    pub(super) fn forget(&self, refused: &Parts) -> bool {
        let Some(refused) = bearer(&refused.headers) else { return false };
        (self.latest.lock()).take_if(|latest| {
            latest.token.as_ref().is_some_and(|it| it.expose_secret() == refused)
        });
        true
    }

    async fn token(
        &self,
        door: &Door,
        name: &str,
        password: &SecretString,
    ) -> Result<SecretString> {
        // Requests that queue behind a device that says nothing must not each wait their turn.
        let renewed = tokio::time::timeout(READ_TIME, async {
            let _turn = self.turn.lock().await;
            let now = door.identity().uptime();
            if let Some(latest) = self.latest.lock().as_ref().filter(|it| now < it.stands_until) {
                return Ok(latest.token.clone());
            }
            let token = log_in(door, name, password).await?;
            let stands_until = now + if token.is_some() { RENEW_AFTER } else { RETRY_AFTER };
            *self.latest.lock() = Some(Attempt { token: token.clone(), stands_until });
            Ok(token)
        });
        renewed.await.unwrap_or(Err(Fault::Slow))?.ok_or_else(Fault::refused_credential)
    }
}

async fn log_in(door: &Door, name: &str, password: &SecretString) -> Result<Option<SecretString>> {
    let mut head = door.upstream.head(Method::POST, "/access/login")?;
    head.headers.insert(header::CONTENT_TYPE, HeaderValue::from_static("application/json"));
    let body = json!({ "username": name, "password": password.expose_secret() }).to_string();
    let answer = door.upstream.send(head, body.into(), None).await?;
    if matches!(answer.status().as_u16(), 400 | 401) {
        return Ok(None);
    }
    let answer = json_of(answer).await?;
    let token = answer.pointer("/result/token").and_then(|token| token.as_str());
    Ok(Some(token.ok_or_else(|| Fault::Device("gave no token for its login".into()))?.into()))
}
