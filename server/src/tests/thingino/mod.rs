//! Thingino's dialect.

mod heartbeat;
mod keys;
mod login;
mod password;
mod scripts;

use serde_json::{Value, json};

use super::{
    access::{
        Rank::{Admin, Anonymous, MustChange, Viewer},
        Row, ranks,
    },
    rig::{Call, PASSWORD, Pass, Rig},
};

pub(super) const ROWS: &[Row] = &[
    ("GET /login.html", Anonymous),
    ("ANY /x/login.cgi", Anonymous),
    ("ANY /x/session-status.cgi", Anonymous),
    ("POST /x/json-config-webui.cgi", MustChange),
    ("GET /x/json-config-webui.cgi", Admin),
    ("ANY /x/api-key.cgi", Viewer),
    ("ANY /x/json-heartbeat.cgi", Viewer),
    ("ANY /x/json-heartbeat-slow.cgi", Viewer),
    ("ANY /x/{*script}", Admin),
    ("ANY /x/logout.cgi", Anonymous),
];

const SLOW: &str = "GET /x/json-heartbeat-slow.cgi";

fn login(rig: &Rig, name: &str, password: &str) -> Call {
    rig.call("POST /x/login.cgi").json(json!({ "username": name, "password": password }))
}

async fn session(rig: &Rig, name: &str) -> Pass {
    login(rig, name, PASSWORD).await.expect(200).cookie()
}

async fn person(rig: &Rig, name: &str, role: &str) -> Pass {
    rig.add(name, role).await;
    session(rig, name).await
}

async fn key(rig: &Rig, session: &Pass) -> Pass {
    let made = rig.call("POST /x/api-key.cgi").by(session).await.expect(200).json();
    Pass("x-api-key", made["api_key"].as_str().unwrap().into())
}

async fn status(rig: &Rig, pass: &Pass) -> Value {
    rig.call("GET /x/session-status.cgi").by(pass).await.expect(200).json()
}

#[tokio::test(flavor = "multi_thread")]
async fn each_route_admits_its_rank_and_refuses_those_below() {
    let rig = Rig::new();
    for rank in ranks(&rig).await {
        let pass = match rank {
            Anonymous => Pass("cookie", String::new()),
            _ => session(&rig, &format!("{rank:?}")).await,
        };
        for (route, least) in ROWS {
            // HEAD, so that the stream ends.
            let line = route.replace("ANY", "HEAD").replace("{*script}", "run.cgi");
            let status = rig.call(&line).by(&pass).json(json!({ "password": "x" })).await.status;
            let refusal = if rank == Anonymous { 401 } else { 403 };
            match rank < *least {
                true => assert_eq!(status, refusal, "{rank:?}: {route}"),
                false => {
                    assert!(!matches!(status, 401 | 403 | 500..), "{rank:?}: {route}: {status}")
                }
            }
        }
    }
}
