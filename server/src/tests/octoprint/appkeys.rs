//! Application Keys.

use futures_util::future::join_all;
use serde_json::{Value, json};

use super::client::{Browser, Sends, key, members, who};
use crate::tests::rig::{Call, HOUR, MINUTE, Pass, Rig, SECOND};

fn request(rig: &Rig, body: Value) -> Call {
    rig.call("POST /plugin/appkeys/request").json(body)
}

/// Gives the app token.
pub(super) async fn ask(rig: &Rig, body: Value) -> String {
    request(rig, body).await.expect(201).json()["app_token"].as_str().unwrap().into()
}

pub(super) fn poll(rig: &Rig, token: &str) -> Call {
    rig.call(&format!("GET /plugin/appkeys/request/{token}"))
}

async fn listing(rig: &Rig, by: &Pass, query: &str) -> Value {
    rig.call(&format!("GET /api/plugin/appkeys{query}")).by(by).await.expect(200).json()
}

async fn user_token(rig: &Rig, by: &Browser) -> String {
    members(&listing(rig, &by.cookies(), "").await["pending"]).pop_first().unwrap().into()
}

fn decide(rig: &Rig, token: &str, decision: bool) -> Call {
    let line = format!("POST /plugin/appkeys/decision/{token}");
    rig.call(&line).json(json!({ "decision": decision }))
}

async fn obtain(rig: &Rig, by: &Browser, app: &str) -> Pass {
    let token = ask(rig, json!({ "app": app })).await;
    decide(rig, &user_token(rig, by).await, true).sent_by(by).await.expect(204);
    key(&poll(rig, &token).await.expect(200).json()["api_key"])
}

fn command(rig: &Rig, by: &Browser, body: Value) -> Call {
    rig.call("POST /api/plugin/appkeys").sent_by(by).json(body)
}

#[tokio::test(flavor = "multi_thread")]
async fn an_application_asks_is_approved_and_collects_its_key_once() {
    let rig = Rig::new();
    let ada = Browser::of(&rig, "ada", "user").await;
    rig.call("GET /plugin/appkeys/probe").await.expect(204);
    let asked = request(&rig, json!({ "app": "Cura", "user": "Ada" })).from("192.168.1.7").await;
    let token = asked.json()["app_token"].as_str().unwrap().to_owned();
    let url = format!("http://192.168.1.10:8750/plugin/appkeys/request/{token}");
    assert_eq!((asked.status, asked.header("location")), (201, url.as_str()));
    let waiting = poll(&rig, &token).await.expect(202);
    assert_eq!(waiting.json(), json!({ "message": "Awaiting decision" }));

    let secret = user_token(&rig, &ada).await;
    assert_eq!(
        listing(&rig, &ada.cookies(), "").await["pending"][&secret],
        json!({ "app_id": "Cura", "user_id": "Ada", "user_token": secret, "remote_address": "192.168.1.7" })
    );
    let dialog = rig.call(&format!("GET /plugin/appkeys/auth/{token}")).await.expect(302);
    assert!(!format!("{asked:?}{waiting:?}{dialog:?}").contains(&secret));
    assert!(!dialog.header("location").contains(&token));
    decide(&rig, &token, true).sent_by(&ada).await.expect(404);
    poll(&rig, &secret).await.expect(404);

    decide(&rig, &secret, true).sent_by(&ada).await.expect(204);
    decide(&rig, &secret, false).sent_by(&ada).await.expect(404);
    rig.call(&format!("HEAD /plugin/appkeys/request/{token}")).await.expect(405);
    let key = key(&poll(&rig, &token).await.expect(200).json()["api_key"]);
    poll(&rig, &token).await.expect(404);
    assert_eq!(who(&rig, &key).await, who(&rig, &ada.cookies()).await);
    assert_eq!(
        listing(&rig, &ada.cookies(), "").await,
        json!({ "keys": [{ "app_id": "Cura", "user_id": "ada" }], "pending": {} })
    );
    let log = json!(rig.audit().await).to_string();
    assert!(log.contains("application.approve") && log.contains("192.168.1.7"));
    assert!(![token, secret, key.1].iter().any(|secret| log.contains(secret)));
}

#[tokio::test(flavor = "multi_thread")]
async fn a_denied_request_is_gone_and_leaves_no_key() {
    let rig = Rig::new();
    let ada = Browser::of(&rig, "ada", "user").await;
    let (token, secret) = (ask(&rig, json!({ "app": "Cura" })).await, user_token(&rig, &ada).await);
    let undecided = rig.call(&format!("POST /plugin/appkeys/decision/{secret}")).json(json!({}));
    undecided.sent_by(&ada).await.expect(400).saying("No decision provided");
    decide(&rig, &secret, false).sent_by(&ada).await.expect(204);
    poll(&rig, &token).await.expect(404);
    rig.call(&format!("GET /plugin/appkeys/auth/{token}")).await.expect(404);
    assert_eq!(listing(&rig, &ada.cookies(), "").await["keys"], json!([]));
}

#[tokio::test(flavor = "multi_thread")]
async fn only_the_user_named_can_decide_with_a_recent_password_and_the_csrf_token() {
    let rig = Rig::new();
    let stale = Browser::of(&rig, "ada", "user").await;
    rig.skip(5 * MINUTE);
    let (ada, root) =
        (Browser::log_in(&rig, "ada").await, Browser::of(&rig, "root", "admin").await);
    let token = ask(&rig, json!({ "app": "Cura", "user": "ada" })).await;
    let secret = user_token(&rig, &stale).await;
    assert_eq!(listing(&rig, &root.cookies(), "?all=true").await["pending"], json!({}));
    decide(&rig, &secret, true).sent_by(&root).await.expect(404);
    decide(&rig, &secret, false).sent_by(&root).await.expect(404);
    decide(&rig, &secret, true).sent_by(&stale).await.expect(403).saying("Please reauthenticate");
    decide(&rig, &secret, true).by(&ada.cookies()).await.expect(400).saying("CSRF");
    poll(&rig, &token).await.expect(202);
    poll(&rig, &ask(&rig, json!({ "app": "Cura", "user": "nobody" })).await).await.expect(202);
}

#[tokio::test(flavor = "multi_thread")]
async fn an_application_with_a_limited_key_cannot_approve_itself() {
    let rig = Rig::new();
    let ada = Browser::of(&rig, "ada", "admin").await;
    let limited = rig.key(&ada.cookies(), json!({ "name": "x", "permissions": ["status"] })).await;
    ask(&rig, json!({ "app": "Cura" })).await;
    assert_eq!(listing(&rig, &limited, "").await["pending"], json!({}));
    decide(&rig, &user_token(&rig, &ada).await, true).by(&limited).await.expect(404);
    let generate = json!({ "command": "generate", "app": "Cura" });
    rig.call("POST /api/plugin/appkeys").by(&limited).json(generate).await.expect(403);
}

#[tokio::test(flavor = "multi_thread")]
async fn a_request_ends_after_five_seconds_without_a_poll() {
    let rig = Rig::new();
    let ada = Browser::of(&rig, "ada", "user").await;
    let (token, secret) = (ask(&rig, json!({ "app": "Cura" })).await, user_token(&rig, &ada).await);
    rig.skip(SECOND * 49 / 10);
    poll(&rig, &token).await.expect(202);
    rig.skip(3 * SECOND);
    rig.call(&format!("GET /plugin/appkeys/auth/{token}")).await.expect(302);
    rig.skip(2 * SECOND);
    decide(&rig, &secret, true).sent_by(&ada).await.expect(404);
    poll(&rig, &token).await.expect(404);
}

#[tokio::test(flavor = "multi_thread")]
async fn a_request_ends_after_ten_minutes_whatever_the_date_does() {
    let mut rig = Rig::new();
    let token = ask(&rig, json!({ "app": "Cura" })).await;
    for jump in [rig.date() + HOUR, rig.date() - HOUR] {
        rig.set_date(jump).await;
    }
    for _ in 0..149 {
        rig.skip(4 * SECOND);
        poll(&rig, &token).await.expect(202);
    }
    rig.skip(4 * SECOND);
    poll(&rig, &token).await.expect(404);
}

#[tokio::test(flavor = "multi_thread")]
async fn an_approved_key_waits_out_the_ten_minutes_unless_it_is_revoked() {
    let rig = Rig::new();
    let ada = Browser::of(&rig, "ada", "user").await;
    let mut tokens = Vec::new();
    for app in ["slow", "revoked", "late"] {
        tokens.push(ask(&rig, json!({ "app": app })).await);
        decide(&rig, &user_token(&rig, &ada).await, true).sent_by(&ada).await.expect(204);
    }
    command(&rig, &ada, json!({ "command": "revoke", "app": "revoked" })).await.expect(204);
    rig.skip(9 * MINUTE);
    poll(&rig, &tokens[0]).await.expect(200);
    poll(&rig, &tokens[1]).await.expect(404);
    rig.skip(MINUTE);
    poll(&rig, &tokens[2]).await.expect(404);
}

#[tokio::test(flavor = "multi_thread")]
async fn of_fifty_at_once_one_decides_and_one_collects() {
    let rig = Rig::new();
    let (ada, grace) =
        (Browser::of(&rig, "ada", "user").await, Browser::of(&rig, "grace", "user").await);
    let (token, secret) = (ask(&rig, json!({ "app": "Cura" })).await, user_token(&rig, &ada).await);
    let tally = |statuses: Vec<Result<u16, _>>, wanted| {
        let count = |wanted| {
            statuses.iter().filter(|status| matches!(status, Ok(s) if *s == wanted)).count()
        };
        (count(wanted), count(404))
    };
    let decisions = [&ada, &grace].repeat(25).into_iter().map(|by| {
        let call = decide(&rig, &secret, true).sent_by(by);
        tokio::spawn(async { call.await.status })
    });
    assert_eq!(tally(join_all(decisions).await, 204), (1, 49));
    let keys: i64 =
        rig.database().query_one("SELECT count(*) FROM keys", [], |row| row.get(0)).unwrap();
    assert_eq!(keys, 1);

    let url = format!("http://{}/plugin/appkeys/request/{token}", rig.listen().await);
    let together = std::sync::Arc::new(std::sync::Barrier::new(50));
    let polls = (0..50).map(|_| {
        let (url, together) = (url.clone(), together.clone());
        tokio::task::spawn_blocking(move || {
            let client = ureq::Agent::config_builder().proxy(None).http_status_as_error(false);
            let client = client.build().new_agent();
            together.wait();
            client.get(url).call().unwrap().status().as_u16()
        })
    });
    assert_eq!(tally(join_all(polls).await, 200), (1, 49));
}

#[tokio::test(flavor = "multi_thread")]
async fn an_address_may_ask_three_times_a_minute_five_in_ten_and_ten_an_hour() {
    let rig = Rig::new();
    let ask = || request(&rig, json!({ "app": "Cura" }));
    for (after, allowed, wait) in [(0, 3, 60), (1, 2, 540), (10, 3, 60), (1, 2, 2880), (48, 3, 60)]
    {
        rig.skip(MINUTE * after);
        for _ in 0..allowed {
            ask().await.expect(201);
        }
        assert_eq!(ask().await.expect(429).header("retry-after"), wait.to_string());
    }
    ask().from("192.168.1.51").await.expect(201);
}

#[tokio::test(flavor = "multi_thread")]
async fn thirty_pupils_at_one_address_can_each_connect_a_slicer_in_the_same_minute() {
    let rig = Rig::new();
    let pupils = Vec::from_iter((0..30).map(|number| crate::identity::Invitee {
        name: format!("pupil{number}"),
        access: policy::Account::new("user", []),
        expires_at: None,
    }));
    rig.identity.invite(&rig.console(), &pupils, None).await.unwrap();
    let ask = || request(&rig, json!({ "app": "Cura" }));
    for _ in 0..45 {
        ask().await.expect(201);
    }
    assert_eq!(ask().await.expect(429).header("retry-after"), "60");
}

#[tokio::test(flavor = "multi_thread")]
async fn many_addresses_together_cannot_pile_up_requests() {
    let rig = Rig::new();
    let ask = |host: u32| request(&rig, json!({ "app": "Cura" })).from(&format!("fd00::{host}"));
    for host in 0..256 {
        ask(host).await.expect(201);
    }
    ask(256).await.expect(429);
    rig.skip(5 * SECOND);
    ask(256).await.expect(201);
}

#[tokio::test(flavor = "multi_thread")]
async fn a_request_needs_a_name_that_can_be_shown() {
    let rig = Rig::new();
    for (body, cause) in [
        (json!({}), "No app name provided"),
        (json!({ "app": 7 }), "app must be a string"),
        (json!({ "app": "x".repeat(65) }), "1 to 64 characters"),
        (json!({ "app": "Cura\u{202e}" }), "control characters"),
        (json!({ "app": "Cura", "user": "a\nb" }), "line breaks"),
    ] {
        request(&rig, body).await.expect(400).saying(cause);
    }
}

#[tokio::test(flavor = "multi_thread")]
async fn an_application_has_one_key_for_each_user_in_any_case() {
    let rig = Rig::new();
    let (ada, grace) =
        (Browser::of(&rig, "ada", "user").await, Browser::of(&rig, "grace", "user").await);
    let first = obtain(&rig, &ada, "Cura").await;
    assert_eq!(obtain(&rig, &ada, "CURA").await.1, first.1);
    assert_ne!(obtain(&rig, &grace, "Cura").await.1, first.1);
    assert_eq!(
        command(&rig, &ada, json!({ "command": "generate", "app": "cura" })).await.json(),
        json!({ "app_id": "cura", "user_id": "ada", "api_key": first.1 })
    );
    assert_eq!(listing(&rig, &ada.cookies(), "?app=cura").await["key"]["api_key"], first.1);
    rig.call("GET /api/plugin/appkeys?app=other").sent_by(&ada).await.expect(404);
    rig.skip(5 * MINUTE);
    let stale = listing(&rig, &ada.cookies(), "?app=cura").await;
    assert_eq!(stale, json!({ "key": { "app_id": "Cura", "user_id": "ada" } }));
}

#[tokio::test(flavor = "multi_thread")]
async fn a_key_is_revoked_by_its_application_or_by_itself() {
    let rig = Rig::new();
    let ada = Browser::of(&rig, "ada", "user").await;
    let (cura, orca) = (obtain(&rig, &ada, "Cura").await, obtain(&rig, &ada, "Orca").await);
    let personal = ada.personal_key(&rig, "ada").await;
    let revoke = |field: &str, value: &str| {
        command(&rig, &ada, json!({ "command": "revoke", field: value }))
    };
    revoke("app", "cura").await.expect(204);
    assert_eq!((rig.me(&cura).await, rig.me(&orca).await), (401, 200));
    revoke("key", &orca.1).await.expect(204);
    assert_eq!(rig.me(&orca).await, 401);
    for (field, value) in [("app", "cura"), ("key", &orca.1), ("key", &personal.1), ("user", "ada")]
    {
        revoke(field, value).await.expect(400);
    }
    command(&rig, &ada, json!({ "command": "fly" })).await.expect(400);
}

#[tokio::test(flavor = "multi_thread")]
async fn only_an_administrator_manages_others_keys_and_even_they_cannot_read_them() {
    let rig = Rig::new();
    let (ada, grace) =
        (Browser::of(&rig, "ada", "user").await, Browser::of(&rig, "grace", "user").await);
    let (root, cura) = (Browser::of(&rig, "root", "admin").await, obtain(&rig, &ada, "Cura").await);
    let adas = |verb| json!({ "command": verb, "app": "Cura", "user": "ada" });
    for body in [adas("generate"), adas("revoke"), json!({ "command": "revoke", "key": cura.1 })] {
        command(&rig, &grace, body).await.expect(403);
    }
    rig.call("GET /api/plugin/appkeys?app=Cura&user=ada").sent_by(&grace).await.expect(403);
    assert_eq!(listing(&rig, &grace.cookies(), "?all=true").await["keys"], json!([]));

    let record = json!({ "app_id": "Cura", "user_id": "ada" });
    assert_eq!(listing(&rig, &root.cookies(), "?all=true").await["keys"], json!([record]));
    assert_eq!(listing(&rig, &root.cookies(), "?app=Cura&user=ada").await["key"], record);
    let new = key(&command(&rig, &root, adas("generate")).await.expect(200).json()["api_key"]);
    assert_eq!((rig.me(&cura).await, who(&rig, &new).await["name"].take()), (401, json!("ada")));
    command(&rig, &root, adas("revoke")).await.expect(204);
    assert_eq!(rig.me(&new).await, 401);
}
