//! The workbench's forms, as a browser without scripts sends them.

use std::time::Duration;

use serde_json::json;

use super::rig::{PASSWORD, Pass, Rig};

const GROUP: &[(&str, &str)] = &[("form", "edit"), ("section", "groups"), ("name", "night-owls")];

async fn page(rig: &Rig, pass: &Pass) -> String {
    rig.call("GET /-/policy?view=review").by(pass).await.expect(200).text
}

/// The value of a hidden field.
fn hidden(page: &str, name: &str) -> String {
    let (_, rest) = page.split_once(&format!("name=\"{name}\" value=\"")).unwrap();
    rest.split('"').next().unwrap().replace("&quot;", "\"")
}

async fn save(rig: &Rig, pass: &Pass, page: &str, password: &str) -> (u16, String) {
    let (revision, edits) = (hidden(page, "revision"), hidden(page, "edits"));
    let fields = [
        ("form", "save"),
        ("revision", &revision),
        ("edits", &edits),
        ("confirm_password", password),
    ];
    let reply = rig.call("POST /-/policy?view=review").by(pass).form(&fields).await;
    (reply.status, reply.text)
}

async fn in_force(rig: &Rig, pass: &Pass) -> String {
    rig.call("GET /-/policy/export").by(pass).await.expect(200).text
}

#[tokio::test(flavor = "multi_thread")]
async fn a_draft_outlasts_its_session_and_is_shown_to_nobody_else() {
    let rig = Rig::new();
    let (ada, grace) = (rig.person("ada", "admin").await, rig.person("grace", "admin").await);
    rig.call("POST /-/policy").by(&ada).form(GROUP).await.expect(303);
    assert!(!page(&rig, &grace).await.contains("night-owls"));
    assert!(!in_force(&rig, &ada).await.contains("night-owls"));
    rig.skip(Duration::from_secs(3600));
    assert_eq!(rig.me(&ada).await, 401);
    assert!(page(&rig, &rig.session("ada").await).await.contains("night-owls"));
}

#[tokio::test(flavor = "multi_thread")]
async fn saving_needs_a_recent_password_and_keeps_the_draft_until_then() {
    let rig = Rig::new();
    let ada = rig.person("ada", "admin").await;
    rig.call("POST /-/policy").by(&ada).form(GROUP).await.expect(303);
    rig.skip(Duration::from_secs(600));
    let (status, asking) = save(&rig, &ada, &page(&rig, &ada).await, "").await;
    assert_eq!(status, 403);
    assert!(!in_force(&rig, &ada).await.contains("night-owls"));
    assert_eq!(save(&rig, &ada, &asking, PASSWORD).await.0, 303);
    assert!(in_force(&rig, &ada).await.contains("night-owls"));
    assert!(page(&rig, &ada).await.contains("nothing to save"));
}

#[tokio::test(flavor = "multi_thread")]
async fn a_stale_save_changes_nothing_and_the_next_keeps_both_changes() {
    let rig = Rig::new();
    let ada = rig.person("ada", "admin").await;
    rig.add("sam", "viewer").await;
    rig.call("POST /-/policy").by(&ada).form(GROUP).await.expect(303);
    let reviewed = page(&rig, &ada).await;
    rig.apply("accounts.sam.role = 'guest'").await;
    let (status, again) = save(&rig, &ada, &reviewed, "").await;
    assert_eq!(status, 412);
    assert!(!in_force(&rig, &ada).await.contains("night-owls"));
    assert_eq!(save(&rig, &ada, &again, "").await.0, 303);
    let policy = in_force(&rig, &ada).await;
    assert!(policy.contains("night-owls") && policy.contains("guest"), "{policy}");
}

#[tokio::test(flavor = "multi_thread")]
async fn a_draft_that_locks_everyone_out_is_refused_even_if_it_is_sent() {
    let rig = Rig::new();
    let ada = rig.person("ada", "admin").await;
    rig.call("POST /-/policy").by(&ada).form(GROUP).await.expect(303);
    let revision = hidden(&page(&rig, &ada).await, "revision");
    let import = [("form", "import"), ("text", "accounts.ada.role = 'viewer'")];
    rig.call("POST /-/policy").by(&ada).form(&import).await.expect(303);
    assert!(page(&rig, &ada).await.contains("lock out every administrator"));
    let edits = r#"{"orders":[],"entries":[
        {"section":"accounts","name":"ada","before":{"role":"admin"},"after":{"role":"viewer"}}]}"#;
    let fields = [("form", "save"), ("revision", &revision), ("edits", edits)];
    rig.call("POST /-/policy").by(&ada).form(&fields).await.expect(409);
    assert!(!in_force(&rig, &ada).await.contains("viewer"));
}

#[tokio::test(flavor = "multi_thread")]
async fn only_a_session_with_the_permission_reaches_the_workbench() {
    let rig = Rig::new();
    rig.apply("roles.desk.permissions = ['admin.users', 'admin.devices', 'admin.audit']").await;
    let (ada, desk) = (rig.person("ada", "admin").await, rig.person("desk", "desk").await);
    let key = rig.key(&ada, json!({ "name": "script" })).await;
    for line in ["GET /-/policy", "POST /-/policy", "PUT /-/policy/draft"] {
        for pass in [&desk, &key] {
            rig.call(line).by(pass).form(GROUP).await.expect(403);
        }
    }
    rig.call("GET /-/policy/export").by(&desk).await.expect(403);
    let garbage = rig.call("PUT /-/policy/draft").by(&ada).body("text/plain", "{");
    garbage.await.refused(400, "invalid").saying("not a draft");
}

#[tokio::test(flavor = "multi_thread")]
async fn admin_policy_alone_can_save() {
    let rig = Rig::new();
    rig.apply("roles.author.permissions = ['admin.policy']").await;
    let author = rig.person("author", "author").await;
    rig.call("POST /-/policy").by(&author).form(GROUP).await.expect(303);
    assert_eq!(save(&rig, &author, &page(&rig, &author).await, "").await.0, 303);
}

#[tokio::test(flavor = "multi_thread")]
async fn sending_a_draft_is_activity_only_if_it_is_kept() {
    let rig = Rig::new();
    let sam = rig.person("sam", "viewer").await;
    let (ada, grace) = (rig.person("ada", "admin").await, rig.person("grace", "admin").await);
    let cases = [(&sam, "", 403, 401), (&ada, "{", 400, 401), (&grace, "", 204, 200)];
    rig.skip(Duration::from_secs(20 * 60));
    for (pass, edits, status, _) in cases {
        rig.call("PUT /-/policy/draft").by(pass).body("text/plain", edits).await.expect(status);
    }
    rig.skip(Duration::from_secs(11 * 60));
    for (pass, .., later) in cases {
        assert_eq!(rig.me(pass).await, later);
    }
}

#[tokio::test(flavor = "multi_thread")]
async fn a_page_does_not_replace_a_draft_that_it_has_not_seen() {
    let rig = Rig::new();
    let ada = rig.person("ada", "admin").await;
    let open = async || {
        let page = page(&rig, &ada).await;
        let (_, rest) = page.split_once("serial&quot;:").unwrap();
        rest.split(',').next().unwrap().to_owned()
    };
    let send = |serial: &str, group: &str| {
        let edit = json!({ "section": "groups", "name": group, "before": null, "after": {} });
        let edits = json!({ "orders": [], "entries": [edit] });
        rig.call("PUT /-/policy/draft").by(&ada).header("x-page", serial).json(edits)
    };
    let (phone, laptop) = (open().await, open().await);
    send(&laptop, "first").await.expect(204);
    send(&laptop, "night-owls").await.expect(204);
    send(&phone, "larks").await.refused(409, "conflict");
    assert!(page(&rig, &ada).await.contains("night-owls"));
    send(&open().await, "larks").await.expect(204);
    let foreign = send(&open().await, "planted").header("sec-fetch-site", "cross-site");
    foreign.await.refused(403, "cross_origin");
}
