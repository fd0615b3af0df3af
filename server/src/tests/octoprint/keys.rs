//! Presenting a key, and personal keys.

use serde_json::json;

use super::client::{Browser, Sends, key, passive, who};
use crate::tests::rig::{MINUTE, Rig};

#[tokio::test(flavor = "multi_thread")]
async fn a_key_works_in_a_header_as_a_bearer_in_the_query_and_in_a_form() {
    let rig = Rig::new();
    let key = Browser::of(&rig, "ada", "viewer").await.personal_key(&rig, "ada").await;
    assert_eq!(key.1.len(), 43);
    for (key, status) in [(key.1.as_str(), 409), ("abcdef", 403)] {
        for call in [
            rig.call("GET /api/files").header("x-api-key", key),
            rig.call("GET /api/files").header("authorization", &format!("Bearer {key}")),
            rig.call(&format!("GET /api/files?apikey={key}")),
            rig.call("POST /api/files/test").form(&[("apikey", key)]),
        ] {
            call.await.expect(status);
        }
    }
    rig.call("GET /api/files?apikey=stale").by(&key).await.expect(409);
    assert_eq!(rig.me(&key).await, 200);
    rig.call(&format!("POST /api/job?apikey={}", key.1)).await.expect(403);
    assert!(!json!(rig.audit().await).to_string().contains(&key.1));
}

#[tokio::test(flavor = "multi_thread")]
async fn a_personal_key_is_replaced_and_removed_and_is_stored_unreadably() {
    let rig = Rig::new();
    let ada = Browser::of(&rig, "ada", "user").await;
    let (old, new) = (ada.personal_key(&rig, "ada").await, ada.personal_key(&rig, "ada").await);
    assert_eq!((rig.me(&old).await, rig.me(&new).await), (401, 200));
    let sealed: Vec<u8> =
        rig.database().query_one("SELECT sealed FROM keys", [], |row| row.get(0)).unwrap();
    assert!(!String::from_utf8_lossy(&sealed).contains(&new.1));
    let date = rig.date();
    let rig = rig.reboot_at(date);
    assert_eq!(passive(&rig).by(&new).await.json()["apikey"], new.1);
    for _ in 0..2 {
        let reply = rig.call("DELETE /api/access/users/ada/apikey").sent_by(&ada).await;
        assert_eq!(reply.expect(200).json(), json!({}));
    }
    assert_eq!(rig.me(&new).await, 401);
}

#[tokio::test(flavor = "multi_thread")]
async fn a_personal_key_is_shown_only_to_its_owner_and_only_while_fresh() {
    let rig = Rig::new();
    let (ada, root) =
        (Browser::of(&rig, "ada", "user").await, Browser::of(&rig, "root", "admin").await);
    let key = ada.personal_key(&rig, "ada").await;
    let shown =
        async |to| rig.call("GET /api/access/users/ada").sent_by(to).await.json()["apikey"].take();
    assert_eq!((shown(&ada).await, shown(&root).await), (json!(key.1), json!(null)));
    assert!(
        !rig.call("GET /api/access/users").sent_by(&root).await.expect(200).text.contains(&key.1)
    );
    rig.skip(5 * MINUTE);
    assert_eq!(shown(&ada).await, json!(null));
    assert_eq!(passive(&rig).sent_by(&ada).await.json()["apikey"], json!(null));
}

#[tokio::test(flavor = "multi_thread")]
async fn a_limited_key_cannot_read_replace_or_remove_the_personal_key() {
    let rig = Rig::new();
    let ada = Browser::of(&rig, "ada", "admin").await;
    let personal = ada.personal_key(&rig, "ada").await;
    rig.add("grace", "guest").await;
    for limit in [
        json!({ "name": "narrow", "permissions": ["status", "admin.users"] }),
        json!({ "name": "brief", "expires_in": "1d" }),
    ] {
        let limited = rig.key(&ada.cookies(), limit).await;
        assert_eq!(passive(&rig).by(&limited).await.expect(200).json()["apikey"], json!(null));
        for line in ["POST /ada", "DELETE /ada", "POST /grace"] {
            let line = line.replace(" /", " /api/access/users/") + "/apikey";
            rig.call(&line).by(&limited).await.expect(403).saying("limited");
        }
    }
    assert_eq!(rig.me(&personal).await, 200);
}

#[tokio::test(flavor = "multi_thread")]
async fn a_login_in_the_same_browser_does_not_widen_a_key() {
    let rig = Rig::new();
    let ada = Browser::of(&rig, "ada", "admin").await;
    let narrow =
        rig.key(&ada.cookies(), json!({ "name": "screen", "permissions": ["status"] })).await;
    rig.call("POST /api/job").sent_by(&ada).by(&narrow).await.expect(403);
}

#[tokio::test(flavor = "multi_thread")]
async fn a_manager_makes_keys_only_for_those_who_hold_no_more() {
    let rig = Rig::new();
    rig.apply("roles.desk.permissions = ['admin.users', 'status', 'camera', 'files.read']").await;
    let desk = Browser::of(&rig, "desk", "desk").await;
    rig.add("ada", "viewer").await;
    rig.add("root", "admin").await;
    let made = rig.call("POST /api/access/users/ada/apikey").sent_by(&desk).await.expect(200);
    assert_eq!(who(&rig, &key(&made.json()["apikey"])).await["name"], "ada");
    rig.call("POST /api/access/users/root/apikey").sent_by(&desk).await.expect(403);
}

#[tokio::test(flavor = "multi_thread")]
async fn a_personal_key_can_be_replaced_when_the_account_has_all_the_keys_it_may() {
    let rig = Rig::new();
    let ada = Browser::of(&rig, "ada", "user").await;
    ada.personal_key(&rig, "ada").await;
    for number in 1..100 {
        rig.key(&ada.cookies(), json!({ "name": format!("key {number}") })).await;
    }
    ada.personal_key(&rig, "ada").await;
    let one_more = json!({ "command": "generate", "app": "Cura" });
    rig.call("POST /api/plugin/appkeys").sent_by(&ada).json(one_more).await.expect(409);
}
