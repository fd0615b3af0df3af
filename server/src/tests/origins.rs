//! Requests that other sites make, and Postern behind an outer proxy.

use serde_json::json;

use super::rig::{PASSWORD, Rig};

const FOREIGN: &[(&str, &str)] = &[
    ("sec-fetch-site", "cross-site"),
    ("sec-fetch-site", "same-site"),
    ("origin", "http://evil.example"),
    ("origin", "http://192.168.1.10:8751"),
    ("origin", "https://192.168.1.10:8750"),
    ("origin", "null"),
    ("referer", "http://192.168.1.10/page"),
    ("referer", "http://192.168.1.10:8750@evil.example/"),
];

#[tokio::test(flavor = "multi_thread")]
async fn no_route_takes_a_change_from_another_origin() {
    let rig = Rig::new();
    let admin = rig.person("boss", "admin").await;
    for route in crate::web::routes().list().iter().filter(|route| !route.starts_with("GET")) {
        for (name, value) in FOREIGN {
            let call = rig.call(&route.replace(['{', '}'], "")).by(&admin).header(name, value);
            call.await.expect(403).saying("came from a page that is not at");
        }
    }
    assert_eq!(rig.me(&admin).await, 200);
}

#[tokio::test(flavor = "multi_thread")]
async fn one_good_header_does_not_excuse_a_bad_one() {
    let rig = Rig::new();
    let ada = rig.person("ada", "user").await;
    let own = [
        ("sec-fetch-site", "same-origin"),
        ("origin", "http://192.168.1.10:8750"),
        ("referer", "http://192.168.1.10:8750/-/"),
    ];
    rig.api("POST /session/activity").by(&ada).headers(&own).await.expect(200);
    for foreign in FOREIGN {
        let call = rig.api("POST /session/activity").by(&ada).headers(&own).headers(&[*foreign]);
        call.header("x-api-key", "not a key").await.refused(403, "cross_origin");
    }
}

#[tokio::test(flavor = "multi_thread")]
async fn a_key_works_from_any_origin_and_no_reply_is_shared_with_one() {
    let rig = Rig::new();
    let key = rig.key(&rig.person("ada", "user").await, json!({ "name": "k" })).await;
    let reply = rig
        .api("POST /check")
        .by(&key)
        .header("origin", "http://other.example")
        .json(json!({ "request": "status" }))
        .await;
    assert!(!reply.expect(200).headers.contains_key("access-control-allow-origin"));
}

#[tokio::test(flavor = "multi_thread")]
async fn a_login_redirects_only_within_this_origin() {
    let rig = Rig::new();
    rig.add("ada", "user").await;
    let after_login = async |next| {
        let form = [("username", "ada"), ("password", PASSWORD), ("next", next)];
        rig.call("POST /-/login").form(&form).await.expect(303).header("location").to_owned()
    };
    assert_eq!(after_login("/-/check?kind=esp3d").await, "/-/check?kind=esp3d");
    for next in [
        "http://evil.example",
        "//evil.example",
        "/\\evil.example",
        "/\t/evil.example",
        "javascript:1",
        "/\r\nx: y",
    ] {
        assert_eq!(after_login(next).await, "/-/", "{next:?}");
    }
}

#[tokio::test(flavor = "multi_thread")]
async fn an_outer_proxys_scheme_port_and_prefix_are_kept() {
    let rig = Rig::with("trusted_proxies = ['127.0.0.1']");
    rig.add("ada", "user").await;
    let outer = [
        ("x-forwarded-proto", "https"),
        ("x-forwarded-host", "host:12345"),
        ("x-forwarded-prefix", "/3d/"),
    ];
    let call = |line| {
        rig.call(line).from("127.0.0.1").headers(&outer).header("origin", "https://host:12345")
    };
    assert_eq!(call("GET /").await.header("location"), "/3d/-/");
    assert_eq!(
        call("GET /-/account").await.header("location"),
        "/3d/-/login?next=%2F3d%2F-%2Faccount"
    );
    let page = call("GET /-/login").await.saying("\"/3d/-/assets/");
    assert!(!page.text.contains("=\"/-/"));
    let login = call("POST /-/login").form(&[("username", "ada"), ("password", PASSWORD)]).await;
    assert_eq!(login.header("location"), "/3d/-/");
    assert!(login.header("set-cookie").ends_with("Secure; Path=/3d/"));
    assert_eq!(rig.call("GET /").headers(&outer).await.header("location"), "/-/");
}

#[tokio::test(flavor = "multi_thread")]
async fn a_link_that_hides_where_it_is_from_cannot_act() {
    let rig = Rig::new();
    let admin = rig.person("boss", "admin").await;
    let follow = |command: &str| {
        rig.call(&format!("GET /command?cmd={command}")).header("user-agent", "Mozilla/5.0")
    };
    follow("%5BESP550%5Dchosen-by-a-stranger").by(&admin).await.expect(403);
    follow("%5BESP550%5Dchosen-by-a-stranger")
        .header(
            "authorization",
            &format!(
                "Basic {}",
                data_encoding::BASE64.encode(format!("boss:{PASSWORD}").as_bytes())
            ),
        )
        .await
        .expect(403);
    rig.login("boss", PASSWORD).await.expect(200);
    rig.call("GET /-/users").by(&admin).header("user-agent", "Mozilla/5.0").await.expect(200);
    follow("%5BESP550%5Dchosen-by-the-owner")
        .by(&admin)
        .header("referer", "http://192.168.1.10:8750/")
        .await
        .expect(200);
    rig.login("boss", "chosen-by-the-owner").await.expect(200);
}

#[tokio::test(flavor = "multi_thread")]
async fn a_page_with_a_key_of_its_own_cannot_spend_its_visitors_guesses() {
    let rig = Rig::with("lockout.attempts = 1");
    rig.add("boss", "admin").await;
    let eve = rig.key(&rig.person("eve", "viewer").await, json!({ "name": "k" })).await;
    let guess = json!({ "username": "boss", "password": "wrong" });
    rig.call("POST /access/login")
        .by(&eve)
        .header("origin", "http://evil.example")
        .json(guess)
        .await
        .expect(403);
    rig.login("boss", PASSWORD).await.expect(200);
}
