//! What reaches OctoPrint, and what does not.

use serde_json::json;

use super::{
    device::{ACCOUNT, Printer},
    key_of, open, passive_login,
};
use crate::{
    gateway::diagnose,
    tests::{
        doors::{
            uploads::parts,
            workshop::{DEVICE, DEVICE_KEY, Workshop, device},
        },
        rig::{Pass, Rig},
    },
};

const MULTIPART: &str = "multipart/form-data; boundary=b";

fn upload(more: &[(&str, &str)]) -> String {
    let start = "--b\r\nContent-Disposition: form-data; name=";
    let more = more.iter().map(|(name, value)| format!("{start}\"{name}\"\r\n\r\n{value}\r\n"));
    format!(
        "{start}\"file\"; filename=\"a.gcode\"\r\n\r\nG28\r\n{}--b--\r\n",
        String::from_iter(more)
    )
}

#[tokio::test(flavor = "multi_thread")]
async fn a_viewers_change_reaches_the_device_in_no_spelling() {
    let (printer, shop) = open().await;
    let viewer = key_of(&shop, "sam", "viewer").await;
    for path in [
        "/api/job",
        "/api/job/",
        "/API/Job",
        "//api//job",
        "/api/%6aob",
        "/static/../api/job",
        "/static/%2e%2e/api/job",
        "/static/..%2fapi/job",
        "/sockjs/../api/job",
        "/api/files/test/../../job",
        "/api/job?_method=GET",
        "/api/printer/command",
        "/api/files/local/a.gcode",
        "/api/settings",
    ] {
        let call = shop.door(&format!("POST {path}")).by(&viewer);
        let reply =
            call.header("x-http-method-override", "GET").json(json!({ "command": "cancel" })).await;
        assert!([400, 403].contains(&reply.status) && reply.json()["error"].is_string(), "{path}");
    }
    shop.door("POST /api/files/local").by(&viewer).body(MULTIPART, upload(&[])).await.expect(403);
    assert_eq!(printer.lines(), [""; 0]);
}

#[tokio::test(flavor = "multi_thread")]
async fn every_command_of_a_list_a_script_or_a_repeated_member_is_decided() {
    let (printer, shop) = open().await;
    let user = key_of(&shop, "ada", "user").await;
    let send =
        |body| shop.door("POST /api/printer/command").by(&user).body("application/json", body);
    for body in [
        r#"{"commands":["G28","m500"]}"#,
        r#"{"command":"G28\nM500"}"#,
        r#"{"command":"G28","command":"M500"}"#,
        r#"{"command":"M%(n)s","parameters":{"n":500}}"#,
    ] {
        send(body).await.expect(403);
    }
    assert_eq!(printer.lines(), [""; 0]);
    send(r#"{"command":"M500","command":"G28","parameters":{}}"#).await.expect(200);
    assert_eq!(printer.last().body, br#"{"command":"G28","parameters":{}}"#);
}

#[tokio::test(flavor = "multi_thread")]
async fn an_upload_that_selects_or_prints_needs_the_right_to() {
    let (printer, shop) = open().await;
    let ada = shop.person("ada", "user").await;
    let storing = shop.key(&ada, json!({ "name": "a", "permissions": ["files.write"] })).await;
    let full = shop.key(&ada, json!({ "name": "b" })).await;
    let send = |key, query: &str, more| {
        shop.door(&format!("POST /api/files/local{query}")).by(key).body(MULTIPART, upload(more))
    };
    send(&storing, "", &[("print", "true")]).await.expect(403);
    send(&storing, "", &[("select", "false"), ("select", "Y")]).await.expect(403);
    send(&storing, "?print=1", &[("print", "false")]).await.expect(403);
    send(&full, "", &[("file.path", "/etc/passwd")]).await.expect(403);
    assert_eq!(printer.lines(), [""; 0]);

    send(&storing, "", &[("print", "false")]).await.expect(200);
    send(&full, "", &[("apikey", "hers"), ("print", "true")]).await.expect(200);
    let names = parts(printer.last()).await.into_iter().map(|(name, ..)| name);
    assert_eq!(Vec::from_iter(names), ["file", "print"]);
    let entry = shop.audit().await.pop().unwrap();
    assert_eq!((&entry["actor"], &entry["device"]), (&json!("ada"), &json!(DEVICE)));
    assert!(entry["detail"].as_str().unwrap().ends_with("filename=a.gcode print=true"), "{entry}");
}

#[tokio::test(flavor = "multi_thread")]
async fn the_callers_key_is_exchanged_for_the_doors_where_one_is_needed() {
    let (printer, shop) = open().await;
    let Pass(_, key) = key_of(&shop, "sam", "viewer").await;
    let download = shop.door(&format!("GET /downloads/files/local/a.gcode?apikey={key}"));
    download.headers(&[("range", "bytes=0-1"), ("remote-user", "root")]).await.expect(200);
    let seen = printer.last();
    assert_eq!(seen.line, "GET /downloads/files/local/a.gcode");
    assert_eq!(seen.headers["x-api-key"], DEVICE_KEY);
    assert_eq!(seen.headers["range"], "bytes=0-1");
    assert!(!seen.headers.contains_key("remote-user"));

    shop.door("GET /static/app.js").await.expect(200);
    assert!(!printer.last().headers.contains_key("x-api-key"));
}

#[tokio::test(flavor = "multi_thread")]
async fn a_wrong_key_gets_403_unless_its_address_is_trusted() {
    let printer = Printer::start().await;
    let mut shop = Workshop::on(Rig::with("trusted_clients = ['192.168.1.0/24']"));
    shop.add_device(device(DEVICE, "octoprint", &printer.url())).await;
    let dummy = Pass("x-api-key", "88888888".into());
    let version = || shop.door("GET /api/version").by(&dummy).header("accept", "text/html");
    assert!(version().from("10.0.0.1").await.expect(403).json()["error"].is_string());
    version().await.expect(200);
    shop.door("POST /api/files/local").by(&dummy).body(MULTIPART, upload(&[])).await.expect(200);
}

#[tokio::test(flavor = "multi_thread")]
async fn not_even_an_administrator_reaches_the_devices_accounts() {
    let (printer, shop) = open().await;
    let root = key_of(&shop, "root", "admin").await;
    assert_eq!(passive_login(&shop, &root).await["name"], "root");
    for line in [
        "POST /api/settings/apikey",
        "DELETE /api//settings/APIKEY/",
        "GET /plugin/backup/download/all.zip",
        "GET /plugin/backup/x/../%64ownload/all.zip",
        "POST /plugin/corewizard/acl",
        "GET /api/plugin/appkeys/",
        "GET /api/plugin/appkeys?all=true",
        "GET /api/access/users",
        "GET /api/Access/users",
        "GET /api/users/the-doors-account",
        "POST /api/%6cogin?passive=true",
        "GET /api/currentuser",
        "GET /login",
    ] {
        assert!(!shop.door(line).by(&root).await.text.contains(ACCOUNT), "{line}");
    }
    assert_eq!(printer.lines(), [""; 0]);
    for line in ["GET /api/job", "GET /api/files"] {
        shop.door(line).by(&root).await.expect(200).saying(r#""user":null"#);
    }
}

#[tokio::test(flavor = "multi_thread")]
async fn a_key_that_the_device_does_not_know_is_the_gateways_fault_and_not_the_callers() {
    let printer = Printer::start().await;
    let mut wrong = device(DEVICE, "octoprint", &printer.url());
    wrong.secret = Some("an-old-key".into());
    let shop = Workshop::holding(wrong).await;
    let ada = key_of(&shop, "ada", "user").await;
    for line in ["GET /", "GET /api/version", "POST /api/job"] {
        shop.door(line).by(&ada).await.expect(502).saying("did not accept Postern's credential");
    }
    assert!(!diagnose(&shop.identity, &shop.console(), DEVICE).await.unwrap().works);
}

#[tokio::test(flavor = "multi_thread")]
async fn a_test_of_the_device_says_when_its_key_is_not_an_administrators() {
    let (_printer, shop) = open().await;
    let found = diagnose(&shop.identity, &shop.console(), DEVICE).await.unwrap();
    assert!(found.works && !found.is_exposed);
    assert!(matches!(&found.warnings[..], [only] if only.contains("not an administrator")));
}

#[tokio::test(flavor = "multi_thread")]
async fn with_the_device_down_requests_get_502_and_logins_work() {
    let printer = Printer::start().await;
    let shop = Workshop::with("octoprint", &printer).await;
    let ada = key_of(&shop, "ada", "user").await;
    drop(printer);
    assert!(shop.door("GET /api/job").by(&ada).await.expect(502).json()["error"].is_string());
    assert_eq!(passive_login(&shop, &ada).await["name"], "ada");
}

#[tokio::test(flavor = "multi_thread")]
async fn an_error_quotes_the_terminal_only_to_those_who_may_read_files() {
    let (_printer, shop) = open().await;
    let owner = shop.person("sam", "viewer").await;
    for (permissions, logs) in
        [(json!(["status"]), json!([])), (json!(["status", "files.read"]), json!(["G1 X1"]))]
    {
        let key =
            shop.key(&owner, json!({ "name": logs.to_string(), "permissions": permissions })).await;
        let error = shop.door("GET /api/printer/error").by(&key).await.expect(200);
        assert_eq!(error.json(), json!({ "error": "hot", "logs": logs }));
    }
}
