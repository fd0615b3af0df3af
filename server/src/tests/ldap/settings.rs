//! The table `[ldap]`.

use crate::settings::{
    Settings,
    ldap::{Dn, UserFilter},
};

const LEAST: &str = "ldap.url = 'ldap://127.0.0.1'\nldap.base_dn = 'dc=x'\n";

#[test]
fn a_bad_setting_is_named_with_its_line() {
    for (line, cause) in [
        ("ldap.group = 'cn=a'", "unknown key"),
        ("ldap.group_dn = 'Printers'", "not a DN"),
        ("ldap.group_dn = 'cn=Smith, Jo,dc=x'", "a comma inside a name"),
        ("ldap.bind_dn = 'cn=a'", "needs bind_password"),
        ("ldap.bind_password = 'a'", "needs a bind_dn"),
        ("ldap.bind_password = ''\nldap.bind_dn = 'cn=a'", "is empty"),
        (
            "ldap.bind_password = 'a'\nldap.bind_dn = 'a'\nldap.bind_password_file = 'a'",
            "cannot go with",
        ),
        ("ldap.ca_file = 'ca.pem'", "needs an ldaps:// url"),
        ("ldap.user_filter = '(uid=bob)'", "must contain USERNAME"),
        ("ldap.user_filter = '(uid=USERNAME'", "must be an LDAP filter"),
        ("ldap.user_filter = '(uid=USERNAME*)'", "exactly"),
        ("ldap.user_filter = '(uid>=USERNAME)'", "exactly"),
        ("ldap.user_filter = '(|(uid=USERNAME)(USERNAME=a))'", "only after an ="),
        ("ldap.membership_attribute = 'member of'", "not the name of an attribute"),
        ("ldap.timeout = '2m'", "longer than a minute"),
        ("ldap.map = [{ dn = 'cn=a' }]", "\"role\" or \"groups\""),
        ("ldap.map = [{ role = 'user' }]", "missing key \"dn\""),
    ] {
        let problem = Settings::read(format!("{LEAST}{line}").as_bytes()).unwrap_err().to_string();
        let is_one = !problem.contains('\n');
        assert!(problem.starts_with("line 3: ") && problem.contains(cause) && is_one, "{problem}");
    }
    for (table, cause) in [
        ("base_dn = 'dc=x'", "missing key \"url\""),
        ("url = 'ldap://a'", "missing key \"base_dn\""),
        ("base_dn = 'dc=x'\nurl = 'a.example:389'", "url must be like"),
        ("base_dn = 'dc=x'\nurl = 'ldap:///'", "url must be like"),
        ("base_dn = 'dc=x'\nurl = 'ldaps://a'\nstart_tls = true", "encrypted already"),
        ("base_dn = 'dc=x'\nurl = 'ldaps://[::1]'", "give a host name"),
    ] {
        let problem = Settings::read(format!("[ldap]\n{table}").as_bytes()).unwrap_err();
        assert!(problem.to_string().contains(cause), "{problem}");
    }
}

#[test]
fn the_service_password_is_never_shown() {
    for text in [
        format!("{LEAST}ldap.bind_dn = 'a'\nldap.bind_password = 'hunter2'"),
        format!("{LEAST}ldap.bind_dn = 'a'\nldap.bind_password = hunter2"),
        format!("{LEAST}ldap.bind_dn = 'a'\nldap.bind_password = 'hunter2"),
        format!("{LEAST}ldap.bind_pasword = 'hunter2'"),
        LEAST.replace("//", "//a:hunter2@"),
    ] {
        let shown = format!("{:?}", Settings::read(text.as_bytes()));
        assert!(!shown.contains("hunter2"), "{shown}");
    }
}

#[test]
fn plain_ldap_is_warned_of_unless_it_stays_on_this_machine() {
    for (lines, warnings) in [
        ("url = 'ldap://192.168.1.5'", 1),
        ("url = 'ldap://localhost.example.org'", 1),
        ("url = 'ldap://192.168.1.5'\nstart_tls = true", 0),
        ("url = 'ldaps://192.168.1.5'", 0),
        ("url = 'ldap://localhost:389'", 0),
        ("url = 'ldap://127.0.0.2'", 0),
        ("url = 'ldap://[::1]'", 0),
    ] {
        let settings = Settings::read(format!("[ldap]\nbase_dn = 'dc=x'\n{lines}").as_bytes());
        assert_eq!(settings.unwrap().warnings().len(), warnings, "{lines}");
    }
}

#[test]
fn dns_are_compared_as_dns() {
    let dn = |text: &str| text.parse::<Dn>().unwrap();
    for (one, other) in [
        ("CN=Printers,DC=x", "cn=printers, dc = x"),
        (r"cn=a\,b,dc=x", r"cn=A\2Cb,dc=x"),
        (r"cn=Zo\C3\AB,dc=x", "cn=ZOE\u{308},dc=x"),
        ("cn=a+uid=b,dc=x", "uid=b + cn=a,dc=x"),
        (r"cn=a\=b", "cn=a=b"),
    ] {
        assert_eq!(dn(one), dn(other));
    }
    for (one, other) in [
        (r"cn=a\,ou=b,dc=x", "cn=a,ou=b,dc=x"),
        (r"cn=a\\,ou=b", r"cn=a\,ou=b"),
        (r"cn=a\+uid=b", "cn=a+uid=b"),
        ("cn=a+uid=b", "cn=a,uid=b"),
        ("cn=a,dc=x", "dc=x,cn=a"),
        ("cn=a,dc=x", "cn=a,dc=x,dc=y"),
        ("cn=a b", "cn=ab"),
    ] {
        assert_ne!(dn(one), dn(other));
    }
    for text in
        ["", "cn", "cn=", "=a", "cn=a,", r"cn=a\", r"cn=a\4", r"cn=\ff", r"cn=\q", "cn=a;dc=x"]
    {
        assert!(text.parse::<Dn>().is_err(), "{text}");
    }
}

#[test]
fn a_name_stays_text_in_a_filter() {
    let filter: UserFilter = "(|(uid=USERNAME)(mail=USERNAME))".parse().unwrap();
    let escaped = r"\2a\29\28a=\5c\00USERNAME";
    assert_eq!(filter.for_name("*)(a=\\\0USERNAME"), format!("(|(uid={escaped})(mail={escaped}))"));
}

#[test]
fn the_manuals_examples_are_valid() {
    let examples = include_str!("../../../../docs/ldap.md").split("```toml\n").skip(1);
    let text: String = examples.map(|rest| rest.split("```").next().unwrap()).collect();
    assert_eq!(Settings::read(text.as_bytes()).unwrap().ldap.unwrap().mappings.len(), 2);
}
