//! HTTPS, with curl as the client.

use std::{fs, process::Command};

use crate::program::{PASSWORD, Program, Server, eventually};

/// The head and body of the answer, or `None` if curl would not go on.
fn curl(postern: &Program, trusted: &str, args: &[&str]) -> Option<String> {
    let mut curl = Command::new("curl");
    curl.args(["--silent", "--include", "--noproxy", "*", "--cacert"]).arg(postern.file(trusted));
    let ran = curl.args(args).output().unwrap();
    ran.status.success().then(|| String::from_utf8(ran.stdout).unwrap())
}

fn is_trusted(postern: &Program, trusted: &str, server: &Server) -> bool {
    curl(postern, trusted, &[&format!("{}-/health", server.url)]).is_some()
}

#[test]
fn a_generated_certificate_serves_the_portal_and_the_doors_and_outlives_a_restart() {
    let postern = Program::new();
    postern.write("postern.toml", "[https]\nplain_doors = ['old']");
    postern.run("user add boss --role admin").ok();
    for name in ["new", "old"] {
        postern.run(&format!("device add {name} --kind moonraker --upstream http://127.0.0.1:9 --listen 127.0.0.1:0")).ok();
    }
    postern.write("own.pem", &postern.run("certificate show").ok());
    drop(postern.serve());
    let server = postern.serve();
    let fetch = |args: &[&str]| curl(&postern, "own.pem", args).unwrap();

    let login = format!(r#"{{"username":"boss","password":"{PASSWORD}"}}"#);
    for url in [&server.url, &server.door("new")] {
        let origin = format!("Origin: {}", url.trim_end_matches('/'));
        let answer =
            fetch(&["--json", &login, "--header", &origin, &format!("{url}-/api/v1/session")]);
        assert!(url.starts_with("https://") && answer.contains("; Secure"), "{answer}");

        let plain = url.replace("https:", "http:");
        assert!(
            fetch(&[&format!("{plain}-/login?next=/x")])
                .contains(&format!("location: {url}-/login?next=/x"))
        );
        for secret in [["--json", &login], ["--header", "X-Api-Key: any"]] {
            let answer = fetch(&[secret[0], secret[1], &format!("{plain}-/api/v1/session")]);
            assert!(
                answer.starts_with("HTTP/1.1 400") && answer.contains("speaks HTTPS"),
                "{answer}"
            );
        }
    }
    let old = server.door("old");
    for url in [old.replace("https:", "http:"), old] {
        assert!(fetch(&[&format!("{url}access/info")]).starts_with("HTTP/1.1 200"));
    }
    assert!(!fetch(&[&format!("{}-/certificate.crt", server.url)]).contains("PRIVATE"));

    postern.write("renewed.pem", &postern.run("certificate renew").ok());
    eventually(|| is_trusted(&postern, "renewed.pem", &server));
    assert!(!is_trusted(&postern, "own.pem", &server));
}

#[test]
fn the_users_certificate_is_reloaded_once_its_key_is_renewed_too() {
    let postern = Program::new();
    for name in ["first", "second"] {
        let made = rcgen::generate_simple_self_signed(["127.0.0.1".to_owned()]).unwrap();
        postern.write(&format!("{name}.pem"), &made.cert.pem());
        postern.write(&format!("{name}.key"), &made.signing_key.serialize_pem());
    }
    let install = |from: &str, to: &str| fs::copy(postern.file(from), postern.file(to)).unwrap();
    postern.write("postern.toml", "[https]\ncertificate = 'cert.pem'\nkey = 'key.pem'");
    postern.run("serve --listen 127.0.0.1:0").fails_in_one_line("cert.pem");
    install("first.pem", "cert.pem");
    install("second.key", "key.pem");
    postern.run("serve --listen 127.0.0.1:0").fails_in_one_line("the key is not the certificate's");

    install("first.key", "key.pem");
    let mut server = postern.serve();
    install("second.pem", "cert.pem");
    server.log_line("the certificate from before is still served");
    assert!(is_trusted(&postern, "first.pem", &server));
    install("second.key", "key.pem");
    eventually(|| is_trusted(&postern, "second.pem", &server));
}
