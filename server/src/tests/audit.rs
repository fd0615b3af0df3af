//! The audit log.

use serde_json::json;

use super::rig::{MINUTE, PASSWORD, Rig};

#[tokio::test(flavor = "multi_thread")]
async fn logins_refusals_and_changes_say_who_from_where_and_why() {
    let rig = Rig::new();
    let ada = rig.person("ada", "viewer").await;
    rig.key(&ada, json!({ "name": "slicer" })).await;
    rig.login("ada", "wrong").from("10.0.0.9").await;
    rig.api("GET /users").by(&ada).await;
    let text =
        |entry: &serde_json::Value, field: &str| entry[field].as_str().unwrap_or("-").to_owned();
    let lines: Vec<_> = (rig.audit().await.iter())
        .map(|entry| {
            ["actor", "via", "address", "action", "subject", "detail"]
                .map(|field| text(entry, field))
                .join("|")
        })
        .collect();
    assert_eq!(
        lines,
        [
            "-|command line|-|user.add|ada|Role: viewer. Groups: none.",
            "ada|password|192.168.1.50|login|ada|",
            "ada|session|192.168.1.50|key.create|ada|Key 1 \"slicer\". Permissions: all. Devices: all.",
            "-|anonymous|10.0.0.9|login|ada|Wrong password.",
            "ada|session|192.168.1.50|request|GET /-/api/v1/users|It needs admin.users, which the role \"viewer\" does not have.",
        ]
    );
}

#[tokio::test(flavor = "multi_thread")]
async fn no_secret_is_kept_in_the_data_folder() {
    let rig = Rig::new();
    let ada = rig.person("ada", "viewer").await;
    let key = rig.key(&ada, json!({ "name": "slicer" })).await;
    rig.login("password-in-the-name-field", "a-wrong-password").await;
    rig.api("GET /users/secret-in-the-path?token=secret-in-the-query").await;
    assert_eq!(rig.audit().await.iter().filter(|entry| entry["refused"] == true).count(), 2);
    let files = std::fs::read_dir(rig.folder.path())
        .unwrap()
        .map(|file| std::fs::read(file.unwrap().path()).unwrap());
    let stored = String::from_utf8_lossy(&files.flatten().collect::<Vec<_>>()).into_owned();
    assert!(stored.contains("$argon2id$"));
    let cookie = ada.1.replace("postern_session=", "");
    for secret in
        [PASSWORD, &cookie, &key.1, "password-in-the", "a-wrong-password", "secret-in-the"]
    {
        assert!(!stored.contains(secret), "{secret}");
    }
}

#[tokio::test(flavor = "multi_thread")]
async fn a_flood_of_refusals_is_counted_rather_than_listed() {
    let mut rig = Rig::new();
    rig.wait(MINUTE).await;
    for _ in 0..500 {
        rig.api("GET /users").await;
    }
    for host in 0..1000 {
        rig.api("GET /users").from(&format!("fd00::{host}")).await;
    }
    rig.wait(MINUTE).await;
    let entries = rig.audit().await;
    assert_eq!(entries.len(), 601);
    assert!(entries[600]["detail"].as_str().unwrap().starts_with("900 more"));
}

#[tokio::test(flavor = "multi_thread")]
async fn a_flood_of_refusals_hides_no_wrong_password_and_no_accounts_refusal() {
    let rig = Rig::new();
    let ada = rig.person("ada", "viewer").await;
    for host in 0..1000 {
        rig.api("GET /users").from(&format!("fd00::{host}")).await;
    }
    rig.login("ada", "wrong").await.expect(401);
    rig.api("GET /users").by(&ada).await.expect(403);
    let log = rig.audit().await;
    let [.., login, request] = &log[..] else { panic!() };
    assert_eq!((&login["detail"], &request["actor"]), (&json!("Wrong password."), &json!("ada")));
}

#[tokio::test(flavor = "multi_thread")]
async fn one_accounts_many_refusals_do_not_hide_a_classmates() {
    let rig = Rig::new();
    let (ada, bo) = (rig.person("ada", "viewer").await, rig.person("bo", "viewer").await);
    for number in 0..70 {
        let call = json!({ "jsonrpc": "2.0", "method": format!("machine.x{number}"), "id": 1 });
        rig.call("POST /server/jsonrpc").by(&ada).json(call).await;
    }
    rig.api("GET /users").by(&bo).await.expect(403);
    let entries = rig.audit().await;
    let refusals = |name: &str| {
        entries.iter().filter(|entry| entry["actor"] == name && entry["refused"] == true).count()
    };
    assert_eq!((refusals("ada"), refusals("bo")), (60, 1));
}
