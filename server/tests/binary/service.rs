//! Running as a service: logs, stopping, and completions.

use std::{
    fs,
    io::{BufRead, BufReader, Read, Write},
    net::TcpStream,
    process::Command,
};

use serde_json::Value;

use crate::program::{PASSWORD, Program, eventually};

#[test]
fn a_request_that_is_under_way_is_answered_before_the_server_stops() {
    let postern = Program::new();
    postern.run("user add boss --role admin").ok();
    let mut server = postern.serve();
    let address = server.url.trim_start_matches("http://").trim_end_matches('/').to_owned();
    let _idle = TcpStream::connect(&address).unwrap();
    let mut client = BufReader::new(TcpStream::connect(&address).unwrap());
    let body = format!(r#"{{"username":"boss","password":"{PASSWORD}"}}"#);
    let head = format!(
        "POST /-/api/v1/session HTTP/1.1\r\nHost: {address}\r\nContent-Type: application/json\r\nExpect: 100-continue\r\nContent-Length: {}\r\n\r\n",
        body.len()
    );
    client.get_mut().write_all(head.as_bytes()).unwrap();
    client.read_line(&mut String::new()).unwrap();

    server.signal("TERM");
    eventually(|| TcpStream::connect(&address).is_err());
    client.get_mut().write_all(body.as_bytes()).unwrap();
    let mut answer = String::new();
    client.read_to_string(&mut answer).unwrap();
    assert!(answer.contains("HTTP/1.1 200 OK"), "{answer}");
    assert!(server.log_line("stopped").contains("cut_short=0"));
    assert_eq!(server.exit_code(), Some(0));
}

#[test]
fn a_structured_log_has_the_audit_entries_and_no_first_password() {
    let postern = Program::new();
    postern.write("postern.toml", "[log]\nformat = 'json'\naudit = true");
    let mut server = postern.spawn(&["serve", "--listen", "127.0.0.1:0"]);
    let mut lines = BufReader::new(server.stderr.take().unwrap()).lines().map(Result::unwrap);
    let mut log = String::new();
    let mut next_with = |text: &str| {
        let found = lines
            .by_ref()
            .inspect(|line| log += line)
            .map(|line| serde_json::from_str::<Value>(&line).unwrap());
        { found }.find(|line| line.to_string().contains(text)).unwrap()
    };
    assert_eq!(next_with("Postern is running at")["level"], "INFO");
    postern.run("user add ada --role viewer").ok();
    let entry = next_with("\"ada\"");
    server.kill().unwrap();
    assert_eq!(
        (&entry["action"], &entry["via"], &entry["refused"]),
        (&"user.add".into(), &"command line".into(), &false.into())
    );
    let password = fs::read_to_string(postern.file("initial-password")).unwrap();
    assert!(server.wait_with_output().unwrap().stdout.is_empty() && !log.contains(password.trim()));
}

#[test]
fn bash_completes_a_command() {
    let postern = Program::new();
    postern.write("completions", &postern.run("completions bash").ok());
    let script = "source $0; COMP_WORDS=(postern user invite-); COMP_CWORD=2; _postern postern invite- user; echo ${COMPREPLY[@]}";
    let ran = Command::new("bash")
        .args(["-c", script])
        .arg(postern.file("completions"))
        .output()
        .unwrap();
    assert_eq!(String::from_utf8(ran.stdout).unwrap(), "invite-list\n");
}
