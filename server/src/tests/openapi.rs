//! The OpenAPI document against the router. `end2end/tests/openapi.spec.ts` has the validators.

use std::collections::{BTreeMap, BTreeSet};

use serde_json::{Value, json};

use super::rig::{MINUTE, PASSWORD, Pass, Rig};
use crate::http::Listener;

const DOCUMENT: &str = "GET /-/api/openapi.json";

/// Each operation, under its route as the router lists it.
async fn operations(rig: &Rig) -> BTreeMap<String, Value> {
    let document = rig.call(DOCUMENT).await.expect(200).json();
    let mut operations = BTreeMap::new();
    for (path, methods) in document["paths"].as_object().unwrap() {
        for (method, operation) in methods.as_object().unwrap() {
            operations.insert(format!("{} {path}", method.to_uppercase()), operation.clone());
        }
    }
    operations
}

#[tokio::test(flavor = "multi_thread")]
async fn the_routes_that_are_described_are_those_that_are_served() {
    let rig = Rig::new();
    let served: BTreeSet<_> = crate::portal::routes(&Listener::portal(rig.identity.clone()))
        .list()
        .into_iter()
        .filter(|route| route.contains(" /-/api/"))
        .collect();
    assert_eq!(BTreeSet::from_iter(operations(&rig).await.into_keys()), served);
}

#[tokio::test(flavor = "multi_thread")]
async fn each_operation_has_its_own_name_an_answer_and_its_paths_parameters() {
    let mut names = BTreeSet::new();
    for (route, operation) in operations(&Rig::new()).await {
        assert!(names.insert(operation["operationId"].to_string()), "{route} repeats a name");
        let responses = operation["responses"].as_object().unwrap();
        assert!(responses.keys().any(|status| status.starts_with('2')), "{route} needs `gives`");
        let parameters = operation["parameters"].as_array().into_iter().flatten();
        let in_path = parameters.filter(|parameter| parameter["in"] == "path").count();
        assert_eq!(in_path, route.matches('{').count(), "{route}");
    }
}

#[tokio::test(flavor = "multi_thread")]
async fn each_operation_refuses_the_credentials_that_it_says_it_does() {
    let rig = Rig::new();
    rig.add_with("newcomer", "admin", PASSWORD, true).await;
    let key = rig.key(&rig.person("boss", "admin").await, json!({ "name": "script" })).await;
    let (stale, pending) = (rig.session("boss").await, rig.session("newcomer").await);
    let nobody = Pass("cookie", String::new());
    rig.skip(6 * MINUTE);
    let mut operations = operations(&rig).await;
    // It would end the sessions that the others are tried with.
    operations.remove("DELETE /-/api/v1/session").unwrap();
    for (route, operation) in operations {
        let needs = operation["x-needs"].as_array().unwrap();
        let says = |word: &str| needs.contains(&json!(word));
        for (pass, code, is_refused) in [
            (&key, "session_needed", says("session")),
            (&stale, "password_needed", says("fresh")),
            (&pending, "password_change_pending", !needs.is_empty() && !says("identity")),
        ] {
            let reply = rig.call(&route.replace(['{', '}'], "")).by(pass).await;
            let was_refused = reply.status == 403 && reply.json()["error"]["code"] == code;
            assert_eq!(was_refused, is_refused, "{route}: {code}");
        }
        let reply = rig.call(&route.replace(['{', '}'], "")).by(&nobody).await;
        let is_open = operation["security"] == json!([]);
        assert!(is_open != (reply.status == 401) || reply.status == 404, "{route}");
    }
}

#[tokio::test(flavor = "multi_thread")]
async fn the_server_is_under_the_prefix_that_a_trusted_proxy_names() {
    let rig = Rig::with("trusted_proxies = ['10.0.0.1']");
    let through = |peer| rig.call(DOCUMENT).from(peer).header("x-forwarded-prefix", "/3d/");
    assert_eq!(through("10.0.0.1").await.json()["servers"], json!([{ "url": "/3d" }]));
    assert_eq!(through("10.0.0.2").await.json()["servers"], json!([{ "url": "/" }]));
}
