//! Every route, against every kind of caller.

use std::collections::BTreeSet;

use serde_json::json;

use super::{
    doors::forward_auth,
    esp3d, moonraker, octoprint,
    rig::{PASSWORD, Pass, Rig},
    thingino,
};
use crate::http::Listener;

/// The least that a caller must be.
#[derive(Clone, Copy, Debug, PartialEq, PartialOrd)]
pub(super) enum Rank {
    Anonymous,
    MustChange,
    Viewer,
    User,
    Admin,
}
use Rank::{Admin, Anonymous, MustChange, User, Viewer};

/// A route as the router lists it, and who may use it.
pub(super) type Row = (&'static str, Rank);

const ROWS: &[Row] = &[
    ("GET /", Anonymous),
    ("GET /-", Anonymous),
    ("GET /-/health", Anonymous),
    ("GET /-/assets/{version}/{*name}", Anonymous),
    ("GET /-/login", Anonymous),
    ("POST /-/login", Anonymous),
    ("POST /-/logout", Anonymous),
    ("GET /-/password", MustChange),
    ("POST /-/password", MustChange),
    ("GET /-/second-factor", Viewer),
    ("POST /-/second-factor", Viewer),
    ("GET /-/invitation/{token}", Anonymous),
    ("POST /-/invitation/{token}", Anonymous),
    ("GET /-/share/{token}", Anonymous),
    ("GET /-/share/{token}/card", Anonymous),
    ("GET /-/share/{token}/picture", Anonymous),
    ("GET /-/shares", Viewer),
    ("POST /-/shares", Viewer),
    ("GET /-/certificate.crt", Anonymous),
    ("GET /-/metrics", Admin),
    ("GET /-/import", Admin),
    ("POST /-/import", Admin),
    ("GET /-/system", Admin),
    ("POST /-/system", Admin),
    ("GET /-/class-list", Admin),
    ("POST /-/class-list", Admin),
    ("GET /-/", Viewer),
    ("POST /-/", Viewer),
    ("GET /-/connect", Viewer),
    ("POST /-/connect", Viewer),
    ("GET /-/api/v1/cards", Viewer),
    ("GET /-/api/v1/cards/{name}", Viewer),
    ("GET /-/api/v1/cards/{name}/picture", Viewer),
    ("POST /-/api/v1/cards/{name}/controls/{control}", Viewer),
    ("GET /-/check", Viewer),
    ("GET /-/account", Viewer),
    ("POST /-/account", Viewer),
    ("GET /-/applications/{reference}", Viewer),
    ("POST /-/applications/{reference}", Viewer),
    ("GET /-/policy", Admin),
    ("POST /-/policy", Admin),
    ("PUT /-/policy/draft", Admin),
    ("GET /-/policy/export", Admin),
    ("GET /-/users", Admin),
    ("POST /-/users", Admin),
    ("GET /-/users/{name}", Admin),
    ("POST /-/users/{name}", Admin),
    ("GET /-/sessions", Admin),
    ("POST /-/sessions", Admin),
    ("GET /-/keys", Admin),
    ("POST /-/keys", Admin),
    ("GET /-/settings", Admin),
    ("POST /-/settings", Admin),
    ("GET /-/audit.csv", Admin),
    ("GET /-/devices", Admin),
    ("POST /-/devices", Admin),
    ("GET /-/devices/{name}", Admin),
    ("POST /-/devices/{name}", Admin),
    ("GET /-/audit", Admin),
    ("GET /-/api/openapi.json", Anonymous),
    ("POST /-/api/v1/session", Anonymous),
    ("GET /-/api/v1/session", MustChange),
    ("DELETE /-/api/v1/session", MustChange),
    ("POST /-/api/v1/session/activity", MustChange),
    ("POST /-/api/v1/session/confirm", MustChange),
    ("GET /-/api/v1/me", MustChange),
    ("POST /-/api/v1/me/password", MustChange),
    ("GET /-/api/v1/me/sessions", Viewer),
    ("DELETE /-/api/v1/me/sessions/{id}", Viewer),
    ("GET /-/api/v1/me/keys", Viewer),
    ("POST /-/api/v1/me/keys", Viewer),
    ("POST /-/api/v1/me/keys/{id}/keep", Viewer),
    ("DELETE /-/api/v1/me/keys/{id}", Viewer),
    ("GET /-/api/v1/me/second-factor", MustChange),
    ("POST /-/api/v1/me/second-factor", MustChange),
    ("POST /-/api/v1/me/second-factor/recovery-codes", Viewer),
    ("POST /-/api/v1/me/second-factor/remove", Viewer),
    ("DELETE /-/api/v1/users/{name}/second-factor", Admin),
    ("GET /-/api/v1/me/shares", Viewer),
    ("POST /-/api/v1/me/shares", Viewer),
    ("DELETE /-/api/v1/me/shares/{id}", Viewer),
    ("GET /-/api/v1/shares", Admin),
    ("DELETE /-/api/v1/shares/{id}", Admin),
    ("POST /-/api/v1/invitations", Admin),
    ("POST /-/api/v1/invitations/class-list", Admin),
    ("POST /-/api/v1/invitations/accept", Anonymous),
    ("POST /-/api/v1/users/{name}/link", Admin),
    ("DELETE /-/api/v1/users/{name}/link", Admin),
    ("POST /-/api/v1/check", Viewer),
    ("GET /-/api/v1/users", Admin),
    ("POST /-/api/v1/users", Admin),
    ("GET /-/api/v1/users/{name}", Admin),
    ("PATCH /-/api/v1/users/{name}", Admin),
    ("DELETE /-/api/v1/users/{name}", Admin),
    ("POST /-/api/v1/users/{name}/password", Admin),
    ("POST /-/api/v1/users/{name}/unlock", Admin),
    ("GET /-/api/v1/users/{name}/lockouts", Admin),
    ("GET /-/api/v1/lockouts", Admin),
    ("POST /-/api/v1/lockouts/unlock", Admin),
    ("GET /-/api/v1/sessions", Admin),
    ("DELETE /-/api/v1/users/{name}/sessions", Admin),
    ("DELETE /-/api/v1/users/{name}/sessions/{id}", Admin),
    ("GET /-/api/v1/keys", Admin),
    ("POST /-/api/v1/users/{name}/keys", Admin),
    ("DELETE /-/api/v1/users/{name}/keys/{id}", Admin),
    ("GET /-/api/v1/settings", Admin),
    ("PATCH /-/api/v1/settings", Admin),
    ("GET /-/api/v1/devices", Admin),
    ("POST /-/api/v1/devices", Admin),
    ("GET /-/api/v1/devices/{name}", Admin),
    ("PATCH /-/api/v1/devices/{name}", Admin),
    ("DELETE /-/api/v1/devices/{name}", Admin),
    ("POST /-/api/v1/devices/{name}/test", Admin),
    ("GET /-/api/v1/policy", Admin),
    ("PUT /-/api/v1/policy", Admin),
    ("GET /-/api/v1/audit", Admin),
];

/// Each dialect runs its own rows, since each refuses in its own way.
#[tokio::test(flavor = "multi_thread")]
async fn every_route_has_a_row() {
    let routes = crate::portal::routes(&Listener::portal(Rig::new().identity)).list();
    let rows =
        [ROWS, moonraker::ROWS, octoprint::ROWS, thingino::ROWS, esp3d::ROWS, forward_auth::ROWS]
            .concat();
    assert_eq!(
        BTreeSet::from_iter(routes),
        rows.iter().map(|(route, _)| route.to_string()).collect()
    );
}

/// Adds an account of each rank, named after it, and gives the ranks.
pub(super) async fn ranks(rig: &Rig) -> [Rank; 5] {
    rig.add_with("MustChange", "admin", PASSWORD, true).await;
    for (name, role) in [("Viewer", "viewer"), ("User", "user"), ("Admin", "admin")] {
        rig.add(name, role).await;
    }
    [Anonymous, MustChange, Viewer, User, Admin]
}

#[tokio::test(flavor = "multi_thread")]
async fn each_route_admits_its_rank_and_refuses_those_below() {
    let rig = Rig::new();
    for rank in ranks(&rig).await {
        let mut pass = Pass("cookie", String::new());
        for (route, least) in ROWS {
            if rank != Anonymous && rig.me(&pass).await != 200 {
                pass = rig.session(&format!("{rank:?}")).await;
            }
            let line = route.replace("{name}", "nobody").replace(['{', '}', '*'], "");
            let reply = rig.call(&line).by(&pass).body("application/json", "[").await;
            let sent_to = reply.headers.get("location").map_or("", |url| url.to_str().unwrap());
            let is_login = route.ends_with("/-/login") || route.ends_with("/-/logout");
            let is_refused = !is_login
                && (matches!(reply.status, 401 | 403)
                    || sent_to.starts_with("/-/login")
                    || sent_to.starts_with("/-/password"));
            assert_eq!(
                is_refused,
                rank < *least,
                "{rank:?} got {} {sent_to} from {route}",
                reply.status
            );
            assert!(reply.status < 500, "{rank:?} got {} from {route}", reply.status);
        }
    }
}

#[tokio::test(flavor = "multi_thread")]
async fn each_administrative_permission_opens_only_its_own_routes() {
    let rig = Rig::new();
    rig.apply(
        "[roles]
         users.permissions = ['admin.users']
         policy.permissions = ['admin.policy']
         audit.permissions = ['admin.audit']
         devices.permissions = ['admin.devices']",
    )
    .await;
    for role in ["users", "policy", "audit", "devices"] {
        let pass = rig.person(role, role).await;
        for route in ["users", "policy", "audit", "devices"] {
            rig.api(&format!("GET /{route}")).by(&pass).await.expect(if route == role {
                200
            } else {
                403
            });
        }
    }
}

#[tokio::test(flavor = "multi_thread")]
async fn the_server_answers_a_check_with_the_rule_that_decided() {
    let rig = Rig::new();
    let ada = rig.person("ada", "viewer").await;
    rig.apply(
        "devices.voron.kind = 'moonraker'
         devices.prusa.kind = 'moonraker'
         rules = [{ name = 'Ada on the LAN', effect = 'allow', role = 'user', account = 'ada', device = 'voron', networks = '192.168.1.0/24' }]",
    )
    .await;
    let cancel = |device| {
        rig.api("POST /check")
            .by(&ada)
            .json(json!({ "device": device, "request": "rpc printer.print.cancel" }))
    };
    assert_eq!(cancel("voron").await.saying("Ada on the LAN").json()["allowed"], true);
    assert_eq!(cancel("voron").from("10.0.0.1").await.json()["code"], "condition_unmet");
    assert_eq!(cancel("prusa").await.json()["code"], "missing_permission");
    cancel("vorn").await.refused(400, "invalid").saying("did you mean");
}

#[tokio::test(flavor = "multi_thread")]
async fn a_person_is_sent_only_their_part_of_the_policy() {
    let rig = Rig::new();
    let ada = rig.person("ada", "guest").await;
    rig.add("grace", "viewer").await;
    rig.apply(
        "devices.laser.kind = 'esp3d'
         rules = [{ name = 'Trained', effect = 'allow', role = 'user', account = 'grace', device = 'laser' }]",
    )
    .await;
    for reply in [
        rig.api("GET /session").by(&ada).await.expect(200),
        rig.call("GET /-/check").by(&ada).await.expect(200),
        rig.api("POST /check")
            .by(&ada)
            .json(json!({ "device": "lazer", "request": "status" }))
            .await
            .expect(400),
    ] {
        assert!(
            !["grace", "laser", "Trained"].iter().any(|name| reply.text.contains(name)),
            "{}",
            reply.text
        );
    }
}

#[tokio::test(flavor = "multi_thread")]
async fn bad_input_gets_an_error_that_names_the_cause() {
    let rig = Rig::new();
    let post = |body: &str| rig.api("POST /session").body("application/json", body);
    post("{").await.refused(400, "invalid").saying("EOF");
    post(r#"{"username":"a"}"#).await.refused(400, "invalid").saying("password");
    post(&" ".repeat(70_000)).await.refused(413, "too_large");
    rig.api("POST /session")
        .body("text/plain", "{}")
        .await
        .refused(415, "invalid")
        .saying("application/json");
    rig.api("GET /nothing").await.refused(404, "not_found");
    rig.api("PUT /me").await.refused(405, "method_not_allowed");
    let echoed = post(r#"{"username":"a","password":987654321}"#)
        .await
        .refused(400, "invalid")
        .saying("password");
    assert!(!echoed.text.contains("987654321"));
}
