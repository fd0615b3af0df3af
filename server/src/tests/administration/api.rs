//! The same work through the native API.

use serde_json::{Value, json};

use crate::tests::rig::{MINUTE, Pass, Rig};

#[tokio::test(flavor = "multi_thread")]
async fn if_match_refuses_a_change_from_an_old_version() {
    let rig = Rig::new();
    let ada = rig.person("ada", "admin").await;
    rig.add("sam", "viewer").await;
    let device = json!({ "name": "voron", "kind": "moonraker", "upstream": "127.0.0.1:1" });
    rig.api("POST /devices").by(&ada).json(device).await.expect(201);
    for (path, first, second, news) in [
        ("users/sam", json!({ "role": "user" }), json!({ "role": "guest" }), "Role: now user"),
        ("devices/voron", json!({ "tags": ["a"] }), json!({ "tags": ["b"] }), "Tags: now a"),
        ("settings", json!({ "lockout.attempts": 3 }), json!({ "lockout.attempts": 9 }), "now 3"),
    ] {
        let get = || rig.api(&format!("GET /{path}")).by(&ada);
        let patch = |tag: &str, body: &Value| {
            rig.api(&format!("PATCH /{path}")).by(&ada).header("if-match", tag).json(body.clone())
        };
        let seen = get().await;
        let saved = patch(seen.header("etag"), &first).await.expect(200);
        patch(seen.header("etag"), &second).await.refused(412, "stale").saying(news);
        patch("nonsense", &second).await.refused(412, "stale");
        assert_eq!(get().await.header("etag"), saved.header("etag"));
        patch(saved.header("etag"), &second).await.expect(200);
        patch("*", &first).await.expect(200);
    }
}

#[tokio::test(flavor = "multi_thread")]
async fn settings_say_where_they_come_from_and_null_resets_one() {
    let rig = Rig::with("passwords.min_length = 10");
    let ada = rig.person("ada", "admin").await;
    let patch = |body| rig.api("PATCH /settings").by(&ada).json(body);
    let settings = patch(json!({ "sessions.idle": "15m" })).await.json()["settings"].take();
    assert_eq!([&settings[0]["value"], &settings[0]["source"]], ["15 minutes", "database"]);
    let mut rows = settings.as_array().unwrap().iter();
    let fixed = rows.find(|row| row["name"] == "passwords.min_length").unwrap();
    assert_eq!([&fixed["source"], &fixed["fixed_in"]], ["file", "postern.toml, line 2"]);
    patch(json!({ "passwords.min_length": 4 })).await.refused(409, "conflict");
    patch(json!({ "sessions.idel": "1h" })).await.refused(400, "invalid").saying("did you mean");
    patch(json!({ "sessions.idle": true })).await.refused(400, "invalid").saying("whole number");
    patch(json!({ "sessions.idle": null })).await.expect(200);
    assert_eq!(rig.identity.safeguards().timeouts.idle, 30 * MINUTE);
}

#[tokio::test(flavor = "multi_thread")]
async fn someone_elses_sessions_and_keys_are_listed_made_and_ended() {
    let rig = Rig::new();
    let (ada, first) = (rig.person("ada", "admin").await, rig.person("sam", "viewer").await);
    let second = rig.session("sam").await;
    let api = |line: &str| rig.api(line).by(&ada);
    let listed = api("GET /sessions?user=sam&limit=1").await.json();
    assert_eq!((&listed["total"], listed["sessions"].as_array().unwrap().len()), (&json!(2), 1));
    api(&format!("DELETE /users/sam/sessions/{}", listed["sessions"][0]["id"])).await.expect(204);
    assert_eq!((rig.me(&first).await, rig.me(&second).await), (200, 401));
    api("DELETE /users/sam/sessions").await.expect(204);
    assert_eq!(rig.me(&first).await, 401);

    let made =
        api("POST /users/sam/keys").json(json!({ "name": "Kiosk" })).await.expect(201).json();
    let key = Pass("x-api-key", made["key"].as_str().unwrap().into());
    assert_eq!(rig.me(&key).await, 200);
    let listed = api("GET /keys?search=kio").await;
    assert!(listed.json()["keys"][0]["username"] == "sam" && !listed.text.contains(&key.1));
    api(&format!("DELETE /users/sam/keys/{}", made["id"])).await.expect(204);
    assert_eq!(rig.me(&key).await, 401);
    api("GET /keys?user=sma").await.refused(404, "not_found");
}

#[tokio::test(flavor = "multi_thread")]
async fn the_lists_take_the_pages_filters() {
    let rig = Rig::new();
    let ada = rig.person("ada", "admin").await;
    rig.add("sam", "viewer").await;
    rig.login("sam", "wrong").await;
    let api = |line: &str| rig.api(line).by(&ada);
    let users = api("GET /users?role=viewer&standing=enabled").await.json();
    assert_eq!((&users["total"], &users["users"][0]["username"]), (&json!(1), &json!("sam")));
    let log = api("GET /audit?user=sam&refused=true&kind=logins&from=2027-01-04").await.json();
    let [entry] = log["entries"].as_array().unwrap().as_slice() else { panic!("{log}") };
    assert_eq!(entry["detail"], "Wrong password.");
    api("GET /audit?to=yesterday").await.refused(400, "invalid");
}
