//! What a form or a query string sent.

use axum::{
    body::Bytes,
    extract::{FromRequest, Request},
};
use policy::Permissions;

use crate::{
    identity::{Password, Proof, action::Action, end_of_day},
    settings::Period,
    web::{Failure, Visit},
};

/// The fields that hold a password, and are never sent back.
const SECRET: [&str; 9] = [
    "password",
    "secret",
    "current",
    "new",
    "repeat",
    "confirm_password",
    "code",
    "challenge",
    "packed",
];

pub(super) struct Fields(Vec<(String, String)>);

impl Fields {
    fn parse(encoded: &[u8]) -> Self {
        Self(url::form_urlencoded::parse(encoded).into_owned().collect())
    }

    pub(super) fn query(visit: &crate::http::Visit) -> Self {
        Self::parse(visit.url.split_once('?').map_or("", |(_, query)| query).as_bytes())
    }

    /// Empty if it was not sent.
    pub(super) fn get(&self, name: &str) -> &str {
        self.sent(name).unwrap_or_default()
    }

    pub(super) fn sent(&self, name: &str) -> Option<&str> {
        self.0.iter().find(|(key, _)| key == name).map(|(_, value)| value.as_str())
    }

    pub(super) fn all(&self, name: &str) -> Vec<String> {
        self.0
            .iter()
            .filter(|(key, value)| key == name && !value.trim().is_empty())
            .map(|(_, value)| value.trim().to_owned())
            .collect()
    }

    pub(super) fn is_ticked(&self, name: &str) -> bool {
        !self.get(name).is_empty()
    }

    pub(super) fn password(&self, name: &str) -> Password {
        Password::new(self.get(name))
    }

    /// The fields `new` and `repeat`.
    pub(super) fn new_password(&self) -> Result<Password, Failure> {
        let new = self.password("new");
        if new.expose() != self.password("repeat").expose() {
            return Err(Failure::invalid("The two new passwords are not the same."));
        }
        Ok(new)
    }

    pub(super) fn period(&self, name: &str) -> Result<Option<Period>, Failure> {
        let typed = Some(self.get(name)).filter(|typed| !typed.is_empty());
        typed.map(str::parse).transpose().map_err(Failure::invalid)
    }

    /// When an account is to end.
    pub(super) fn last_day(&self, visit: &Visit) -> Result<Option<i64>, Failure> {
        Ok(end_of_day(self.get("last_day"), &visit.settings.time_zone)?)
    }

    pub(super) fn id(&self) -> Result<i64, Failure> {
        self.get("id").parse().map_err(|_| Failure::invalid("The form's id is not a number."))
    }

    /// The permissions to which a key is to be limited, if any.
    pub(super) fn key_limit(&self) -> Result<Option<Permissions>, Failure> {
        let listed: Result<Permissions, _> =
            self.all("permission").iter().map(|name| name.parse::<Permissions>()).collect();
        let listed = listed.map_err(|unknown| Failure::invalid(unknown.to_string()))?;
        Ok((self.get("access") != "all").then_some(listed))
    }

    pub(super) fn unknown(&self) -> Failure {
        Failure::invalid("This page has no such form. Reload it and try again.")
    }

    pub(super) fn rewrite(&mut self, names: &[&str], how: impl Fn(&str) -> String) {
        for (_, value) in self.0.iter_mut().filter(|(key, _)| names.contains(&key.as_str())) {
            *value = how(value);
        }
    }

    pub(super) fn without_passwords(&self) -> Vec<(String, String)> {
        self.0.iter().filter(|(key, _)| !SECRET.contains(&key.as_str())).cloned().collect()
    }

    /// Decides, after taking the password that the form may have asked for.
    pub(super) async fn allow<A: Action>(&self, visit: &Visit) -> Result<Proof<A>, Failure> {
        if !self.get("confirm_password").is_empty() {
            visit.confirm_password(&visit.allow()?, &self.password("confirm_password")).await?;
        }
        visit.allow()
    }
}

impl From<Vec<(String, String)>> for Fields {
    fn from(fields: Vec<(String, String)>) -> Self {
        Self(fields)
    }
}

impl<S: Send + Sync> FromRequest<S> for Fields {
    type Rejection = Failure;

    async fn from_request(request: Request, state: &S) -> Result<Self, Failure> {
        let body = Bytes::from_request(request, state).await;
        body.map(|body| Self::parse(&body))
            .map_err(|cause| Failure::unreadable(cause.status(), &cause.body_text()))
    }
}
