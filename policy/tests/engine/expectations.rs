//! Reading and testing expectations, and which changes they stop.

use policy::{Account, Device, Document, Format, analysis};
#[cfg(target_arch = "wasm32")]
use wasm_bindgen_test::wasm_bindgen_test as test;

use crate::analysis::{now, read, said, source};

const NEVER_PRINTS: &str = "group = 'class', can = 'never', permissions = 'job.control'";

fn expecting(rules: &[(&str, &str)], keys: &str) -> Document {
    read(&format!("{}expectations = [{{ name = 'E', {keys} }}]", source(rules)))
}

fn counterexample(rules: &[(&str, &str)], keys: &str) -> Option<String> {
    let outcome = analysis::test(&expecting(rules, keys), now()).remove(0);
    outcome.counterexample.map(|example| example.to_string())
}

fn with(document: &Document, name: &str, role: &str, groups: &[&str]) -> Document {
    let mut document = document.clone();
    document.set_account(name, Account::new(role, groups.iter().map(|it| it.to_string()))).unwrap();
    document
}

#[test]
fn a_counterexample_says_who_where_when_and_why() {
    assert_eq!(counterexample(&[], NEVER_PRINTS), None);
    let allow = "PRINT, device = 'voron', networks = '10.0.0.0/8', hours = 'Mon 09:00-10:00'";
    assert_eq!(
        counterexample(&[("allow", allow)], NEVER_PRINTS).unwrap(),
        "kit has job.control on voron, from 10.0.0.1 at 2027-03-08 09:00, because the rule \"A\" allows it"
    );
    assert_eq!(
        counterexample(
            &[("allow", "PRINT, tag = 'printers', until = 2027-06-30")],
            "account = 'sam', can = 'always', permissions = 'job.control', tag = 'printers'"
        )
        .unwrap(),
        "sam lacks job.control on prusa, from 203.0.113.9 at 2027-07-01 00:00, because neither the role \"viewer\" nor a rule gives it there and then"
    );
}

#[test]
fn conditions_and_exceptions_narrow_the_claim() {
    let on_site = [("allow", "PRINT, networks = '192.168.1.0/24', hours = 'Mon-Fri'")];
    for (limit, holds) in [
        ("networks = 'internet'", true),
        ("networks = ['internet', '192.168.1.7']", false),
        ("except_networks = 'internet'", false),
        ("except_networks = '192.168.0.0/16'", true),
        ("except_networks = '192.168.1.0/25'", false),
        ("hours = 'Sat'", true),
        ("except_hours = 'Mon-Fri'", true),
        ("except_hours = 'Mon-Thu'", false),
        ("until = 2027-03-01", true),
    ] {
        let found = counterexample(&on_site, &format!("{NEVER_PRINTS}, {limit}"));
        assert_eq!(found.is_none(), holds, "{limit}: {found:?}");
    }
}

#[test]
fn an_empty_group_role_or_tag_is_tested_with_an_imagined_one() {
    let rules = [("allow", "permissions = 'system', group = 'alumni', tag = 'lasers'")];
    let never = "can = 'never', permissions = 'system', tag = 'lasers'";
    let found = counterexample(&rules, &format!("group = 'alumni', {never}")).unwrap();
    assert!(found.starts_with("a new member of \"alumni\" has system on a new device tagged"));
    let found = counterexample(&[], "with_role = 'user', can = 'never', role = 'viewer'").unwrap();
    assert!(found.starts_with("someone with the role \"user\" has status"), "{found}");
}

#[test]
fn a_change_is_stopped_only_by_what_it_breaks() {
    let broken = |before, after| said(analysis::broken(before, after, now()));
    let sound = expecting(&[], NEVER_PRINTS);
    let failing = with(&sound, "kit", "user", &["class"]);
    assert!(broken(&sound, &failing)[0].starts_with("The expectation \"E\" fails: kit has"));
    let (unrelated, joined) =
        (with(&failing, "new", "user", &[]), with(&sound, "ada", "admin", &["class"]));
    assert!(broken(&failing, &unrelated).is_empty());
    assert!(broken(&sound, &joined)[0].contains("ada has"));
    // It goes on guarding the others.
    let worse = with(&failing, "sam", "user", &["class"]);
    assert!(broken(&failing, &worse)[0].contains("sam has"));
    let without_it = with(&read(&source(&[])), "kit", "user", &["class"]);
    assert!(broken(&without_it, &failing)[0].contains("kit has"));
    assert!(broken(&sound, &without_it).is_empty());
}

#[test]
fn one_account_is_judged_alone_as_it_is_among_the_others() {
    let before = with(&expecting(&[], NEVER_PRINTS), "kit", "user", &["class"]);
    for (name, role, breaks) in
        [("sam", "user", 1), ("new", "user", 1), ("new", "viewer", 0), ("kit", "admin", 0)]
    {
        let after = with(&before, name, role, &["class"]);
        let alone = analysis::broken_by(&before, name, after.account(name).unwrap(), now());
        assert_eq!(alone, analysis::broken(&before, &after, now()));
        assert_eq!(alone.len(), breaks, "{name} as {role}");
    }
}

#[test]
fn emptying_a_group_breaks_nothing() {
    let before = expecting(&[], "group = 'class', can = 'always', permissions = 'status'");
    let after = with(&with(&before, "kit", "viewer", &[]), "sam", "viewer", &[]);
    assert!(analysis::test(&after, now())[0].counterexample.is_some());
    assert_eq!(analysis::broken(&before, &after, now()), []);
}

#[test]
fn a_document_still_loads_when_what_an_expectation_names_is_removed() {
    let left = |keys: &str, edit: fn(&mut Document)| {
        let mut document = expecting(&[], &format!("can = 'never', role = 'user', {keys}"));
        edit(&mut document);
        assert_eq!(Document::read(document.to_json().as_bytes(), Format::Json).unwrap(), document);
        document.expectation_names().count()
    };
    assert_eq!(left("account = 'sam'", |it| it.remove_account("sam")), 0);
    assert_eq!(left("account = 'sam'", |it| it.remove_account("kit")), 1);
    assert_eq!(left("anonymous = true, device = 'voron'", |it| it.remove_device("voron")), 0);
    let no_printers = |it: &mut Document| {
        it.remove_device("voron");
        it.set_device("prusa", Device::new("octoprint", []));
    };
    assert_eq!(left("with_role = 'desk', tag = 'printers'", no_printers), 1);
}

#[test]
fn a_wrong_expectation_is_refused_with_its_line() {
    let sound = "groups.class = {}\ndevices.voron.kind = 'esp3d'\n[[expectations]]\nname = 'E'\n\
        group = 'class'\ncan = 'never'\npermissions = 'system'\ndevice = 'voron'\n";
    read(sound);
    for (right, wrong, message) in [
        ("'class'", "'clas'", "line 5: unknown group \"clas\"; did you mean \"class\"?"),
        ("'never'", "'nevr'", "line 6: unknown value of can \"nevr\"; did you mean \"never\"?"),
        ("can = 'never'", "", "line 3: missing key \"can\""),
        ("group = 'class'", "with_role = 'usr'", "line 5: unknown role \"usr\"; did you mean"),
        ("group = 'class'", "anonymous = false", "line 5: anonymous can only be true"),
        ("group = 'class'", "", "line 3: missing whom the expectation is about"),
        ("device = 'voron'", "everyone = true", "line 8: an expectation cannot have both group"),
        ("'system'", "'admin.users'", "line 7: admin.users is about Postern itself"),
        ("permissions = 'system'", "role = 'guest'", "write with_role"),
        ("device = 'voron'", "networks = 'internt'", "or the word \"internet\""),
        ("device = 'voron'", "except_hours = []", "line 8: the list of except_hours is empty"),
        ("device = 'voron'", "[[expectations]]\nname = 'E'", "line 9: there is already an exp"),
    ] {
        let problems = Document::read(sound.replace(right, wrong).as_bytes(), Format::Toml);
        let problems = problems.unwrap_err().to_string();
        assert!(problems.contains(message), "{problems}");
    }
}
