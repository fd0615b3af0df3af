//! The commands beside `serve`.

use crate::program::{PASSWORD, Program, eventually};

#[test]
fn a_lost_administrator_password_is_recovered_while_the_server_runs() {
    let postern = Program::new();
    let server = postern.serve();
    let old = server.log_in("admin", server.first_password.as_ref().unwrap()).unwrap();
    eventually(|| server.log_in("admin", "forgotten") == Err(429));
    postern.run("user passwd admin").ok();
    eventually(|| server.status("me", &old) == 401);
    eventually(|| {
        server.log_in("admin", PASSWORD).is_ok_and(|new| server.status("users", &new) == 200)
    });
    assert!(!postern.file("initial-password").exists());
}

#[test]
fn changes_reach_a_running_server() {
    let postern = Program::new();
    let server = postern.serve();
    postern.run("user add ada --role viewer").ok();
    let printed = postern.run("key create ada").ok();
    assert_eq!(printed.len(), 44);
    let key = ("x-api-key", printed.trim().to_owned());
    for (command, status) in [
        ("user unlock ada", 403),
        ("user role ada admin", 200),
        ("user disable ada", 401),
        ("user enable ada", 200),
        ("key revoke ada 1", 401),
    ] {
        postern.run(command).ok();
        eventually(|| server.status("users", &key) == status);
    }
    eventually(|| server.log_in("ada", "wrong") == Err(429));
    postern.run("user unlock ada").ok();
    eventually(|| server.log_in("ada", PASSWORD).is_ok());
    let session = server.log_in("ada", PASSWORD).unwrap();
    postern.run("user remove ada").ok();
    eventually(|| server.status("me", &session) == 401);
}

#[test]
fn must_change_waives_the_password_rules() {
    let postern = Program::new();
    postern.run_with("user add root --role admin", "root\n").fails_in_one_line("factory password");
    postern.run_with("user add root --role admin --must-change", "\n").fails_in_one_line("empty");
    postern.run_with("user add root --role admin --must-change", "root\n").ok();
    assert!(postern.run("user list").ok().contains("root  admin  must change password"));
}

#[test]
fn a_piped_password_keeps_its_spaces_but_not_what_an_editor_adds() {
    let postern = Program::new();
    postern.run_with("user add ada --role user", "\u{feff} spaced out \r\n").ok();
    assert!(postern.serve().log_in("ada", " spaced out ").is_ok());
}

#[test]
fn a_mistake_is_one_line_with_the_near_miss() {
    let postern = Program::new();
    postern.run("user add boss --role admin").ok();
    for (command, cause) in [
        ("user add ada --role veiwer", "did you mean \"viewer\""),
        ("user add BOSS --role user", "already an account named \"boss\""),
        ("user passwd bos", "did you mean \"boss\""),
        ("user remove boss", "without an administrator"),
        ("user disable boss", "without an administrator"),
        ("key create boss --device voron", "unknown device \"voron\""),
        ("key revoke boss 7", "no key 7"),
        ("user list --data-dir mistyped", "no data folder at mistyped"),
    ] {
        postern.run(command).fails_in_one_line(cause);
    }
    assert!(!postern.file("mistyped").exists());
}

#[test]
fn a_key_is_listed_with_its_limits() {
    let postern = Program::new();
    postern.run("user add ada --role user").ok();
    postern.write("policy.toml", "devices.voron.kind = 'moonraker'");
    postern.run("policy apply policy.toml").ok();
    let key = postern.run("key create ada --name slicer --device voron --permission status,files.* --expires-in 90d").ok();
    let listed = postern.run("key list ada").ok();
    assert!(
        listed.contains("slicer  status, files.read, files.write  voron")
            && !listed.contains(key.trim()),
        "{listed}"
    );
}

fn check(postern: &Program, options: &str, request: &str) -> (i32, String) {
    let args: Vec<_> =
        ["policy", "check"].into_iter().chain(options.split(' ')).chain([request]).collect();
    let ran = postern.run_args(&args, "");
    (ran.code, ran.out + &ran.err)
}

#[test]
fn a_check_exits_with_its_answer_and_needs_no_database() {
    let postern = Program::new();
    for (options, request, code, reason) in [
        ("--role viewer --kind moonraker", "GET /server/info", 0, "allow: It needs status"),
        (
            "--role viewer --kind moonraker",
            "rpc printer.print.cancel",
            1,
            "deny: It needs job.control",
        ),
        ("--role user --kind esp3d", "[ESP444]RESTART", 0, "device.restart"),
        ("--role user --kind esp3d", "[ESP444]RESET", 1, "system"),
        ("--role user --kind octoprint", "GET /not/listed", 1, "system"),
        ("--role guest --kind thingino", "GET /x/ch0.jpg", 1, "camera"),
        ("--role usr --kind esp3d", "[ESP0]", 2, "did you mean \"user\""),
        ("--role user --kind esp32", "[ESP0]", 2, "did you mean \"esp3d\""),
        ("--role user --kind esp3d", "Do something", 2, "error: "),
    ] {
        let (got, said) = check(&postern, options, request);
        assert!(got == code && said.contains(reason), "{options} {request}: {got} {said}");
    }
    assert!(!postern.file("postern.db").exists());
}

#[test]
fn an_applied_policy_decides_checks_and_exports_as_it_was_written() {
    let postern = Program::new();
    postern.write("postern.toml", "time_zone = 'Europe/Berlin'");
    postern.run("user add ada --role viewer").ok();
    let policy = "groups.students = {}
        accounts.ada = { role = 'viewer', groups = ['students'] }
        devices.voron.kind = 'moonraker'
        [[rules]]
        name = 'Open lab'
        effect = 'allow'
        role = 'user'
        group = 'students'
        hours = 'Mon-Fri 09:00-17:00'";
    postern.write("policy.toml", &policy.replace("'user'", "'usre'"));
    postern
        .run("policy apply policy.toml")
        .fails_in_one_line("policy.toml, line 7: unknown role \"usre\"; did you mean \"user\"");
    postern.write("policy.toml", policy);
    postern.run("policy apply policy.toml").ok();
    postern.write("exported.json", &postern.run("policy export --json").ok());
    postern.write("exported.toml", &postern.run("policy export").ok());
    let cancel_at = |source: &str, time| {
        check(
            &postern,
            &format!("--user ada --device voron{source} --at {time}"),
            "rpc printer.print.cancel",
        )
    };
    for source in ["", " --file exported.json", " --file exported.toml"] {
        assert_eq!(
            cancel_at(source, "2027-01-04T08:00Z"),
            (0, "allow: It needs job.control. The rule \"Open lab\" allows it.\n".into())
        );
        assert_eq!(cancel_at(source, "2027-01-04T08:59").0, 1);
    }
    assert!(postern.run("check").ok().contains("Accounts: 1. Devices: 1. Rules: 1."));
    postern.run("user disable ada").ok();
    assert_eq!(cancel_at("", "2027-01-04T10:00"), (1, "deny: The account is disabled.\n".into()));
}
