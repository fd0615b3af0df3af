//! Invitations and recovery links.

use serde_json::json;

use super::rig::{Call, DAY, HOUR, PASSWORD, Pass, Reply, Rig, TODAY};

const CHOSEN: &str = "a password of my own";

pub(super) fn token_in(reply: Reply) -> String {
    let link = reply.expect(201).json();
    link["url"]
        .as_str()
        .unwrap()
        .strip_prefix("http://192.168.1.10:8750/-/invitation/")
        .unwrap()
        .into()
}

pub(super) async fn invite(rig: &Rig, by: &Pass, name: &str) -> String {
    let request = json!({ "username": name, "role": "viewer" });
    token_in(rig.api("POST /invitations").by(by).json(request).await)
}

fn recover(rig: &Rig, by: &Pass, name: &str) -> Call {
    rig.api(&format!("POST /users/{name}/link")).by(by).json(json!({ "expires_in": "1h" }))
}

pub(super) fn accept(rig: &Rig, token: &str, password: &str) -> Call {
    rig.api("POST /invitations/accept").json(json!({ "token": token, "password": password }))
}

#[tokio::test(flavor = "multi_thread")]
async fn an_invited_person_chooses_a_password_once() {
    let rig = Rig::new();
    let token = invite(&rig, &rig.person("boss", "admin").await, "ada").await;
    rig.login("ada", "").await.refused(401, "wrong_login");
    rig.login("ada", &token).await.refused(401, "wrong_login");
    assert_eq!(rig.me(&Pass("x-api-key", token.clone())).await, 401);

    // Neither looking nor a password that is refused uses it up.
    rig.call(&format!("GET /-/invitation/{token}")).await.expect(200).saying("ada");
    accept(&rig, &token, "short").await.refused(400, "invalid");
    accept(&rig, &token, CHOSEN).await.expect(204);
    accept(&rig, &token, PASSWORD).await.refused(404, "not_found");
    assert_eq!(rig.login("ada", CHOSEN).await.expect(200).json()["must_change_password"], false);
    assert!(!json!(rig.audit().await).to_string().contains(&token));
}

#[tokio::test(flavor = "multi_thread")]
async fn the_page_logs_them_in_and_refuses_another_sites_form() {
    let rig = Rig::new();
    let token = invite(&rig, &rig.person("boss", "admin").await, "ada").await;
    let send = |repeat| {
        rig.call(&format!("POST /-/invitation/{token}"))
            .form(&[("new", CHOSEN), ("repeat", repeat)])
    };
    send("another").await.expect(400).saying("not the same");
    send(CHOSEN).header("origin", "http://evil.example").await.expect(403);
    assert_eq!(rig.me(&send(CHOSEN).await.expect(303).cookie()).await, 200);
}

#[tokio::test(flavor = "multi_thread")]
async fn a_recovery_link_leaves_the_old_password_until_it_is_used() {
    let rig = Rig::new();
    let (boss, ada) = (rig.person("boss", "admin").await, rig.person("ada", "user").await);
    let token = token_in(recover(&rig, &boss, "ada").await);
    assert_eq!(rig.me(&ada).await, 200);
    accept(&rig, &token, CHOSEN).by(&ada).await.expect(204);
    assert_eq!(rig.me(&ada).await, 401);
    rig.login("ada", PASSWORD).await.expect(401);
    rig.login("ada", CHOSEN).await.expect(200);
}

#[tokio::test(flavor = "multi_thread")]
async fn a_link_ends_when_it_is_replaced_cancelled_or_overtaken() {
    let rig = Rig::new();
    let boss = rig.person("boss", "admin").await;
    rig.add("ada", "user").await;
    let change = |body| rig.api("PATCH /users/ada").by(&boss).json(body);
    let endings = [
        vec![recover(&rig, &boss, "ada")],
        vec![rig.api("DELETE /users/ada/link").by(&boss)],
        vec![rig.api("POST /users/ada/password").by(&boss).json(json!({ "password": PASSWORD }))],
        vec![change(json!({ "disabled": true })), change(json!({ "disabled": false }))],
    ];
    for calls in endings {
        let token = token_in(recover(&rig, &boss, "ada").await);
        for call in calls {
            assert!(call.await.status < 300);
        }
        accept(&rig, &token, CHOSEN).await.refused(404, "not_found");
    }
}

#[tokio::test(flavor = "multi_thread")]
async fn a_link_expires_and_no_clock_brings_it_back() {
    let mut rig = Rig::new();
    let token = invite(&rig, &rig.person("boss", "admin").await, "ada").await;
    let page = format!("GET /-/invitation/{token}");
    rig.wait(7 * DAY - HOUR).await;
    rig.call(&page).await.expect(200);
    rig.wait(HOUR).await;
    rig.call(&page).await.expect(404).saying("Ask for a new one");
    rig.reboot_at(TODAY).call(&page).await.expect(404);
}

#[tokio::test(flavor = "multi_thread")]
async fn a_link_is_no_road_to_more_than_its_maker_holds() {
    let rig = Rig::new();
    rig.apply("roles.clerk.permissions = ['admin.users', 'status', 'camera', 'files.read']").await;
    let (boss, clerk) = (rig.person("boss", "admin").await, rig.person("clerk", "clerk").await);
    recover(&rig, &clerk, "boss").await.refused(403, "forbidden");
    recover(&rig, &clerk, "clerk").await.refused(403, "forbidden");
    let an_admin = json!({ "username": "eve", "role": "admin" });
    rig.api("POST /invitations").by(&clerk).json(an_admin).await.refused(403, "forbidden");
    let brief = rig.key(&boss, json!({ "name": "brief", "expires_in": "1h" })).await;
    recover(&rig, &brief, "clerk").await.refused(403, "forbidden");

    let kept = invite(&rig, &clerk, "ada").await;
    rig.api("PATCH /users/ada").by(&boss).json(json!({ "role": "admin" })).await.expect(200);
    accept(&rig, &kept, CHOSEN).await.refused(404, "not_found");
}

#[tokio::test(flavor = "multi_thread")]
async fn an_administrator_who_is_only_invited_does_not_count_as_one() {
    let rig = Rig::with("public_url = 'https://shop.example.org/3d/'");
    let boss = rig.person("boss", "admin").await;
    let heir = json!({ "username": "heir", "role": "admin" });
    let made = rig.api("POST /invitations").by(&boss).json(heir).await.expect(201);
    made.saying("https://shop.example.org/3d/-/invitation/");
    rig.api("DELETE /users/boss").by(&boss).await.refused(409, "conflict");
}

#[tokio::test(flavor = "multi_thread")]
async fn a_link_ends_with_the_rule_that_let_its_maker_make_it() {
    let mut rig = Rig::new();
    let helper = rig.person("helper", "user").await;
    let rule = "effect = 'allow', account = 'helper', permissions = ['admin.users']";
    rig.apply(&format!("rules = [{{ name = 'term', {rule}, until = '2027-01-05' }}]")).await;
    let page = format!("GET /-/invitation/{}", invite(&rig, &helper, "ada").await);
    rig.call(&page).await.expect(200);
    rig.wait(2 * DAY).await;
    rig.call(&page).await.expect(404);
}

#[tokio::test(flavor = "multi_thread")]
async fn a_link_made_with_a_key_is_worth_no_more_than_that_key() {
    let rig = Rig::new();
    let boss = rig.person("boss", "admin").await;
    let permissions = ["admin.users", "status", "camera", "files.read"];
    let key = rig.key(&boss, json!({ "name": "office", "permissions": permissions })).await;
    let (promoted, kept) = (invite(&rig, &key, "ada").await, invite(&rig, &key, "grace").await);
    rig.api("PATCH /users/ada").by(&boss).json(json!({ "role": "admin" })).await.expect(200);
    accept(&rig, &promoted, CHOSEN).await.expect(404);
    rig.call(&format!("GET /-/invitation/{kept}")).await.expect(200);
    rig.identity.revoke_key_of(&rig.console(), "boss", rig.keys_of("boss")[0].id).await.unwrap();
    accept(&rig, &kept, CHOSEN).await.expect(404);

    let slot = async || {
        let made = rig.call("POST /access/api_key").by(&boss).await.expect(200).json();
        Pass("x-api-key", made["result"].as_str().unwrap().into())
    };
    let link = invite(&rig, &slot().await, "edith").await;
    slot().await;
    accept(&rig, &link, CHOSEN).await.expect(404);
}
