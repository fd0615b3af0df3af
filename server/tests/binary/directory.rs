//! The commands, with an LDAP directory.

use crate::{
    program::Program,
    slapd::{SECRET, Slapd, group},
};

#[tokio::test(flavor = "multi_thread")]
async fn check_tries_the_directory_and_names_what_is_wrong() {
    let (postern, mut slapd) = (Program::new(), Slapd::start().await);
    let check = |group: &str| {
        postern.write("postern.toml", &slapd.settings(&format!("group_dn = '{group}'")));
        postern.run("check")
    };
    let sound = check(&group("staff, senior"));
    assert!(!sound.err.contains("ldap"), "{sound:?}");
    assert!(sound.ok().contains(&format!("Directory: {} answers", slapd.url())));
    assert!(check(&group("Painters")).err.contains("no entry shows cn=Painters"));
    slapd.stop();
    let down = postern.run("check");
    assert!(
        down.code == 2 && down.err.contains("connecting failed: Connection refused"),
        "{down:?}"
    );
}

#[tokio::test(flavor = "multi_thread")]
async fn the_user_commands_know_an_account_of_the_directory() {
    let (postern, slapd) = (Program::new(), Slapd::start().await);
    postern.write("postern.toml", &slapd.settings(""));
    let server = postern.serve();
    server.log_in("bob", SECRET).unwrap();
    assert!(postern.run("user list").ok().contains("active (LDAP)"));
    postern.run("user passwd bob").fails_in_one_line("kept in the LDAP directory");
    assert!(postern.run("user remove bob").ok().contains("next login makes a new account"));
}
