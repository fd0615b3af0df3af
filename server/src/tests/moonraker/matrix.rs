//! Every route and method, against every kind of caller.

use serde_json::json;

use super::client::{Socket, bearer, call, tokens};
use crate::tests::{
    access::{
        Rank::{self, Admin, Anonymous, MustChange, User, Viewer},
        Row, ranks,
    },
    rig::{Pass, Rig},
};

/// A wildcard stands here for a path that the profile does not list.
pub(in crate::tests) const ROWS: &[Row] = &[
    ("POST /access/login", Anonymous),
    ("POST /access/refresh_jwt", Anonymous),
    ("GET /access/info", Anonymous),
    ("GET /access/user", MustChange),
    ("POST /access/user/password", MustChange),
    ("ANY /access/{*unknown}", MustChange),
    ("GET /access/users/list", Viewer),
    ("GET /access/oneshot_token", Viewer),
    ("GET /access/api_key", Viewer),
    ("POST /access/api_key", Viewer),
    ("POST /access/user", Admin),
    ("DELETE /access/user", Admin),
    ("GET /websocket", Anonymous),
    ("POST /server/jsonrpc", Anonymous),
    ("ANY /server/{*path}", Admin),
    ("ANY /printer/{*path}", Admin),
    ("ANY /machine/{*path}", Admin),
    ("ANY /debug/{*path}", Admin),
    ("ANY /klippysocket", Admin),
    ("POST /access/logout", MustChange),
];

const UNDER_WILDCARDS: &[Row] = &[
    ("GET /server/info", Viewer),
    ("GET /server/database/item?namespace=fluidd", Viewer),
    ("GET /printer/objects/list", Viewer),
    ("POST /printer/print/cancel", User),
    ("GET /printer/gcode/script?script=G28", User),
    ("GET /printer/gcode/script?script=SAVE_CONFIG", Admin),
    ("POST /machine/reboot", Admin),
];

const METHODS: &[Row] = &[
    ("access.login", Anonymous),
    ("access.refresh_jwt", Anonymous),
    ("access.info", Anonymous),
    ("access.get_user", MustChange),
    ("access.user.password", MustChange),
    ("access.users.list", Viewer),
    ("access.oneshot_token", Viewer),
    ("access.get_api_key", Viewer),
    ("access.post_api_key", Viewer),
    ("access.post_user", Admin),
    ("access.delete_user", Admin),
    ("server.info", Viewer),
    ("printer.info", Viewer),
    ("printer.print.cancel", User),
    ("machine.reboot", Admin),
    ("server.from_an_add_on", Admin),
    ("access.logout", MustChange),
];

async fn pass(rig: &Rig, rank: Rank) -> Pass {
    match rank {
        Anonymous => Pass("x-api-key", String::new()),
        _ => bearer(&tokens(rig, &format!("{rank:?}")).await["token"]),
    }
}

#[tokio::test(flavor = "multi_thread")]
async fn each_route_admits_its_rank_and_refuses_those_below() {
    let rig = Rig::new();
    for rank in ranks(&rig).await {
        let pass = pass(&rig, rank).await;
        for (route, least) in UNDER_WILDCARDS.iter().chain(ROWS) {
            let line = route.replace("ANY", "POST").replace(['{', '}', '*'], "");
            let reply = rig.call(&line).by(&pass).await;
            if rank < *least {
                let status = if rank == Anonymous { 401 } else { 403 };
                assert_eq!(reply.json()["error"]["code"], status, "{rank:?} at {route}");
                reply.expect(status);
            } else if reply.status == 503 {
                reply.saying("No device is behind");
            } else {
                assert!(matches!(reply.status, 200 | 400 | 404), "{rank:?} at {route}: {reply:?}");
            }
        }
    }
}

#[tokio::test(flavor = "multi_thread")]
async fn each_method_admits_its_rank_and_refuses_those_below_on_both_transports() {
    let rig = Rig::new();
    let server = rig.listen().await;
    for rank in ranks(&rig).await {
        let (for_http, for_socket) = (pass(&rig, rank).await, pass(&rig, rank).await);
        let mut socket = Socket::open(server, &[&for_socket]).await;
        let check = |method: &str, least: Rank, reply: serde_json::Value| {
            let code = reply["error"]["code"].as_i64();
            let expected: &[_] = match rank {
                _ if rank >= least => &[None, Some(400), Some(503)],
                Anonymous => &[Some(-32602)],
                _ => &[Some(403)],
            };
            assert!(expected.contains(&code), "{rank:?} at {method}: {reply}");
        };
        check("server.connection.identify", MustChange, socket.identify(json!({})).await);
        check("server.websocket.id", Viewer, socket.ask("server.websocket.id", json!({})).await);
        for (method, least) in METHODS {
            let posted = rig.call("POST /server/jsonrpc").by(&for_http);
            check(method, *least, posted.json(call(method, json!({}))).await.expect(200).json());
            check(method, *least, socket.ask(method, json!({})).await);
        }
    }
}
