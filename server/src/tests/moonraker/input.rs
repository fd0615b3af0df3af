//! How arguments and calls are read, and what bad ones get.

use serde_json::{Value, json};
use tokio_tungstenite::tungstenite::Message;

use super::client::{Socket, UNAUTHORIZED, call, fault, holder, refused, who};
use crate::tests::rig::{Call, PASSWORD, Rig};

const FORM: &str = "application/x-www-form-urlencoded";

/// Each part is what follows `name=` in its heading, and its content.
fn multipart(call: Call, parts: &[(&str, &str)]) -> Call {
    let part = |(name, content): &(&str, &str)| {
        format!("--cut\r\nContent-Disposition: form-data; name={name}\r\n\r\n{content}\r\n")
    };
    let body = parts.iter().map(part).collect::<String>() + "--cut--\r\n";
    call.body("multipart/form-data; boundary=cut", body)
}

#[tokio::test(flavor = "multi_thread")]
async fn arguments_come_by_query_form_multipart_or_json_and_the_body_wins() {
    let rig = Rig::new();
    rig.add_with("ada", "user", "caf\u{e9} cr\u{e8}me", false).await;
    let decomposed = "cafe\u{301} cre\u{300}me";
    let wrong = || rig.call("POST /access/login?username=ada&password=wrong");
    for call in [
        rig.call("POST /access/login?username=x&username=ada&password=caf%C3%A9+cr%C3%A8me"),
        wrong().form(&[("password", decomposed)]),
        multipart(wrong(), &[("\"password\"", decomposed)]),
        wrong()
            .body("Application/JSON; charset=utf-8", json!({ "password": decomposed }).to_string()),
        wrong().form(&[("password", "caf\u{e9} cr\u{e8}me"), ("connection_id", "1")]),
    ] {
        assert_eq!(who(call).await, "ada");
    }
}

#[tokio::test(flavor = "multi_thread")]
async fn a_suffix_gives_a_field_its_type() {
    let rig = Rig::new();
    rig.add_with("ada", "user", "12345678", false).await;
    let with = |field| rig.call(&format!("POST /access/login?username:int=ada&{field}"));
    for field in ["password:int=012345678", "password:json=%2212345678%22", "password:x=12345678"] {
        assert_eq!(who(with(field)).await, "ada", "{field}");
    }
    with("password:float=12345678").await.expect(401);
    for field in ["password:bool=true", "password:json=[]"] {
        refused(with(field).await, 400, "The argument password must be text");
    }
}

#[tokio::test(flavor = "multi_thread")]
async fn a_bad_request_gets_moonrakers_error_with_its_cause() {
    let rig = Rig::new();
    let ada = holder(&rig, "ada", "admin").await;
    let login = || rig.call("POST /access/login");
    let (json, missing) = ("application/json", "No data for argument: username");
    for (call, status, words) in [
        (login(), 400, missing),
        (login().body("text/plain", "username=ada"), 400, missing),
        (login().body(json, "{"), 400, &format!("{missing} (the JSON body is malformed")),
        (login().body(json, "[]"), 400, &format!("{missing} (the JSON body is not an object")),
        (login().body(FORM, "username=ada&password=%FF"), 400, "Arguments must be in UTF-8"),
        (login().body("multipart/form-data", "x"), 400, "The multipart body is malformed"),
        (login().body(json, " ".repeat(70_000)), 413, "The request is longer than 64 KiB"),
        (multipart(login(), &[("a", &"a".repeat(70_000))]), 413, "The request is longer"),
        (rig.call("GET /access/login"), 405, "Method Not Allowed"),
        (rig.call("GET /server/jsonrpc"), 405, "Method Not Allowed"),
        (rig.call("GET /access/nothing"), 404, "Not Found"),
        (rig.call("GET /websocket"), 400, "This is a websocket"),
        (rig.call("GET /server/files%2Flist"), 400, "The request cannot be read"),
        (rig.call("POST /printer/gcode/script").body(json, "{"), 400, "The JSON body is malformed"),
        (rig.call("POST /server/jsonrpc").body(FORM, "{}"), 400, "Invalid content type"),
        (rig.call("POST /server/jsonrpc").body(json, " ".repeat(300_000)), 413, "The request is"),
    ] {
        refused(call.by(&ada).await, status, words);
    }
}

#[tokio::test(flavor = "multi_thread")]
async fn a_request_for_a_device_is_decided_by_its_arguments_wherever_they_are() {
    let rig = Rig::new();
    let ada = holder(&rig, "ada", "user").await;
    let script = || rig.call("POST /printer/gcode/script").by(&ada);
    let upload = || rig.call("POST /server/files/upload").by(&ada);
    let file = "\"file\"; filename=\"cube.gcode\"";
    for (call, status) in [
        (script().json(json!({ "script": "G28" })), 503),
        (script().json(json!({ "script": "SAVE_CONFIG" })), 403),
        (script().form(&[("script:json", "\"SAVE_CONFIG\"")]), 403),
        (multipart(upload(), &[(file, &"G1\n".repeat(100_000))]), 503),
        (multipart(upload(), &[(file, "G1"), ("\"root\"", "config")]), 403),
    ] {
        call.await.expect(status);
    }
}

#[tokio::test(flavor = "multi_thread")]
async fn a_bad_message_gets_an_error_and_the_socket_lives_on() {
    let rig = Rig::new();
    let ada = holder(&rig, "ada", "user").await;
    let mut socket = Socket::open(rig.listen().await, &[&ada]).await;
    let text = |value: Value| Message::from(value.to_string());
    let info = call("access.info", json!({}));
    for (message, code, id) in [
        ("{".into(), -32700, None),
        ("".into(), -32700, None),
        ("[".repeat(10_000).into(), -32700, None),
        (vec![0xff, 0].into(), -32700, None),
        (" ".repeat(300_000).into(), 413, None),
        ("[]".into(), -32600, None),
        ("7".into(), -32600, None),
        (text(vec![info.clone(); 1001].into()), -32600, None),
        (text(json!({ "jsonrpc": "2.0", "method": "access.info", "id": {} })), -32600, None),
        (text(json!({ "method": "access.info", "id": 7 })), -32600, Some(7)),
        (text(json!({ "jsonrpc": "2.0", "method": 1, "id": 7 })), -32600, Some(7)),
        (text(call("access.info", json!([1]))), -32602, Some(7)),
        (text(call("access.nothing", json!({}))), -32601, Some(7)),
        (text(call("no.such.method", json!({}))), -32601, Some(7)),
        (text(call("server.info\n", json!({}))), 400, Some(7)),
        (text(call("access.login", json!({ "username": "ada" }))), 400, Some(7)),
    ] {
        let reply = socket.exchange(message).await;
        assert_eq!((fault(&reply).0, reply["id"].as_i64()), (code, id), "{reply}");
    }
    assert!(socket.exchange(info.to_string().into_bytes()).await["result"].is_object());
    assert_eq!(socket.who().await, "ada");
    socket.until_closed(" ".repeat((1 << 20) + 1).into()).await;
}

#[tokio::test(flavor = "multi_thread")]
async fn a_batch_runs_in_order_and_a_login_in_it_lasts_only_on_a_socket() {
    let rig = Rig::new();
    rig.add("ada", "viewer").await;
    let ada = json!({ "username": "ada", "password": PASSWORD });
    let batch = json!([
        { "jsonrpc": "2.0", "method": "access.get_user" },
        { "jsonrpc": "2.0", "method": "access.login", "params": ada },
        "nonsense",
        { "jsonrpc": "2.0", "method": "access.get_user", "id": "who" },
        { "jsonrpc": "2.0", "method": "printer.print.cancel", "id": 0 },
    ]);
    let mut socket = Socket::open(rig.listen().await, &[]).await;
    let on_socket = socket.exchange(batch.to_string()).await;
    let posted = rig.call("POST /server/jsonrpc").json(batch).await.expect(200).json();
    for replies in [&on_socket, &posted] {
        let ids: Value = replies.as_array().unwrap().iter().map(|it| it["id"].clone()).collect();
        assert_eq!(ids, json!([null, null, "who", 0]));
        assert_eq!((fault(&replies[0]), fault(&replies[1]).0), (UNAUTHORIZED, -32600));
    }
    assert_eq!(on_socket[2]["result"]["username"], "ada");
    assert_eq!(fault(&on_socket[3]).0, 403);
    assert_eq!(fault(&posted[2]), UNAUTHORIZED);
}

#[tokio::test(flavor = "multi_thread")]
async fn a_posted_call_has_no_socket_and_with_no_id_no_reply() {
    let rig = Rig::new();
    let ada = holder(&rig, "ada", "admin").await;
    let post = |body| rig.call("POST /server/jsonrpc").by(&ada).json(body);
    for method in ["server.connection.identify", "server.websocket.id"] {
        assert_eq!(fault(&post(call(method, json!({}))).await.json()).0, -32601);
    }
    let quiet = post(json!([{ "jsonrpc": "2.0", "method": "access.logout" }])).await;
    assert_eq!(quiet.expect(200).text, "");
    rig.call("GET /access/user").by(&ada).await.expect(401);
}
