//! Being killed, a full disk, damaged files, and a flood of connections.

use std::{
    fs,
    io::{Read, Write},
    net::TcpStream,
    sync::mpsc,
    thread,
    time::{Duration, Instant},
};

use serde_json::{Value, json};

use crate::program::{PASSWORD, Pass, Program, Server, eventually};

const SERVE: &str = "serve --listen 127.0.0.1:0";

/// The keys that are known to work, and to have been revoked.
#[derive(Default)]
struct Ledger {
    live: Vec<(i64, Pass)>,
    revoked: Vec<Pass>,
}

impl Ledger {
    /// Makes two keys for each that it revokes, until the server is gone. What was under way at
    /// that moment is in neither list.
    fn keep(&mut self, url: &str, session: &Pass, acknowledged: &mpsc::Sender<()>) -> Option<()> {
        let (keys, agent) = (format!("{url}-/api/v1/me/keys"), Server::agent());
        for step in 1..=120 {
            if step % 3 == 0 {
                let (id, key) = self.live.pop().unwrap();
                let request = agent.delete(format!("{keys}/{id}")).header(session.0, &session.1);
                assert_eq!(request.call().ok()?.status(), 204);
                self.revoked.push(key);
            } else {
                let request = agent.post(&keys).header(session.0, &session.1);
                let request = request.content_type("application/json");
                let mut made = request.send(json!({ "name": "k" }).to_string()).ok()?;
                assert_eq!(made.status(), 201);
                let made: Value = made.body_mut().read_to_string().ok()?.parse().unwrap();
                let key = ("x-api-key", made["key"].as_str().unwrap().into());
                self.live.push((made["id"].as_i64().unwrap(), key));
            }
            acknowledged.send(()).unwrap();
        }
        Some(())
    }

    fn check(&self, server: &Server) {
        assert!(self.live.iter().all(|(_, key)| server.status("me", key) == 200), "a key was lost");
        assert!(self.revoked.iter().all(|key| server.status("me", key) == 401), "a key came back");
    }
}

/// `make soak` sets `POSTERN_KILLS`.
#[test]
fn after_a_kill_what_was_acknowledged_is_there_and_what_was_revoked_is_not() {
    let kills = std::env::var("POSTERN_KILLS").map_or(5, |count| count.parse::<u64>().unwrap());
    let (postern, mut ledgers) = (Program::new(), Vec::<Ledger>::new());
    for round in 0..kills {
        postern.run(&format!("user add maker{round} --role admin")).ok();
        let server = postern.serve();
        ledgers.last().inspect(|ledger| ledger.check(&server));
        let session = server.log_in(&format!("maker{round}"), PASSWORD).unwrap();
        let (url, (acknowledged, counted)) = (server.url.clone(), mpsc::channel());
        let writer = thread::spawn(move || {
            let mut ledger = Ledger::default();
            ledger.keep(&url, &session, &acknowledged);
            ledger
        });
        (0..3 + round % 7).for_each(|_| counted.recv().unwrap());
        // Each round strikes at another point of a change.
        let moment = Instant::now() + Duration::from_micros(round * 1237 % 5000);
        eventually(|| Instant::now() >= moment);
        drop(server);
        ledgers.push(writer.join().unwrap());
    }
    let server = postern.serve();
    ledgers.iter().for_each(|ledger| ledger.check(&server));
    postern.run("check").ok();
    let count = |of: fn(&Ledger) -> usize| ledgers.iter().map(of).sum::<usize>();
    let (live, revoked) = (count(|it| it.live.len()), count(|it| it.revoked.len()));
    println!("{kills} kills: {live} keys still work, and {revoked} are still revoked");
}

/// A limit on the size of its files stands in for the disk, and fails the same writes.
#[test]
fn a_full_disk_refuses_changes_and_keeps_serving_until_there_is_room() {
    let postern = Program::new();
    postern.run("user add boss --role admin").ok();
    let server = postern.serve();
    let boss = server.log_in("boss", PASSWORD).unwrap();
    let make_key = || server.post("me/keys", &boss, &json!({ "name": "k" }));
    server.limit_files_to(Some(0));

    let mut refused = make_key();
    let cause = refused.body_mut().read_to_string().unwrap();
    assert!(refused.status() == 500 && cause.contains("disk is full"), "{cause}");
    assert_eq!(server.log_in("boss", "a wrong guess"), Err(401));
    let get = |path| Server::agent().get(format!("{}{path}", server.url));
    eventually(|| get("-/health").call().unwrap().status() == 503);
    assert_eq!(["me", "users", "audit"].map(|path| server.status(path, &boss)), [200; 3]);
    let basic = data_encoding::BASE64.encode(format!("boss:{PASSWORD}").as_bytes());
    let level = get("command?cmd=%5BESP500%5D").header("authorization", format!("Basic {basic}"));
    assert_eq!(level.call().unwrap().body_mut().read_to_string().unwrap(), "admin\n");

    server.limit_files_to(None);
    assert_eq!(make_key().status(), 201);
    eventually(|| get("-/health").call().unwrap().status() == 200);
    let log = get("-/api/v1/audit").header(boss.0, &boss.1).call();
    let log = log.unwrap().body_mut().read_to_string().unwrap();
    assert!(log.contains("Wrong password.") && log.matches("key.create").count() == 1, "{log}");
}

#[test]
fn a_damaged_page_stops_the_start_and_is_left_as_it_is() {
    for (table, padding) in [("audit", 0), ("preferences", 0), ("preferences", 9 << 20)] {
        let postern = Program::new();
        postern.run("user add boss --role admin").ok();
        let database = rusqlite::Connection::open(postern.file("postern.db")).unwrap();
        let pad = "INSERT INTO audit (at, via, action, subject, refused, detail)
                   VALUES (0, '', '', '', 0, hex(zeroblob(? / 2)))";
        database.execute(pad, [padding]).unwrap();
        let place = "SELECT (rootpage - 1) * page_size FROM sqlite_schema, pragma_page_size
                     WHERE name = ?";
        let start: u32 = database.query_one(place, [table], |row| row.get(0)).unwrap();
        drop(database);
        drop(postern.serve());
        postern.run("check").ok();

        let mut bytes = fs::read(postern.file("postern.db")).unwrap();
        bytes[start as usize..][..64].fill(0xff);
        fs::write(postern.file("postern.db"), &bytes).unwrap();
        postern.run(SERVE).fails_in_one_line("the database is damaged");
        assert!(fs::read(postern.file("postern.db")).unwrap() == bytes);
    }
}

#[test]
fn a_missing_key_file_stops_the_start_and_is_not_made_again() {
    let postern = Program::new();
    postern.run("user add boss --role admin").ok();
    fs::remove_file(postern.file("postern.key")).unwrap();
    postern.run(SERVE).fails_in_one_line("postern.key is missing");
    assert!(!postern.file("postern.key").exists());
}

#[test]
fn a_flood_of_slow_connections_displaces_only_itself() {
    let postern = Program::new();
    postern.run("user add boss --role admin").ok();
    let (key, server) = (postern.run("key create boss").ok(), postern.serve());
    let address = server.url.trim_start_matches("http://").trim_end_matches('/');
    let connect = || {
        let stream = TcpStream::connect(address).unwrap();
        // Well short of the time that a slow head is given anyway.
        stream.set_read_timeout(Some(Duration::from_secs(15))).unwrap();
        stream
    };
    let is_served = |stream: &mut TcpStream| {
        let request = format!("HEAD /-/api/v1/me HTTP/1.1\r\nX-Api-Key: {}\r\n\r\n", key.trim());
        stream.write_all(request.as_bytes()).unwrap();
        let mut answer = Vec::new();
        while !answer.ends_with(b"\r\n\r\n") {
            let mut byte = [0];
            stream.read_exact(&mut byte).unwrap();
            answer.extend(byte);
        }
        answer.starts_with(b"HTTP/1.1 200")
    };
    let mut earlier = connect();
    assert!(is_served(&mut earlier));
    let mut flood: Vec<_> = (0..600).map(|_| connect()).collect();
    assert_eq!(flood[0].read(&mut [0]).unwrap(), 0);
    assert!(is_served(&mut earlier) && is_served(&mut connect()));
    server.log_in("boss", PASSWORD).unwrap();
}
