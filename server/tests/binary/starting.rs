//! `postern serve`: the first start, restarts, and what stops it from starting.

use std::{fs, net::TcpListener, os::unix::fs::PermissionsExt};

use serde_json::json;

use crate::program::{PASSWORD, Program};

const SERVE: &str = "serve --listen 127.0.0.1:0";

#[test]
fn the_first_password_is_random_and_kept_until_it_is_changed() {
    let postern = Program::new();
    let first = postern.serve().first_password.clone().unwrap();
    assert_ne!(Program::new().serve().first_password.as_ref(), Some(&first));
    assert_eq!(fs::read_to_string(postern.file("initial-password")).unwrap().trim(), first);

    let server = postern.serve();
    assert_eq!(server.first_password.as_ref(), Some(&first));
    assert_eq!(server.log_in("admin", "admin"), Err(401));
    let admin = server.log_in("admin", &first).unwrap();
    assert_eq!(server.status("users", &admin), 403);
    assert_eq!(
        server.post("me/password", &admin, &json!({ "current": first, "new": PASSWORD })).status(),
        204
    );
    assert!(!postern.file("initial-password").exists());

    drop(server);
    let server = postern.serve();
    assert_eq!((server.status("users", &admin), &server.first_password), (200, &None));
    assert_eq!(server.terminate(), Some(0));
}

#[test]
fn no_first_account_is_made_when_there_is_one() {
    let postern = Program::new();
    postern.run("user add boss --role admin").ok();
    assert_eq!(postern.serve().first_password, None);
    assert_eq!(postern.run("user list").ok().lines().count(), 2);
}

#[test]
fn only_the_owner_can_read_the_files() {
    let postern = Program::new();
    let _server = postern.serve();
    postern.run("user add boss --role admin --data-dir made").ok();
    let mode = |name: &str| fs::metadata(postern.file(name)).unwrap().permissions().mode() & 0o777;
    for name in ["postern.db", "postern.db-wal", "postern.db-shm", "initial-password", "serve.lock"]
    {
        assert_eq!(mode(name), 0o600, "{name}");
    }
    assert_eq!(mode("made"), 0o700);
}

#[test]
fn a_busy_port_is_one_clear_line() {
    let taken = TcpListener::bind("127.0.0.1:0").unwrap();
    let address = taken.local_addr().unwrap();
    Program::new()
        .run(&format!("serve --listen {address}"))
        .fails_in_one_line(&format!("{address}: the port is already in use"));
    let postern = Program::new();
    postern.write("postern.toml", &format!("telnet_listen = '{address}'"));
    postern.run(SERVE).fails_in_one_line("choose another with telnet_listen");
}

#[test]
fn a_folder_that_cannot_be_made_is_one_clear_line() {
    let postern = Program::new();
    postern.write("file", "");
    postern
        .run(&format!("{SERVE} --data-dir file/data"))
        .fails_in_one_line("cannot create the data folder file/data");
}

#[test]
fn a_bad_setting_is_one_clear_line() {
    let postern = Program::new();
    postern
        .run(&format!("{SERVE} --config absent.toml"))
        .fails_in_one_line("cannot read absent.toml");
    for command in [SERVE, "check"] {
        postern.write("postern.toml", "\nforce_login = true");
        postern
            .run(command)
            .fails_in_one_line("postern.toml, line 2: unknown key \"force_login\"; did you mean");
        postern.write("postern.toml", "trusted_role = 'veiwer'");
        postern.run(command).fails_in_one_line("did you mean \"viewer\"");
    }
}

#[test]
fn a_second_server_on_the_same_folder_is_refused() {
    let postern = Program::new();
    let _first = postern.serve();
    postern.run(SERVE).fails_in_one_line("already using");
}

#[test]
fn a_database_from_a_newer_version_is_refused_untouched() {
    for left_a_log in [false, true] {
        let postern = Program::new();
        postern.run("user add boss --role admin").ok();
        let database = rusqlite::Connection::open(postern.file("postern.db")).unwrap();
        database
            .set_db_config(rusqlite::config::DbConfig::SQLITE_DBCONFIG_NO_CKPT_ON_CLOSE, left_a_log)
            .unwrap();
        database.pragma_update(None, "user_version", 99).unwrap();
        drop(database);
        let files =
            || ["postern.db", "postern.db-wal"].map(|name| fs::read(postern.file(name)).ok());
        let before = files();
        for command in [SERVE, "check", "user list"] {
            postern.run(command).fails_in_one_line("format 99, from a newer Postern");
        }
        assert!(before == files() && before[1].is_some() == left_a_log);
    }
}

#[test]
fn a_damaged_database_is_never_replaced() {
    for contents in ["", "This is not a database, though it is long enough to have a header."] {
        let postern = Program::new();
        postern.write("postern.db", contents);
        postern.run(SERVE).fails_in_one_line("postern.db");
        assert_eq!(fs::read_to_string(postern.file("postern.db")).unwrap(), contents);
    }
}

#[test]
fn with_the_database_gone_and_its_key_file_there_only_a_restore_goes_ahead() {
    for (is_emptied, cause) in [(false, "postern restore"), (true, "restore it from a backup")] {
        let postern = Program::new();
        postern.run("user add boss --role admin").ok();
        postern.run("backup saved.tar.gz").ok();
        postern.write("policy.toml", "");
        postern.write("class.csv", "Username\nada\n");
        let thingino = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/data/thingino");
        std::os::unix::fs::symlink(thingino, postern.file("camera")).unwrap();
        fs::remove_file(postern.file("postern.db")).unwrap();
        if is_emptied {
            postern.write("postern.db", "");
        }
        for command in [
            SERVE,
            "check",
            "user list",
            "user add ada --role admin",
            "user invite-list class.csv",
            "device add voron --kind moonraker --upstream http://127.0.0.1:9",
            "policy apply policy.toml",
            "policy check --role user --kind esp3d status",
            "import thingino camera",
            "import thingino camera --dry-run",
            "backup other.tar.gz",
        ] {
            postern.run(command).fails_in_one_line(cause);
            assert_eq!(fs::read(postern.file("postern.db")).ok(), is_emptied.then(Vec::new));
        }
        postern.run("restore saved.tar.gz").ok();
        postern.serve().log_in("boss", PASSWORD).unwrap();
    }
}

#[test]
fn a_first_start_that_was_cut_short_is_finished_by_the_next() {
    let before_the_database = Program::new();
    before_the_database.write("postern.db.new", "half of a database");
    assert!(before_the_database.serve().first_password.is_some());

    for (file, contents) in [("postern.key.new", "12ab"), ("postern.key", "")] {
        let postern = Program::new();
        postern.run("user list").ok();
        let database = rusqlite::Connection::open(postern.file("postern.db")).unwrap();
        database.execute("DELETE FROM options", []).unwrap();
        fs::remove_file(postern.file("postern.key")).unwrap();
        postern.write(file, contents);
        assert!(postern.serve().first_password.is_some());
    }
}
