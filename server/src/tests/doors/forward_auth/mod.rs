//! Forward-auth, asked as the proxies ask. It runs under real nginx in `end2end/`.

mod callers;
mod questions;

use super::workshop::Workshop;
use crate::tests::{
    access::{Rank, Row, ranks},
    rig::{Call, Pass, Rig},
};

/// For a request that needs `status`.
pub(in crate::tests) const ROWS: &[Row] =
    &[("ANY /-/forward-auth", Rank::Viewer), ("ANY /-/forward-auth/{*device}", Rank::Viewer)];

const PROXY: &str = "10.0.0.2";
const CLIENT: &str = "203.0.113.9";
const VORON_HOST: &str = "voron.example.org";

/// A device of each kind, none with anything behind it. Only `voron` has a door, by its host.
async fn workshop() -> Workshop {
    let mut shop = Workshop::on(Rig::with(&format!(
        "trusted_proxies = ['{PROXY}']\ntrusted_clients = ['10.0.0.0/24']"
    )));
    shop.apply(
        "devices.prusa.kind = 'octoprint'
         devices.cam.kind = 'thingino'
         devices.ender.kind = 'esp3d'
         devices.cutter.kind = 'laser'",
    )
    .await;
    let mut voron = super::workshop::device("voron", "moonraker", "http://127.0.0.1:9");
    (voron.connection.listen, voron.connection.host) = (None, Some(VORON_HOST.into()));
    shop.add_device(voron).await;
    shop
}

/// A proxy's request with no question in it yet. `rest` follows `/-/forward-auth`.
fn from_proxy(shop: &Workshop, rest: &str) -> Call {
    let portal = shop.doors.in_front_of(crate::portal::router(shop.identity.clone())).into_router();
    Call::to(portal, &format!("GET /-/forward-auth{rest}")).from(PROXY)
}

fn ask_for(client: &str, shop: &Workshop, rest: &str, line: &str) -> Call {
    let (method, target) = line.split_once(' ').unwrap();
    from_proxy(shop, rest).headers(&[
        ("x-forwarded-for", client),
        ("x-forwarded-method", method),
        ("x-forwarded-uri", target),
    ])
}

/// Asks whether a client may send `line`, a method and a path.
fn ask(shop: &Workshop, rest: &str, line: &str) -> Call {
    ask_for(CLIENT, shop, rest, line)
}

#[tokio::test(flavor = "multi_thread")]
async fn each_route_admits_its_rank_and_refuses_those_below() {
    let shop = workshop().await;
    for rank in ranks(&shop).await {
        let pass = match rank {
            Rank::Anonymous => Pass("cookie", String::new()),
            _ => shop.session(&format!("{rank:?}")).await,
        };
        for (route, least) in ROWS {
            let rest = if route.ends_with('}') { "/voron" } else { "" };
            let call = ask(&shop, rest, "GET /server/info").header("x-forwarded-host", VORON_HOST);
            call.by(&pass).await.expect(match rank {
                _ if rank >= *least => 200,
                Rank::Anonymous => 401,
                _ => 403,
            });
        }
    }
}
