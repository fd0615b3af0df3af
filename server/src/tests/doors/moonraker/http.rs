//! Plain HTTP, slicers and the bridge to Klipper.

use serde_json::json;

use super::{
    login,
    printer::{Printer, SOCKET_ID},
    workshop,
};
use crate::tests::{
    doors::{
        wire,
        workshop::{DEVICE, DEVICE_KEY, Workshop, device},
    },
    moonraker::client::{Socket, bearer, refused, result, text},
    rig::{Call, Rig},
};

const FORM: &str = "application/x-www-form-urlencoded";

fn multipart(call: Call, fields: &[(&str, &str)]) -> Call {
    let part = |(name, value): &(&str, &str)| {
        let file = if *name == "file" { "; filename=\"cube.gcode\"" } else { "" };
        format!("--b\r\nContent-Disposition: form-data; name=\"{name}\"{file}\r\n\r\n{value}\r\n")
    };
    let parts: String = fields.iter().map(part).collect();
    call.body("multipart/form-data; boundary=b", parts + "--b--\r\n")
}

async fn workshop_with(settings: &str) -> (Workshop, Printer) {
    let (mut shop, printer) = (Workshop::on(Rig::with(settings)), Printer::start().await);
    shop.add_device(device(DEVICE, "moonraker", &printer.web.url())).await;
    (shop, printer)
}

#[tokio::test(flavor = "multi_thread")]
async fn gcode_is_decided_wherever_it_is_put() {
    let (shop, printer) = workshop().await;
    let (viewer, user) = (shop.person("vi", "viewer").await, shop.person("us", "user").await);
    let to = |rest: &str| shop.door(&rest.replacen(' ', " /printer/gcode/script", 1));
    let ways = |script: &str| {
        [
            to(&format!("GET ?script={script}")),
            to(&format!("GET ?script=G90&script={script}")),
            to(&format!("GET ?script=G90%0A{script}")),
            to(&format!("GET ?script:json=%22{script}%22")),
            to("POST ?script=G90").form(&[("script", script)]),
            to("GET ?script=G90").json(json!({ "script": script })),
            multipart(to("POST "), &[("script", script)]),
            shop.door(&format!("GET //printer/info/../gcode/%73cript?script={script}")),
            shop.door("POST /api/printer/command").json(json!({ "commands": ["G90", script] })),
        ]
    };
    for (pass, script) in [(&viewer, "G28"), (&user, "save_config")] {
        for call in ways(script) {
            refused(call.by(pass).await, 403, "");
        }
    }
    let from_elsewhere = to("GET ?script=G28").header("sec-fetch-site", "same-site");
    refused(from_elsewhere.by(&user).await, 403, "This request came from");
    assert_eq!(printer.web.lines(), [""; 0]);
    for call in ways("G28") {
        call.by(&user).await.expect(200);
    }
    assert_eq!(printer.web.lines().len(), 9);
}

#[tokio::test(flavor = "multi_thread")]
async fn no_other_spelling_carries_calls_past_the_door() {
    let (shop, printer) = workshop().await;
    let admin = shop.person("boss", "admin").await;
    let call = json!({ "jsonrpc": "2.0", "method": "access.get_api_key", "id": 1 });
    for path in ["/server//jsonrpc", "/server/%6Asonrpc", "/Server/jsonrpc", "/server/jsonrpc/"] {
        shop.door(&format!("POST {path}")).by(&admin).json(call.clone()).await;
    }
    for path in ["/Websocket", "/websocket/"] {
        assert!(wire::socket(shop.address(), path, &[(admin.0, &admin.1)]).await.is_err());
    }
    assert_eq!(printer.web.lines(), [""; 0]);
}

#[tokio::test(flavor = "multi_thread")]
async fn an_uploads_root_and_print_count_before_the_file_and_after_it() {
    let (shop, printer) = workshop().await;
    shop.apply("roles.loader.permissions = 'files.write'").await;
    let (loader, user) = (shop.person("lo", "loader").await, shop.person("us", "user").await);
    let file = ("file", "G28");
    for path in ["POST /server/files/upload", "POST /api/files/local"] {
        for (pass, field) in
            [(&loader, ("print", "true")), (&user, ("root", "config")), (&user, ("root", "CONFIG"))]
        {
            for fields in [&[field, file][..], &[file, field], &[("root", "gcodes"), file, field]] {
                refused(multipart(shop.door(path), fields).by(pass).await, 403, "");
            }
        }
    }
    // Moonraker would join these into `..`.
    let joined =
        multipart(shop.door("POST /server/files/upload"), &[("path", "a/."), file, ("path", ".")]);
    refused(joined.by(&user).await, 400, "Postern does not pass this request on: two of its parts");
    assert_eq!(printer.web.lines(), [""; 0]);
    let upload = multipart(shop.door("POST /server/files/upload"), &[file, ("print", "true")]);
    upload.by(&user).await.expect(200);
    assert!(String::from_utf8(printer.web.last().body).unwrap().contains("\r\nG28\r\n"));
}

#[tokio::test(flavor = "multi_thread")]
async fn a_connection_id_names_only_the_callers_own_socket() {
    let (shop, printer) = workshop().await;
    let (own, other) = (shop.person("vi", "viewer").await, shop.person("boss", "admin").await);
    let mut socket = Socket::open(shop.address(), &[&own]).await;
    let id = &socket.result("server.websocket.id", json!({})).await["websocket_id"];
    let subscribe =
        |query: &str| shop.door(&format!("POST /printer/objects/subscribe?toolhead{query}"));
    for name in ["connection_id", "connection_id:int", "connection%5Fid:x"] {
        subscribe(&format!("&{name}={id}")).by(&own).await.expect(200);
        let line = format!("POST /printer/objects/subscribe?toolhead&connection_id={SOCKET_ID}");
        assert_eq!(printer.web.last().line, line);
        refused(subscribe(&format!("&{name}={id}")).by(&other).await, 403, "The connection_id");
        refused(
            subscribe(&format!("&{name}={SOCKET_ID}")).by(&own).await,
            403,
            "The connection_id",
        );
    }
    let guess = &SOCKET_ID.to_string();
    for call in [
        subscribe("").form(&[("connection_id", guess)]),
        subscribe("").json(json!({ "connection_id": SOCKET_ID })),
        multipart(subscribe(""), &[("connection_id:int", guess), ("a", "b")]),
        shop.door(&format!("GET /server/history/list?connection_id={guess}")),
    ] {
        call.by(&other).await.expect(200);
        let seen = printer.web.last();
        assert!(!(seen.line + str::from_utf8(&seen.body).unwrap()).contains("connection_id"));
    }
    for kind in [FORM, "application/x-www-form-urlencoded-and-more"] {
        let unread = subscribe("").body(kind, format!("connection_id={guess}&a={{"));
        refused(unread.by(&other).await, 400, "Postern does not pass");
    }
}

#[tokio::test(flavor = "multi_thread")]
async fn a_thumbnail_is_served_by_the_logins_cookie_or_a_oneshot_token_that_the_device_never_sees()
{
    let (shop, printer) = workshop().await;
    shop.add("vi", "viewer").await;
    let reply = login(&shop, "vi").await;
    let (cookie, token) = (reply.cookie(), result(reply)["token"].clone());
    let oneshot = result(shop.door("GET /access/oneshot_token").by(&bearer(&token)).await);
    let line = "GET /server/files/gcodes/.thumbs/cube.png";
    refused(shop.door(line).await, 401, "Unauthorized");
    shop.door(line).by(&cookie).await.expect(200);
    shop.door(&format!("{line}?access_token={}", text(&token))).await.expect(200);
    for status in [200, 401] {
        shop.door(&format!("{line}?token={}", text(&oneshot))).await.expect(status);
    }
    assert_eq!(printer.web.lines(), [line; 3]);
    for seen in printer.web.seen() {
        assert_eq!(seen.headers["x-api-key"], DEVICE_KEY);
        assert!(
            !seen.headers.contains_key("cookie") && !seen.headers.contains_key("authorization")
        );
    }
}

#[tokio::test(flavor = "multi_thread")]
async fn a_slicer_is_told_who_it_is_and_never_sent_to_a_login_page() {
    let (shop, printer) = workshop_with("trusted_clients = ['10.0.0.0/24']").await;
    let key = shop.key(&shop.person("us", "user").await, json!({ "name": "slicer" })).await;
    for line in ["POST /api/login", "GET /api/currentuser", "GET /api/version"] {
        for wrong in [("x-api-key", "wrong"), ("authorization", "Bearer wrong"), ("a", "b")] {
            refused(shop.door(line).headers(&[wrong, ("accept", "text/html, */*")]).await, 403, "");
        }
    }
    refused(
        shop.door("GET /printer/info").header("accept", "text/html").await,
        401,
        "Unauthorized",
    );
    for line in ["POST /api/login", "GET /api/currentuser"] {
        let user = shop.door(line).by(&key).await.expect(200).json();
        assert_eq!((text(&user["name"]), &user["admin"]), ("us", &json!(false)));
    }
    assert_eq!(printer.web.lines(), [""; 0]);
    shop.door("GET /api/version")
        .from("10.0.0.7")
        .header("x-api-key", "88888888")
        .await
        .expect(200);
    assert_eq!(printer.web.last().headers["x-api-key"], DEVICE_KEY);
    let link = shop.door("GET /server/files/gcodes/a.gcode").header("accept", "text/html").await;
    assert!(link.header("location").starts_with("/-/login"));
}

#[tokio::test(flavor = "multi_thread")]
async fn a_web_interface_at_a_listed_origin_works_with_a_token_and_gets_no_cookie() {
    let (shop, printer) = workshop_with("cors_origins = ['http://app.local']").await;
    let cookie = shop.person("us", "user").await;
    let there = |call: Call| call.header("origin", "http://app.local");
    let allows = "access-control-allow-origin";
    for line in ["OPTIONS /server/files/upload", "OPTIONS /server/jsonrpc", "OPTIONS /access/login"]
    {
        assert_eq!(there(shop.door(line)).await.expect(204).header(allows), "http://app.local");
        let stranger = shop.door(line).header("origin", "http://stranger.local").await;
        assert!(!stranger.headers.contains_key(allows));
    }
    let refusal = there(shop.door("GET /printer/info")).by(&cookie).await.expect(401);
    assert_eq!(refusal.header(allows), "http://app.local");
    assert_eq!(printer.web.lines(), [""; 0]);
    let reply = there(login(&shop, "us")).await;
    assert!(!reply.headers.contains_key("set-cookie"));
    let answer = there(shop.door("GET /printer/info")).by(&bearer(&result(reply)["token"])).await;
    assert_eq!(answer.expect(200).header(allows), "http://app.local");
}

#[tokio::test(flavor = "multi_thread")]
async fn the_bridge_to_klipper_is_for_those_who_may_do_everything_and_ends_with_that() {
    let (shop, printer) = workshop().await;
    shop.add("owner", "admin").await;
    let (user, admin) = (shop.person("us", "user").await, shop.person("boss", "admin").await);
    let address = shop.address();
    assert_eq!(wire::socket(address, "/klippysocket", &[]).await.err(), Some(401));
    assert_eq!(wire::socket(address, "/klippysocket", &[(user.0, &user.1)]).await.err(), Some(403));
    assert_eq!(printer.web.lines(), [""; 0]);
    let _open = wire::socket(address, "/klippysocket", &[(admin.0, &admin.1)]).await.unwrap();
    printer.until_sockets(1).await;
    shop.disable("boss").await;
    printer.until_sockets(0).await;
}
