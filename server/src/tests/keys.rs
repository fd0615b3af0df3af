//! API keys.

use secrecy::ExposeSecret;
use serde_json::json;

use super::rig::{DAY, PASSWORD, Pass, Rig, SECOND};
use crate::{
    data_dir::DataDir,
    identity::{
        AccountRequest, Caller, Client, Identity, KeyRequest, Password, Presented, Slot, SystemTime,
    },
};

#[tokio::test(flavor = "multi_thread")]
async fn a_key_works_in_either_header_until_it_is_revoked() {
    let rig = Rig::new();
    let (ada, grace) = (rig.person("ada", "user").await, rig.person("grace", "admin").await);
    let key = rig.key(&ada, json!({ "name": "slicer" })).await;
    let bearer = Pass("authorization", format!("bearer {}", key.1));
    assert_eq!((rig.me(&key).await, rig.me(&bearer).await), (200, 200));
    let listed = rig.api("GET /me/keys").by(&ada).await;
    assert!(!listed.text.contains(&key.1) && listed.json()["keys"][0]["last_used_at"].is_i64());
    let revoke = format!("DELETE /me/keys/{}", listed.json()["keys"][0]["id"]);
    rig.api(&revoke).by(&grace).await.refused(404, "not_found");
    rig.api(&revoke).by(&ada).await.expect(204);
    assert_eq!((rig.me(&key).await, rig.me(&bearer).await), (401, 401));
}

#[tokio::test(flavor = "multi_thread")]
async fn an_unknown_key_counts_as_no_credential() {
    let rig = Rig::new();
    let ada = rig.person("ada", "user").await;
    for dummy in ["", "88888888"] {
        rig.api("GET /me").header("x-api-key", dummy).await.refused(401, "login_needed");
        rig.api("GET /me").header("x-api-key", dummy).by(&ada).await.expect(200);
    }
}

#[tokio::test(flavor = "multi_thread")]
async fn an_expired_key_is_refused_and_stays_listed() {
    let mut rig = Rig::new();
    let key = rig
        .key(&rig.person("ada", "user").await, json!({ "name": "trial", "expires_in": "2d" }))
        .await;
    rig.wait(2 * DAY - SECOND).await;
    assert_eq!(rig.me(&key).await, 200);
    rig.wait(SECOND).await;
    rig.api("GET /me").by(&key).await.refused(401, "timed_out");
    assert_eq!(
        rig.api("GET /me/keys").by(&rig.session("ada").await).await.json()["keys"][0]["expired"],
        true
    );
}

#[tokio::test(flavor = "multi_thread")]
async fn a_scope_narrows_and_never_widens() {
    let rig = Rig::new();
    rig.apply("devices.voron.kind = 'moonraker'\ndevices.prusa.kind = 'octoprint'").await;
    let (admin, ada) = (rig.person("boss", "admin").await, rig.person("ada", "viewer").await);
    let watching = rig.key(&admin, json!({ "name": "k", "permissions": ["status"] })).await;
    let on_voron = rig.key(&admin, json!({ "name": "k", "devices": ["voron"] })).await;
    let hopeful = rig.key(&ada, json!({ "name": "k", "permissions": ["admin.users"] })).await;
    rig.api("GET /users").by(&watching).await.refused(403, "out_of_scope");
    rig.api("GET /users").by(&on_voron).await.refused(403, "out_of_scope");
    rig.api("GET /users").by(&hopeful).await.refused(403, "missing_permission");
    let check = |key, request| {
        rig.api("POST /check").by(key).json(json!({ "device": "prusa", "request": request }))
    };
    assert_eq!(check(&watching, "GET /api/job").await.json()["allowed"], true);
    assert_eq!(check(&watching, "POST /api/job").await.json()["code"], "out_of_scope");
    check(&on_voron, "GET /api/job").await.refused(403, "wrong_device");
}

#[tokio::test(flavor = "multi_thread")]
async fn a_key_cannot_be_turned_into_anything_wider() {
    let rig = Rig::new();
    let admin = rig.person("boss", "admin").await;
    let enrols = rig.key(&admin, json!({ "name": "k", "permissions": ["admin.users", "status", "camera", "files.read"] })).await;
    let edits = rig.key(&admin, json!({ "name": "k", "permissions": ["admin.policy"] })).await;
    let full = rig.key(&admin, json!({ "name": "k" })).await;
    let add = |role| {
        rig.api("POST /users")
            .by(&enrols)
            .json(json!({ "username": role, "role": role, "password": PASSWORD }))
    };
    add("viewer").await.expect(201);
    add("admin").await.refused(403, "forbidden");
    let open_up = "rules = [{ name = 'all', effect = 'allow', role = 'admin', everyone = true }]";
    rig.api("PUT /policy")
        .by(&edits)
        .body("application/toml", open_up)
        .await
        .refused(403, "forbidden");
    for key in [&enrols, &full] {
        rig.api("POST /me/keys")
            .by(key)
            .json(json!({ "name": "child" }))
            .await
            .refused(403, "session_needed");
        rig.api("POST /users/boss/password")
            .by(key)
            .json(json!({ "password": "taken over!" }))
            .await
            .refused(403, "forbidden");
    }
}

#[tokio::test(flavor = "multi_thread")]
async fn a_limit_that_cannot_be_read_makes_no_key() {
    let rig = Rig::new();
    let ada = rig.person("ada", "user").await;
    for (request, cause) in [
        (json!({ "name": "k", "permission": ["status"] }), "unknown field"),
        (json!({ "name": "k", "permissions": ["staus"] }), "did you mean"),
        (json!({ "name": "k", "permissions": [] }), "at least one"),
        (json!({ "name": "k", "devices": [] }), "at least one"),
        (json!({ "name": "k", "devices": ["voron"] }), "unknown device"),
        (json!({ "name": "k", "expires_in": "-1d" }), "from 1 second"),
        (json!({ "name": "k", "expires_in": "soon" }), "length of time"),
        (json!({ "name": " " }), "1 to 64"),
    ] {
        rig.api("POST /me/keys").by(&ada).json(request).await.refused(400, "invalid").saying(cause);
    }
    assert_eq!(rig.api("GET /me/keys").by(&ada).await.json()["keys"], json!([]));
}

#[tokio::test(flavor = "multi_thread")]
async fn a_key_or_account_from_another_process_works_at_once() {
    let rig = Rig::new();
    let (dir, settings) = (DataDir::new(rig.folder.path().into()), rig.identity.settings.clone());
    let other = Identity::open(dir, settings, SystemTime::starting_now()).unwrap();
    let (proof, password) = (other.decide(&Caller::console()).unwrap(), &Password::new(PASSWORD));
    let access = policy::Account::new("user", []);
    other.add_user(&proof, AccountRequest::new("ada", access, password)).await.unwrap();
    rig.login("ada", PASSWORD).await.expect(200);
    let request = KeyRequest { name: "script", scope: policy::Scope::FULL, life: None };
    let proof = other.decide(&Caller::console()).unwrap();
    let (_, key) = other.create_key_for(&proof, "ada", request).await.unwrap();
    assert_eq!(rig.me(&Pass("x-api-key", key.expose_secret().into())).await, 200);
}

#[tokio::test(flavor = "multi_thread")]
async fn a_key_that_expires_cannot_leave_a_password_behind() {
    let rig = Rig::new();
    rig.add("spare", "admin").await;
    let key = rig
        .key(&rig.person("boss", "admin").await, json!({ "name": "k", "expires_in": "1h" }))
        .await;
    for call in [
        rig.api("POST /users")
            .json(json!({ "username": "puppet", "role": "admin", "password": PASSWORD })),
        rig.api("POST /users/spare/password").json(json!({ "password": "taken over!" })),
    ] {
        call.by(&key).await.refused(403, "forbidden").saying("outlast");
    }
}

#[tokio::test(flavor = "multi_thread")]
async fn the_holder_of_a_replaced_key_cannot_read_its_successor() {
    let rig = Rig::new();
    let ada = rig.person("ada", "user").await;
    let old = rig.call("GET /access/api_key").by(&ada).await.json()["result"]
        .as_str()
        .unwrap()
        .to_owned();
    let client = Client {
        address: [192, 168, 1, 66].into(),
        can_be_trusted: false,
        door: None,
        guest: None,
    };
    let on_a_socket = rig.identity.authenticate(&client, [Presented::Key(old.into())], "socket");
    rig.call("POST /access/api_key").by(&ada).await.expect(200);
    let proof = rig.identity.decide(&on_a_socket).unwrap();
    let refusal = rig.identity.slot_key_or_new(&proof, Slot::Moonraker).await.unwrap_err();
    assert!(refusal.to_string().contains("replaced"));
}

#[tokio::test(flavor = "multi_thread")]
async fn an_applications_key_leads_to_no_other() {
    let rig = Rig::new();
    let full = rig.key(&rig.person("ada", "user").await, json!({ "name": "k" })).await;
    let generate = |by: &Pass, app| {
        rig.call("POST /api/plugin/appkeys")
            .by(by)
            .json(json!({ "command": "generate", "app": app }))
    };
    let personal = rig.call("POST /api/access/users/ada/apikey").by(&full).await.expect(200).json();
    let app = Pass(
        "x-api-key",
        generate(&full, "Slicer").await.expect(200).json()["api_key"].as_str().unwrap().into(),
    );
    generate(&app, "Spare").await.expect(403);
    rig.call("GET /access/api_key").by(&app).await.expect(403);
    let login =
        rig.call("POST /api/login").by(&app).json(json!({ "passive": true })).await.expect(200);
    assert!(!login.text.contains(personal["apikey"].as_str().unwrap()));
}
