//! Which request is decided, and what it needs.

use super::{CLIENT, VORON_HOST, ask, from_proxy, workshop};
use crate::tests::rig::SECOND;

#[tokio::test(flavor = "multi_thread")]
async fn only_a_listed_proxy_is_answered() {
    let shop = workshop().await;
    // This address is a trusted client's, and everyone behind it would have been trusted too.
    let unlisted = ask(&shop, "/voron", "GET /server/info").from("10.0.0.3");
    unlisted.await.expect(403).saying("trusted_proxies");
    assert!(shop.audit().await.pop().unwrap()["detail"].to_string().contains("trusted_proxies"));
}

#[tokio::test(flavor = "multi_thread")]
async fn a_client_cannot_choose_the_device() {
    let shop = workshop().await;
    let ada = shop.person("ada", "guest").await;
    shop.apply(
        "devices.voron.kind = 'moonraker'
         devices.spare.kind = 'moonraker'
         rules = [{ name = 'Spare', effect = 'allow', role = 'viewer', account = 'ada', device = 'spare' }]",
    )
    .await;
    let info = |rest| ask(&shop, rest, "GET /server/info?device=spare").by(&ada);
    info("/spare").header("x-forwarded-host", VORON_HOST).await.expect(200);
    info("/voron?device=spare").await.expect(403).saying("status");
    info("?device=spare").header("x-forwarded-host", VORON_HOST).await.expect(403).saying("status");
    info("?device=spare").await.expect(403).saying("No device has this host name");
    for rest in ["/nothing", "/voron/../spare", "/%ff"] {
        info(rest).await.expect(403).saying("does not exist");
    }
}

#[tokio::test(flavor = "multi_thread")]
async fn the_method_and_uri_must_be_there_and_agree() {
    let shop = workshop().await;
    let admin = shop.person("boss", "admin").await;
    let nginx = [("x-original-method", "GET"), ("x-original-uri", "/server/info")];
    from_proxy(&shop, "/voron").by(&admin).headers(&nginx).await.expect(200);
    for header in nginx {
        from_proxy(&shop, "/voron")
            .by(&admin)
            .headers(&[header])
            .await
            .expect(403)
            .saying("neither");
    }
    let both = |line| ask(&shop, "/voron", line).by(&admin).headers(&nginx);
    both("GET /server/info").await.expect(200);
    both("POST /server/info").await.expect(403).saying("more than one");
    both("GET /printer/info").await.expect(403).saying("more than one");
    for header in [("x-forwarded-uri", "/printer/info"), ("x-http-method-override", "DELETE")] {
        both("GET /server/info").headers(&[header]).await.expect(403);
    }
}

#[tokio::test(flavor = "multi_thread")]
async fn what_can_be_read_two_ways_is_refused_whoever_asks() {
    let shop = workshop().await;
    let admin = shop.person("boss", "admin").await;
    for line in [
        "GET /machine/reboot/../../server/info",
        "GET //server/info",
        "GET /server/%2e/info",
        "GET /server%2finfo",
        "GET /server/info#/../../machine/reboot",
        "GET /server/info?a=1#b",
        "GET /server/info?a=%",
        "GET /server/ïnfo",
        "GET http://voron/server/info",
        "OPTIONS *",
        "get /server/info",
        "GET ",
    ] {
        let reply = ask(&shop, "/voron", line).by(&admin).await;
        assert_eq!(reply.status, 403, "{line}");
    }
}

#[tokio::test(flavor = "multi_thread")]
async fn a_request_needs_all_that_it_could_unless_the_proxy_says_that_it_has_no_body() {
    let shop = workshop().await;
    let (user, admin) = (shop.person("us", "user").await, shop.person("boss", "admin").await);
    let home = "GET /printer/gcode/script?script=G28";
    let bodiless = |line| ask(&shop, "/voron?body=none", line).by(&user);
    ask(&shop, "/voron", "POST /printer/print/cancel").by(&user).await.expect(200);
    ask(&shop, "/voron", home).by(&user).await.expect(403);
    bodiless(home).await.expect(200);
    bodiless(home).header("sec-websocket-key", "a2V5").await.expect(403);
    bodiless("GET /printer/gcode/script?script=SAVE_CONFIG").await.expect(403);
    // The client wrote this one, and the proxy passed its query on.
    bodiless("GET /printer/gcode/script?script=G28&%62ody=none").await.expect(403);
    for line in ["GET /websocket", "POST /server/jsonrpc", "GET /access/api_key"] {
        bodiless(line).await.expect(403);
    }
    for line in [home, "GET /websocket", "POST /server/jsonrpc", "GET /access/api_key"] {
        ask(&shop, "/voron", line).by(&admin).await.expect(200);
    }
    ask(&shop, "/ender?body=none", "GET /command?cmd=G28").by(&user).await.expect(403);
}

#[tokio::test(flavor = "multi_thread")]
async fn a_credential_in_the_query_is_classified_since_the_proxy_may_pass_it_on() {
    let shop = workshop().await;
    let user = shop.person("us", "user").await;
    ask(&shop, "/cam", "GET /x/json-motor.cgi?d=g&x=1").by(&user).await.expect(200);
    ask(&shop, "/cam", "GET /x/json-motor.cgi?d=g&token=$(id)").by(&user).await.expect(403);
}

#[tokio::test(flavor = "multi_thread")]
async fn a_route_about_the_devices_own_account_or_a_faulty_profile_is_refused() {
    let mut shop = workshop().await;
    let admin = shop.person("boss", "admin").await;
    for (profile, cause) in [("http.'/me' = 'login'", "own account"), ("[", "cannot read")] {
        std::fs::write(shop.folder.path().join("profiles/laser.toml"), profile).unwrap();
        shop.wait(SECOND).await;
        ask(&shop, "/cutter", "GET /me").by(&admin).await.expect(403).saying(cause);
    }
}

#[tokio::test(flavor = "multi_thread")]
async fn the_audit_log_has_acts_and_refusals_and_no_looking() {
    let shop = workshop().await;
    let (viewer, user) = (shop.person("vi", "viewer").await, shop.person("us", "user").await);
    let before = shop.audit().await.len();
    let start = "POST /printer/print/start?filename=cube.gcode&note=hush";
    ask(&shop, "/voron", "GET /server/info").by(&viewer).await.expect(200);
    ask(&shop, "/voron", start).by(&viewer).await.expect(403);
    ask(&shop, "/voron", start).by(&user).await.expect(200);
    let entries = shop.audit().await.split_off(before);
    assert_eq!(entries.len(), 2);
    for (entry, (actor, refused)) in entries.iter().zip([("vi", true), ("us", false)]) {
        assert_eq!(
            ["actor", "device", "address", "subject"].map(|field| &entry[field]),
            [actor, "voron", CLIENT, "POST /printer/print/start"]
        );
        assert_eq!(entry["refused"], refused);
    }
    assert_eq!(entries[1]["detail"], "By forward-auth. Used job.control: filename=cube.gcode");
}
