//! Digest authentication, for a device or camera that asks for it in place of Basic.

use std::time::Duration;

use axum::{
    body::{Body, HttpBody},
    http::{HeaderMap, Response, StatusCode, header, request::Parts},
};
use http_auth::{ChallengeParser, DigestClient, PasswordParams};
use parking_lot::Mutex;
use secrecy::{ExposeSecret, SecretString};

use super::{
    fault::{Fault, Result},
    upstream::{Upstream, set_secret, whole},
};

/// Marks a request that is signed with Basic, and holds its `name:password`.
#[derive(Clone)]
pub(super) struct Login(pub(super) SecretString);

/// The server's latest challenge. While there is one, the password is not sent as Basic.
#[derive(Default)]
pub(super) struct Digest(Mutex<Option<DigestClient>>);

impl Digest {
    /// Sends once more if the server answers with a new challenge. A body that streams cannot be
    /// sent twice, so it gets through only on a challenge that an earlier request was given.
    pub(super) async fn send(
        &self,
        to: &Upstream,
        login: &Login,
        head: Parts,
        body: Body,
        patience: Option<Duration>,
    ) -> Result<Response<Body>> {
        let (body, copy) = match body.size_hint().exact() {
            Some(_) => whole(body, usize::MAX).await.map(|it| (it.clone().into(), Some(it)))?,
            None => (body, None),
        };
        let (first, had_challenge) = {
            let mut known = self.0.lock();
            (signed(head.clone(), login, known.as_mut())?, known.is_some())
        };
        let answer = to.send_once(first, body, patience).await?;
        if answer.status() != StatusCode::UNAUTHORIZED {
            return Ok(answer);
        }
        let mut challenge = challenge_in(answer.headers());
        let is_worth_a_retry = had_challenge || challenge.is_some();
        let second = signed(head, login, challenge.as_mut())?;
        *self.0.lock() = challenge;
        match copy.filter(|_| is_worth_a_retry) {
            Some(body) => to.send_once(second, body.into(), patience).await,
            None => Ok(answer),
        }
    }
}

fn challenge_in(headers: &HeaderMap) -> Option<DigestClient> {
    let lines = headers.get_all(header::WWW_AUTHENTICATE).iter().filter_map(|it| it.to_str().ok());
    (lines.flat_map(|line| ChallengeParser::new(line).map_while(|challenge| challenge.ok())))
        .find_map(|challenge| DigestClient::try_from(&challenge).ok())
}

/// With no challenge, it stays signed with Basic.
fn signed(mut head: Parts, login: &Login, challenge: Option<&mut DigestClient>) -> Result<Parts> {
    let Some(challenge) = challenge else { return Ok(head) };
    let (username, password) = login.0.expose_secret().split_once(':').unwrap_or_default();
    let uri = head.uri.path_and_query().map_or("/", |target| target.as_str());
    let request =
        PasswordParams { username, password, uri, method: head.method.as_str(), body: None };
    let unusable = |_| Fault::Device("asks for a kind of Digest login that Postern lacks".into());
    let response = challenge.respond(&request).map_err(unusable)?;
    set_secret(&mut head, "authorization", &response)?;
    Ok(head)
}
