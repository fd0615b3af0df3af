//! `/api/access/groups` and `/api/access/permissions`.

use serde_json::{Value, json};

use super::client::{Browser, Sends, members, set, who, words};
use crate::tests::rig::{Call, MINUTE, Rig};

/// `line` is a method and a path under `/api/access/groups`.
fn groups(rig: &Rig, by: &Browser, line: &str, body: Value) -> Call {
    rig.call(&line.replacen(' ', " /api/access/groups", 1)).sent_by(by).json(body)
}

fn new_group(key: &str, permissions: &str) -> Value {
    json!({ "key": key, "name": key, "permissions": words(permissions), "subgroups": [] })
}

fn policy(rig: &Rig) -> Value {
    json!(rig.identity.document(&rig.console()))
}

#[tokio::test(flavor = "multi_thread")]
async fn anyone_can_list_the_permissions() {
    let all = Rig::new().call("GET /api/access/permissions").await.expect(200).json();
    let all = all["permissions"].as_array().unwrap();
    let record = |key| all.iter().find(|record| record["key"] == key).unwrap();
    let dangerous = all.iter().filter(|record| record["dangerous"] == true);
    let dangerous = json!(Vec::from_iter(dangerous.map(|record| &record["key"])));
    assert_eq!(set(&dangerous), words("ADMIN SYSTEM SETTINGS PLUGIN_APPKEYS_ADMIN"));
    assert_eq!(record("GCODE_VIEWER")["needs"], json!({ "role": ["gcodeviewer"] }));
    assert_eq!(record("STATUS")["default_groups"], json!(["users", "readonly"]));
    assert_eq!(record("PLUGIN_APPKEYS_GRANT")["plugin"], "appkeys");
}

#[tokio::test(flavor = "multi_thread")]
async fn the_roles_are_groups_that_cannot_be_changed() {
    let rig = Rig::new();
    rig.apply("roles.tech.permissions = ['system']").await;
    let root = Browser::of(&rig, "root", "admin").await;
    for (key, flags) in [
        ("admins", "toggleable dangerous"),
        ("users", "toggleable default"),
        ("readonly", "toggleable"),
        ("guests", ""),
        ("role:tech", "toggleable dangerous"),
    ] {
        let record =
            groups(&rig, &root, &format!("GET /{key}"), json!({})).await.expect(200).json();
        let mut set_flags = members(&record);
        set_flags.retain(|name| record[*name] == true);
        assert_eq!(set_flags, words(flags), "{key}");
        for method in ["PUT", "DELETE"] {
            groups(&rig, &root, &format!("{method} /{key}"), json!({})).await.expect(403);
        }
        groups(&rig, &root, "POST ", new_group(key, "")).await.expect(409);
    }
}

#[tokio::test(flavor = "multi_thread")]
async fn a_group_made_here_is_a_group_and_a_rule_in_the_policy() {
    let rig = Rig::new();
    let (root, ada) = (Browser::of(&rig, "root", "admin").await, rig.person("ada", "guest").await);
    let before = policy(&rig);
    let all =
        groups(&rig, &root, "POST ", new_group("crew", "PRINT FILES_SELECT")).await.expect(200);
    assert_eq!(set(&all.json()["groups"][4]["permissions"]), words("PRINT FILES_SELECT"));
    let join = json!({ "groups": ["crew"] });
    rig.call("PUT /api/access/users/ada").sent_by(&root).json(join).await.expect(200);
    assert!(set(&who(&rig, &ada).await["permissions"]).contains("PRINT"));

    let changed = json!({ "permissions": ["WEBCAM"], "description": "Nights", "default": false });
    groups(&rig, &root, "PUT /crew", changed).await.expect(200);
    assert_eq!(set(&who(&rig, &ada).await["permissions"]), words("WEBCAM PLUGIN_APPKEYS_GRANT"));
    assert_eq!(policy(&rig)["groups"], json!({ "crew": { "description": "Nights" } }));
    assert_eq!(
        policy(&rig)["rules"],
        json!([{ "name": "Group crew", "effect": "allow", "group": "crew", "permissions": ["camera"] }])
    );

    groups(&rig, &root, "DELETE /crew", json!({})).await.expect(200);
    assert_eq!(policy(&rig), before);
    groups(&rig, &root, "POST ", new_group("crew", "WEBCAM")).await.expect(200);
    assert_eq!(who(&rig, &ada).await["groups"], json!([]));
    let log = rig.audit().await;
    assert!(log.iter().any(|entry| entry["action"] == "group.change" && entry["actor"] == "root"));
}

#[tokio::test(flavor = "multi_thread")]
async fn a_group_that_postern_cannot_give_exactly_is_refused() {
    let rig = Rig::new();
    let root = Browser::of(&rig, "root", "admin").await;
    groups(&rig, &root, "POST ", new_group("crew", "")).await.expect(200);
    let before = policy(&rig);
    for (line, body, status, cause) in [
        ("POST ", new_group("a", "FILES_SELECT"), 400, "without PRINT"),
        ("POST ", new_group("a", "ADMIN"), 400, "admins instead"),
        ("POST ", new_group("a", "PLUGIN_APPKEYS_ADMIN"), 400, "admins instead"),
        ("POST ", new_group("a", "FLY"), 400, "Item 1"),
        ("POST ", new_group("a\nb", ""), 400, "line breaks"),
        ("POST ", new_group("crew", ""), 409, "already"),
        ("POST ", json!({ "key": "a", "name": "a" }), 400, "permissions are missing"),
        ("PUT /crew", json!({ "subgroups": ["admins"] }), 400, "subgroups"),
        ("PUT /crew", json!({ "default": true }), 400, "default"),
        ("PUT /crew", json!({ "description": "x".repeat(501) }), 400, "500 characters"),
        ("GET /a", json!({}), 404, "no such group"),
        ("PUT /a", json!({}), 404, "no such group"),
        ("DELETE /a", json!({}), 404, "no such group"),
    ] {
        groups(&rig, &root, line, body).await.expect(status).saying(cause);
    }
    assert_eq!(policy(&rig), before);
}

#[tokio::test(flavor = "multi_thread")]
async fn rules_that_octoprint_cannot_show_are_left_alone() {
    let rig = Rig::new();
    let root = Browser::of(&rig, "root", "admin").await;
    rig.apply(
        "groups = { barred = {}, evenings = {}, local = {}, wide = {} }
         devices.voron.kind = 'moonraker'
         rules = [
           { name = 'a', effect = 'deny', permissions = 'camera', group = 'barred' },
           { name = 'b', effect = 'allow', permissions = 'camera', group = 'evenings', hours = '18:00-24:00', until = '2026-01-01' },
           { name = 'c', effect = 'allow', permissions = 'camera', group = 'local', device = 'voron' },
           { name = 'd', effect = 'allow', permissions = ['camera', 'admin.audit'], group = 'wide' },
         ]",
    )
    .await;
    let before = policy(&rig);
    for key in ["barred", "evenings", "local", "wide"] {
        let call =
            |method| groups(&rig, &root, &format!("{method} /{key}"), json!({ "permissions": [] }));
        assert_eq!(call("GET").await.json()["changeable"], false);
        call("PUT").await.expect(403).saying("policy");
        if key != "wide" {
            call("DELETE").await.expect(403).saying("policy");
        }
    }
    groups(&rig, &root, "POST ", new_group("crew", "WEBCAM")).await.expect(200);
    groups(&rig, &root, "DELETE /crew", json!({})).await.expect(200);
    assert_eq!(policy(&rig), before);
}

#[tokio::test(flavor = "multi_thread")]
async fn changing_a_group_needs_the_right_to_write_any_rule_and_a_recent_password() {
    let rig = Rig::new();
    rig.apply("roles.desk.permissions = ['admin.users', 'camera']").await;
    let (root, desk) =
        (Browser::of(&rig, "root", "admin").await, Browser::of(&rig, "desk", "desk").await);
    let crew = || rig.call("POST /api/access/groups").json(new_group("crew", "SYSTEM"));
    groups(&rig, &desk, "GET ", json!({})).await.expect(200);
    crew().sent_by(&desk).await.expect(403).saying("admin.policy");
    let scope = json!({ "name": "narrow", "permissions": ["admin.users", "admin.policy"] });
    crew().by(&rig.key(&root.cookies(), scope).await).await.expect(403).saying("more rights");
    rig.skip(5 * MINUTE);
    crew().sent_by(&root).await.expect(403).saying("Please reauthenticate");
}
