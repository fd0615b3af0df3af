//! The key that Fluidd asks for whenever it opens.

use serde_json::json;

use crate::tests::rig::{DAY, MINUTE, PASSWORD, Pass, Rig};

async fn log_in(rig: &Rig) -> Pass {
    let login = json!({ "username": "ada", "password": PASSWORD });
    let reply = rig.call("POST /access/login").json(login).await.expect(200).json();
    Pass("authorization", format!("Bearer {}", reply["result"]["token"].as_str().unwrap()))
}

async fn key(rig: &Rig, method: &str, by: &Pass) -> Pass {
    let reply = rig.call(&format!("{method} /access/api_key")).by(by).await.expect(200).json();
    Pass("x-api-key", reply["result"].as_str().unwrap().into())
}

async fn opened() -> (Rig, Pass, Pass) {
    let rig = Rig::new();
    rig.add("ada", "admin").await;
    let token = log_in(&rig).await;
    let key = key(&rig, "GET", &token).await;
    (rig, token, key)
}

#[tokio::test(flavor = "multi_thread")]
async fn it_outlasts_a_restart_but_not_the_login_and_never_comes_back() {
    let (rig, token, first) = opened().await;
    let date = rig.date();
    let rig = rig.reboot_at(date);
    assert_eq!(rig.me(&first).await, 200);
    assert!(rig.keys_of("ada")[0].ends_with_session);
    rig.call("POST /access/logout").by(&token).await.expect(200);
    assert_eq!((rig.me(&first).await, rig.keys_of("ada").len()), (401, 0));

    let second = key(&rig, "GET", &log_in(&rig).await).await;
    assert_eq!((rig.me(&first).await, rig.me(&second).await), (401, 200));
    rig.skip(90 * DAY);
    assert_eq!(rig.me(&second).await, 401);
}

#[tokio::test(flavor = "multi_thread")]
async fn its_owner_can_keep_it_with_a_fresh_session() {
    let (rig, token, key) = opened().await;
    let keep = format!("POST /me/keys/{}/keep", rig.keys_of("ada")[0].id);
    let (stale, other) = (rig.session("ada").await, rig.person("sam", "admin").await);
    rig.api(&keep).by(&other).await.expect(404);
    rig.api(&keep).by(&key).await.expect(403);
    rig.skip(6 * MINUTE);
    rig.api(&keep).by(&stale).await.expect(403);
    rig.call("GET /-/account").by(&stale).await.saying("Keep this key");
    let id = rig.keys_of("ada")[0].id.to_string();
    let form = [("form", "keep-key"), ("id", &id), ("confirm_password", PASSWORD)];
    rig.call("POST /-/account").by(&stale).form(&form).await.expect(303);
    rig.api(&keep).by(&stale).await.expect(204);
    rig.call("POST /access/logout").by(&token).await.expect(200);
    assert_eq!(rig.me(&key).await, 200);
}

#[tokio::test(flavor = "multi_thread")]
async fn a_key_that_the_person_asks_for_lasts() {
    let (rig, token, _) = opened().await;
    let asked_for = key(&rig, "POST", &token).await;
    rig.call("POST /access/logout").by(&token).await.expect(200);
    assert_eq!(rig.me(&asked_for).await, 200);
}

#[tokio::test(flavor = "multi_thread")]
async fn it_cannot_be_turned_into_a_credential_that_lasts() {
    let (rig, token, first) = opened().await;
    rig.call("POST /api/access/users/ada/apikey").by(&first).await.expect(403);
    let replaced = key(&rig, "POST", &first).await;
    assert_eq!(rig.me(&replaced).await, 200);
    rig.call("POST /access/logout").by(&token).await.expect(200);
    assert_eq!(rig.me(&replaced).await, 401);
}

#[tokio::test(flavor = "multi_thread")]
async fn an_application_key_that_someone_generates_lasts() {
    let rig = Rig::new();
    let session = rig.person("ada", "user").await;
    let Pass(_, csrf) = rig.call("GET /api/currentuser").by(&session).await.cookie();
    let cookies = Pass("cookie", format!("{}; {csrf}", session.1));
    let generate = rig.call("POST /api/plugin/appkeys").by(&cookies);
    let generate = generate.header("x-csrf-token", csrf.split_once('=').unwrap().1);
    let made = generate.json(json!({ "command": "generate", "app": "Cura" })).await.expect(200);
    rig.api("DELETE /session").by(&session).await.expect(204);
    assert_eq!(
        rig.me(&Pass("x-api-key", made.json()["api_key"].as_str().unwrap().into())).await,
        200
    );
}
