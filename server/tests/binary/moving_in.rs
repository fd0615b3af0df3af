//! Invitations, second factors, share links, imports and backups on the command line.

use std::{
    fs,
    io::{BufRead, BufReader, Read, Write},
    os::unix::fs::PermissionsExt,
};

use serde_json::json;

use crate::program::{PASSWORD, Program, Server, eventually};

const DATA: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/data");

fn status_of(url: &str) -> u16 {
    Server::agent().get(url.trim()).call().unwrap().status().as_u16()
}

#[test]
fn links_name_the_running_server_and_work_at_once() {
    let postern = Program::new();
    let server = postern.serve();
    let link = postern.run("user invite ada --role viewer --last-day 2099-01-31 --qr").ok();
    assert!(link.starts_with(&server.url) && status_of(&link) == 200, "{link}");
    assert!(postern.run("user list").ok().contains("invited (last day 2099-01-31)"));
    let second = postern.run("user recover ada --expires-in 1h").ok();
    assert_eq!((status_of(&link), status_of(&second)), (404, 200));
    postern.run("user recover ada --cancel").ok();
    assert_eq!(status_of(&second), 404);
    postern.run("user expire ada 2001-01-01").fails_in_one_line("has passed");

    postern.run("device add voron --kind moonraker --upstream http://127.0.0.1:9").ok();
    postern.run("share create vron --user ada").fails_in_one_line("did you mean");
    let share = postern.run("share create voron --user ada --name visitors").ok();
    assert!(status_of(&share) == 200 && postern.run("share list").ok().contains("visitors"));
    postern.run("share revoke 1").ok();
    eventually(|| status_of(&share) == 404);
}

#[test]
fn a_class_list_gives_a_link_each_and_is_safe_to_repeat() {
    let postern = Program::new();
    postern.write("class.csv", "Workshop, spring\n\nFirst name;Last name\nSeat;One\nSeat;Two\n");
    assert!(postern.run("user invite-list class.csv --dry-run").ok().contains("Seat Two"));
    let links = postern.run("user invite-list class.csv --role user").ok();
    assert_eq!(links.matches("http://127.0.0.1:8750/-/invitation/").count(), 2, "{links}");
    let again = postern.run("user invite-list class.csv");
    assert!(again.err.contains("Seat One, Seat Two") && !again.ok().contains("invitation"));
    postern.write("class.csv", "Username\nfine\nnot:fine\n");
    postern.run("user invite-list class.csv").fails_in_one_line("class.csv: Line 3");
    assert!(!postern.run("user list").ok().contains("fine"));
}

#[test]
fn a_second_factor_is_added_with_a_code_and_removed_without() {
    let postern = Program::new();
    postern.run("user add ada --role admin").ok();
    postern.run_with("user factor add ada", "nonsense\n").fails_in_one_line("not the code");
    let mut adding = postern.spawn(&["user", "factor", "add", "ada"]);
    let mut output = BufReader::new(adding.stdout.take().unwrap());
    let secret = (&mut output)
        .lines()
        .find_map(|line| Some(line.unwrap().strip_prefix("Key: ")?.to_owned()));
    let secret = data_encoding::BASE32_NOPAD.decode(secret.unwrap().as_bytes()).unwrap();
    let now = std::time::UNIX_EPOCH.elapsed().unwrap().as_secs();
    let code = totp_rs::Builder::new().with_secret(secret).build().unwrap().generate(now);
    writeln!(adding.stdin.take().unwrap(), "{code}").unwrap();
    let mut codes = String::new();
    output.read_to_string(&mut codes).unwrap();
    assert!(adding.wait().unwrap().success());

    let server = postern.serve();
    assert_eq!(server.log_in("ada", PASSWORD), Err(401));
    let with_code =
        json!({ "username": "ada", "password": PASSWORD, "code": codes.lines().last() });
    assert_eq!(server.post("session", &("cookie", String::new()), &with_code).status(), 200);
    postern.run("user factor remove ada").ok();
    server.log_in("ada", PASSWORD).unwrap();
}

#[test]
fn an_import_shows_its_plan_and_leaves_its_source_as_it_was() {
    let postern = Program::new();
    let source = postern.file("printer_data/database");
    fs::create_dir_all(&source).unwrap();
    let database = fs::read(format!("{DATA}/moonraker/database/moonraker-sql.db")).unwrap();
    fs::write(source.join("moonraker-sql.db"), &database).unwrap();
    let plan = postern.run("import moonraker printer_data --dry-run --data-dir new").ok();
    assert!(
        plan.contains("name collision")
            && plan.contains("3 accounts")
            && !postern.file("new").exists(),
        "{plan}"
    );
    postern.run("import moonraker printer_data --device voron").fails_in_one_line("unknown device");
    let imported = postern.run("import moonraker printer_data --skip Pi");
    assert!(imported.err.contains("no account is an administrator"), "{imported:?}");
    postern.serve().log_in("pi", "raspberry").unwrap();
    assert_eq!(fs::read_dir(&source).unwrap().count(), 1);
    assert!(fs::read(source.join("moonraker-sql.db")).unwrap() == database);
}

#[test]
fn a_backup_is_made_and_restored_while_the_server_runs() {
    let postern = Program::new();
    postern.run("user add boss --role admin").ok();
    let (server, key) =
        (postern.serve(), ("x-api-key", postern.run("key create boss").ok().trim().into()));
    postern.run("backup saved.tar.gz").ok();
    assert_eq!(
        fs::metadata(postern.file("saved.tar.gz")).unwrap().permissions().mode() & 0o777,
        0o600
    );
    postern.run("backup saved.tar.gz").fails_in_one_line("exists already");
    postern.run("user add later --role admin").ok();
    let later = server.log_in("later", PASSWORD).unwrap();
    postern.run("restore postern.key").fails_in_one_line("not a Postern backup");
    postern.run("restore saved.tar.gz").ok();
    eventually(|| server.status("me", &later) == 401);
    assert_eq!((server.status("users", &key), server.log_in("later", PASSWORD)), (200, Err(401)));
}

#[test]
fn a_backup_brings_back_a_folder_that_is_new_or_damaged() {
    let old = Program::new();
    old.write("postern.toml", "force_logins = true");
    old.run("user add boss --role admin").ok();
    old.run("backup saved.tar.gz").ok();
    let key_file = fs::read(old.file("postern.key")).unwrap();
    let restore = format!("restore {}", old.file("saved.tar.gz").display());
    old.write("postern.db", "scribbled over");
    for postern in [&Program::new(), &old] {
        postern.run(&restore).ok();
        postern.serve().log_in("boss", PASSWORD).unwrap();
        assert_eq!(fs::read(postern.file("postern.key")).unwrap(), key_file);
        assert_eq!(
            fs::read_to_string(postern.file("postern.toml")).unwrap(),
            "force_logins = true"
        );
    }
    let aside = fs::read_dir(old.file("backups")).unwrap().next().unwrap().unwrap().path();
    assert_eq!(fs::read_to_string(aside.join("postern.db")).unwrap(), "scribbled over");
}
