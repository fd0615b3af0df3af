//! The directory's accounts, through the dialects.

use data_encoding::BASE64;
use serde_json::{Value, json};

use super::{pair, slapd::SECRET};
use crate::tests::rig::{Call, PASSWORD, Pass, Rig};

fn moonraker_login(rig: &Rig, name: &str, password: &str, source: Option<&str>) -> Call {
    let mut body = json!({ "username": name, "password": password });
    if let Some(source) = source {
        body["source"] = source.into();
    }
    rig.call("POST /access/login").json(body)
}

#[tokio::test(flavor = "multi_thread")]
async fn moonraker_logs_in_with_the_source_ldap_or_with_none() {
    let (mut slapd, rig) = pair("").await;
    for (typed, name, source) in [("ADA", "Ada", Some("ldap")), ("bob", "bob", None)] {
        let reply = moonraker_login(&rig, typed, SECRET, source).await.expect(200).json();
        let who = |reply: &Value| json!([reply["result"]["username"], reply["result"]["source"]]);
        assert_eq!(who(&reply), json!([name, "ldap"]));
        let token = reply["result"]["token"].as_str().unwrap();
        let token = Pass("authorization", format!("Bearer {token}"));
        let user = rig.call("GET /access/user").by(&token).await.expect(200).json();
        assert_eq!(who(&user), json!([name, "ldap"]));
        let change = json!({ "password": SECRET, "new_password": PASSWORD });
        rig.call("POST /access/user/password").by(&token).json(change).await.expect(400);
    }
    for (password, source) in [("wrong", "ldap"), ("", "ldap"), (SECRET, "moonraker")] {
        moonraker_login(&rig, "bob", password, Some(source)).await.expect(401);
    }
    rig.add("lou", "user").await;
    slapd.stop();
    moonraker_login(&rig, "bob", SECRET, Some("ldap")).await.expect(503).saying("LDAP directory");
    moonraker_login(&rig, "lou", PASSWORD, None).await.expect(200);
}

#[tokio::test(flavor = "multi_thread")]
async fn moonraker_offers_the_source_and_makes_it_the_default_if_asked() {
    for (more, default) in [("", "moonraker"), ("default = true", "ldap")] {
        let (_slapd, rig) = pair(more).await;
        let info = rig.call("GET /access/info").await.expect(200).json();
        assert_eq!(info["result"]["available_sources"], json!(["moonraker", "ldap"]));
        assert_eq!(info["result"]["default_source"], default);
    }
}

#[tokio::test(flavor = "multi_thread")]
async fn every_other_way_of_giving_a_password_asks_the_directory_under_one_lockout() {
    let (_slapd, rig) = pair("").await;
    let ways = |password: &str| {
        let pair = format!("bob:{password}");
        let basic = format!("Basic {}", BASE64.encode(pair.as_bytes()));
        [
            rig.call("POST /x/login.cgi").json(json!({ "username": "bob", "password": password })),
            rig.call("POST /login").form(&[
                ("USER", "bob"),
                ("PASSWORD", password),
                ("SUBMIT", "yes"),
            ]),
            rig.call("GET /command?cmd=[ESP420]").header("authorization", &basic),
            rig.call("POST /command")
                .form(&[("cmd", &format!("[ESP420]pwd={}", pair.replace(' ', "\\ ")))]),
            rig.call("POST /api/login").json(json!({ "user": "bob", "pass": password })),
        ]
    };
    for call in ways(SECRET) {
        call.await.expect(200);
    }
    for call in ways("wrong") {
        assert!(matches!(call.await.status, 401 | 403));
    }
    rig.login("bob", SECRET).await.refused(429, "locked_out");
}
