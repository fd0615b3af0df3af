//! `postern policy diff`, `apply` and `test`.

use crate::program::Program;

const BASE: &str = "groups.class = {}
devices.voron.kind = 'moonraker'
accounts.sam = { role = 'viewer', groups = 'class' }
[[expectations]]
name = 'No printing from afar'
group = 'class'
can = 'never'
permissions = 'job.control'
networks = 'internet'
";
const RULE: &str = "[[rules]]
name = 'Lessons'
effect = 'allow'
permissions = 'job.control'
group = 'class'
device = 'voron'
hours = 'Tue 18:00-21:00'
";
const ON_SITE: &str = "networks = '192.168.1.0/24'\n";

fn school() -> Program {
    let postern = Program::new();
    postern.run("user add ada --role admin").ok();
    postern.run("user add sam --role viewer").ok();
    postern.write("base.toml", BASE);
    postern.run("policy apply base.toml").ok();
    postern
}

#[test]
fn diff_says_what_apply_then_does() {
    let postern = school();
    let same = postern.run("policy diff base.toml").ok();
    assert_eq!(same.trim_end(), "The file is the same as the policy in force.");

    let twin = RULE.replace("Lessons", "Twin");
    postern.write("new.toml", &[BASE, RULE, ON_SITE, &twin, ON_SITE].concat());
    let diff = postern.run("policy diff new.toml");
    let expected = "Edits:
  added the rule \"Lessons\"
  added the rule \"Twin\"
Gains:
  sam gains job.control on voron: from 192.168.1.0/24, Tue 18:00-21:00
Warnings:
  The rule \"Twin\" does nothing: it is already covered by the rule \"Lessons\".
";
    assert_eq!((diff.code, diff.out.as_str()), (1, expected));
    let named = postern.run("policy diff new.toml --all-names").out;
    assert!(named.contains("\n    who: sam\n    where: voron\n"), "{named}");
    assert_eq!(postern.run("policy apply new.toml").ok().trim_end(), format!("{expected}Applied."));
    postern.run("policy diff new.toml").ok();

    let back = postern.run("policy diff base.toml").out;
    assert!(back.contains("removed the rule \"Lessons\"") && back.contains("Losses:\n  sam loses"));
}

#[test]
fn a_file_that_would_be_refused_exits_with_2_and_changes_nothing() {
    let postern = school();
    for (policy, cause) in [
        ([BASE, RULE].concat(), "\"No printing from afar\" fails: sam has job.control on voron"),
        (format!("accounts.ada.role = 'user'\n{BASE}"), "without an administrator"),
        (BASE.replace("'never'", "'nevr'"), "bad.toml, line 7"),
    ] {
        postern.write("bad.toml", &policy);
        for command in ["policy diff bad.toml", "policy apply bad.toml"] {
            let ran = postern.run(command);
            assert!(ran.code == 2 && ran.err.contains(cause), "{ran:?}");
            assert!(!ran.out.contains("Applied"), "{ran:?}");
        }
        postern.run("policy diff base.toml").ok();
    }
    postern.run("user role sam user").fails_in_one_line("No printing from afar");
}

#[test]
fn test_tells_a_pass_from_a_failure_and_from_nothing_to_test() {
    let postern = school();
    assert_eq!(postern.run("policy test").ok().trim_end(), "pass: No printing from afar");

    let no_database = Program::new();
    no_database.write("open.toml", &[BASE, RULE].concat());
    let ran = no_database.run("policy test open.toml --at 2027-03-01T12:00");
    let expected = "FAIL: No printing from afar: sam has job.control on voron, from 203.0.113.9 \
        at 2027-03-02 18:00, because the rule \"Lessons\" allows it\n";
    assert_eq!((ran.code, ran.out.as_str()), (1, expected));
    no_database.write("empty.toml", "");
    no_database.run("policy test empty.toml").fails_in_one_line("no [[expectations]]");
    no_database.run("policy test missing.toml").fails_in_one_line("missing.toml");
}
