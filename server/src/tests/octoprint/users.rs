//! `/api/access/users`.

use serde_json::{Value, json};

use super::client::{Browser, Sends, login, members, passive, set, who, words};
use crate::tests::rig::{Call, MINUTE, PASSWORD, Rig};

const NEW_PASSWORD: &str = "another long password";

/// `line` is a method and a path under `/api/access/users`.
fn users(rig: &Rig, by: &Browser, line: &str, body: Value) -> Call {
    rig.call(&line.replacen(' ', " /api/access/users", 1)).sent_by(by).json(body)
}

fn new_user(name: &str, more: Value) -> Value {
    let mut user = json!({ "name": name, "password": PASSWORD, "active": true });
    user.as_object_mut().unwrap().extend(more.as_object().unwrap().clone());
    user
}

async fn stored(rig: &Rig, by: &Browser, name: &str) -> Value {
    let row = rig.api(&format!("GET /users/{name}")).by(&by.cookies()).await.expect(200).json();
    json!([row["role"], row["groups"], row["disabled"]])
}

#[tokio::test(flavor = "multi_thread")]
async fn a_user_made_here_is_an_ordinary_account() {
    let rig = Rig::new();
    let root = Browser::of(&rig, "root", "admin").await;
    let all = users(&rig, &root, "POST ", new_user("ada", json!({}))).await.expect(200).json();
    assert_eq!(all["users"].as_array().unwrap().len(), 2);
    assert_eq!(
        members(&all["users"][0]),
        words("name active permissions groups needs apikey settings admin user roles")
    );
    assert_eq!(all["users"][0], users(&rig, &root, "GET /ada", json!({})).await.json());
    let ada = rig.session("ada").await;
    assert_eq!(who(&rig, &ada).await["groups"], json!(["users"]));
    users(&rig, &root, "PUT /ada", json!({ "active": false })).await.expect(200);
    assert_eq!(rig.me(&ada).await, 401);
    let all = users(&rig, &root, "DELETE /ada", json!({})).await.expect(200).json();
    assert_eq!(all["users"].as_array().unwrap().len(), 1);
    users(&rig, &root, "POST ", new_user("bob", json!({ "active": "no" }))).await.expect(200);
    login(&rig, "bob", PASSWORD).await.expect(403);
}

#[tokio::test(flavor = "multi_thread")]
async fn groups_set_the_role_and_the_groups() {
    let rig = Rig::new();
    rig.apply("roles.tech.permissions = ['system']\ngroups = { class = {}, admins = {} }").await;
    let root = Browser::of(&rig, "root", "admin").await;
    rig.add("ada", "user").await;
    for (groups, role, kept) in [
        (json!([]), "guest", json!([])),
        (json!(["readonly", "class"]), "viewer", json!(["class"])),
        (json!(["admins", "users"]), "admin", json!([])),
        (json!(["role:tech", "group:admins"]), "tech", json!(["admins"])),
    ] {
        let all = users(&rig, &root, "PUT /ada", json!({ "groups": groups })).await.expect(200);
        assert_eq!(all.json()["users"][0]["groups"], groups);
        assert_eq!(stored(&rig, &root, "ada").await, json!([role, kept, false]));
    }
}

#[tokio::test(flavor = "multi_thread")]
async fn saving_a_record_as_it_was_read_keeps_what_a_rule_lends_from_becoming_the_role() {
    let rig = Rig::new();
    let root = Browser::of(&rig, "root", "admin").await;
    rig.add("ada", "viewer").await;
    rig.apply("rules = [{ name = 'Lent', effect = 'allow', role = 'user', account = 'ada' }]")
        .await;
    let record = users(&rig, &root, "GET /ada", json!({})).await.json();
    assert!(set(&record["needs"]["role"]).contains("print"));
    users(&rig, &root, "PUT /ada", record).await.expect(200);
    assert_eq!(stored(&rig, &root, "ada").await, json!(["viewer", [], false]));
}

#[tokio::test(flavor = "multi_thread")]
async fn what_cannot_be_done_is_refused_with_its_cause_and_changes_nothing() {
    let rig = Rig::new();
    rig.apply("roles.tech.permissions = ['system']").await;
    let root = Browser::of(&rig, "root", "admin").await;
    rig.add("pi", "viewer").await;
    let before = users(&rig, &root, "GET ", json!({})).await.json();
    let ada = |more| new_user("ada", more);
    for (line, body, status, cause) in [
        ("POST ", json!([]), 400, "JSON object"),
        ("POST ", ada(json!({ "name": null })), 400, "name is missing"),
        ("POST ", ada(json!({ "password": null })), 400, "password is missing"),
        ("POST ", ada(json!({ "active": null })), 400, "active is missing"),
        ("POST ", ada(json!({ "name": " ada" })), 400, "Username invalid"),
        ("POST ", ada(json!({ "name": "a:b" })), 400, "cannot contain"),
        ("POST ", ada(json!({ "name": "PI" })), 409, "already"),
        ("POST ", ada(json!({ "password": "short" })), 400, "at least 8"),
        ("POST ", ada(json!({ "groups": ["nobody"] })), 400, "unknown group"),
        ("POST ", ada(json!({ "groups": "users" })), 400, "list of strings"),
        ("POST ", ada(json!({ "permissions": ["PRINT"] })), 400, "in a group"),
        ("PUT /pi", json!({ "active": false, "groups": ["role:tech", "users"] }), 400, "one role"),
        ("PUT /pi", json!({ "active": false, "groups": ["role:none"] }), 400, "unknown role"),
        ("PUT /root", json!({ "groups": ["users"] }), 409, "without an administrator"),
        ("PUT /root", json!({ "active": false }), 409, "without an administrator"),
        ("DELETE /ROOT", json!({}), 400, "You cannot delete yourself"),
        ("GET /ada", json!({}), 404, "unknown account"),
        ("PUT /ada", json!({}), 404, "unknown account"),
        ("DELETE /ada", json!({}), 404, "unknown account"),
        ("GET /ada/settings", json!({}), 404, "unknown account"),
        ("PUT /pi/password", json!({}), 400, "new password is missing"),
        ("GET /pi/nothing", json!({}), 404, "nothing at this address"),
        ("PATCH /pi", json!({}), 405, "method"),
    ] {
        users(&rig, &root, line, body).await.expect(status).saying(cause);
    }
    assert_eq!(users(&rig, &root, "GET ", json!({})).await.json(), before);
}

#[tokio::test(flavor = "multi_thread")]
async fn a_manager_hands_out_no_more_than_they_hold() {
    let rig = Rig::new();
    rig.apply(
        "roles.desk.permissions = ['admin.users', 'status', 'camera', 'files.read']
         groups.crew = {}
         rules = [{ name = 'Crew', effect = 'allow', role = 'user', group = 'crew' }]",
    )
    .await;
    let desk = Browser::of(&rig, "desk", "desk").await;
    rig.add("root", "admin").await;
    let viewer = new_user("ada", json!({ "groups": ["readonly"] }));
    users(&rig, &desk, "POST ", viewer).await.expect(200);
    for (line, body) in [
        ("POST ", new_user("bob", json!({}))),
        ("PUT /ada", json!({ "groups": ["admins"] })),
        ("PUT /ada", json!({ "groups": ["readonly", "crew"] })),
        ("PUT /desk", json!({ "groups": ["role:desk", "crew"] })),
        ("PUT /root/password", json!({ "password": NEW_PASSWORD })),
        ("PATCH /root/settings", json!({ "a": 1 })),
    ] {
        users(&rig, &desk, line, body).await.expect(403).saying("more rights");
    }
}

#[tokio::test(flavor = "multi_thread")]
async fn changing_others_needs_a_recent_password_and_reading_does_not() {
    let rig = Rig::new();
    let root = Browser::of(&rig, "root", "admin").await;
    rig.add("ada", "user").await;
    rig.skip(5 * MINUTE);
    for line in [
        "POST ",
        "PUT /ada",
        "DELETE /ada",
        "PUT /ada/password",
        "PATCH /ada/settings",
        "POST /ada/apikey",
    ] {
        users(&rig, &root, line, json!({})).await.expect(403).saying("Please reauthenticate");
    }
    for line in ["GET ", "GET /ada", "GET /ada/settings", "PATCH /root/settings"] {
        users(&rig, &root, line, json!({})).await.expect(200);
    }
}

#[tokio::test(flavor = "multi_thread")]
async fn ones_own_password_needs_the_current_one_and_ends_the_other_sessions() {
    let rig = Rig::new();
    let ada = Browser::of(&rig, "ada", "admin").await;
    let (other, key) = (rig.session("ada").await, ada.personal_key(&rig, "ada").await);
    let set = |current: Value, new| {
        let body = json!({ "current": current, "password": new });
        rig.call("PUT /api/access/users/ada/password").json(body)
    };
    for by in [|call: Call, ada, _| call.sent_by(ada), |call: Call, _, key| call.by(key)] {
        let refused = |current| by(set(current, NEW_PASSWORD), &ada, &key);
        refused(json!(null)).await.expect(400).saying("current password is missing");
        refused(json!("wrong")).await.expect(403).saying("Invalid current password");
    }
    assert_eq!(
        set(json!(PASSWORD), NEW_PASSWORD).sent_by(&ada).await.expect(200).json(),
        json!({})
    );
    assert_eq!((rig.me(&ada.cookies()).await, rig.me(&other).await), (200, 401));
    set(json!(NEW_PASSWORD), PASSWORD).by(&key).await.expect(200);
    assert_eq!(rig.me(&ada.cookies()).await, 401);
    rig.session("ada").await;
}

#[tokio::test(flavor = "multi_thread")]
async fn an_administrator_sets_anothers_password() {
    let rig = Rig::new();
    let (root, ada) = (Browser::of(&rig, "root", "admin").await, rig.person("ada", "user").await);
    users(&rig, &root, "PUT /ada/password", json!({ "password": NEW_PASSWORD })).await.expect(200);
    assert_eq!(rig.me(&ada).await, 401);
    assert_eq!(login(&rig, "ada", NEW_PASSWORD).await.json()["groups"], json!(["users"]));
}

#[tokio::test(flavor = "multi_thread")]
async fn settings_are_merged_kept_and_removed_with_the_account() {
    let rig = Rig::new();
    let (root, ada) =
        (Browser::of(&rig, "root", "admin").await, Browser::of(&rig, "ada", "viewer").await);
    let language = json!({ "interface": { "language": "de" }, "note": "" });
    users(&rig, &ada, "PATCH /ada/settings", language).await.expect(200);
    users(&rig, &root, "PATCH /ada/settings", json!({ "note": "<b>" })).await.expect(200);
    let deep = (0..40).fold(json!(1), |inner, _| json!([inner]));
    for too_much in [json!("x".repeat(17_000)), deep] {
        let body = json!({ "note": too_much });
        users(&rig, &ada, "PATCH /ada/settings", body).await.expect(400).saying("16384 bytes");
    }
    let date = rig.date();
    let rig = rig.reboot_at(date);
    let expected = json!({ "interface": { "language": "de" }, "note": "<b>" });
    assert_eq!(passive(&rig).sent_by(&ada).await.json()["settings"], expected);
    assert_eq!(users(&rig, &root, "GET /ada/settings", json!({})).await.json(), expected);
    assert_eq!(users(&rig, &root, "GET /root/settings", json!({})).await.json(), json!({}));
    users(&rig, &root, "DELETE /ada", json!({})).await.expect(200);
    let namesake = Browser::of(&rig, "ada", "viewer").await;
    assert_eq!(users(&rig, &namesake, "GET /ada/settings", json!({})).await.json(), json!({}));
}
