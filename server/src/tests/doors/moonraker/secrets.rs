//! What is taken out of answers.

use serde_json::{Value, json};

use super::{posted, socket_of, workshop};
use crate::tests::{
    doors::workshop::DEVICE_KEY,
    moonraker::client::{Socket, call},
};

#[tokio::test(flavor = "multi_thread")]
async fn the_configuration_loses_its_secrets_on_every_transport() {
    let (shop, printer) = workshop().await;
    let sections = json!({
        "server": { "port": 7125 },
        "authorization": { "enable_api_key": true },
        "spoolman": { "server": "http://SECRET:SECRET@spools.local:7912" },
        "mqtt": { "username": "SECRET", "password": "SECRET" },
        "ldap": { "bind_password": "SECRET", "bind_dn": "cn=SECRET" },
        "notifier phone": { "url": "https://hooks.example/SECRET" },
        "power plug": { "token": "SECRET", "on_url": "http://plug/SECRET", "local_key": "SECRET" },
        "button b": { "on_press": "{% do call('SECRET') %}" },
        "update_manager m": { "origin": "https://SECRET@git.example/m.git" },
    });
    printer.answers("server.config", json!({ "config": sections, "orig": sections }));
    for role in ["viewer", "admin"] {
        let pass = shop.person(role, role).await;
        let mut socket = Socket::open(shop.address(), &[&pass]).await;
        for reply in [
            shop.door("GET /server/config").by(&pass).await.json(),
            shop.door("GET //server/x/../%63onfig?a=1").by(&pass).await.json(),
            posted(&shop, &pass, call("server.config", json!({}))).await,
            socket.ask("server.config", json!({})).await,
        ] {
            assert!(!reply.to_string().contains("SECRET"), "{reply}");
            let orig = &reply["result"]["orig"];
            assert_eq!(orig["server"]["port"], 7125);
            assert_eq!(orig["authorization"]["enable_api_key"], true);
            assert_eq!(orig["spoolman"]["server"], "http://spools.local:7912");
        }
    }
}

#[tokio::test(flavor = "multi_thread")]
async fn klippers_configuration_keeps_its_secrets_from_those_who_may_not_read_settings() {
    let (shop, printer) = workshop().await;
    let status = |secret: &str, number: Value| {
        json!({
            "configfile": { "settings": {
                "extruder": { "sensor_pin": "PA1", "max_temp": 300 },
                "gcode_shell_command ping": { "command": secret },
                "gcode_macro wifi": { "variable_psk": secret },
            } },
            "save_variables": { "variables": { "door_password": number } },
        })
    };
    let (whole, cut) = (status("SECRET", 1234.into()), status("********", "********".into()));
    printer.answers("printer.objects.query", json!({ "status": whole }));
    for (role, seen) in [("viewer", &cut), ("user", &whole)] {
        let pass = shop.person(role, role).await;
        let mut socket = Socket::open(shop.address(), &[&pass]).await;
        assert_eq!(&socket.result("printer.objects.query", json!({})).await["status"], seen);
        let reply = shop.door("POST /printer/objects/query?configfile").by(&pass).await;
        assert_eq!(&reply.json()["result"]["status"], seen);
        printer.notify("status_update", whole.clone());
        assert_eq!(&socket.next().await["params"][0], seen);
    }
}

#[tokio::test(flavor = "multi_thread")]
async fn a_secret_in_the_console_is_masked_and_other_text_is_left_alone() {
    let (shop, printer) = workshop().await;
    let mut socket = socket_of(&shop, "viewer").await;
    for (said, shown) in [
        ("JOIN SSID=a PASSWORD=\"b c\"\nG28", "JOIN SSID=a PASSWORD=********\nG28"),
        ("{% set api_key = 'a' %}", "{% set api_key =********"),
        ("to tgram://123:abc/9 now", "to tgram://******** now"),
        ("rtsp://cam:p/w@10.0.0.2/one", "rtsp://10.0.0.2/one"),
        ("http://cam:pw@[fd00::1]:80/", "http://[fd00::1]:80/"),
        ("http://a/?x=1&key=2&token=3&y=4", "http://a/?x=1&key=********&token=********&y=4"),
        ("https://a/hook/1/abcdefghij0123456789abcdefghij", "https://a/hook/1/********"),
        (
            "Unparsed config option 'pw: a: b' detected in section [c].",
            "Unparsed config option 'pw: ********' detected in section [c].",
        ),
        ("http://a:80/?to=me@b.example", "http://a:80/?to=me@b.example"),
        ("// probe at 1,2 is z=0.5 é", "// probe at 1,2 is z=0.5 é"),
    ] {
        printer.notify("gcode_response", said.into());
        assert_eq!(socket.next().await["params"][0], shown);
        printer.answers("server.gcode_store", json!({ "gcode_store": [{ "message": said }] }));
        let stored = socket.result("server.gcode_store", json!({})).await;
        assert_eq!(stored["gcode_store"][0]["message"], shown);
    }
}

#[tokio::test(flavor = "multi_thread")]
async fn asking_for_a_secret_by_its_key_does_not_get_it() {
    let (shop, printer) = workshop().await;
    let mut socket = socket_of(&shop, "viewer").await;
    for (key, value, seen) in [
        (
            json!("remote"),
            json!({ "apiKey": "a", "key": "b" }),
            json!({ "apiKey": "********", "key": "b" }),
        ),
        (json!("remote.apiKey"), json!("a"), json!("********")),
        (json!(["remote", "apiKey"]), json!("a"), json!("********")),
    ] {
        printer.answers("server.database.get_item", json!({ "key": key, "value": value }));
        let params = json!({ "namespace": "fluidd", "key": key });
        let item = socket.result("server.database.get_item", params).await;
        assert_eq!(item, json!({ "key": key, "value": seen }));
    }
}

#[tokio::test(flavor = "multi_thread")]
async fn not_even_an_administrator_is_shown_the_devices_key() {
    let (shop, printer) = workshop().await;
    printer.answers("debug.database.table", json!([DEVICE_KEY]));
    let pass = shop.person("boss", "admin").await;
    let mut socket = Socket::open(shop.address(), &[&pass]).await;
    for reply in [
        shop.door("GET /debug/database/table").by(&pass).await.json(),
        posted(&shop, &pass, call("debug.database.table", json!({}))).await,
        socket.ask("debug.database.table", json!({})).await,
    ] {
        assert_eq!(reply["result"], json!(["********"]));
    }
    let asked = printer.web.lines().len();
    for path in [
        "/access/api_key",
        "//access/./api_key",
        "/%61ccess/api_key",
        "/Access/api_key",
        "/access/api_key/",
    ] {
        shop.door(&format!("GET {path}")).by(&pass).await;
    }
    assert_ne!(socket.result("access.get_api_key", json!({})).await, DEVICE_KEY);
    assert_eq!((printer.web.lines().len(), printer.methods().len()), (asked, 2));
}
