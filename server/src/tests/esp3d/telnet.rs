//! The console on a TCP port.

use std::net::SocketAddr;

use serde_json::json;
use tokio::{
    io::{AsyncBufReadExt, AsyncReadExt, AsyncWriteExt, BufReader},
    net::TcpStream,
    time::timeout,
};

use super::{NO_DEVICE, PATIENCE, TOO_LOW, board, person, set_disabled};
use crate::{
    dialects::esp3d::telnet,
    http::Listener,
    tests::rig::{DAY, MINUTE, Rig},
};

const TRUSTING: &str = "trusted_clients = ['127.0.0.1']\ntrusted_role = 'user'";

pub(super) struct Terminal(BufReader<TcpStream>);

fn listen(rig: &Rig) -> SocketAddr {
    let port = crate::http::bind("127.0.0.1:0".parse().unwrap(), "").unwrap();
    let address = port.local_addr().unwrap();
    tokio::spawn(telnet::serve(port, Listener::portal(rig.identity.clone())));
    address
}

impl Terminal {
    pub(super) async fn open(rig: &Rig) -> Self {
        Self::at(listen(rig)).await
    }

    async fn at(address: SocketAddr) -> Self {
        Self(BufReader::new(TcpStream::connect(address).await.unwrap()))
    }

    async fn send(&mut self, bytes: impl AsRef<[u8]>) {
        self.0.write_all(bytes.as_ref()).await.unwrap();
    }

    /// Empty once the connection has ended.
    async fn line(&mut self) -> String {
        let mut line = String::new();
        if let Err(error) = timeout(PATIENCE, self.0.read_line(&mut line)).await.unwrap() {
            assert_eq!(error.kind(), std::io::ErrorKind::ConnectionReset);
        }
        line
    }

    pub(super) async fn ask(&mut self, line: &str) -> String {
        self.send(format!("{line}\n")).await;
        self.line().await
    }
}

#[tokio::test(flavor = "multi_thread")]
async fn a_password_holds_for_its_own_connection_until_a_wrong_one() {
    let mut rig = board("").await;
    let address = listen(&rig);
    let mut terminal = Terminal::at(address).await;
    assert_eq!(terminal.ask("G28").await, TOO_LOW);
    assert_eq!(terminal.ask("[ESP420]pwd=user-secret").await, NO_DEVICE);
    assert_eq!(Terminal::at(address).await.ask("G28").await, TOO_LOW);
    rig.wait(100 * DAY).await;
    for (line, answer) in [
        ("G28", NO_DEVICE),
        ("M500", TOO_LOW),
        ("[ESP500]pwd=", "user\n"),
        ("[ESP500]pwd=admin-secret", "admin\n"),
        ("M500", NO_DEVICE),
        ("[ESP500]pwd=wrong", "guest\n"),
        ("G28", TOO_LOW),
    ] {
        assert_eq!(terminal.ask(line).await, answer, "{line}");
    }
    assert!(json!(rig.audit().await).to_string().contains("G-code by telnet"));
}

#[tokio::test(flavor = "multi_thread")]
async fn a_lockout_is_told_and_leaves_a_guest() {
    let rig = board("[lockout]\nattempts = 3").await;
    let (mut terminal, mut guesser) = (Terminal::open(&rig).await, Terminal::open(&rig).await);
    assert_eq!(terminal.ask("[ESP500]pwd=admin-secret").await, "admin\n");
    for _ in 0..3 {
        assert_eq!(guesser.ask("[ESP500]pwd=wrong").await, "guest\n");
    }
    assert!(terminal.ask("[ESP500]pwd=admin-secret").await.starts_with("Too many wrong passwords"));
    assert_eq!(terminal.ask("[ESP500]").await, "guest\n");
}

#[tokio::test(flavor = "multi_thread")]
async fn disabling_or_revoking_takes_a_connections_rights_for_good() {
    let rig = board("").await;
    let ada = person(&rig, "ada", "user").await;
    let key = rig.key(&ada, json!({ "name": "sender" })).await.1;
    let mut terminal = Terminal::open(&rig).await;
    for (name, pwd) in [("user", "user-secret"), ("ada", &key)] {
        assert_eq!(terminal.ask(&format!("[ESP500]pwd={pwd}")).await, "user\n");
        set_disabled(&rig, name, true).await;
        assert_eq!(terminal.ask("G28").await, TOO_LOW);
        set_disabled(&rig, name, false).await;
        assert_eq!(terminal.ask("G28").await, TOO_LOW);
    }
    assert_eq!(terminal.ask(&format!("[ESP500]pwd={key}")).await, "user\n");
    let id = rig.keys_of("ada")[0].id;
    rig.identity.revoke_key_of(&rig.console(), "ada", id).await.unwrap();
    assert_eq!(terminal.ask("G28").await, TOO_LOW);
}

#[tokio::test(flavor = "multi_thread")]
async fn a_line_ends_at_cr_lf_nul_silence_or_the_end_of_input() {
    let mut terminal = Terminal::open(&Rig::new()).await;
    terminal.send("[ESP500]\r[ESP500]\r\n\n[ESP500]\r\0[ESP500]\0[ESP500]").await;
    for _ in 0..5 {
        assert_eq!(terminal.line().await, "guest\n");
    }
    terminal.send("G28").await;
    terminal.0.shutdown().await.unwrap();
    assert_eq!([terminal.line().await, terminal.line().await], [TOO_LOW, ""]);
}

#[tokio::test(flavor = "multi_thread")]
async fn a_telnet_clients_options_are_declined_wherever_they_fall() {
    let rig = Rig::new();
    let mut terminal = Terminal::open(&rig).await;
    // DO suppress-go-ahead, WILL window-size, WONT echo, and the start of a subnegotiation.
    terminal.send(b"\xff\xfd\x03\xff\xfb\x1f\xff\xfc\x01\xff").await;
    let mut answers = [0; 6];
    timeout(PATIENCE, terminal.0.read_exact(&mut answers)).await.unwrap().unwrap();
    assert_eq!(&answers, b"\xff\xfc\x03\xff\xfe\x1f");
    terminal.send(b"\xfa\x1f\x00\xff\xff\x00\x0a\xff\xf0[ESP\xff\xf1500]\r\0").await;
    assert_eq!(terminal.line().await, "guest\r\n");
}

#[tokio::test(flavor = "multi_thread")]
async fn a_bad_line_gets_one_answer_and_the_connection_lives_on() {
    let rig = Rig::with(TRUSTING);
    let mut terminal = Terminal::open(&rig).await;
    let long = format!("M117 {}G28", "x".repeat(100_000));
    let bad: [(&[u8], &str); 5] = [
        (long.as_bytes(), "1024 bytes"),
        (b"G28 \xc3", "UTF-8"),
        (b"G28\xff", "UTF-8"),
        (b"G2\x088", "control character"),
        (b"[ESP", "three digits"),
    ];
    for (line, cause) in bad {
        terminal.send([line, b"\n"].concat()).await;
        assert!(terminal.line().await.contains(cause), "{cause}");
        assert_eq!(terminal.ask("[ESP500]").await, "user\n");
    }
    assert_eq!(terminal.ask(&format!("M117 {}", "x".repeat(1019))).await, NO_DEVICE);
}

#[tokio::test(flavor = "multi_thread")]
async fn a_browser_at_a_trusted_address_cannot_drive_the_console() {
    let rig = Rig::with(TRUSTING);
    assert_eq!(Terminal::open(&rig).await.ask("G28").await, NO_DEVICE);
    let long = format!("POST /{} HTTP/1.1\r\nHost: printer\r\n\r\n", "a".repeat(1500));
    let openings: [&[u8]; 5] = [
        b"POST / HTTP/1.1\r\nHost: printer\r\n\r\n",
        b"GET /\xff\xfa HTTP/1.1\r\n\r\n",
        long.as_bytes(),
        b"\x16\x03\x01\x02\x00",
        b"\x00\x03\x00\x20\x21\x12\xa4\x42",
    ];
    for opening in openings {
        let mut browser = Terminal::open(&rig).await;
        browser.send([opening, b"\nG28\n"].concat()).await;
        assert!(browser.line().await.contains("not a web server"));
        assert_eq!(browser.line().await, "");
    }
    assert!(json!(rig.audit().await).to_string().contains("A browser's request"));
}

#[tokio::test(flavor = "multi_thread")]
async fn a_proxys_address_or_forced_logins_give_no_trust() {
    for setting in ["trusted_proxies = ['127.0.0.1']", "force_logins = true"] {
        let rig = Rig::with(&format!("{TRUSTING}\n{setting}"));
        assert_eq!(Terminal::open(&rig).await.ask("G28").await, TOO_LOW);
    }
}

#[tokio::test(flavor = "multi_thread")]
async fn guests_are_limited_apart_from_accounts_and_are_closed_in_time() {
    let mut rig = board("").await;
    let address = listen(&rig);
    let mut user = Terminal::at(address).await;
    assert_eq!(user.ask("[ESP500]pwd=user-secret").await, "user\n");
    let mut guests = Vec::new();
    for _ in 0..128 {
        let mut guest = Terminal::at(address).await;
        assert_eq!(guest.ask("[ESP500]").await, "guest\n");
        guests.push(guest);
    }
    assert!(Terminal::at(address).await.line().await.starts_with("Too many connections"));
    rig.wait(4 * MINUTE).await;
    assert_eq!(guests[0].ask("[ESP500]").await, "guest\n");
    rig.wait(MINUTE).await;
    for mut guest in guests {
        assert!(guest.line().await.starts_with("Closing") && guest.line().await.is_empty());
    }
    assert_eq!(user.ask("G28").await, NO_DEVICE);
    assert_eq!(Terminal::at(address).await.ask("[ESP500]").await, "guest\n");
}
