//! The pages about devices, and the pages at a door, as a browser without scripts uses them.

use super::{
    stand_in::StandIn,
    workshop::{DEVICE, DEVICE_KEY, Workshop, device},
};
use crate::tests::rig::{MINUTE, PASSWORD, Reply, Rig};

/// Where a page's links and forms lead, leaving out its assets.
fn targets(page: &Reply) -> Vec<&str> {
    let after = |attribute| page.text.split(attribute).skip(1);
    (after(" href=\"").chain(after(" action=\"")))
        .map(|rest| rest.split('"').next().unwrap())
        .filter(|url| !url.starts_with(['#']) && !url.starts_with("/-/assets/"))
        .collect()
}

#[tokio::test(flavor = "multi_thread")]
async fn adding_a_device_tests_it_and_shows_its_door() {
    let (laser, mut shop) = (StandIn::plain().await, Workshop::on(Rig::new()));
    let ada = shop.person("ada", "admin").await;
    let (upstream, pasted) = (laser.url(), format!(" {DEVICE_KEY} "));
    let form = [
        ("form", "add-device"),
        ("name", " bench "),
        ("kind", "laser"),
        ("upstream", &upstream),
        ("secret", &pasted),
        ("listen", "0"),
        ("tags", "hot, back room,"),
    ];
    let added = shop.call("POST /-/devices").by(&ada).form(&form).await.expect(303);
    shop.doors.keep_up().await;
    let follow = || shop.call(&format!("GET {}", added.header("location"))).by(&ada);
    follow().header("sec-fetch-site", "cross-site").await.expect(200);
    assert_eq!(laser.lines(), [""; 0]);
    let page = follow().header("host", "127.0.0.1:8750").await.saying("Connected, but not locked");
    assert!(targets(&page).contains(&format!("http://{}/", shop.address()).as_str()));
    assert!(!page.text.contains(DEVICE_KEY));
    assert_eq!(laser.seen()[0].headers["x-api-key"], DEVICE_KEY);
    assert!(shop.address().ip().is_loopback());
    assert_eq!(shop.identity.device(&shop.console(), DEVICE).unwrap().tags, ["back room", "hot"]);
}

#[tokio::test(flavor = "multi_thread")]
async fn a_refused_form_keeps_what_was_typed_but_for_its_secrets() {
    let shop = Workshop::on(Rig::new());
    let ada = shop.person("ada", "admin").await;
    let add = |name, upstream, camera| {
        let form = [
            ("form", "add-device"),
            ("name", name),
            ("kind", "laser"),
            ("upstream", upstream),
            ("secret", "hush"),
            ("camera", camera),
        ];
        shop.call("POST /-/devices").by(&ada).form(&form)
    };
    for (typed, shown) in [
        ("http://127.0.0.1:1/?action=stream", "http://127.0.0.1:1/?action=stream"),
        ("http://root:hush@127.0.0.1:1/s", "http://********@127.0.0.1:1/s"),
        ("root:hush/@hush@127.0.0.1:1", "********@127.0.0.1:1"),
        ("http://127.0.0.1:1/s?token=hush", "http://127.0.0.1:1/s?token=********"),
        ("http://127.0.0.1:1/s?user=a@b&pwd=hush", "********"),
        ("http://root:hush?a=hush@127.0.0.1:1", "********"),
    ] {
        let page = add("two words", typed, typed).await.expect(400).saying("value=\"two words\"");
        let page = page.saying("password again").saying(&format!("value=\"{shown}\""));
        assert!(!page.text.contains("hush"), "{typed}");
        if shown != typed {
            add(DEVICE, "127.0.0.1:1", shown).await.expect(400);
            add(DEVICE, shown, "").await.expect(400);
        }
    }
}

#[tokio::test(flavor = "multi_thread")]
async fn saving_the_form_keeps_the_secret_unless_it_is_to_be_forgotten() {
    let laser = StandIn::plain().await;
    let shop = Workshop::with("laser", &laser).await;
    let (ada, upstream) = (shop.person("ada", "admin").await, laser.url());
    let save = |extra: &[(&str, &str)]| {
        let form = [&[("form", "change"), ("upstream", &upstream), ("secret", "")], extra].concat();
        shop.call("POST /-/devices/bench").by(&ada).form(&form)
    };
    let row = || shop.identity.device(&shop.console(), DEVICE).unwrap();
    save(&[("listen", "87511")]).await.expect(400).saying("is not a port");
    save(&[("tag", "hot, loud")]).await.expect(303);
    assert_eq!((row().has_secret, row().tags), (true, vec!["hot, loud".to_owned()]));
    shop.skip(5 * MINUTE);
    save(&[("forget_secret", "on")]).await.expect(403).saying("name=\"confirm_password\"");
    assert!(row().has_secret);
    save(&[("forget_secret", "on"), ("confirm_password", PASSWORD)]).await.expect(303);
    assert!(!row().has_secret);
}

#[tokio::test(flavor = "multi_thread")]
async fn a_closed_door_says_why_and_its_port_is_not_suggested_again() {
    let mut shop = Workshop::on(Rig::new());
    let ada = shop.person("ada", "admin").await;
    let squatter = std::net::TcpListener::bind("127.0.0.1:0").unwrap();
    let mut request = device(DEVICE, "laser", "127.0.0.1:1");
    request.connection.listen = squatter.local_addr().ok();
    shop.add_device(request.clone()).await;
    let suggested = async || {
        let page = shop.call("GET /-/devices").by(&ada).await.saying("already in use");
        let input = page.text.split("name=\"listen\"").nth(1).unwrap();
        input.split("value=\"").nth(1).unwrap().split('"').next().unwrap().parse::<u16>().unwrap()
    };
    let first = suggested().await;
    request.connection.listen = Some(([127, 0, 0, 1], first).into());
    shop.identity.change_device(&shop.console(), request, None).await.unwrap();
    assert_ne!(suggested().await, first);
}

#[tokio::test(flavor = "multi_thread")]
async fn the_home_page_links_to_a_door_as_the_browser_can_reach_it() {
    let shop = Workshop::on(Rig::with("trusted_proxies = ['192.168.1.50']"));
    let sam = shop.person("sam", "viewer").await;
    let mut request = device(DEVICE, "laser", "127.0.0.1:1");
    shop.identity.add_device(&shop.console(), request.clone()).await.unwrap();
    for (listening, name, portal, link) in [
        ("0.0.0.0:9", None, "http://pi.local:8750", Some("http://pi.local:9/")),
        ("[::]:9", None, "http://[fd00::1]:8750", Some("http://[fd00::1]:9/")),
        ("10.0.0.2:9", None, "http://pi.local:8750", Some("http://10.0.0.2:9/")),
        ("127.0.0.1:9", None, "http://localhost:8750", Some("http://localhost:9/")),
        ("127.0.0.1:9", None, "http://pi.local:8750", None),
        ("127.0.0.1:9", Some("b.local"), "http://pi.local:8750", Some("http://b.local:8750/")),
        ("0.0.0.0:9", Some("b.local"), "http://pi.local:8750", Some("http://pi.local:9/")),
        ("0.0.0.0:9", Some("b.local"), "https://pi.local", Some("https://b.local/")),
    ] {
        request.connection.host = name.map(str::to_owned);
        shop.identity.change_device(&shop.console(), request.clone(), None).await.unwrap();
        shop.identity.note_door(DEVICE, Ok(listening.parse().ok()));
        let (scheme, host) = portal.split_once("://").unwrap();
        let headers = [("x-forwarded-proto", scheme), ("host", host)];
        let page = shop.call("GET /-/").by(&sam).headers(&headers).await.expect(200);
        assert_eq!(targets(&page).into_iter().find(|url| url.starts_with("http")), link);
        assert!(!page.text.contains("127.0.0.1:1"));
    }
    let guest = shop.person("gus", "guest").await;
    assert!(!shop.call("GET /-/").by(&guest).await.expect(200).text.contains(DEVICE));
}

#[tokio::test(flavor = "multi_thread")]
async fn only_an_administrator_is_sent_a_profile_that_the_workshop_wrote() {
    let shop = Workshop::holding(device(DEVICE, "laser", "127.0.0.1:1")).await;
    let (ada, sam) = (shop.person("ada", "admin").await, shop.person("sam", "viewer").await);
    let ask = |request| shop.call(&format!("GET /-/check?where=device:bench&request={request}"));
    ask("POST+/api/job").by(&ada).await.saying("<code>job.control</code>");
    ask("job.control").by(&sam).await.saying("Denied");
    let page = ask("POST+/api/job").by(&sam).await.saying("Type a permission");
    assert!(!page.text.contains("/api/home"));
    std::fs::write(shop.folder.path().join("profiles/laser.toml"), "[http]\n'/' = 'statos'")
        .unwrap();
    ask("POST+/api/job").by(&ada).await.saying("has a fault, on line 2");
}

#[tokio::test(flavor = "multi_thread")]
async fn the_audit_page_lists_each_entry_once_newest_first() {
    let laser = StandIn::plain().await;
    let shop = Workshop::with("laser", &laser).await;
    let ada = shop.person("ada", "admin").await;
    for number in 0..60 {
        shop.door(&format!("PUT /jobs/{number}")).by(&ada).await.expect(200);
    }
    let (mut next, mut jobs) = (Some("/-/audit".to_owned()), Vec::<u8>::new());
    while let Some(url) = next {
        let page = shop.call(&format!("GET {url}")).by(&ada).await.saying("4 Jan 2027, 12:00:00");
        let rows = page.text.split("<code>PUT /jobs/").skip(1);
        jobs.extend(rows.map(|rest| rest.split('<').next().unwrap().parse::<u8>().unwrap()));
        next = targets(&page).into_iter().find(|url| url.contains("before=")).map(str::to_owned);
    }
    assert_eq!(jobs, (0..60).rev().collect::<Vec<_>>());
}

#[tokio::test(flavor = "multi_thread")]
async fn a_doors_pages_lead_only_to_what_the_door_has() {
    let shop = Workshop::holding(device(DEVICE, "laser", "127.0.0.1:1")).await;
    let sam = shop.person("sam", "viewer").await;
    let open = |path: &str| shop.door(&format!("GET {path}")).header("accept", "text/html");
    for (page, words) in [
        (open("/-/login").await, "to open bench"),
        (open("/-/password").by(&sam).await, "Back to bench"),
        (open("/-/users").await.expect(404), "Back to bench"),
        (open("/jobs/a").by(&sam).await.expect(502), "Try bench again"),
        (open("/api/home").by(&sam).await.expect(403), "Back to bench"),
    ] {
        let page = page.saying(words);
        for url in targets(&page) {
            assert!(["/-/", "/-/login", "/-/logout", "/-/password"].contains(&url), "{url}");
        }
    }
    assert_eq!(open("/-/").await.header("location"), "/");
}
