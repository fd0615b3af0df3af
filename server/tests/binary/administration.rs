//! Sessions and settings, from the command line to a running server.

use crate::program::{PASSWORD, Program, eventually};

#[test]
fn sessions_are_listed_and_ended() {
    let postern = Program::new();
    postern.run("user add ada --role admin").ok();
    postern.run("user add sam --role viewer").ok();
    let server = postern.serve();
    let [ada, first, second] = ["ada", "sam", "sam"].map(|it| server.log_in(it, PASSWORD).unwrap());
    assert_eq!(postern.run("session list").ok().lines().count(), 4);
    let listed = postern.run("session list sam").ok();
    assert!(listed.contains("2   sam   127.0.0.1") && !listed.contains("ada"), "{listed}");

    postern.run("session end ada 2").fails_in_one_line("has no session 2");
    postern.run("session end sam 2").ok();
    eventually(|| server.status("me", &first) == 401);
    assert_eq!(server.status("me", &second), 200);
    postern.run("session end sam").ok();
    eventually(|| server.status("me", &second) == 401);
    assert_eq!(server.status("me", &ada), 200);
}

#[test]
fn settings_are_set_shown_with_their_source_and_reset() {
    let postern = Program::new();
    postern.write("postern.toml", "[sessions]\nidle = '45m'\n");
    postern.run("user add ada --role admin").ok();
    let server = postern.serve();
    let line = |name: &str| {
        let shown = postern.run("settings show").ok();
        let line = shown.lines().find(|line| line.starts_with(name)).unwrap();
        Vec::from_iter(line.split_whitespace().skip(1)).join(" ")
    };
    assert!(line("sessions.idle").starts_with("45 minutes /"));
    assert!(line("sessions.idle").ends_with("postern.toml, line 2"));
    postern.run("settings set sessions.idle 1h").fails_in_one_line("postern.toml, line 2");
    postern.run("settings set lockout.atempts 1").fails_in_one_line("did you mean");

    postern.run("settings set lockout.attempts 1").ok();
    assert_eq!(line("lockout.attempts"), "1 database");
    assert_eq!(server.log_in("ada", "wrong"), Err(401));
    assert_eq!(server.log_in("ada", PASSWORD), Err(429));
    postern.run("settings reset").ok();
    assert_eq!(line("lockout.attempts"), "5 default");
    eventually(|| server.log_in("ada", PASSWORD).is_ok());
}
