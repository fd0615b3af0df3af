//! The pages, as a browser without scripts uses them.

use serde_json::json;

use super::rig::{MINUTE, PASSWORD, Rig};

#[tokio::test(flavor = "multi_thread")]
async fn a_page_may_load_nothing_from_elsewhere_and_is_never_cached_or_framed() {
    let rig = Rig::new();
    let (page, again) =
        (rig.call("GET /-/login").await.expect(200), rig.call("GET /-/login").await);
    let policy = page.header("content-security-policy");
    assert!(policy.starts_with("default-src 'none'") && policy.contains("frame-ancestors 'none'"));
    assert!(
        !policy.contains("unsafe-inline")
            && !policy.contains("'unsafe-eval")
            && !policy.contains("http")
    );
    assert_ne!(policy, again.header("content-security-policy"));
    assert_eq!(page.header("cache-control"), "no-store");
}

#[tokio::test(flavor = "multi_thread")]
async fn assets_are_served_compressed_and_cached_for_good() {
    let rig = Rig::new();
    let page = rig.call("GET /-/login").await;
    let sheet = page.text.split('"').find(|part| part.ends_with("/postern.css")).unwrap();
    let plain = rig.call(&format!("GET {sheet}")).await.expect(200);
    assert!(plain.header("cache-control").contains("immutable") && plain.text.contains('{'));
    assert_eq!(
        rig.call(&format!("GET {sheet}"))
            .header("accept-encoding", "br, gzip")
            .await
            .header("content-encoding"),
        "gzip"
    );
    rig.call("GET /-/assets/0/postern.css").await.expect(404);
}

#[tokio::test(flavor = "multi_thread")]
async fn the_forced_change_comes_before_the_page_that_was_asked_for() {
    let rig = Rig::new();
    rig.add_with("ada", "user", PASSWORD, true).await;
    let login = rig
        .call("POST /-/login")
        .form(&[("username", "ada"), ("password", PASSWORD), ("next", "/-/account")])
        .await;
    assert_eq!(login.header("location"), "/-/password?next=%2F-%2Faccount");
    let change = |repeat| {
        let form = [
            ("form", "password"),
            ("current", PASSWORD),
            ("new", "one of my own"),
            ("repeat", repeat),
            ("next", "/-/account"),
        ];
        rig.call("POST /-/password").by(&login.cookie()).form(&form)
    };
    let refused = change("one of my 0wn").await.expect(400).saying("not the same");
    assert!(!refused.text.contains("one of my") && !refused.text.contains(PASSWORD));
    assert_eq!(change("one of my own").await.header("location"), "/-/account");
}

#[tokio::test(flavor = "multi_thread")]
async fn a_stale_session_is_asked_for_its_password_and_keeps_what_was_typed() {
    let rig = Rig::new();
    let admin = rig.person("boss", "admin").await;
    rig.skip(5 * MINUTE);
    let add = |confirm| {
        let form = [
            ("form", "add-user"),
            ("username", "Grace H"),
            ("role", "user"),
            ("confirm_password", confirm),
        ];
        rig.call("POST /-/users").by(&admin).form(&form)
    };
    for unconfirmed in ["", "a wrong guess"] {
        add(unconfirmed)
            .await
            .expect(403)
            .saying("name=\"confirm_password\"")
            .saying("value=\"Grace H\"");
    }
    add(PASSWORD).await.expect(200);
    let disabled =
        rig.call("POST /-/users/Grace%20H").by(&admin).form(&[("form", "disable")]).await;
    assert_eq!(disabled.header("location"), "/-/users/Grace%20H?notice=user-disabled");
}

#[tokio::test(flavor = "multi_thread")]
async fn markup_from_a_person_stays_text() {
    let rig = Rig::new();
    let markup = "</script><img src=x>\"'";
    rig.add("ada", "admin").await;
    let ada = rig.login("ada", PASSWORD).header("user-agent", markup).await.cookie();
    rig.key(&ada, json!({ "name": markup })).await;
    let query: String = url::form_urlencoded::byte_serialize(markup.as_bytes()).collect();
    for reply in [
        rig.call("GET /-/account").by(&ada).await,
        rig.call(&format!("GET /-/users?search={query}")).by(&ada).await,
        rig.call(&format!("GET /-/users/{query}")).by(&ada).await,
        rig.call(&format!("GET /-/check?request={query}")).by(&ada).await,
        rig.call("POST /-/login").form(&[("form", "login"), ("username", markup)]).await,
    ] {
        assert!(
            reply.text.contains("img")
                && !reply.text.contains("<img src=x")
                && !reply.text.contains("<img+src"),
            "{}",
            reply.text
        );
    }
}
