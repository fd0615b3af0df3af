//! What the analysis says of small workshops, word for word.

use policy::{
    Account, Device, Document, Format, Moment, Permission, Policy,
    analysis::{self, Matrix, Place, Who},
};
#[cfg(target_arch = "wasm32")]
use wasm_bindgen_test::wasm_bindgen_test as test;

use crate::{manual::WORKSHOP, vectors::moment};

const PEOPLE: &str = r#"
    tags = ["lasers"]
    roles.desk.permissions = ["admin.users"]
    groups = { class = {}, alumni = {} }
    devices.prusa = { kind = "octoprint", tags = "printers" }
    devices.voron = { kind = "moonraker", tags = "printers" }
    devices.camera.kind = "thingino"
    accounts.ada.role = "admin"
    accounts.kit = { role = "viewer", groups = "class" }
    accounts.sam = { role = "viewer", groups = "class" }
"#;
const PRINT: &str = "permissions = 'job.control', group = 'class'";

/// A Tuesday afternoon.
pub(crate) fn now() -> Moment {
    moment("2027-03-02T14:00:00+01:00")
}

/// Each rule is its effect and its other keys. They are named A, B, C and so on.
pub(crate) fn source(rules: &[(&str, &str)]) -> String {
    let rules = rules.iter().zip('A'..).map(|((effect, keys), name)| {
        format!("{{ name = '{name}', effect = '{effect}', {} }},", keys.replace("PRINT", PRINT))
    });
    format!("{PEOPLE}rules = [{}]\n", rules.collect::<String>())
}

pub(crate) fn read(source: &str) -> Document {
    Document::read(source.as_bytes(), Format::Toml).unwrap()
}

pub(crate) fn said(results: Vec<impl ToString>) -> Vec<String> {
    results.iter().map(ToString::to_string).collect()
}

#[track_caller]
fn sam_prints(rules: &[(&str, &str)], expected: &str) {
    let (sam, voron) = (Who::Account("sam".into()), Place::Device("voron".into()));
    let when = Matrix::new(&read(&source(rules)), now()).when(&sam, &voron, Permission::JobControl);
    assert_eq!(when.unwrap().to_string(), expected);
}

fn adding(rules: &[(&str, &str)]) -> Vec<String> {
    said(analysis::differences(&read(&source(&[])), &read(&source(rules)), now()))
}

fn warnings(rules: &[(&str, &str)]) -> Vec<String> {
    said(analysis::warnings(&read(&source(rules)), now()))
}

#[test]
fn a_condition_is_told_as_it_would_be_written() {
    sam_prints(&[], "never");
    sam_prints(&[("allow", "PRINT")], "always");
    for (keys, words) in [
        (
            "networks = '192.168.1.0/24', hours = 'Mon-Fri 09:00-17:00', until = 2027-06-30",
            "from 192.168.1.0/24, Mon-Fri 09:00-17:00, until 2027-06-30",
        ),
        ("hours = ['Tue,Thu 18:00-21:00', 'Sat-Sun']", "Tue,Thu 18:00-21:00 and Sat-Sun"),
        ("hours = 'Sun 22:00-06:00'", "Sun 22:00-06:00"),
        ("hours = '18:00-24:00'", "daily 18:00-24:00"),
        ("until = 2027-06-30T16:00:00Z", "until 2027-06-30 17:00"),
        ("networks = ['10.0.0.7', 'fd00::/8']", "from 10.0.0.7 or fd00::/8"),
        ("networks = ['10.0.1.0/24', '10.0.2.0/24']", "from 10.0.1.0/24 or 10.0.2.0/24"),
        ("networks = '0.0.0.0/0'", "from any IPv4 address"),
        ("networks = '::/0'", "from any IPv6 address"),
        ("networks = '::/1'", "from ::/1"),
    ] {
        sam_prints(&[("allow", &format!("PRINT, {keys}"))], words);
    }
}

#[test]
fn what_a_deny_leaves_is_told_as_an_exception() {
    let deny = "PRINT, networks = '10.0.0.0/8', hours = 'Sat 23:30-00:30'";
    sam_prints(&[("allow", "PRINT"), ("deny", deny)], "except from 10.0.0.0/8, Sat 23:30-00:30");
    sam_prints(&[("allow", "PRINT"), ("deny", "PRINT, until = 2027-04-01")], "after 2027-04-01");
    sam_prints(
        &[("allow", "PRINT, networks = '10.0.0.0/8'"), ("deny", "PRINT, networks = '10.0.0.7'")],
        "from 10.0.0.0/8 but not 10.0.0.7",
    );
}

#[test]
fn conditions_that_add_up_to_everything_are_always() {
    let both = |one, other| [("allow", one), ("allow", other)];
    sam_prints(&both("PRINT, hours = 'Mon-Fri'", "PRINT, hours = 'Sat-Sun'"), "always");
    sam_prints(&both("PRINT, hours = '06:00-22:00'", "PRINT, hours = '22:00-06:00'"), "always");
    sam_prints(&both("PRINT, networks = '0.0.0.0/0'", "PRINT, networks = '::/0'"), "always");
}

#[test]
fn hours_that_do_not_come_before_the_end_count_for_nothing() {
    let (never_comes, comes) =
        ("PRINT, hours = 'Sat', until = 2027-03-05", "PRINT, hours = 'Sat', until = 2027-03-06");
    sam_prints(&[("allow", never_comes)], "never");
    sam_prints(&[("allow", "PRINT"), ("deny", never_comes)], "always");
    sam_prints(&[("allow", comes)], "Sat, until 2027-03-06");
}

#[test]
fn the_matrix_names_the_near_miss_of_an_unknown_name() {
    let document = read(&source(&[]));
    let error = |who, place| {
        Matrix::new(&document, now())
            .when(&who, &place, Permission::Status)
            .unwrap_err()
            .to_string()
    };
    assert!(error(Who::Account("sem".into()), Place::Postern).contains("did you mean \"sam\""));
    assert!(error(Who::NewMember("clas".into()), Place::Postern).contains("mean \"class\""));
    assert!(error(Who::Role("usr".into()), Place::Postern).contains("did you mean \"user\""));
    assert!(error(Who::Anonymous, Place::Device("vorn".into())).contains("mean \"voron\""));
}

#[test]
fn an_allow_that_a_conditional_deny_shadows_gains_nothing() {
    let allow = "PRINT, networks = '10.1.0.0/16', hours = 'Tue 10:00-12:00'";
    let deny = "PRINT, networks = '10.0.0.0/8', hours = 'Mon-Fri'";
    assert!(adding(&[("allow", allow), ("deny", deny)]).is_empty());
}

#[test]
fn strangers_and_groups_without_members_are_among_those_who_gain() {
    assert_eq!(
        adding(&[("allow", "permissions = 'camera', everyone = true, device = 'camera'")]),
        ["an anonymous caller gains camera on camera: always"]
    );
    assert_eq!(
        adding(&[("allow", "permissions = 'system', group = 'alumni', tag = 'printers'")]),
        ["a new member of \"alumni\" gains system on prusa and voron: always"]
    );
    assert_eq!(
        adding(&[("deny", "permissions = 'camera', everyone = true, hours = 'Sun'")]),
        ["ada, kit and sam lose camera on every device and Postern itself: Sun"]
    );
}

#[test]
fn roles_memberships_tags_and_devices_make_differences_too() {
    let before = read(&source(&[("allow", "PRINT, tag = 'printers'")]));
    let after = |edit: &dyn Fn(&mut Document)| {
        let mut after = before.clone();
        edit(&mut after);
        [
            said(analysis::edits(&before, &after)),
            said(analysis::differences(&before, &after, now())),
        ]
        .concat()
    };
    assert_eq!(
        after(&|it| it.set_account("sam", Account::new("desk", [])).unwrap()),
        [
            "changed the account \"sam\"",
            "sam gains admin.users on Postern itself: always",
            "sam loses status, camera, files.read on camera and Postern itself: always",
            "sam loses status, camera, files.read, job.control on prusa and voron: always",
        ]
    );
    assert_eq!(
        after(&|it| it.set_device("voron", Device::new("moonraker", []))),
        ["changed the device \"voron\"", "kit and sam lose job.control on voron: always"]
    );
    assert_eq!(
        after(&|it| it.set_device("ender", Device::new("esp3d", [])))[..2],
        [
            "added the device \"ender\"",
            "kit and sam gain status, camera, files.read on ender: always"
        ]
    );
    assert_eq!(
        after(&|it| it.remove_device("camera"))[..2],
        [
            "removed the device \"camera\"",
            "kit and sam lose status, camera, files.read on camera: always"
        ]
    );
}

#[test]
fn a_change_for_a_whole_school_is_one_entry() {
    let grow = |mut document: Document| {
        for number in 0..500 {
            let student = Account::new("viewer", ["class".into()]);
            document.set_account(&format!("s{number:03}"), student).unwrap();
        }
        for number in 0..10 {
            document.set_device(&format!("p{number}"), Device::new("esp3d", ["printers".into()]));
        }
        document
    };
    let after = grow(read(&source(&[("allow", "PRINT, tag = 'printers', hours = 'Mon-Fri'")])));
    assert_eq!(
        said(analysis::differences(&grow(read(&source(&[]))), &after, now())),
        [
            "kit, s000, s001, s002 and 498 more gain job.control on p0, p1, p2, p3 and 8 more: Mon-Fri"
        ]
    );
}

#[test]
fn a_rule_that_does_nothing_is_told_with_its_cause() {
    for (effect, keys, cause) in [
        ("allow", "PRINT, until = 2027-03-01", "it has ended, or ends before it next applies"),
        ("allow", "role = 'user', group = 'alumni'", "the group \"alumni\" has no members"),
        ("allow", "PRINT, tag = 'lasers'", "no device has the tag \"lasers\""),
        (
            "allow",
            "role = 'viewer', group = 'class'",
            "it is already covered by the role \"viewer\"",
        ),
        ("deny", "PRINT", "it denies what nobody it is for could have"),
        (
            "allow",
            "role = 'desk', group = 'class', device = 'voron'",
            "the role \"desk\" holds nothing that this rule can give or take",
        ),
    ] {
        assert_eq!(warnings(&[(effect, keys)]), [format!("The rule \"A\" does nothing: {cause}.")]);
    }
    let (weekdays, weekend) = ("PRINT, hours = 'Mon-Fri'", "PRINT, hours = 'Sat-Sun'");
    assert_eq!(
        warnings(&[("allow", weekdays), ("allow", weekend), ("allow", "PRINT, device = 'voron'")]),
        ["The rule \"C\" does nothing: it is already covered by the rules \"A\" and \"B\"."]
    );
    assert_eq!(
        warnings(&[("allow", weekend), ("deny", "PRINT, hours = 'Fri-Sun'")]),
        ["The rule \"A\" does nothing: all that it would add is denied by the rule \"B\"."]
    );
}

#[test]
fn of_two_identical_rules_only_the_later_is_flagged() {
    assert_eq!(
        warnings(&[("allow", "PRINT"), ("allow", "PRINT")]),
        ["The rule \"B\" does nothing: it is already covered by the rule \"A\"."]
    );
}

#[test]
fn the_example_workshop_has_no_warning_and_meets_its_expectations() {
    let document = read(WORKSHOP);
    assert_eq!(analysis::warnings(&document, now()), []);
    let outcomes = analysis::test(&document, now());
    assert_eq!(Vec::from_iter(outcomes.iter().map(|it| &it.counterexample)), [&None; 3]);
}

#[test]
fn a_rule_that_is_kept_ended_gives_nothing_and_is_no_edit() {
    let written = read(&source(&[("allow", "PRINT, until = 2027-06-30")]));
    let mut kept = written.clone();
    kept.keep_ended("A");
    assert_eq!(analysis::edits(&written, &kept), []);
    assert_eq!(analysis::differences(&read(&source(&[])), &kept, now()), []);
}

#[test]
fn an_administrator_is_an_eligible_account_that_nothing_can_stop() {
    let has_one = |rules, eligible: &[&str]| {
        Policy::compile(&read(&source(rules))).has_administrator(eligible.iter().copied())
    };
    assert!(has_one(&[], &["sam", "ada"]));
    assert!(!has_one(&[], &["sam", "nobody"]));
    assert!(has_one(&[("allow", "permissions = 'admin.*', group = 'class'")], &["sam"]));
    let on_sundays = "permissions = 'admin.policy', everyone = true, hours = 'Sun'";
    assert!(!has_one(&[("deny", on_sundays)], &["ada"]));
}

#[test]
fn a_person_is_sent_nothing_about_what_is_closed_to_them() {
    let closed = WORKSHOP.replace("permissions = [\"camera\"]", "role = \"admin\"");
    let sent = read(&closed).concerning("sam").to_json();
    for secret in ["door", "description", "expectations", "members", "maria", "technician"] {
        assert!(!sent.contains(secret), "{secret} is in {sent}");
    }
    assert!(sent.contains("voron") && sent.contains("The class prints during lessons"));
    assert!(!read(WORKSHOP).concerning("maria").to_json().contains("beginner"));
}
