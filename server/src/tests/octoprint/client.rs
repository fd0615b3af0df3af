//! What OctoPrint's clients do.

use std::collections::{BTreeMap, BTreeSet};

use serde_json::{Value, json};

use crate::tests::rig::{Call, PASSWORD, Pass, Reply, Rig};

/// Keeps cookies, and repeats the CSRF token as OctoPrint's script does.
#[derive(Clone, Default)]
pub(super) struct Browser(pub(super) BTreeMap<String, String>);

impl Browser {
    pub(super) async fn log_in(rig: &Rig, name: &str) -> Self {
        Self::default().after(&login(rig, name, PASSWORD).await.expect(200))
    }

    /// Adds an account and logs it in.
    pub(super) async fn of(rig: &Rig, name: &str, role: &str) -> Self {
        rig.add(name, role).await;
        Self::log_in(rig, name).await
    }

    pub(super) fn after(mut self, reply: &Reply) -> Self {
        for line in set_cookies(reply) {
            let (name, value) = line.split(';').next().unwrap().split_once('=').unwrap();
            self.0.insert(name.into(), value.into());
        }
        self.0.retain(|_, value| !value.is_empty());
        self
    }

    pub(super) fn cookies(&self) -> Pass {
        let pairs = Vec::from_iter(self.0.iter().map(|(name, value)| format!("{name}={value}")));
        Pass("cookie", pairs.join("; "))
    }

    pub(super) fn value(&self, stem: &str) -> &str {
        self.0.iter().find(|(name, _)| name.starts_with(stem)).map_or("", |(_, value)| value)
    }

    pub(super) async fn personal_key(&self, rig: &Rig, name: &str) -> Pass {
        let made = rig.call(&format!("POST /api/access/users/{name}/apikey")).sent_by(self).await;
        key(&made.expect(200).json()["apikey"])
    }
}

pub(super) trait Sends {
    fn sent_by(self, browser: &Browser) -> Self;
}

impl Sends for Call {
    fn sent_by(self, browser: &Browser) -> Self {
        self.by(&browser.cookies()).header("x-csrf-token", browser.value("csrf_token"))
    }
}

pub(super) fn login(rig: &Rig, name: &str, password: &str) -> Call {
    rig.call("POST /api/login").json(json!({ "user": name, "pass": password }))
}

pub(super) fn passive(rig: &Rig) -> Call {
    rig.call("POST /api/login").json(json!({ "passive": true }))
}

pub(super) async fn who(rig: &Rig, pass: &Pass) -> Value {
    rig.call("GET /api/currentuser").by(pass).await.expect(200).json()
}

pub(super) fn key(value: &Value) -> Pass {
    Pass("x-api-key", value.as_str().unwrap().into())
}

pub(super) fn set_cookies(reply: &Reply) -> Vec<&str> {
    reply.headers.get_all("set-cookie").iter().map(|line| line.to_str().unwrap()).collect()
}

pub(super) fn set(list: &Value) -> BTreeSet<&str> {
    list.as_array().unwrap().iter().map(|item| item.as_str().unwrap()).collect()
}

pub(super) fn members(object: &Value) -> BTreeSet<&str> {
    object.as_object().unwrap().keys().map(String::as_str).collect()
}

pub(super) fn words(text: &str) -> BTreeSet<&str> {
    text.split_whitespace().collect()
}
