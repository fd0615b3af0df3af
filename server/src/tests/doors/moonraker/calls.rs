//! JSON-RPC, on the websocket and posted.

use serde_json::{Value, json};

use super::{posted, printer::ENDLESS, socket_of, workshop};
use crate::tests::{
    doors::workshop::DEVICE,
    moonraker::client::{Socket, UNAUTHORIZED, call, fault, result},
};

fn script(script: &str) -> Value {
    json!({ "script": script })
}

#[tokio::test(flavor = "multi_thread")]
async fn a_refused_call_reaches_the_device_in_no_spelling_and_the_socket_lives_on() {
    let (shop, printer) = workshop().await;
    let pass = shop.person("vi", "viewer").await;
    let mut socket = Socket::open(shop.address(), &[&pass]).await;
    for message in [
        r#"{"jsonrpc":"2.0","method":"printer.print.cancel","id":1}"#,
        r#"{"jsonrpc":"2.0","method":"printer.print.cancel"}"#,
        r#"{"jsonrpc":"2.0","method":"Printer.Print.Cancel","id":1}"#,
        r#"{"jsonrpc":"2.0","method":"printer.print.c\u0061ncel","id":1}"#,
        r#"{"jsonrpc":"2.0","method":"printer.print.cancel ","id":1}"#,
        r#"{"jsonrpc":"2.0","method":"printer.info","method":"printer.print.cancel","id":1}"#,
        r#"{"jsonrpc":"2.0","method":"printer.info"}{"jsonrpc":"2.0","method":"machine.reboot"}"#,
        r#"[{"jsonrpc":"2.0","method":"printer.emergency_stop","id":1}]"#,
        r#"[[{"jsonrpc":"2.0","method":"printer.emergency_stop","id":1}]]"#,
        r#"{"jsonrpc":"2.0","method":"server.files.get_directory","params":{"path":"gcodes/../config"},"id":1}"#,
        r#"{"jsonrpc":"2.0","method":"server.files.get_directory","params":{"path":"gcodes","path":"config"},"id":1}"#,
        r#"{"jsonrpc":"2.0","method":"an.add_on","id":1}"#,
        r#"{"jsonrpc":"2.0","method":"Access.get_api_key","id":1}"#,
        r#"{"jsonrpc":"2.0","result":"for the device","id":1}"#,
    ] {
        let request = shop.door("POST /server/jsonrpc").by(&pass).body("application/json", message);
        let bytes = message.as_bytes().to_vec();
        for reply in
            [socket.exchange(message).await, socket.exchange(bytes).await, request.await.json()]
        {
            fault(reply.get(0).unwrap_or(&reply));
        }
    }
    assert_eq!(socket.result("printer.info", json!({})).await, "ok");
    assert_eq!(printer.methods(), ["printer.info"]);
}

#[tokio::test(flavor = "multi_thread")]
async fn a_user_operates_but_does_not_configure_and_the_log_says_who() {
    let (shop, printer) = workshop().await;
    let mut socket = socket_of(&shop, "user").await;
    for refused in ["SAVE_CONFIG", "G28\nsave_config", "G28\r\nN1 RUN_SHELL_COMMAND CMD=x"] {
        assert_eq!(fault(&socket.ask("printer.gcode.script", script(refused)).await).0, 403);
    }
    socket.result("printer.gcode.script", script("G28\nM117 private")).await;
    socket.result("printer.print.start", json!({ "filename": "cube.gcode" })).await;
    socket.result("printer.info", json!({})).await;
    assert_eq!(printer.methods(), ["printer.gcode.script", "printer.print.start", "printer.info"]);
    assert_eq!(printer.messages()[0]["params"], script("G28\nM117 private"));
    let audit = shop.audit().await;
    let acts = audit.iter().filter(|it| it["action"] == "request" && it["refused"] == false);
    let acts: Vec<_> =
        acts.map(|it| json!([it["actor"], it["device"], it["subject"], it["detail"]])).collect();
    assert_eq!(
        acts,
        [
            json!(["user", DEVICE, "rpc printer.gcode.script", "Used device.control: G28 M117"]),
            json!([
                "user",
                DEVICE,
                "rpc printer.print.start",
                "Used job.control: filename=cube.gcode"
            ]),
        ]
    );
}

#[tokio::test(flavor = "multi_thread")]
async fn a_batch_gets_one_reply_in_order_whatever_its_ids() {
    let (shop, printer) = workshop().await;
    printer.answers("server.config", json!({ "config": { "mqtt": { "password": "hunter2" } } }));
    printer.answers("server.history.list", Value::Null);
    let pass = shop.person("vi", "viewer").await;
    let batch = json!([
        call("printer.info", Value::Null),
        call("server.config", json!({})),
        { "jsonrpc": "2.0", "method": "server.config" },
        call("printer.print.cancel", json!({})),
        call("access.get_user", json!({})),
        { "jsonrpc": "2.0", "method": "server.history.list", "id": "seven" },
        5,
    ]);
    let on_socket = Socket::open(shop.address(), &[&pass]).await.exchange(batch.to_string()).await;
    assert_eq!(on_socket, posted(&shop, &pass, batch).await);
    let [info, config, cancel, user, history, junk] = &on_socket.as_array().unwrap()[..] else {
        panic!("{on_socket}");
    };
    assert_eq!(*info, json!({ "jsonrpc": "2.0", "result": "ok", "id": 7 }));
    assert_eq!(config["result"], json!({ "config": { "mqtt": { "password": "********" } } }));
    assert_eq!((fault(cancel).0, &cancel["id"]), (403, &json!(7)));
    assert_eq!(user["result"]["username"], "vi");
    assert_eq!((fault(history).0, &history["id"]), (-32601, &json!("seven")));
    assert_eq!(fault(junk).0, -32600);
    assert_eq!(printer.messages().len(), 2);
    assert_eq!(printer.messages()[0][0]["params"], json!({}));
    assert_eq!(
        printer.methods()[..4],
        ["printer.info", "server.config", "server.config", "server.history.list"]
    );
}

#[tokio::test(flavor = "multi_thread")]
async fn a_slow_call_holds_up_no_other_and_only_so_many_may_wait() {
    let (shop, printer) = workshop().await;
    let mut socket = socket_of(&shop, "user").await;
    let endless = call("printer.gcode.script", script(ENDLESS)).to_string();
    socket.send(endless.as_str()).await;
    assert_eq!(socket.result("printer.emergency_stop", json!({})).await, "ok");
    let heavy = json!({ "script": ENDLESS, "padding": "x".repeat(220 << 10) });
    for _ in 0..5 {
        socket.send(call("printer.gcode.script", heavy.clone()).to_string()).await;
    }
    assert_eq!(fault(&socket.exchange(endless).await).0, 429);
    assert_eq!(socket.who().await, "user");
    assert!(printer.methods().len() <= 7);
}

#[tokio::test(flavor = "multi_thread")]
async fn a_stranger_gets_no_socket_at_the_device_until_they_log_in() {
    let (shop, printer) = workshop().await;
    shop.add("vi", "viewer").await;
    let mut socket = Socket::open(shop.address(), &[]).await;
    assert_eq!(fault(&socket.ask("server.info", json!({})).await), UNAUTHORIZED);
    assert_eq!(fault(&socket.identify(json!({})).await), UNAUTHORIZED);
    assert_eq!(printer.web.lines(), [""; 0]);

    socket.log_in("vi").await;
    printer.until_sockets(1).await;
    socket.identify(json!({})).await;
    socket.result("access.logout", json!({})).await;
    printer.until_sockets(0).await;
    assert_eq!(socket.heard().await, ["logged_out vi"]);

    socket.log_in("vi").await;
    socket.result("server.info", json!({})).await;
    let identify = "server.connection.identify";
    assert_eq!(printer.methods(), [identify, identify, "server.info"]);
}

#[tokio::test(flavor = "multi_thread")]
async fn identify_carries_no_credential_and_makes_an_agent_only_with_system() {
    let (shop, printer) = workshop().await;
    printer.answers("server.connection.identify", json!({ "connection_id": 1 }));
    for (role, kind) in [("user", "other"), ("admin", "agent")] {
        shop.add(role, role).await;
        let token = &result(super::login(&shop, role).await)["token"];
        let mut socket = Socket::open(shop.address(), &[]).await;
        let params = json!({ "access_token": token, "api_key": "k", "type": "Agent" });
        let id = socket.identify(params).await["result"]["connection_id"].clone();
        assert_eq!(socket.result("server.websocket.id", json!({})).await["websocket_id"], id);
        assert_eq!(
            printer.messages().pop().unwrap()["params"],
            json!({ "client_name": "tests", "version": "1", "url": "http://x", "type": kind })
        );
    }
}

#[tokio::test(flavor = "multi_thread")]
async fn an_agent_answers_the_devices_calls_until_it_loses_system() {
    let (shop, printer) = workshop().await;
    shop.add("boss", "admin").await;
    let mut socket = socket_of(&shop, "admin").await;
    socket.identify(json!({ "type": "agent" })).await;
    let question = json!({ "jsonrpc": "2.0", "method": "agents.own", "id": 1000 });
    printer.push(question.clone());
    assert_eq!(socket.next().await, question);
    let answer = json!({ "jsonrpc": "2.0", "result": "yes", "id": 1000 });
    socket.send(answer.to_string()).await;
    socket.result("server.info", json!({})).await;
    assert_eq!(printer.messages()[1], answer);
    shop.apply("accounts.admin.role = 'user'").await;
    socket.until_dropped().await;
    printer.until_sockets(0).await;
}

#[tokio::test(flavor = "multi_thread")]
async fn when_the_device_goes_away_waiting_calls_fail_and_the_socket_drops() {
    let (shop, printer) = workshop().await;
    let mut socket = socket_of(&shop, "user").await;
    socket.send(call("printer.gcode.script", script(ENDLESS)).to_string()).await;
    socket.result("printer.info", json!({})).await;
    printer.hang_up();
    assert_eq!(fault(&socket.next().await), (502, "The device has closed its websocket."));
    socket.until_dropped().await;
}

#[tokio::test(flavor = "multi_thread")]
async fn one_account_cannot_use_up_the_devices_sockets() {
    let (shop, _printer) = workshop().await;
    let pass = shop.person("vi", "viewer").await;
    let mut open = Vec::new();
    for _ in 0..16 {
        open.push(Socket::open(shop.address(), &[&pass]).await);
    }
    assert_eq!(Socket::try_open(shop.address(), "", &[&pass]).await.err(), Some(503));
    socket_of(&shop, "user").await.result("printer.info", json!({})).await;
}
