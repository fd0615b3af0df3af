//! One thing, tried from fifty connections at once.

use std::{collections::BTreeMap, sync::Arc};

use serde_json::{Value, json};
use tokio::{
    io::{AsyncBufReadExt, AsyncWriteExt, BufReader},
    net::TcpStream,
    sync::Barrier,
    task::JoinSet,
};

use super::{
    invitations::invite,
    rig::{PASSWORD, Pass, Rig},
    second_factor::ada_with_a_phone,
};

const RACERS: usize = 50;

/// Each sends all but its last byte, and waits for the others. Gives how many got each status.
async fn race(rig: &Rig, line: &str, pass: Option<&Pass>, body: Value) -> Vec<(u16, usize)> {
    let (address, start) = (rig.listen().await, Arc::new(Barrier::new(RACERS)));
    let body = if body.is_null() { String::new() } else { body.to_string() };
    let pass = pass.map(|Pass(name, value)| format!("{name}: {value}\r\n")).unwrap_or_default();
    let request = format!(
        "{line} HTTP/1.1\r\nHost: {address}\r\n{pass}Content-Type: application/json\r\n\
         Content-Length: {}\r\n\r\n{body}",
        body.len()
    );
    let racers = (0..RACERS).map(|_| {
        let (request, start) = (request.clone(), Arc::clone(&start));
        async move {
            let (last, most) = request.as_bytes().split_last().unwrap();
            let mut stream = BufReader::new(TcpStream::connect(address).await.unwrap());
            stream.write_all(most).await.unwrap();
            start.wait().await;
            stream.write_u8(*last).await.unwrap();
            let mut status = String::new();
            stream.read_line(&mut status).await.unwrap();
            status.split(' ').nth(1).unwrap().parse::<u16>().unwrap()
        }
    });
    let mut tally = BTreeMap::new();
    for status in JoinSet::from_iter(racers).join_all().await {
        *tally.entry(status).or_default() += 1;
    }
    tally.into_iter().collect()
}

#[tokio::test(flavor = "multi_thread", worker_threads = 4)]
async fn a_oneshot_token_works_once() {
    let rig = Rig::new();
    let ada = rig.person("ada", "user").await;
    let made = rig.call("GET /access/oneshot_token").by(&ada).from("127.0.0.1").await.json();
    let line = format!("GET /access/user?token={}", made["result"].as_str().unwrap());
    assert_eq!(race(&rig, &line, None, Value::Null).await, [(200, 1), (401, 49)]);
}

#[tokio::test(flavor = "multi_thread", worker_threads = 4)]
async fn an_invitation_works_once() {
    let rig = Rig::new();
    let token = invite(&rig, &rig.person("boss", "admin").await, "ada").await;
    let body = json!({ "token": token, "password": PASSWORD });
    let tally = race(&rig, "POST /-/api/v1/invitations/accept", None, body).await;
    assert_eq!(tally, [(204, 1), (404, 49)]);
}

#[tokio::test(flavor = "multi_thread", worker_threads = 4)]
async fn a_recovery_code_works_once() {
    let rig = Rig::new();
    let (_, phone) = ada_with_a_phone(&rig).await;
    let body = json!({ "username": "ada", "password": PASSWORD, "code": phone.recovery_codes[0] });
    assert_eq!(race(&rig, "POST /-/api/v1/session", None, body).await, [(200, 1), (401, 49)]);
}

#[tokio::test(flavor = "multi_thread", worker_threads = 4)]
async fn an_applications_request_is_decided_once_and_collected_once() {
    let rig = Rig::new();
    let key = rig.key(&rig.person("ada", "user").await, json!({ "name": "own" })).await;
    let asked = rig.call("POST /plugin/appkeys/request").json(json!({ "app": "Cura" }));
    let asked = asked.from("127.0.0.1").await.expect(201).json();
    let listed = rig.call("GET /api/plugin/appkeys").by(&key).await.expect(200).json();
    let pending = listed["pending"].as_object().unwrap().keys().next().unwrap();
    let line = format!("POST /plugin/appkeys/decision/{pending}");
    let tally = race(&rig, &line, Some(&key), json!({ "decision": true })).await;
    assert_eq!(tally, [(204, 1), (404, 49)]);
    let line = format!("GET /plugin/appkeys/request/{}", asked["app_token"].as_str().unwrap());
    assert_eq!(race(&rig, &line, None, Value::Null).await, [(200, 1), (404, 49)]);
    assert_eq!(rig.keys_of("ada").len(), 2);
}

#[tokio::test(flavor = "multi_thread", worker_threads = 4)]
async fn guesses_do_not_outrun_the_lockout() {
    let rig = Rig::new();
    rig.add("ada", "user").await;
    let body = json!({ "username": "ada", "password": "a wrong guess" });
    assert_eq!(race(&rig, "POST /-/api/v1/session", None, body).await, [(401, 5), (429, 45)]);
}
