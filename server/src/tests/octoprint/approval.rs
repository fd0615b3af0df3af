//! The page on which a person allows an application, used with no scripts.

use serde_json::json;

use super::{
    appkeys::{ask, poll},
    client::{key, members, set, who, words},
};
use crate::tests::rig::{Call, MINUTE, PASSWORD, Pass, Rig};

const ALL: &[(&str, &str)] = &[("form", "allow"), ("access", "all")];
const WATCH: &[(&str, &str)] = &[("form", "allow"), ("access", "some"), ("permission", "camera")];

/// A request: its app token, and the path of its page.
struct Asking(String, String);

impl Asking {
    async fn new(rig: &Rig, app: &str) -> Self {
        let token = ask(rig, json!({ "app": app, "user": "ada" })).await;
        let dialog = rig.call(&format!("GET /plugin/appkeys/auth/{token}")).await.expect(302);
        Self(token, dialog.header("location").into())
    }

    fn get(&self, rig: &Rig) -> Call {
        rig.call(&format!("GET {}", self.1))
    }

    fn post(&self, rig: &Rig, form: &[(&str, &str)]) -> Call {
        rig.call(&format!("POST {}", self.1)).form(form)
    }

    async fn key(&self, rig: &Rig) -> Pass {
        key(&poll(rig, &self.0).await.expect(200).json()["api_key"])
    }
}

#[tokio::test(flavor = "multi_thread")]
async fn the_page_needs_a_login_and_names_the_app_and_its_address() {
    let rig = Rig::new();
    let (ada, grace) = (rig.person("ada", "user").await, rig.person("grace", "admin").await);
    let asking = Asking::new(&rig, "<i>Cura").await;
    assert!(asking.get(&rig).await.header("location").starts_with("/-/login?next=%2F-%2Fappl"));
    let page = asking.get(&rig).by(&ada).from("192.168.1.9").await.expect(200);
    let page = page.saying("&lt;i&gt;Cura").saying(">192.168.1.50<").saying("not this browser");
    assert!(!page.text.contains(&asking.0));
    asking.get(&rig).by(&ada).await.saying("same address");
    rig.call("GET /-/").by(&ada).await.saying(&format!("href=\"{}\"", asking.1));

    assert!(!rig.call("GET /-/").by(&grace).await.expect(200).text.contains("Cura"));
    asking.get(&rig).by(&grace).await.expect(404).saying("another account");
    asking.post(&rig, ALL).by(&grace).await.expect(404);
    asking.post(&rig, ALL).by(&ada).header("origin", "http://192.168.1.10:81").await.expect(403);
    poll(&rig, &asking.0).await.expect(202);
}

#[tokio::test(flavor = "multi_thread")]
async fn a_stale_session_is_asked_for_the_password_and_keeps_its_choices() {
    let rig = Rig::new();
    let ada = rig.person("ada", "user").await;
    rig.skip(5 * MINUTE);
    let asking = Asking::new(&rig, "Cura").await;
    for typed in ["", "wrong"] {
        let form = [WATCH, &[("confirm_password", typed)]].concat();
        let again = asking.post(&rig, &form).by(&ada).await.expect(403);
        again.saying("name=\"confirm_password\"").saying("value=\"camera\" checked");
    }
    poll(&rig, &asking.0).await.expect(202);
    let form = [WATCH, &[("confirm_password", PASSWORD)]].concat();
    let done = asking.post(&rig, &form).by(&ada).await;
    assert_eq!(done.header("location"), "/-/?notice=app-allowed");
    let held = who(&rig, &asking.key(&rig).await).await;
    assert_eq!(set(&held["permissions"]), words("WEBCAM PLUGIN_APPKEYS_GRANT"));
}

#[tokio::test(flavor = "multi_thread")]
async fn denying_needs_no_password_and_an_empty_choice_is_not_everything() {
    let rig = Rig::new();
    let ada = rig.person("ada", "user").await;
    let asking = Asking::new(&rig, "Cura").await;
    asking.post(&rig, &[("form", "allow")]).by(&ada).await.expect(400).saying("at least one");
    poll(&rig, &asking.0).await.expect(202);
    rig.skip(5 * MINUTE);
    asking.post(&rig, ALL).by(&ada).await.expect(404).saying("Ask again");
    let asking = Asking::new(&rig, "Cura").await;
    let done = asking.post(&rig, &[("form", "deny")]).by(&ada).await;
    assert_eq!(done.header("location"), "/-/?notice=app-denied");
    poll(&rig, &asking.0).await.expect(404);
}

#[tokio::test(flavor = "multi_thread")]
async fn a_limited_key_is_widened_only_by_choosing_that_on_the_page() {
    let rig = Rig::new();
    let (ada, root) = (rig.person("ada", "user").await, rig.person("root", "admin").await);
    let first = Asking::new(&rig, "Cura").await;
    first.post(&rig, WATCH).by(&ada).await.expect(303);
    let limited = first.key(&rig).await;

    let second = Asking::new(&rig, "cura").await;
    second.get(&rig).by(&ada).await.saying("has a key from you").saying("value=\"camera\" checked");
    let script = rig.key(&ada, json!({ "name": "script" })).await;
    let pending = rig.call("GET /api/plugin/appkeys").by(&script).await.json()["pending"].take();
    let decision = format!("POST /plugin/appkeys/decision/{}", members(&pending).first().unwrap());
    rig.call(&decision).by(&script).json(json!({ "decision": true })).await.expect(204);
    assert_eq!(second.key(&rig).await.1, limited.1);

    let by_admin =
        rig.call("POST /api/plugin/appkeys").by(&rig.key(&root, json!({ "name": "x" })).await);
    let remade =
        by_admin.json(json!({ "command": "generate", "app": "Cura", "user": "ada" })).await;
    let limited = key(&remade.json()["api_key"]);
    rig.call("GET /api/version").by(&limited).await.expect(403).saying("scope");

    let third = Asking::new(&rig, "Cura").await;
    third.post(&rig, ALL).by(&ada).await.expect(303);
    rig.call("GET /api/version").by(&third.key(&rig).await).await.expect(200);
    assert_eq!(rig.me(&limited).await, 401);
}

#[tokio::test(flavor = "multi_thread")]
async fn the_dialog_leads_on_only_to_this_origin() {
    let rig = Rig::new();
    let ada = rig.person("ada", "user").await;
    for (wanted, reached) in
        [("/-/account", "/-/account"), ("//example.org", "/-/?notice=app-denied")]
    {
        let asking = Asking::new(&rig, "Cura").await;
        let dialog = rig.call(&format!("GET /plugin/appkeys/auth/{}?redirect={wanted}", asking.0));
        let page = rig.call(&format!("GET {}", dialog.await.header("location"))).by(&ada).await;
        let is_carried = page.text.contains(&format!("name=\"next\" value=\"{wanted}\""));
        assert_eq!(is_carried, wanted == reached);
        let done = asking.post(&rig, &[("form", "deny"), ("next", wanted)]).by(&ada).await;
        assert_eq!(done.header("location"), reached);
    }
}
