//! TLS, and the service account.

use std::{fs, path::Path};

use super::{
    session,
    slapd::{BASE, SECRET, SERVICE_SECRET, Slapd},
};
use crate::{data_dir::DataDir, identity::probe_directory, tests::rig::Rig};

/// One Postern that uses LDAPS and one that uses StartTLS.
fn encrypting(slapd: &Slapd, ca_file: Option<&Path>) -> [Rig; 2] {
    let ca = ca_file.map(|file| format!("ca_file = '{}'\n", file.display())).unwrap_or_default();
    let ldaps = slapd.settings(&ca).replace(&slapd.url(), &slapd.ldaps_url());
    [Rig::with(&ldaps), Rig::with(&slapd.settings(&format!("{ca}start_tls = true")))]
}

/// Expects a login to fail, and `postern check` to give this cause.
async fn unusable(rig: &Rig, cause: &str) {
    rig.login("bob", SECRET).await.refused(503, "unavailable");
    let (ldap, dir) = (rig.identity.settings.ldap.as_ref(), DataDir::new(rig.folder.path().into()));
    let said = probe_directory(ldap.unwrap(), &dir).await.unwrap_err().to_string();
    assert!(said.contains(cause) && !said.contains(SERVICE_SECRET), "{said}");
}

#[tokio::test(flavor = "multi_thread")]
async fn ldaps_and_starttls_work_with_the_directorys_own_authority() {
    let slapd = Slapd::start().await;
    for (done, rig) in encrypting(&slapd, Some(&slapd.file("ca.pem"))).iter().enumerate() {
        session(rig, "bob").await;
        let log = slapd.log();
        let binds =
            log.lines().filter(|line| line.contains("uid=bob") && line.contains("mech=SIMPLE"));
        assert_eq!(binds.filter(|line| !line.ends_with(" ssf=0")).count(), done + 1, "{log}");
    }
}

#[tokio::test(flavor = "multi_thread")]
async fn a_certificate_from_an_unknown_authority_is_refused_before_any_password_is_sent() {
    let slapd = Slapd::start().await;
    for ca_file in [None, Some(slapd.make_authority("other"))] {
        for rig in encrypting(&slapd, ca_file.as_deref()) {
            unusable(&rig, "UnknownIssuer").await;
        }
    }
    assert_eq!(slapd.requests(), [""; 0]);
}

#[tokio::test(flavor = "multi_thread")]
async fn a_certificate_for_another_name_is_refused() {
    let mut slapd = Slapd::start().await;
    slapd.stop();
    slapd.certify("DNS:other.example");
    slapd.resume();
    for rig in encrypting(&slapd, Some(&slapd.file("ca.pem"))) {
        unusable(&rig, "not valid for name").await;
    }
    assert_eq!(slapd.requests(), [""; 0]);
}

#[tokio::test(flavor = "multi_thread")]
async fn a_server_without_starttls_is_not_used_in_the_clear() {
    let mut slapd = Slapd::start().await;
    slapd.stop();
    let configuration = fs::read_to_string(slapd.file("slapd.conf")).unwrap();
    fs::write(slapd.file("slapd.conf"), configuration.replace("\nTLS", "\n#TLS")).unwrap();
    slapd.resume();
    unusable(&Rig::with(&slapd.settings("start_tls = true")), "does not support").await;
    assert_eq!(slapd.requests(), [""; 0]);
}

#[tokio::test(flavor = "multi_thread")]
async fn a_ca_file_that_is_missing_or_holds_no_certificate_is_named() {
    let slapd = Slapd::start().await;
    for (file, cause) in [("lost.pem", "cannot read"), ("ca.key", "ca.key holds no certificate")] {
        unusable(&encrypting(&slapd, Some(&slapd.file(file)))[0], cause).await;
    }
}

#[tokio::test(flavor = "multi_thread")]
async fn the_service_password_can_be_in_a_file_in_the_data_folder() {
    let slapd = Slapd::start().await;
    let given = format!("bind_password = \"{SERVICE_SECRET}\"");
    let settings = slapd.settings("").replace(&given, "bind_password_file = 'ldap-password'");
    let with = |contents: &str| {
        let rig = Rig::with(&settings);
        fs::write(rig.folder.path().join("ldap-password"), contents).unwrap();
        rig
    };
    session(&with(&format!("\u{feff}{SERVICE_SECRET}\r\n")), "bob").await;
    unusable(&with(&format!("{SERVICE_SECRET}!")), "bind_dn failed: the name or password is wrong")
        .await;
    unusable(&with("\n"), "has no password").await;
    unusable(&Rig::with(&settings), "cannot read").await;
}

#[tokio::test(flavor = "multi_thread")]
async fn with_no_bind_dn_the_search_is_anonymous() {
    let anonymous =
        |slapd: &Slapd| Rig::with(&format!("[ldap]\nurl = '{}'\nbase_dn = '{BASE}'", slapd.url()));
    session(&anonymous(&Slapd::with("access to * by * read").await), "bob").await;
    unusable(&anonymous(&Slapd::start().await), "no such entry, or it is hidden").await;
}

#[tokio::test(flavor = "multi_thread")]
async fn a_self_signed_certificate_can_be_trusted_unless_it_is_an_authoritys() {
    let mut slapd = Slapd::start().await;
    for is_authority in [false, true] {
        slapd.stop();
        let name = "-addext subjectAltName=IP:127.0.0.1";
        slapd.openssl("server", &format!("{name} -addext basicConstraints=CA:{is_authority}"));
        slapd.resume();
        let [rig, _] = encrypting(&slapd, Some(&slapd.file("server.pem")));
        if is_authority {
            unusable(&rig, "CaUsedAsEndEntity").await;
        } else {
            session(&rig, "bob").await;
        }
    }
}
