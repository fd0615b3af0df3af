//! Basic and `pwd=`.

use serde_json::json;

use super::{basic, board, command, level, person, set_disabled};
use crate::tests::rig::Rig;

async fn pwd(rig: &Rig, pwd: &str) -> String {
    command(rig, &format!("[ESP500]pwd={pwd}")).await.expect(200).text.trim_end().into()
}

#[tokio::test(flavor = "multi_thread")]
async fn basic_takes_accents_however_they_are_written_and_never_challenges() {
    let rig = Rig::new();
    rig.add_with("zo\u{eb}", "user", "caf\u{e9}:au lait", false).await;
    let spellings: [&[u8]; 3] = [
        "zo\u{eb}:caf\u{e9}:au lait".as_bytes(),
        "Zoe\u{308}:cafe\u{301}:au lait".as_bytes(),
        b"zo\xeb:caf\xe9:au lait",
    ];
    for pair in spellings {
        let reply =
            command(&rig, "[ESP500]").by(&basic(pair)).header("cookie", "ESPSESSIONID=0").await;
        assert!(reply.text == "user\n" && !reply.headers.contains_key("set-cookie"), "{reply:?}");
    }
    for header in [basic("zo\u{eb}:wrong").1, basic("no colon").1, "Basic !".into()] {
        let reply = rig.call("GET /files").header("authorization", &header).await.expect(401);
        assert!(
            reply.text == "Wrong authentication!"
                && !reply.headers.contains_key("www-authenticate")
        );
    }
}

#[tokio::test(flavor = "multi_thread")]
async fn a_url_can_carry_the_name_and_password() {
    let rig = board("").await;
    let url = format!("http://user:user-secret@{}/command?cmd=%5BESP500%5D", rig.listen().await);
    let agent: ureq::Agent = ureq::Agent::config_builder().proxy(None).build().into();
    let get = move || agent.get(url).call().unwrap().body_mut().read_to_string().unwrap();
    assert_eq!(tokio::task::spawn_blocking(get).await.unwrap(), "user\n");
}

#[tokio::test(flavor = "multi_thread")]
async fn pwd_is_a_key_either_fixed_password_or_a_name_and_password() {
    let rig = board("").await;
    let ada = person(&rig, "ada", "admin").await;
    let key = rig.key(&ada, json!({ "name": "watcher", "permissions": ["status"] })).await;
    for (given, expected) in [
        ("admin-secret", "admin"),
        ("user-secret", "user"),
        (r"ada:correct\ horse\ battery", "admin"),
        ("user:user-secret", "user"),
        (&key.1, "user"),
        ("user:admin-secret", "guest"),
        ("", "guest"),
    ] {
        assert_eq!(pwd(&rig, given).await, expected, "{given}");
    }
    assert_eq!(command(&rig, "[ESP500]pwd=wrong").by(&ada).await.text, "guest\n");
    assert_eq!(level(&rig, &ada).await, "admin");
    let audit = json!(rig.audit().await).to_string();
    assert!(!audit.contains("-secret") && !audit.contains("horse") && !audit.contains(&key.1));
}

#[tokio::test(flavor = "multi_thread")]
async fn equal_passwords_mean_admin_even_with_a_colon_in_them() {
    let rig = Rig::new();
    rig.add_with("user", "user", "one:for-both", false).await;
    rig.add_with("admin", "admin", "one:for-both", false).await;
    assert_eq!(pwd(&rig, "one:for-both").await, "admin");
}

#[tokio::test(flavor = "multi_thread")]
async fn the_users_right_password_is_no_strike_against_admin() {
    let mut rig = board("[lockout]\nattempts = 3").await;
    for _ in 0..4 {
        assert_eq!(pwd(&rig, "user-secret").await, "user");
        // Long enough for it to be checked afresh.
        rig.wait(std::time::Duration::from_secs(181)).await;
    }
    rig.login("admin", "admin-secret").await.expect(200);
}

#[tokio::test(flavor = "multi_thread")]
async fn every_way_of_giving_a_password_shares_the_lockout() {
    let rig = board("[lockout]\nattempts = 3").await;
    assert_eq!(pwd(&rig, "admin-secret").await, "admin");
    assert_eq!(pwd(&rig, "wrong").await, "guest");
    assert_eq!(level(&rig, &basic("admin:wrong")).await, "guest");
    super::login(&rig, "admin", "wrong").await.expect(401);
    for call in [
        command(&rig, "[ESP500]pwd=admin-secret"),
        rig.call("GET /files").by(&basic("admin:admin-secret")),
        super::login(&rig, "admin", "admin-secret"),
        rig.login("admin", "admin-secret"),
    ] {
        assert!(call.await.expect(429).headers.contains_key("retry-after"));
    }
    assert_eq!(
        command(&rig, "[ESP500]pwd=admin-secret").from("192.168.1.51").await.text,
        "admin\n"
    );
}

#[tokio::test(flavor = "multi_thread")]
async fn a_repeated_password_is_one_login_and_stops_when_the_account_is_disabled() {
    let rig = board("").await;
    for _ in 0..3 {
        assert_eq!(level(&rig, &basic("user:user-secret")).await, "user");
    }
    assert_eq!(rig.audit().await.iter().filter(|entry| entry["action"] == "login").count(), 1);
    set_disabled(&rig, "user", true).await;
    assert_eq!(level(&rig, &basic("user:user-secret")).await, "guest");
}
