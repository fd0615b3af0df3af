//! OctoPrint's dialect.

mod appkeys;
mod approval;
mod browsers;
mod client;
mod doors;
mod groups;
mod keys;
mod login;
mod portal;
mod users;

use client::{Browser, Sends};

use super::{
    access::{
        Rank::{Admin, Anonymous, MustChange, Viewer},
        Row, ranks,
    },
    rig::Rig,
};

/// A route with `{name}` is tried with the caller's own name, and another test tries a stranger's.
pub(super) const ROWS: &[Row] = &[
    ("GET /login/", Anonymous),
    ("POST /api/login", Anonymous),
    ("GET /api/currentuser", Anonymous),
    ("GET /api/version", Viewer),
    ("GET /api/server", Viewer),
    ("ANY /api/", Admin),
    ("ANY /api/{*rest}", Admin),
    ("ANY //api/{*rest}", Admin),
    ("ANY /plugin/{*rest}", Admin),
    ("GET /api/access/permissions", Anonymous),
    ("GET /api/access/groups", Admin),
    ("POST /api/access/groups", Admin),
    ("GET /api/access/groups/{key}", Admin),
    ("PUT /api/access/groups/{key}", Admin),
    ("DELETE /api/access/groups/{key}", Admin),
    ("GET /api/access/users", Admin),
    ("POST /api/access/users", Admin),
    ("GET /api/access/users/{name}", MustChange),
    ("PUT /api/access/users/{name}", Admin),
    ("DELETE /api/access/users/{name}", Admin),
    ("PUT /api/access/users/{name}/password", MustChange),
    ("GET /api/access/users/{name}/settings", Viewer),
    ("PATCH /api/access/users/{name}/settings", Viewer),
    ("POST /api/access/users/{name}/apikey", Viewer),
    ("DELETE /api/access/users/{name}/apikey", Viewer),
    ("ANY /api/access/{*rest}", Anonymous),
    ("ANY /api/users", Anonymous),
    ("ANY /api/users/{*rest}", Anonymous),
    ("GET /plugin/appkeys/probe", Anonymous),
    ("POST /plugin/appkeys/request", Anonymous),
    ("GET /plugin/appkeys/request/{app_token}", Anonymous),
    ("GET /plugin/appkeys/auth/{app_token}", Anonymous),
    ("POST /plugin/appkeys/decision/{user_token}", Viewer),
    ("GET /api/plugin/appkeys", Viewer),
    ("POST /api/plugin/appkeys", Viewer),
    ("POST /api/logout", Anonymous),
];

fn line(route: &str, name: &str) -> String {
    route.replace("ANY", "POST").replace("{name}", name).replace(['{', '}', '*'], "")
}

#[tokio::test(flavor = "multi_thread")]
async fn each_route_admits_its_rank_and_refuses_those_below() {
    let rig = Rig::new();
    for rank in ranks(&rig).await {
        let name = format!("{rank:?}");
        let browser = match rank {
            Anonymous => Browser::default(),
            _ => Browser::log_in(&rig, &name).await,
        };
        for (route, least) in ROWS {
            let reply = rig.call(&line(route, &name)).sent_by(&browser).await;
            assert_eq!(reply.status == 403, rank < *least, "{rank:?}, {route}: {reply:?}");
            assert!(reply.status < 500 && reply.status != 401, "{rank:?}, {route}: {reply:?}");
            assert!(!reply.text.contains("CSRF"), "{rank:?}, {route}: {reply:?}");
            assert!(reply.status < 400 || reply.json()["error"].is_string(), "{route}: {reply:?}");
        }
    }
}

#[tokio::test(flavor = "multi_thread")]
async fn only_an_administrator_reaches_another_user_or_learns_who_exists() {
    let rig = Rig::new();
    for rank in ranks(&rig).await {
        let browser = match rank {
            Anonymous => Browser::default(),
            _ => Browser::log_in(&rig, &format!("{rank:?}")).await,
        };
        for name in ["grace", "nobody"] {
            if name == "grace" && rank == Anonymous {
                rig.add(name, "viewer").await;
            }
            for (route, _) in ROWS.iter().filter(|(route, _)| route.contains("{name}")) {
                let reply = rig.call(&line(route, name)).sent_by(&browser).await;
                assert_eq!(reply.status == 403, rank < Admin, "{rank:?}, {route}: {reply:?}");
            }
        }
    }
}
