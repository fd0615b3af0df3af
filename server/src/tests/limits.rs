//! The limits that are no one feature's.

use serde_json::json;
use tokio::{
    io::{AsyncReadExt, AsyncWriteExt},
    net::TcpStream,
    task::JoinSet,
};

use super::rig::{PASSWORD, Rig};

#[tokio::test(flavor = "multi_thread")]
async fn a_head_that_is_too_long_or_has_too_many_lines_is_refused() {
    let rig = Rig::new();
    for (headers, status) in [
        (format!("X: {}\r\n", "a".repeat(60 << 10)), "200"),
        (format!("X: {}\r\n", "a".repeat(200 << 10)), "431"),
        ("X: a\r\n".repeat(101), "431"),
    ] {
        let mut stream = TcpStream::connect(rig.listen().await).await.unwrap();
        let request = format!("GET /-/health HTTP/1.1\r\n{headers}\r\n");
        stream.write_all(request.as_bytes()).await.unwrap();
        let mut start = [0; 12];
        stream.read_exact(&mut start).await.unwrap();
        assert_eq!(str::from_utf8(&start).unwrap(), format!("HTTP/1.1 {status}"));
    }
}

#[tokio::test(flavor = "multi_thread")]
async fn json_cannot_start_its_depth_afresh_inside_a_string() {
    let rig = Rig::new();
    for key in ["$serde_json::private::RawValue", r"\u0024serde\u005Fjson::private::RawValue"] {
        let mut json = "0".to_owned();
        while json.len() < 60_000 {
            let inner = json.replace('\\', r"\u005c").replace('"', r"\u0022");
            json = format!("{}{{\"{key}\":\"{inner}\"}}{}", "[".repeat(120), "]".repeat(120));
        }
        let post = |line| rig.call(line).body("application/json", json.clone());
        post("POST /server/jsonrpc").await.saying("Parse error");
        let shallow = format!("{{\"{key}\":\"{{}}\"}}");
        for line in ["POST /access/login", "POST /api/login", "POST /x/login.cgi"] {
            rig.call(line).body("application/json", shallow.clone()).await.saying("reserves");
        }
        let hidden = format!(r#"{{"a":"\"\\","{key}" :"{{}}"}}"#);
        rig.call("POST /api/login").body("application/json", hidden).await.saying("reserves");
        let as_a_value = format!(r#"{{"username":"{key}","password":"x"}}"#);
        rig.call("POST /access/login").body("application/json", as_a_value).await.expect(401);
    }
}

#[tokio::test(flavor = "multi_thread")]
async fn a_flood_of_passwords_from_one_address_keeps_nobody_else_out() {
    let rig = Rig::with("lockout.address_attempts = 20");
    let ada = rig.person("ada", "user").await;
    let guess = |number| rig.login(&format!("name{number}"), "wrong").from("10.0.0.66");
    let flood: JoinSet<_> = (0..300).map(|number| guess(number).into_future()).collect();
    assert_eq!(rig.me(&ada).await, 200);
    rig.login("ada", PASSWORD).await.expect(200);
    let replies = flood.join_all().await;
    assert_eq!(replies.iter().filter(|reply| reply.status == 401).count(), 20);
    assert!(replies.iter().all(|reply| [401, 429, 503].contains(&reply.status)));
    assert!(rig.audit().await.iter().filter(|entry| entry["refused"] == json!(true)).count() < 30);
}
