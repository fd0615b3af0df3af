//! Who may use which route and which command.

use super::{ROWS, basic, board, command, person, telnet::Terminal, websocket::Socket};
use crate::tests::{
    access::{Rank, ranks},
    rig::{PASSWORD, Pass, Rig},
};

pub(in crate::tests) const TABLE: &str =
    include_str!("../../../../policy/tests/data/esp3d-rights.csv");

#[tokio::test(flavor = "multi_thread")]
async fn each_route_and_kind_of_line_admits_its_rank_and_refuses_those_below() {
    let rig = Rig::new();
    let lines = [
        ("GET /command?cmd=[ESP0]", Rank::Anonymous),
        ("GET /command?cmd=[ESP500]", Rank::Anonymous),
        ("GET /command?cmd=[ESP555]", Rank::Viewer),
        ("GET /command?cmd=[ESP800]", Rank::Viewer),
        ("GET /command?cmd=[ESP510]", Rank::User),
        ("GET /command?cmd=G28", Rank::User),
        ("GET /command?cmd=[ESP510]3", Rank::Admin),
        ("GET /command?cmd=[ESP550]", Rank::Admin),
        ("GET /files?action=delete&filename=a", Rank::User),
        ("PUT /webdav/a.gcode", Rank::User),
    ];
    for rank in ranks(&rig).await {
        let pass = match rank {
            Rank::Anonymous => Pass("cookie", String::new()),
            _ => basic(format!("{rank:?}:{PASSWORD}")),
        };
        for (route, least) in ROWS.iter().chain(&lines) {
            let line = match *route {
                "ANY /login" => {
                    format!("GET /login?SUBMIT&USER=User&PASSWORD={}", PASSWORD.replace(' ', "+"))
                }
                "ANY /upload" => "POST /upload".into(),
                _ => route.replace("ANY", "GET").replace("{*path}", "a.gcode"),
            };
            let status = rig.call(&line).by(&pass).await.status;
            assert!(
                status < 500 && (status == 401) == (rank < *least),
                "{rank:?} got {status} from {route}"
            );
        }
    }
}

/// The lines that a cell is about, and whether each is allowed. `full` is the cell of `admin`.
pub(in crate::tests) fn lines(name: &str, cell: &str, full: &str) -> [(String, bool); 2] {
    let parameter = match name {
        "ESP0" => "500",
        "ESP401" => "P=197 T=S V=x",
        "ESP444" => "RESTART",
        _ => "x",
    };
    // ESP444 has no meaning without a parameter.
    let (bare, bare_allowed) = match name {
        "ESP444" => ("RESET", cell == "Set"),
        _ => ("", cell != "No"),
    };
    let may_set = cell != "No" && (cell, full) != ("Get", "Get/Set");
    [(format!("[{name}]{bare} json"), bare_allowed), (format!("[{name}]{parameter} json"), may_set)]
}

#[tokio::test(flavor = "multi_thread")]
async fn the_published_table_holds_on_every_transport() {
    let rig = board("").await;
    rig.add_with("guest", "guest", "guest-secret", false).await;
    let rows: Vec<Vec<_>> = TABLE.lines().map(|line| line.split(',').collect()).collect();
    let commands: Vec<_> = rows.iter().filter(|row| row[0].starts_with("ESP")).collect();
    assert_eq!(commands.len(), 77);
    for (column, who) in rows[0].iter().enumerate().skip(1) {
        let pwd = if column == 1 { String::new() } else { format!("{who}:{who}-secret") };
        let (mut terminal, mut socket) =
            (Terminal::open(&rig).await, Socket::open(&rig, &[]).await.unwrap());
        terminal.ask(&format!("[ESP500]pwd={pwd}")).await;
        socket.ask(&format!("[ESP500]pwd={pwd}")).await;
        for (line, allowed) in commands.iter().flat_map(|row| lines(row[0], row[column], row[4])) {
            let http = command(&rig, &format!("{line} pwd={pwd}")).await;
            assert_eq!(http.status, if allowed { 200 } else { 401 }, "{who}: {line}");
            for answer in [http.text, terminal.ask(&line).await, socket.ask(&line).await] {
                assert_eq!(
                    answer.contains("Wrong authentication level"),
                    !allowed,
                    "{who}: {line}"
                );
            }
        }
    }
}

#[tokio::test(flavor = "multi_thread")]
async fn a_role_without_the_channel_cannot_use_it() {
    let rig = Rig::new();
    rig.apply("roles.blind.permissions = ['device.control']").await;
    rig.add_with("ada", "blind", "ada-secret", false).await;
    let mut terminal = Terminal::open(&rig).await;
    assert_eq!(terminal.ask("[ESP500]pwd=ada:ada-secret").await, "user\n");
    assert_eq!(terminal.ask("G28").await, super::TOO_LOW);
}

#[tokio::test(flavor = "multi_thread")]
async fn where_a_file_would_go_is_decided_too() {
    let rig = Rig::new();
    let ada = person(&rig, "ada", "user").await;
    for (name, status) in [("cube.gcode", 404), ("firmware.bin", 401)] {
        let content = "G1 X1\n".repeat(50_000);
        let body = format!(
            "--b\r\nContent-Disposition: form-data; name=\"f\"; filename=\"{name}\"\r\n\r\n{content}"
        );
        rig.call("POST /files")
            .by(&ada)
            .body("multipart/form-data; boundary=b", body)
            .await
            .expect(status);
        let destination = format!("http://printer/webdav/{name}");
        rig.call("MOVE /webdav/a")
            .by(&ada)
            .header("destination", &destination)
            .await
            .expect(status);
    }
}
