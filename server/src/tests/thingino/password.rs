//! Changing the password, and being made to.

use serde_json::{Value, json};

use super::{SLOW, key, login, person, session, status};
use crate::tests::rig::{Call, MINUTE, PASSWORD, Pass, Rig};

const NEW: &str = "new_secure_password";

fn store(rig: &Rig, pass: &Pass, settings: Value) -> Call {
    rig.call("POST /x/json-config-webui.cgi").by(pass).body("text/plain", settings.to_string())
}

#[tokio::test(flavor = "multi_thread")]
async fn the_factory_password_opens_nothing_but_its_own_change() {
    let rig = Rig::new();
    rig.add_with("root", "admin", "root", true).await;
    let reply = login(&rig, "root", "root").await.expect(200);
    assert_eq!(reply.json()["is_default_password"], true);
    let root = reply.cookie();
    assert_eq!(status(&rig, &root).await["is_default_password"], true);
    for line in ["GET /x/json-heartbeat.cgi", SLOW, "POST /x/api-key.cgi", "GET /x/ch0.jpg"] {
        rig.call(line).by(&root).await.expect(403).saying("password");
    }
    let browser = rig.call(SLOW).by(&root).header("accept", "text/html").await.expect(302);
    assert_eq!(browser.header("location"), "/-/password");
    store(&rig, &root, json!({ "password": NEW, "auth_bypass_ips": "10." })).await.expect(403);

    rig.skip(30 * MINUTE);
    for weak in [json!("root"), json!("abcd"), json!(""), json!(123_456_789)] {
        let reply = store(&rig, &root, json!({ "password": weak })).await.expect(400);
        assert_eq!(reply.json()["error"]["code"], 400);
    }
    let changed = store(&rig, &root, json!({ "password": NEW })).await.expect(200);
    assert_eq!(changed.json(), json!({ "status": "ok" }));
    assert_eq!(status(&rig, &root).await["is_default_password"], false);
    rig.call(SLOW).by(&root).await.expect(200);
    login(&rig, "root", "root").await.expect(401);
    rig.login("root", NEW).await.expect(200);
}

#[tokio::test(flavor = "multi_thread")]
async fn a_change_needs_a_recent_login_and_ends_the_other_sessions() {
    let rig = Rig::with("[passwords]\nmin_length = 4");
    let old = person(&rig, "ada", "viewer").await;
    let key = key(&rig, &old).await;
    rig.skip(6 * MINUTE);
    let change = json!({ "password": "abcd" });
    store(&rig, &old, change.clone()).await.expect(403).saying("Log in again");
    store(&rig, &key, change.clone()).await.expect(403);
    let fresh = session(&rig, "ada").await;
    store(&rig, &fresh, json!({ "password": PASSWORD })).await.expect(400).saying("differ");
    store(&rig, &fresh, change).await.expect(200);
    assert_eq!([rig.me(&old).await, rig.me(&fresh).await, rig.me(&key).await], [401, 200, 200]);
    login(&rig, "ada", "abcd").await.expect(200);
}

#[tokio::test(flavor = "multi_thread")]
async fn the_other_settings_are_the_cameras_and_need_an_administrator() {
    let rig = Rig::new();
    let (ada, root) = (person(&rig, "ada", "user").await, person(&rig, "root", "admin").await);
    let both = json!({ "theme": "dark", "password": NEW });
    store(&rig, &ada, both.clone()).await.expect(403);
    store(&rig, &ada, json!({})).await.expect(403);
    session(&rig, "ada").await;

    store(&rig, &key(&rig, &root).await, json!({ "theme": "dark" }))
        .await
        .expect(404)
        .saying("no device");
    store(&rig, &root, json!({ "theme": "dark", "password": "" })).await.expect(404);
    store(&rig, &root, both).await.expect(200).saying("Only the password");
    login(&rig, "root", NEW).await.expect(200);
    let wrong_method = rig.call("PUT /x/json-config-webui.cgi").by(&root).await.expect(405);
    assert_eq!(wrong_method.json()["error"]["code"], 405);
}
