//! The dialect at a door, and the `session` that a door's push socket is sent.

use axum::{
    body::{Body, to_bytes},
    http::{Request, request::Builder},
};
use policy::Permission;
use serde_json::{Value, json};
use tower::ServiceExt;

use super::{
    appkeys,
    client::{Browser, Sends, key, passive, set, who},
};
use crate::{
    dialects::octoprint,
    http::{Listener, Peer},
    identity::Caller,
    tests::rig::{HOST, HOUR, PASSWORD, Pass, Rig},
};

const DEVICES: &str = "devices = { prusa.kind = 'octoprint', ender.kind = 'octoprint' }\n";

fn listener(rig: &Rig, door: Option<&str>) -> Listener {
    Listener { identity: rig.identity.clone(), door: door.map(Into::into) }
}

fn from(address: &str) -> Builder {
    Request::builder()
        .header("host", HOST)
        .extension(Peer { address: address.parse().unwrap(), guest: None })
}

async fn at(rig: &Rig, door: &str, line: &str, pass: &Pass, body: Value) -> (u16, Value) {
    let (listener, (method, path)) = (listener(rig, Some(door)), line.split_once(' ').unwrap());
    let request = from("192.168.1.50").method(method).uri(path).header(pass.0, &pass.1);
    let request = request.header("content-type", "application/json");
    let router = octoprint::routes(&listener).into_router().with_state(listener);
    let reply = router.oneshot(request.body(Body::from(body.to_string())).unwrap()).await.unwrap();
    let status = reply.status().as_u16();
    let body = to_bytes(reply.into_body(), usize::MAX).await.unwrap();
    (status, serde_json::from_slice(&body).unwrap_or_default())
}

fn push(rig: &Rig, door: Option<&str>, address: &str, auth: &str) -> Option<Caller> {
    let (upgrade, ()) = from(address).body(()).unwrap().into_parts();
    octoprint::push_caller(&octoprint::visit(&upgrade, &listener(rig, door), None), auth)
}

fn auth(login: &Value) -> String {
    format!("{}:{}", login["name"].as_str().unwrap(), login["session"].as_str().unwrap())
}

#[tokio::test(flavor = "multi_thread")]
async fn a_session_value_leads_back_to_its_cookie_or_key_and_ends_with_it() {
    let rig = Rig::new();
    let ada = Browser::of(&rig, "ada", "user").await;
    let narrow = rig.key(&ada.cookies(), json!({ "name": "x", "permissions": ["status"] })).await;
    let by_cookie = auth(&passive(&rig).sent_by(&ada).await.json());
    let by_key = auth(&passive(&rig).by(&narrow).await.json());
    let redeem = |auth| push(&rig, None, "10.0.0.1", auth);
    let (browser, app) = (redeem(&by_cookie).unwrap(), redeem(&by_key).unwrap());
    assert!(rig.identity.permissions(&browser).contains(Permission::JobControl));
    assert_eq!(rig.identity.permissions(&app), Permission::Status.into());

    rig.api("DELETE /me/keys/1").by(&ada.cookies()).await.expect(204);
    assert!(redeem(&by_key).is_none() && rig.identity.permissions(&app).is_empty());
    rig.call("POST /api/logout").sent_by(&ada).await.expect(204);
    assert!(redeem(&by_cookie).is_none() && rig.identity.permissions(&browser).is_empty());

    let idle = auth(&passive(&rig).sent_by(&Browser::log_in(&rig, "ada").await).await.json());
    rig.skip(HOUR);
    assert!(redeem(&idle).is_none());
}

#[tokio::test(flavor = "multi_thread")]
async fn a_session_value_opens_nothing_else_and_cannot_be_altered() {
    let rig = Rig::new();
    rig.apply(DEVICES).await;
    rig.person("root", "admin").await;
    let ada = Browser::of(&rig, "ada", "viewer").await;
    let login = passive(&rig).sent_by(&ada).await.json();
    let value = login["session"].as_str().unwrap();
    for pass in [
        Pass("cookie", format!("session_P8750={value}")),
        Pass("x-api-key", value.into()),
        Pass("authorization", format!("Bearer {value}")),
    ] {
        assert_eq!(who(&rig, &pass).await["name"], json!(null));
    }
    assert!(push(&rig, None, "10.0.0.1", &auth(&login)).is_some());
    assert!(push(&rig, Some("prusa"), "10.0.0.1", &auth(&login)).is_none());
    let as_first_session = format!("root:{}1{}", "0".repeat(17), value.split_at(18).1);
    let cut = format!("ada:{}", value.split_at(18).0);
    let cookie = format!("ada:{}", ada.value("session"));
    for auth in [&as_first_session, &cut, &cookie, &format!("root:{value}"), value, "ada:", "é:é"]
    {
        assert!(push(&rig, None, "10.0.0.1", auth).is_none(), "{auth}");
    }
}

#[tokio::test(flavor = "multi_thread")]
async fn a_trusted_addresss_session_value_works_only_from_there() {
    let rig = Rig::with("trusted_clients = ['192.168.1.0/24']");
    let auth = auth(&passive(&rig).await.json());
    assert!(push(&rig, None, "192.168.1.50", &auth).is_some_and(|who| who.is_trusted_address()));
    assert!(
        ["192.168.1.51", "10.0.0.1"].iter().all(|from| push(&rig, None, from, &auth).is_none())
    );
}

#[tokio::test(flavor = "multi_thread")]
async fn a_door_shows_the_rights_on_its_device_and_makes_keys_for_it_alone() {
    let rig = Rig::new();
    let everywhere = Browser::of(&rig, "ada", "viewer").await.personal_key(&rig, "ada").await;
    let rule =
        "{ name = 'Hers', effect = 'allow', role = 'admin', account = 'ada', device = 'prusa' }";
    rig.apply(&format!("{DEVICES}rules = [{rule}]")).await;
    let call = |door, line, pass| at(&rig, door, line, pass, json!({}));
    let (_, user) = call("prusa", "GET /api/currentuser", &everywhere).await;
    assert!(set(&user["permissions"]).contains("SYSTEM"));
    assert!(!set(&user["permissions"]).contains("ADMIN"));
    let made =
        key(&call("prusa", "POST /api/access/users/ada/apikey", &everywhere).await.1["apikey"]);
    assert_eq!(call("prusa", "GET /api/currentuser", &made).await.1, user);
    assert_eq!(call("ender", "GET /api/currentuser", &made).await.1["permissions"], json!([]));
    assert_eq!(passive(&rig).by(&made).await.json()["apikey"], json!(null));
    rig.call("GET /api/version").by(&made).await.expect(403);
    rig.call("GET /api/version").by(&everywhere).await.expect(200);
}

#[tokio::test(flavor = "multi_thread")]
async fn a_request_for_a_key_stays_at_its_own_listener() {
    let rig = Rig::new();
    rig.apply(DEVICES).await;
    let ada = Browser::of(&rig, "ada", "user").await.personal_key(&rig, "ada").await;
    let call = async |door, line: &str, body| at(&rig, door, line, &ada, body).await;
    let (_, asked) = call("prusa", "POST /plugin/appkeys/request", json!({ "app": "Cura" })).await;
    let token = asked["app_token"].as_str().unwrap();
    appkeys::poll(&rig, token).await.expect(404);
    assert_eq!(call("ender", "GET /api/plugin/appkeys", json!({})).await.1["pending"], json!({}));
    let (_, listed) = call("prusa", "GET /api/plugin/appkeys", json!({})).await;
    let secret = listed["pending"].as_object().unwrap().keys().next().unwrap();
    let decision = format!("POST /plugin/appkeys/decision/{secret}");
    assert_eq!(call("ender", &decision, json!({ "decision": true })).await.0, 404);
    assert_eq!(call("prusa", &decision, json!({ "decision": true })).await.0, 204);
    let (_, got) = call("prusa", &format!("GET /plugin/appkeys/request/{token}"), json!({})).await;
    rig.call("GET /api/version").by(&key(&got["api_key"])).await.expect(403);
}

#[tokio::test(flavor = "multi_thread")]
async fn a_door_administers_no_accounts_and_leaves_the_devices_routes_alone() {
    let rig = Rig::new();
    rig.apply(DEVICES).await;
    let root = Browser::of(&rig, "root", "admin").await.personal_key(&rig, "root").await;
    rig.add("ada", "viewer").await;
    let call = |line, body| at(&rig, "prusa", line, &root, body);
    for (line, body) in [
        ("POST /api/access/users", json!({ "name": "bob", "password": PASSWORD, "active": true })),
        ("PUT /api/access/users/ada", json!({ "groups": ["users"] })),
        ("PUT /api/access/users/ada", json!({ "active": false })),
        ("DELETE /api/access/users/ada", json!({})),
        ("GET /api/access/users/ada", json!({})),
        ("PUT /api/access/users/ada/password", json!({ "password": "another long password" })),
        ("GET /api/access/users/ada/settings", json!({})),
        ("PATCH /api/access/users/ada/settings", json!({})),
        ("POST /api/access/users/ada/apikey", json!({})),
        ("POST /api/plugin/appkeys", json!({ "command": "generate", "app": "x", "user": "ada" })),
        ("GET /api/plugin/appkeys?app=x&user=ada", json!({})),
        ("POST /api/access/groups", json!({})),
        ("GET /api/access/groups/users", json!({})),
    ] {
        let (status, reply) = call(line, body).await;
        assert!(status == 403 && reply["error"].as_str().unwrap().contains("portal"), "{reply}");
    }
    let (_, listed) = call("GET /api/access/users", json!({})).await;
    let names = listed["users"].as_array().unwrap().iter().map(|user| &user["name"]);
    assert_eq!(Vec::from_iter(names), ["root"]);
    assert_eq!(call("GET /api/access/groups", json!({})).await.1["groups"][0]["key"], "admins");
    assert_eq!(call("GET /api/version", json!({})).await, (404, json!(null)));
}

#[tokio::test(flavor = "multi_thread")]
async fn the_portal_lists_a_doors_request_for_those_it_concerns_and_keeps_the_key_to_that_door() {
    let rig = Rig::new();
    rig.apply(DEVICES).await;
    let (ada, stranger) = (rig.person("ada", "user").await, rig.person("bob", "guest").await);
    let nobody = Pass("x-api-key", String::new());
    let call =
        async |door, line: &str, pass| at(&rig, door, line, pass, json!({ "app": "Cura" })).await.1;
    let mut keys = Vec::new();
    for has_key in [false, true] {
        let asked = call("prusa", "POST /plugin/appkeys/request", &nobody).await;
        assert!(!rig.call("GET /-/").by(&stranger).await.expect(200).text.contains("Cura"));
        let home = rig.call("GET /-/").by(&ada).await.text;
        let (reference, _) = home.split_once("/-/applications/").unwrap().1.split_at(32);
        let page = |method| rig.call(&format!("{method} /-/applications/{reference}")).by(&ada);
        assert_eq!(
            page("GET").await.saying("on prusa").text.contains("has a key from you"),
            has_key
        );
        page("POST").form(&[("form", "allow"), ("access", "all")]).await.expect(303);
        let poll = format!("GET /plugin/appkeys/request/{}", asked["app_token"].as_str().unwrap());
        keys.push(key(&call("prusa", &poll, &nobody).await["api_key"]));
    }
    assert_eq!(keys[0].1, keys[1].1);
    assert_eq!(call("prusa", "GET /api/currentuser", &keys[0]).await["groups"], json!(["users"]));
    assert_eq!(call("ender", "GET /api/currentuser", &keys[0]).await["permissions"], json!([]));
}
