//! `postern device`, and doors in a running server.

use std::net::{SocketAddr, TcpListener};

use axum::{
    Router,
    http::{HeaderMap, StatusCode},
};
use serde_json::Value;

use crate::program::{Pass, Program, Server, eventually};

const KEY: &str = "the-lasers-own-key";
const PROFILE: &str = "[http]\n'GET /' = 'status'\n'GET /fire' = 'device.control'\n";

/// A stand-in for a device, which answers with its name. Given a header, it insists on that.
async fn stand_in(name: &'static str, wanted: Option<(&'static str, &'static str)>) -> SocketAddr {
    let answer = move |sent: HeaderMap| async move {
        let is_let_in =
            wanted.is_none_or(|(header, value)| sent.get(header).is_some_and(|it| it == value));
        if is_let_in { Ok(name) } else { Err(StatusCode::UNAUTHORIZED) }
    };
    let listener = tokio::net::TcpListener::bind("127.0.0.1:0").await.unwrap();
    let address = listener.local_addr().unwrap();
    tokio::spawn(axum::serve(listener, Router::new().fallback(answer)).into_future());
    address
}

fn with_profile() -> Program {
    let postern = Program::new();
    std::fs::create_dir(postern.file("profiles")).unwrap();
    postern.write("profiles/laser.toml", PROFILE);
    postern
}

fn key_of(postern: &Program, name: &str, role: &str) -> Pass {
    postern.run(&format!("user add {name} --role {role}")).ok();
    ("x-api-key", postern.run(&format!("key create {name}")).ok().trim().to_owned())
}

/// The status and body, or `None` if nothing answers.
fn get(url: &str, pass: &Pass) -> Option<(u16, String)> {
    let mut reply = Server::agent().get(url).header(pass.0, &pass.1).call().ok()?;
    Some((reply.status().as_u16(), reply.body_mut().read_to_string().ok()?))
}

#[tokio::test(flavor = "multi_thread")]
async fn a_door_opens_changes_and_closes_in_a_running_server() {
    let postern = with_profile();
    let old = stand_in("old", Some(("x-api-key", KEY))).await;
    let new = stand_in("new", Some(("authorization", "Basic cm9vdDphIGI="))).await;
    let (ada, sam) = (key_of(&postern, "ada", "admin"), key_of(&postern, "sam", "viewer"));
    let server = postern.serve();
    let door = || {
        let (_, row) = get(&format!("{}-/api/v1/devices/bench", server.url), &ada)?;
        Some(format!(
            "http://{}/",
            serde_json::from_str::<Value>(&row).ok()?["listening"].as_str()?
        ))
    };
    let answers = |name: &str| door().and_then(|url| get(&url, &sam)) == Some((200, name.into()));

    let add =
        format!("device add bench --kind laser --upstream {old} --listen 127.0.0.1:0 --secret");
    postern.run_with(&add, &format!("{KEY}\r\n")).ok();
    eventually(|| answers("old"));
    assert_eq!(get(&format!("{}fire", door().unwrap()), &sam).unwrap().0, 403);
    assert_eq!(get(&door().unwrap(), &("x-api-key", KEY.into())).unwrap().0, 401);

    let change = format!("device change bench --upstream {new}");
    postern.run(&change).fails_in_one_line("give its secret again");
    postern.run_with(&format!("{change} --login root --secret"), "a b\n").ok();
    eventually(|| answers("new"));

    let url = door().unwrap();
    postern.run("device remove bench").ok();
    eventually(|| get(&url, &sam).is_none());
}

#[tokio::test(flavor = "multi_thread")]
async fn test_and_check_tell_a_guarded_device_from_an_open_and_an_unusable_one() {
    let postern = with_profile();
    let guarded = stand_in("guarded", Some(("x-api-key", KEY))).await;
    let add = |name: &str, upstream: SocketAddr, key: &str| {
        let line = format!("device add {name} --kind laser --upstream {upstream} --secret");
        postern.run_with(&line, key).ok()
    };
    add("guarded", guarded, KEY);
    add("open", stand_in("open", None).await, KEY);
    let tried = postern.run("device test guarded");
    assert_eq!(tried.err, "");
    assert!(tried.ok().contains("lets Postern in"));
    let checked = postern.run("check");
    assert!(checked.err.contains("open: It also answers") && !checked.err.contains("guarded:"));
    checked.ok();

    add("wrong", guarded, "another-key");
    let tried = postern.run("device test wrong");
    assert!(tried.out.contains("did not accept"), "{tried:?}");
    tried.fails_in_one_line("cannot use wrong");
}

#[tokio::test(flavor = "multi_thread")]
async fn a_faulty_profile_closes_its_own_door_and_lets_the_server_start() {
    let (postern, laser) = (with_profile(), stand_in("laser", None).await);
    postern
        .run(&format!("device add bench --kind laser --upstream {laser} --listen 127.0.0.1:0"))
        .ok();
    let ada = key_of(&postern, "ada", "admin");
    postern.write("profiles/laser.toml", "[http]\n'GET /' = 'statos'\n");
    let checked = postern.run("check");
    assert!(checked.code == 2 && checked.err.contains("laser.toml, line 2"), "{checked:?}");
    let server = postern.serve();
    let (_, row) = get(&format!("{}-/api/v1/devices/bench", server.url), &ada).unwrap();
    let row: Value = serde_json::from_str(&row).unwrap();
    assert!(row["fault"].as_str().unwrap().contains("line 2"));
    let door = format!("http://{}/", row["listening"].as_str().unwrap());
    assert_eq!(get(&door, &ada).unwrap().0, 502);
    postern.write("profiles/laser.toml", PROFILE);
    eventually(|| get(&door, &ada) == Some((200, "laser".into())));
}

#[test]
fn the_list_follows_each_change_and_shows_no_secret() {
    let postern = Program::new();
    let add =
        "device add voron --kind moonraker --upstream http://127.0.0.1:1/ --listen 127.0.0.1:0";
    postern.run_with(&format!("{add} --tag hot --secret"), KEY).ok();
    let row = || {
        let list = postern.run("device list").ok();
        list.lines().nth(1).unwrap().split_whitespace().collect::<Vec<_>>().join(" ")
    };
    assert_eq!(row(), "voron moonraker 127.0.0.1:0 http://127.0.0.1:1 hot");
    postern.run("device change voron --host voron.local --clear listen,tags --tag big").ok();
    assert_eq!(row(), "voron moonraker voron.local http://127.0.0.1:1 big");
    postern.run("device remove voron").ok();
    assert!(!postern.run("device list").ok().contains("voron"));
}

#[test]
fn a_mistake_gets_one_line_and_a_busy_port_a_warning() {
    let (postern, squatter) = (with_profile(), TcpListener::bind("127.0.0.1:0").unwrap());
    let busy = squatter.local_addr().unwrap();
    let add = |rest: &str| format!("device add bench --upstream 127.0.0.1:1 {rest}");
    postern.run(&add("--kind lazer")).fails_in_one_line("did you mean \"laser\"");
    postern.run(&add("--kind laser --login root")).fails_in_one_line("needs its password");
    postern.run_with(&add("--kind laser --secret"), "").fails_in_one_line("input is empty");
    let warns = |line: &str| {
        let ran = postern.run(line);
        assert_eq!(ran.code, 0, "{ran:?}");
        ran.err.contains("already in use")
    };
    let on_busy_port = add(&format!("--kind laser --listen {busy}"));
    assert!(warns(&on_busy_port));
    postern.run(&on_busy_port).fails_in_one_line("already a device");
    assert!(!warns("device change bench --tag hot"));
    assert!(!warns("device change bench --clear listen"));
    assert!(warns(&format!("device change bench --listen {busy}")));
    for command in ["test", "change", "remove"] {
        postern.run(&format!("device {command} bensh")).fails_in_one_line("did you mean \"bench\"");
    }
}
