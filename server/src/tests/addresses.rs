//! Whose address a request has, and which addresses are trusted.

use super::rig::{PASSWORD, Rig};

const TRUSTING: &str = "trusted_proxies = ['127.0.0.1', '192.168.1.2']
    trusted_clients = ['192.168.0.0/16', '127.0.0.1']
    trusted_role = 'admin'
    host_names = ['Shop.example.org']";

async fn is_trusted(rig: &Rig, peer: &str, headers: &[(&str, &str)]) -> bool {
    rig.api("GET /users").from(peer).headers(headers).await.status == 200
}

#[tokio::test(flavor = "multi_thread")]
async fn only_listed_proxies_can_name_the_client() {
    let rig = Rig::with(TRUSTING);
    let ada = rig.person("ada", "user").await;
    for (peer, forwarded, client, trusted) in [
        ("127.0.0.1", &["203.0.113.9, 192.168.1.2"][..], "203.0.113.9", false),
        ("127.0.0.1", &["203.0.113.9", "192.168.1.2"], "203.0.113.9", false),
        ("127.0.0.1", &["192.168.0.5, 203.0.113.9"], "203.0.113.9", false),
        ("127.0.0.1", &["192.168.0.5"], "192.168.0.5", true),
        ("127.0.0.1", &["192.168.0.5:51234"], "192.168.0.5", true),
        ("127.0.0.1", &["[2001:db8::1]:51234"], "2001:db8::1", false),
        ("127.0.0.1", &["192.168.0.5, unknown"], "127.0.0.1", false),
        ("127.0.0.1", &["192.168.1.2"], "192.168.1.2", false),
        ("127.0.0.1", &[], "127.0.0.1", false),
        ("203.0.113.9", &["192.168.0.5"], "203.0.113.9", false),
        ("::ffff:192.168.0.5", &[], "192.168.0.5", true),
    ] {
        let headers: Vec<_> = forwarded.iter().map(|line| ("x-forwarded-for", *line)).collect();
        let seen = rig.api("GET /session").by(&ada).from(peer).headers(&headers).await.json();
        assert_eq!(seen["address"], client, "{peer} {forwarded:?}");
        assert_eq!(is_trusted(&rig, peer, &headers).await, trusted, "{peer} {forwarded:?}");
    }
}

#[tokio::test(flavor = "multi_thread")]
async fn a_forged_header_does_not_dodge_the_lockout() {
    let rig = Rig::with(TRUSTING);
    for (attempt, status) in [401, 401, 401, 401, 401, 429].into_iter().enumerate() {
        let forged = format!("10.0.0.{attempt}");
        rig.login("ada", PASSWORD)
            .from("203.0.113.9")
            .header("x-forwarded-for", &forged)
            .await
            .expect(status);
    }
}

#[tokio::test(flavor = "multi_thread")]
async fn trust_needs_a_host_name_that_a_stranger_cannot_have() {
    let rig = Rig::with(TRUSTING);
    for host in
        ["192.168.1.10", "[fd00::1]:8080", "printer", "printer.local:8750", "shop.EXAMPLE.org"]
    {
        assert!(is_trusted(&rig, "192.168.0.5", &[("host", host)]).await, "{host}");
    }
    for host in ["rebound.example.com", "printer.local.example.com", "example.com@printer", ""] {
        assert!(!is_trusted(&rig, "192.168.0.5", &[("host", host)]).await, "{host}");
    }
}

#[tokio::test(flavor = "multi_thread")]
async fn a_dummy_key_does_not_cost_a_client_its_trust() {
    assert!(is_trusted(&Rig::with(TRUSTING), "192.168.0.5", &[("x-api-key", "88888888")]).await);
}

#[tokio::test(flavor = "multi_thread")]
async fn nobody_is_trusted_by_default_or_when_logins_are_forced() {
    assert!(!is_trusted(&Rig::new(), "127.0.0.1", &[]).await);
    assert!(
        !is_trusted(&Rig::with(&format!("{TRUSTING}\nforce_logins = true")), "192.168.0.5", &[])
            .await
    );
}

#[tokio::test(flavor = "multi_thread")]
async fn a_trusted_address_cannot_change_accounts() {
    let rig = Rig::with(TRUSTING);
    rig.add("ada", "user").await;
    rig.api("DELETE /users/ada").from("192.168.0.5").await.refused(401, "login_needed");
}

#[tokio::test(flavor = "multi_thread")]
async fn an_address_outside_the_ranges_gets_the_login_page_and_an_audit_entry() {
    let rig = Rig::with(TRUSTING);
    assert_eq!(rig.call("GET /-/").from("fd70::1").await.header("location"), "/-/login");
    let entry = rig.audit().await.pop().unwrap();
    assert_eq!(
        (entry["address"].as_str(), entry["detail"].as_str()),
        (Some("fd70::1"), Some("It needs a login."))
    );
}
