//! Choosing and changing passwords.

use secrecy::ExposeSecret;
use serde_json::json;

use super::rig::{PASSWORD, Pass, Rig};
use crate::identity::KeyRequest;

#[tokio::test(flavor = "multi_thread")]
async fn a_pending_change_stops_every_credential_of_the_account() {
    let rig = Rig::new();
    rig.add_with("boss", "admin", PASSWORD, true).await;
    let request = KeyRequest { name: "script", scope: policy::Scope::FULL, life: None };
    let (_, key) = rig.identity.create_key_for(&rig.console(), "boss", request).await.unwrap();
    let (key, session) = (Pass("x-api-key", key.expose_secret().into()), rig.session("boss").await);
    for pass in [&session, &key] {
        assert_eq!(rig.api("GET /me").by(pass).await.json()["must_change_password"], true);
        rig.api("GET /users").by(pass).await.refused(403, "password_change_pending");
    }
    let change = json!({ "current": PASSWORD, "new": "one of my own" });
    rig.api("POST /me/password").by(&key).json(change.clone()).await.refused(403, "session_needed");
    rig.api("POST /me/password").by(&session).json(change).await.expect(204);
    for pass in [&session, &key] {
        rig.api("GET /users").by(pass).await.expect(200);
    }
}

#[tokio::test(flavor = "multi_thread")]
async fn a_factory_pair_forces_a_change_however_it_was_stored() {
    let mut rig = Rig::new();
    for name in ["admin", "user", "root"] {
        rig.add_with(name, "admin", name, true).await;
    }
    rig.database().execute("UPDATE accounts SET must_change = 0", []).unwrap();
    rig.wait(super::rig::SECOND).await;
    for name in ["admin", "user", "root"] {
        let login = rig.login(name, name).await.expect(200);
        assert_eq!(login.json()["must_change_password"], true);
        rig.api("GET /users").by(&login.cookie()).await.refused(403, "password_change_pending");
    }
}

#[tokio::test(flavor = "multi_thread")]
async fn a_change_ends_the_other_sessions_and_the_old_password() {
    let rig = Rig::new();
    let (here, there) = (rig.person("ada", "user").await, rig.session("ada").await);
    let bystander = rig.person("grace", "user").await;
    let change = |current| {
        rig.api("POST /me/password")
            .by(&here)
            .json(json!({ "current": current, "new": "one of my own" }))
    };
    change("a wrong guess").await.refused(403, "wrong_password");
    assert_eq!(rig.me(&there).await, 200);
    change(PASSWORD).await.expect(204);
    assert_eq!(
        (rig.me(&here).await, rig.me(&there).await, rig.me(&bystander).await),
        (200, 401, 200)
    );
    rig.login("ada", PASSWORD).await.expect(401);
    rig.login("ada", "one of my own").await.expect(200);
}

#[tokio::test(flavor = "multi_thread")]
async fn a_weak_password_is_refused_with_the_rule_that_it_breaks() {
    let rig = Rig::new();
    let pass = rig.person("Margaret", "user").await;
    let change = |new: &str| {
        rig.api("POST /me/password").by(&pass).json(json!({ "current": PASSWORD, "new": new }))
    };
    for (new, rule) in [
        ("", "empty"),
        ("1234567", "at least 8"),
        ("margaret", "name"),
        ("admin", "factory"),
        (PASSWORD, "must differ"),
        (&"x".repeat(1025), "1024 bytes"),
    ] {
        change(new).await.refused(400, "invalid").saying(rule);
    }
    change(&"x".repeat(1024)).await.expect(204);
}

#[tokio::test(flavor = "multi_thread")]
async fn the_minimum_can_be_lowered_but_a_factory_password_stays_refused() {
    let rig = Rig::with("passwords.min_length = 4");
    let pass = rig.person("ada", "user").await;
    let change = |new| {
        rig.api("POST /me/password").by(&pass).json(json!({ "current": PASSWORD, "new": new }))
    };
    change("root").await.expect(400).saying("factory");
    change("toor").await.expect(204);
}

#[tokio::test(flavor = "multi_thread")]
async fn accents_match_whether_composed_or_decomposed() {
    let rig = Rig::new();
    rig.add_with("ada", "user", "cr\u{e8}me br\u{fb}l\u{e9}e", false).await;
    let decomposed = "cre\u{300}me bru\u{302}le\u{301}e";
    rig.login("ada", decomposed).await.expect(200);
    rig.call("POST /-/login")
        .form(&[("username", "ada"), ("password", decomposed)])
        .await
        .expect(303);
    rig.login("ada", "creme brulee").await.expect(401);
}

#[tokio::test(flavor = "multi_thread")]
async fn a_reset_ends_sessions_and_forces_a_change() {
    let rig = Rig::new();
    let (admin, ada) = (rig.person("boss", "admin").await, rig.person("ada", "user").await);
    let reset = |name: &str| {
        rig.api(&format!("POST /users/{name}/password"))
            .by(&admin)
            .json(json!({ "password": "for one day" }))
    };
    reset("ada").await.expect(204);
    assert_eq!(rig.me(&ada).await, 401);
    assert_eq!(rig.login("ada", "for one day").await.json()["must_change_password"], true);
    reset("boss").await.refused(403, "forbidden");
}
