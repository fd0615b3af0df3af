//! Lockouts, as the command line shows and lifts them.

use crate::program::{PASSWORD, Program, Server, eventually};

/// A server at which three guesses have locked this machine's address.
fn locked() -> (Program, Server) {
    let postern = Program::new();
    postern.write("postern.toml", "[lockout]\naddress_attempts = 3\nfirst_wait = '1h'");
    for name in ["ada", "grace"] {
        postern.run(&format!("user add {name} --role admin")).ok();
    }
    let server = postern.serve();
    for name in ["one", "two", "three"] {
        assert_eq!(server.log_in(name, "a guess"), Err(401));
    }
    assert_eq!(server.log_in("ada", PASSWORD), Err(429));
    (postern, server)
}

#[test]
fn a_running_server_lets_in_whom_the_command_line_unlocks() {
    let (postern, server) = locked();
    assert!(postern.run("lockout list").ok().contains("(everyone)  127.0.0.1"));
    eventually(|| postern.run("user list").ok().matches("locked out").count() == 1);
    let said = postern.run("user unlock ADA").ok();
    assert!(said.starts_with("Unlocked ada.") && said.contains("lockout lift 127.0.0.1"), "{said}");
    eventually(|| server.log_in("ada", PASSWORD).is_ok());
    assert_eq!(server.log_in("grace", PASSWORD), Err(429));

    postern.run("lockout lift grace").fails_in_one_line("not an address");
    assert_eq!(postern.run("lockout lift 127.0.0.1").ok(), "Unlocked 127.0.0.1.\n");
    eventually(|| server.log_in("grace", PASSWORD).is_ok());
    postern.run("user disable grace").ok();
    let said = postern.run("user unlock grace").ok();
    assert!(said.contains("was not locked out") && said.contains("is disabled"), "{said}");
}

#[test]
fn a_lockout_outlasts_a_kill_and_can_be_lifted_while_the_server_is_down() {
    let (postern, server) = locked();
    drop(server);
    assert_eq!(postern.serve().log_in("ada", PASSWORD), Err(429));
    postern.run("user unlock ada").ok();
    let server = postern.serve();
    server.log_in("ada", PASSWORD).unwrap();
    assert_eq!(server.log_in("grace", PASSWORD), Err(429));
    drop(server);
    postern.run("lockout lift 127.0.0.1").ok();
    postern.serve().log_in("grace", PASSWORD).unwrap();
}

#[test]
fn a_lockout_holds_while_it_cannot_be_stored_and_is_stored_once_it_can() {
    let postern = Program::new();
    postern.run("user add ada --role admin").ok();
    let server = postern.serve();
    server.limit_files_to(Some(0));
    let statuses = [(); 6].map(|()| server.log_in("ada", "a guess").unwrap_err());
    assert_eq!(statuses, [401, 401, 401, 401, 401, 429]);
    server.limit_files_to(None);
    eventually(|| postern.run("lockout list ada").ok().contains("127.0.0.1"));
}
