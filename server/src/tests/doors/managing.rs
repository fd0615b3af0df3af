//! Adding, changing, trying and removing devices.

use axum::{
    Router,
    http::{HeaderMap, StatusCode},
};
use serde_json::json;

use super::{
    stand_in::StandIn,
    workshop::{DEVICE, DEVICE_KEY, Workshop, device},
};
use crate::{
    gateway::diagnose,
    identity::DeviceRequest,
    tests::rig::{Call, Rig},
};

#[tokio::test(flavor = "multi_thread")]
async fn a_door_follows_its_device_without_a_restart() {
    let (old, new) = (StandIn::plain().await, StandIn::plain().await);
    let mut shop = Workshop::with("laser", &old).await;
    let mut moved = device(DEVICE, "laser", &new.url());
    moved.connection.listen = Some(shop.address());
    shop.identity.change_device(&shop.console(), moved.clone(), None).await.unwrap();
    shop.doors.keep_up().await;
    assert_eq!(Some(shop.address()), moved.connection.listen);
    shop.door("GET /static/a").await.expect(200);
    assert_eq!((old.lines().len(), new.lines().len()), (0, 1));

    shop.identity.remove_device(&shop.console(), DEVICE).await.unwrap();
    shop.doors.keep_up().await;
    assert!(std::net::TcpStream::connect(moved.connection.listen.unwrap()).is_err());
}

#[tokio::test(flavor = "multi_thread")]
async fn a_door_whose_port_is_busy_says_so_once_and_opens_when_it_is_free() {
    let (laser, squatter) =
        (StandIn::plain().await, std::net::TcpListener::bind("127.0.0.1:0").unwrap());
    let mut request = device(DEVICE, "laser", &laser.url());
    request.connection.listen = squatter.local_addr().ok();
    let mut shop = Workshop::holding(request).await;
    assert!(
        shop.identity
            .device(&shop.console(), DEVICE)
            .unwrap()
            .fault
            .unwrap()
            .contains("already in use")
    );
    assert_eq!(shop.doors.keep_up().await, [""; 0]);
    drop(squatter);
    assert_eq!(
        shop.doors.keep_up().await,
        [format!("The door of bench is at http://{}/", shop.address())]
    );
}

#[tokio::test(flavor = "multi_thread")]
async fn a_door_can_be_a_host_name_on_the_portals_port() {
    let laser = StandIn::plain().await;
    let mut request = device(DEVICE, "laser", &laser.url());
    (request.connection.listen, request.connection.host) = (None, Some("Laser.example.org".into()));
    let shop = Workshop::holding(request).await;
    let front = shop.doors.in_front_of(crate::portal::router(shop.identity.clone())).into_router();
    Call::to(front.clone(), "GET /static/a")
        .header("host", "LASER.example.org:8750")
        .await
        .expect(200);
    Call::to(front.clone(), "GET /-/users").header("host", "laser.example.org").await.expect(404);
    assert_ne!(
        Call::to(front, "GET /static/a")
            .header("x-forwarded-host", "laser.example.org")
            .await
            .status,
        200
    );
    assert_eq!(laser.lines().len(), 1);
}

#[tokio::test(flavor = "multi_thread")]
async fn a_description_with_a_fault_is_refused_with_the_cause() {
    let mut shop = Workshop::on(Rig::new());
    let mut first = device("first", "laser", "127.0.0.1:1");
    first.connection.host = Some("first.local".into());
    shop.add_device(first).await;
    type Spoil = fn(&mut DeviceRequest);
    let faults: [(Spoil, &str); 12] = [
        (|it| it.name = "a/b".into(), "1 to 64"),
        (|it| it.name = "FIRST".into(), "already a device"),
        (|it| it.kind = "../laser".into(), "unknown kind"),
        (|it| it.kind = "lazer".into(), "did you mean \"laser\""),
        (|it| it.connection.upstream = "ftp://127.0.0.1".into(), "http://"),
        (
            |it| it.connection.upstream = "http://a:hidden@127.0.0.1".into(),
            "Leave the name and password out",
        ),
        (|it| it.connection.pin = Some("ab".repeat(32)), "needs an https URL"),
        (|it| it.connection.listen = "0.0.0.0:8750".parse().ok(), "used by the portal"),
        (|it| it.connection.host = Some("first.local".into()), "already the door of first"),
        (|it| it.connection.host = Some("127.0.0.1".into()), "a name of its own"),
        (|it| it.secret = Some("two\nlines".into()), "one line"),
        (|it| (it.connection.login, it.secret) = (Some("root".into()), None), "needs its password"),
    ];
    for (spoil, cause) in faults {
        let mut request = device(DEVICE, "laser", "127.0.0.1:1");
        spoil(&mut request);
        let error =
            shop.identity.add_device(&shop.console(), request).await.unwrap_err().to_string();
        assert!(error.contains(cause) && !error.contains("hidden"), "{error}");
    }
}

#[tokio::test(flavor = "multi_thread")]
async fn the_secret_is_stored_encrypted_and_never_follows_a_change_of_address() {
    let (laser, thief) = (StandIn::plain().await, StandIn::plain().await);
    let mut shop = Workshop::with("laser", &laser).await;
    let stored: Vec<u8> = shop
        .database()
        .query_one("SELECT CAST(connection || sealed AS BLOB) FROM devices", [], |row| row.get(0))
        .unwrap();
    assert!(!String::from_utf8_lossy(&stored).contains(DEVICE_KEY));
    let without_secret = |stand_in: &StandIn| DeviceRequest {
        secret: None,
        tags: vec!["lab".into()],
        ..device(DEVICE, "laser", &stand_in.url())
    };
    let refusal = shop
        .identity
        .change_device(&shop.console(), without_secret(&thief), None)
        .await
        .unwrap_err();
    assert!(refusal.to_string().contains("give its secret again"));
    shop.identity.change_device(&shop.console(), without_secret(&laser), None).await.unwrap();
    shop.doors.keep_up().await;
    shop.door("GET /static/a").await.expect(200);
    assert_eq!(laser.last().headers["x-api-key"], DEVICE_KEY);
}

#[tokio::test(flavor = "multi_thread")]
async fn a_namesake_inherits_no_key_or_rule_but_a_tags_rule_is_kept() {
    let laser = StandIn::plain().await;
    let tagged =
        DeviceRequest { tags: vec!["hot".into()], ..device(DEVICE, "laser", &laser.url()) };
    let mut shop = Workshop::holding(tagged.clone()).await;
    let ada = shop.person("ada", "viewer").await;
    let key = shop.key(&ada, json!({ "name": "k", "devices": [DEVICE] })).await;
    shop.apply(
        "rules = [{ name = 'hers', effect = 'allow', role = 'user', account = 'ada', device = 'bench' },
                  { name = 'hot', effect = 'deny', permissions = 'files.read', account = 'ada', tag = 'hot' }]",
    )
    .await;
    shop.door("GET /api/home").by(&key).await.expect(200);
    shop.identity.remove_device(&shop.console(), DEVICE).await.unwrap();
    shop.api("GET /session").by(&ada).await.expect(200);
    shop.add_device(tagged).await;
    shop.door("GET /api/state").by(&key).await.expect(401);
    shop.door("GET /api/home").by(&ada).await.refused(403, "missing_permission");
    shop.door("GET /jobs/a").by(&ada).await.refused(403, "deny_rule");
}

#[tokio::test(flavor = "multi_thread")]
async fn a_policy_cannot_change_a_devices_kind() {
    let shop = Workshop::holding(device(DEVICE, "laser", "127.0.0.1:1")).await;
    let refusal = shop
        .identity
        .apply_policy(&shop.console(), b"devices.bench.kind = 'esp3d'", None)
        .await
        .unwrap_err();
    assert!(refusal.to_string().contains("cannot change"));
}

#[tokio::test(flavor = "multi_thread")]
async fn trying_a_device_tells_a_wrong_key_from_an_open_one() {
    let guarded = async |sent: HeaderMap| {
        if sent.get("x-api-key").is_some_and(|key| key == DEVICE_KEY) {
            StatusCode::OK
        } else {
            StatusCode::UNAUTHORIZED
        }
    };
    let (open, guarded) =
        (StandIn::plain().await, StandIn::start(Router::new().fallback(guarded)).await);
    let mut shop = Workshop::on(Rig::new());
    for (request, works, is_exposed, message) in [
        (device("open", "laser", &open.url()), true, true, "lets Postern in"),
        (device("guarded", "laser", &guarded.url()), true, false, "lets Postern in"),
        (
            DeviceRequest {
                secret: Some("wrong".into()),
                ..device("wrong", "laser", &guarded.url())
            },
            false,
            false,
            "did not accept",
        ),
        (device("off", "laser", "127.0.0.1:1"), false, false, "refused the connection"),
    ] {
        shop.add_device(request.clone()).await;
        let found = diagnose(&shop.identity, &shop.console(), &request.name).await.unwrap();
        assert_eq!(
            (found.works, found.is_exposed, found.warnings.len()),
            (works, is_exposed, usize::from(is_exposed))
        );
        assert!(found.message.contains(message), "{found:?}");
    }
}
