//! Managing accounts, and the limits on doing so.

use serde_json::{Value, json};

use super::rig::{MINUTE, PASSWORD, Rig};

fn new_user(name: &str, role: &str) -> Value {
    json!({ "username": name, "role": role, "password": PASSWORD })
}

#[tokio::test(flavor = "multi_thread")]
async fn a_name_is_the_same_in_any_case_and_with_spaces_around_it() {
    let rig = Rig::new();
    let admin = rig.person("boss", "admin").await;
    rig.add("pi", "user").await;
    assert_eq!(rig.login("Pi ", PASSWORD).await.expect(200).json()["username"], "pi");
    for twin in ["PI", " pi", "ｐｉ"] {
        rig.api("POST /users")
            .by(&admin)
            .json(new_user(twin, "user"))
            .await
            .refused(409, "conflict");
    }
}

#[tokio::test(flavor = "multi_thread")]
async fn a_name_that_could_mislead_is_refused() {
    let rig = Rig::new();
    let admin = rig.person("boss", "admin").await;
    for name in
        ["", "<b>", "a:b", "a/b", "..", "_api", "=1+1", "a\nb", "a\u{202e}b", &"x".repeat(65)]
    {
        rig.api("POST /users")
            .by(&admin)
            .json(new_user(name, "user"))
            .await
            .refused(400, "invalid");
    }
    for name in ["Zoë O'Neill", "ada@example.org", "李雷", "अर्जुन"] {
        rig.api("POST /users").by(&admin).json(new_user(name, "user")).await.expect(201);
        rig.login(name, PASSWORD).await.expect(200);
    }
    rig.api("POST /users")
        .by(&admin)
        .json(new_user("ok", "usr"))
        .await
        .expect(400)
        .saying("did you mean");
}

#[tokio::test(flavor = "multi_thread")]
async fn the_last_administrator_cannot_be_removed_disabled_demoted_or_denied() {
    let rig = Rig::new();
    let admin = rig.person("boss", "admin").await;
    rig.add("spare", "admin").await;
    rig.api("PATCH /users/spare").by(&admin).json(json!({ "disabled": true })).await.expect(200);
    let at_night = "rules = [{ name = 'n', effect = 'deny', permissions = 'admin.*', everyone = true, hours = '22:00-06:00' }]";
    for call in [
        rig.api("DELETE /users/boss"),
        rig.api("PATCH /users/boss").json(json!({ "disabled": true })),
        rig.api("PATCH /users/boss").json(json!({ "role": "user" })),
        rig.api("PUT /policy").body("application/toml", "accounts.boss.role = 'user'"),
        rig.api("PUT /policy").body("application/toml", at_night),
    ] {
        call.by(&admin).await.refused(409, "conflict").saying("without an administrator");
    }
    rig.api("PATCH /users/spare").by(&admin).json(json!({ "disabled": false })).await.expect(200);
    rig.api("DELETE /users/boss").by(&admin).await.expect(204);
}

#[tokio::test(flavor = "multi_thread")]
async fn two_administrators_cannot_remove_each_other_at_once() {
    let rig = Rig::new();
    let (one, two) = (rig.person("one", "admin").await, rig.person("two", "admin").await);
    let first = tokio::spawn(rig.api("DELETE /users/two").by(&one).into_future());
    let second = tokio::spawn(rig.api("DELETE /users/one").by(&two).into_future());
    let mut statuses = [first.await.unwrap().status, second.await.unwrap().status];
    statuses.sort_unstable();
    assert_eq!(statuses, [204, 401]);
}

#[tokio::test(flavor = "multi_thread")]
async fn changes_need_a_password_typed_in_the_last_five_minutes() {
    let rig = Rig::new();
    let admin = rig.person("boss", "admin").await;
    rig.add("ada", "user").await;
    rig.skip(5 * MINUTE);
    let changes = || {
        [
            rig.api("POST /users").json(new_user("grace", "user")),
            rig.api("PATCH /users/ada").json(json!({ "role": "viewer" })),
            rig.api("POST /users/ada/password").json(json!({ "password": "something else" })),
            rig.api("POST /users/ada/unlock"),
            rig.api("DELETE /users/ada"),
            rig.api("POST /me/keys").json(json!({ "name": "k" })),
            rig.api("PUT /policy").json(json!({ "groups": { "staff": {} } })),
        ]
    };
    rig.api("GET /users").by(&admin).await.expect(200);
    rig.api("POST /session/confirm")
        .by(&admin)
        .json(json!({ "password": "no" }))
        .await
        .refused(403, "wrong_password");
    for change in changes() {
        change.by(&admin).await.refused(403, "password_needed");
    }
    rig.api("POST /session/confirm")
        .by(&admin)
        .json(json!({ "password": PASSWORD }))
        .await
        .expect(204);
    for change in changes() {
        assert!(change.by(&admin).await.status < 300);
    }
}

#[tokio::test(flavor = "multi_thread")]
async fn someone_who_manages_accounts_cannot_gain_rights_through_them() {
    let rig = Rig::new();
    rig.add("boss", "admin").await;
    rig.apply(
        "roles.desk.permissions = ['admin.users', 'status', 'camera', 'files.read']
         groups.trained = {}
         devices.laser.kind = 'esp3d'
         rules = [{ name = 'Trained', effect = 'allow', role = 'user', group = 'trained', device = 'laser' }]",
    )
    .await;
    let desk = rig.person("desk", "desk").await;
    rig.api("POST /users").by(&desk).json(new_user("ada", "viewer")).await.expect(201);
    for call in [
        rig.api("POST /users").json(new_user("puppet", "admin")),
        rig.api("POST /users").json(new_user("puppet", "user")),
        rig.api("PATCH /users/ada").json(json!({ "groups": ["trained"] })),
        rig.api("PATCH /users/desk").json(json!({ "role": "admin" })),
        rig.api("PATCH /users/desk").json(json!({ "groups": ["trained"] })),
        rig.api("POST /users/boss/password").json(json!({ "password": "taken over!" })),
        rig.api("PATCH /users/boss").json(json!({ "disabled": true })),
    ] {
        call.by(&desk).await.refused(403, "forbidden");
    }
}

#[tokio::test(flavor = "multi_thread")]
async fn disabling_ends_sessions_for_good_and_keys_for_the_time_being() {
    let rig = Rig::new();
    let (admin, ada) = (rig.person("boss", "admin").await, rig.person("ada", "user").await);
    let key = rig.key(&ada, json!({ "name": "slicer" })).await;
    rig.api("PATCH /users/ada").by(&admin).json(json!({ "disabled": true })).await.expect(200);
    assert_eq!((rig.me(&ada).await, rig.me(&key).await), (401, 401));
    assert_eq!(
        rig.login("ada", PASSWORD).await.expect(401).text,
        rig.login("ada", "wrong").await.text
    );
    rig.api("PATCH /users/ada").by(&admin).json(json!({ "disabled": false })).await.expect(200);
    assert_eq!((rig.me(&ada).await, rig.me(&key).await), (401, 200));
}

#[tokio::test(flavor = "multi_thread")]
async fn a_namesake_inherits_nothing_from_a_removed_account() {
    let rig = Rig::new();
    let (admin, ada) = (rig.person("boss", "admin").await, rig.person("ada", "viewer").await);
    let key = rig.key(&ada, json!({ "name": "slicer" })).await;
    rig.apply("rules = [{ name = 'Ada', effect = 'allow', permissions = 'admin.audit', account = 'ada' }]").await;
    rig.api("GET /audit").by(&ada).await.expect(200);
    rig.api("DELETE /users/ada").by(&admin).await.expect(204);
    let namesake = rig.person("ada", "viewer").await;
    assert_eq!((rig.me(&ada).await, rig.me(&key).await), (401, 401));
    rig.api("GET /audit").by(&namesake).await.refused(403, "missing_permission");
}

#[tokio::test(flavor = "multi_thread")]
async fn a_role_change_holds_from_the_next_request() {
    let rig = Rig::new();
    let (admin, ada) = (rig.person("boss", "admin").await, rig.person("ada", "admin").await);
    let key = rig.key(&ada, json!({ "name": "script" })).await;
    rig.api("GET /users").by(&key).await.expect(200);
    rig.api("PATCH /users/ada").by(&admin).json(json!({ "role": "user" })).await.expect(200);
    for pass in [&ada, &key] {
        rig.api("GET /users").by(pass).await.refused(403, "missing_permission");
    }
}

#[tokio::test(flavor = "multi_thread")]
async fn accounts_are_searched_and_paged() {
    let rig = Rig::new();
    let admin = rig.person("boss", "admin").await;
    for name in ["Carla", "alan", "Lara"] {
        rig.add(name, "viewer").await;
    }
    let found =
        rig.api("GET /users?search=LA&offset=1&limit=1").by(&admin).await.expect(200).json();
    assert_eq!(
        (&found["total"], &found["users"][0]["username"], &found["users"][1]),
        (&json!(3), &json!("Carla"), &Value::Null)
    );
}

#[tokio::test(flavor = "multi_thread")]
async fn a_policy_with_a_fault_changes_nothing() {
    let rig = Rig::new();
    let admin = rig.person("boss", "admin").await;
    rig.apply("groups.staff = {}").await;
    let put = |text: &'static str| rig.api("PUT /policy").by(&admin).body("application/toml", text);
    put("[roles.x]\npermissions = ['camra']").await.expect(400).saying("line 2").saying("camera");
    put("devices.x.kind = 'moonrakr'").await.expect(400).saying("did you mean");
    assert_eq!(rig.api("GET /policy").by(&admin).await.json()["groups"], json!({ "staff": {} }));
}
