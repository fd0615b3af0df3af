//! Other people's sessions and keys.

use serde_json::json;

use super::{linked_users, page, post};
use crate::{
    identity::{AccountChange, Holders, Window},
    tests::rig::{HOUR, MINUTE, PASSWORD, Pass, Reply, Rig},
};

/// A manager of accounts who may otherwise only watch.
async fn desk(rig: &Rig) -> Pass {
    rig.apply("roles.desk.permissions = ['admin.users', 'status', 'camera', 'files.read']").await;
    rig.person("desk", "desk").await
}

fn session_id(rig: &Rig, user: &str) -> String {
    let theirs = Holders { user: Some(user), search: "" };
    rig.identity.everyones_sessions(&rig.console(), theirs, Window::ALL).unwrap().0[0]
        .id
        .to_string()
}

fn shown_key(reply: Reply) -> Pass {
    let text = reply.expect(200).text;
    let (_, rest) = text.split_once("translate=\"no\">").unwrap();
    Pass("x-api-key", rest.split('<').next().unwrap().into())
}

const NEW_KEY: [(&str, &str); 3] = [("form", "create-key"), ("name", "Kiosk"), ("access", "all")];

#[tokio::test(flavor = "multi_thread")]
async fn a_session_is_found_and_ended_and_the_search_is_kept() {
    let rig = Rig::new();
    let ada = rig.person("ada", "admin").await;
    let at_home = rig.person("sam", "viewer").await;
    let in_the_lab = rig.login("sam", PASSWORD).from("10.1.2.3").await.cookie();
    assert_eq!(linked_users(&page(&rig, &ada, "sessions").await), ["sam", "sam", "ada"]);
    assert_eq!(linked_users(&page(&rig, &ada, "sessions?search=10.1.").await), ["sam"]);
    page(&rig, &ada, "sessions?user=nobody").await.saying("No session matches");

    let form = [("form", "end-session"), ("user", "sam"), ("id", &session_id(&rig, "sam"))];
    let ended = post(&rig, &ada, "sessions?search=10.1.", &form).await;
    assert_eq!(ended.header("location"), "/-/sessions?search=10.1.&notice=sessions-ended");
    let entry = rig.audit().await.pop().unwrap();
    assert_eq!(
        [&entry["actor"], &entry["action"], &entry["subject"]],
        ["ada", "session.end", "sam"]
    );
    assert_eq!((rig.me(&in_the_lab).await, rig.me(&at_home).await), (401, 200));
    post(&rig, &ada, "sessions", &form).await.expect(404).saying("may have ended already");

    post(&rig, &ada, "users/sam", &[("form", "end-sessions")]).await.expect(303);
    assert_eq!(rig.me(&at_home).await, 401);
}

#[tokio::test(flavor = "multi_thread")]
async fn a_session_that_has_timed_out_is_not_listed() {
    let rig = Rig::new();
    rig.person("sam", "viewer").await;
    rig.skip(HOUR);
    let ada = rig.person("ada", "admin").await;
    assert_eq!(linked_users(&page(&rig, &ada, "sessions").await), ["ada"]);
}

#[tokio::test(flavor = "multi_thread")]
async fn a_manager_neither_sees_nor_ends_what_a_higher_account_holds() {
    let rig = Rig::new();
    let (desk, boss) = (desk(&rig).await, rig.person("boss", "admin").await);
    let sam = rig.person("sam", "viewer").await;
    let bosss_key = rig.key(&boss, json!({ "name": "backups" })).await;
    let sams_key = rig.key(&sam, json!({ "name": "slicer" })).await;
    assert_eq!(linked_users(&page(&rig, &desk, "sessions").await), ["sam", "desk"]);
    assert_eq!(linked_users(&page(&rig, &desk, "keys").await), ["sam"]);
    let theirs = page(&rig, &desk, "users/boss").await.saying("holds rights that you do not");
    assert!(!theirs.text.contains("backups"));

    let (session, key) = (session_id(&rig, "boss"), rig.keys_of("boss")[0].id.to_string());
    // Naming an account that they may manage does not reach another's.
    for (user, status) in [("boss", 403), ("sam", 404)] {
        post(&rig, &desk, "sessions", &[("user", user), ("id", &session)]).await.expect(status);
        post(&rig, &desk, "keys", &[("user", user), ("id", &key)]).await.expect(status);
    }
    post(&rig, &desk, "users/boss", &[("form", "end-sessions")]).await.expect(403);
    post(&rig, &desk, "users/boss", &NEW_KEY).await.expect(403).saying("which you do not hold");
    assert_eq!((rig.me(&boss).await, rig.me(&bosss_key).await), (200, 200));

    let key = rig.keys_of("sam")[0].id.to_string();
    post(&rig, &desk, "keys", &[("user", "sam"), ("id", &key)]).await.expect(303);
    assert_eq!(rig.me(&sams_key).await, 401);
}

#[tokio::test(flavor = "multi_thread")]
async fn only_the_row_that_was_sent_asks_for_the_password() {
    let rig = Rig::new();
    let ada = rig.person("ada", "admin").await;
    for name in ["one", "two"] {
        rig.key(&ada, json!({ "name": name })).await;
    }
    rig.skip(5 * MINUTE);
    let form = [("form", "revoke-key"), ("user", "ada"), ("id", "1")];
    let asked = post(&rig, &ada, "keys", &form).await.expect(403);
    assert_eq!(asked.text.matches("name=\"confirm_password\"").count(), 1);
    asked.saying("id=\"revoke-key-1-confirm_password\"");
    assert_eq!(rig.keys_of("ada").len(), 2);
}

#[tokio::test(flavor = "multi_thread")]
async fn a_key_for_another_account_needs_a_fresh_session_and_names_its_maker() {
    let rig = Rig::new();
    let ada = rig.person("ada", "admin").await;
    rig.add("sam", "viewer").await;
    let key = shown_key(post(&rig, &ada, "users/sam", &NEW_KEY).await);
    assert_eq!(rig.api("GET /me").by(&key).await.json()["username"], "sam");
    let entry = rig.audit().await.pop().unwrap();
    assert_eq!(
        [&entry["actor"], &entry["action"], &entry["subject"]],
        ["ada", "key.create", "sam"]
    );

    let adas_key = rig.key(&ada, json!({ "name": "script" })).await;
    post(&rig, &adas_key, "users/sam", &NEW_KEY).await.expect(403);
    rig.skip(5 * MINUTE);
    post(&rig, &ada, "users/sam", &NEW_KEY).await.expect(403).saying("confirm_password");
    assert_eq!(rig.keys_of("sam").len(), 1);
}

#[tokio::test(flavor = "multi_thread")]
async fn a_key_never_outgrows_its_maker_even_when_its_owner_is_promoted() {
    let rig = Rig::new();
    let desk = desk(&rig).await;
    rig.add("sam", "viewer").await;
    let wider = [("form", "create-key"), ("name", "Kiosk"), ("permission", "system")];
    post(&rig, &desk, "users/sam", &wider).await.expect(403).saying("You do not hold system");

    let key = shown_key(post(&rig, &desk, "users/sam", &NEW_KEY).await);
    let promotion = AccountChange { role: Some("admin".into()), ..AccountChange::default() };
    rig.identity.change_user(&rig.console(), "sam", promotion).await.unwrap();
    let held = async |pass| rig.api("GET /me").by(pass).await.json()["permissions"].clone();
    assert_eq!(held(&key).await, held(&desk).await);
}
