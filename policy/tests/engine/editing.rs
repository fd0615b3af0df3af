//! Changing a document: applying a file to existing accounts, and what the server does to it.

use policy::{
    Account, Context, Device, Document, Format, Moment, Permissions, Policy, Principal, Problems,
    Steady, Target,
};
#[cfg(target_arch = "wasm32")]
use wasm_bindgen_test::wasm_bindgen_test as test;

use crate::{manual::WORKSHOP, vectors::moment};

fn account(role: &str, groups: &[&str]) -> Account {
    Account::new(role, groups.iter().map(ToString::to_string))
}

fn apply(source: &str, maria: Account) -> Result<Document, Problems> {
    Document::read_for(source.as_bytes(), Format::Toml, [("maria".to_string(), maria)])
}

fn held(document: &Document, name: &str, at: Moment) -> Permissions {
    let policy = Policy::compile(document);
    let principal = Principal::new(policy.account(name).unwrap());
    policy.permissions(&principal, Target::PORTAL, &Context::new(Steady::default(), at))
}

const ENDING: &str = r#"
    accounts.maria.role = "guest"
    rules = [
      { name = "trial", effect = "allow", permissions = "status", account = "maria", until = 2027-01-31 },
      { name = "lasting", effect = "allow", permissions = "files.*", account = "maria" },
      { name = "ban", effect = "deny", permissions = "files.write", account = "maria", until = 2027-01-31 },
    ]
"#;

#[test]
fn a_file_cannot_add_an_account() {
    let problems = apply("\n[accounts.marie]\nrole = 'admin'", account("viewer", &[])).unwrap_err();
    assert_eq!(problems.to_string(), r#"line 2: unknown account "marie"; did you mean "maria"?"#);
}

#[test]
fn an_account_in_the_file_gets_exactly_the_role_and_groups_written_there() {
    let source = "[groups.members]\n[accounts.maria]\nrole = 'user'";
    let document = apply(source, account("viewer", &["members"])).unwrap();
    assert_eq!(document.account("maria"), Some(&account("user", &[])));
}

#[test]
fn an_account_left_out_keeps_its_role_and_the_groups_that_remain_and_rules_can_name_it() {
    let source = "[groups.members]\n\
        [[rules]]\nname = 'r'\neffect = 'deny'\nrole = 'user'\naccount = 'maria'";
    let document = apply(source, account("viewer", &["members", "class"])).unwrap();
    assert_eq!(document.account("maria"), Some(&account("viewer", &["members"])));
}

#[test]
fn an_empty_file_is_not_taken_for_a_policy_with_no_rules() {
    for source in ["", "\n# Exported on Monday\n"] {
        let said = apply(source, account("user", &[])).unwrap_err().to_string();
        assert_eq!(said, "line 1: the file is empty; to remove every rule, write rules = []");
    }
    assert!(apply("rules = []", account("user", &[])).is_ok());
    assert_eq!(Document::read_for(b"{}", Format::Json, []), Ok(Document::default()));
}

#[test]
fn a_file_cannot_drop_a_role_that_is_in_use() {
    let said = apply("rules = []", account("technician", &[])).unwrap_err().to_string();
    assert!(said.contains(r#"the account "maria" has the role "technician""#), "{said}");
}

#[test]
fn an_account_cannot_be_given_an_unknown_role_or_group() {
    let mut document = Document::read(WORKSHOP.as_bytes(), Format::Toml).unwrap();
    let before = document.clone();
    for (wrong, message) in [
        (account("usr", &[]), r#"unknown role "usr"; did you mean "user"?"#),
        (account("user", &["clas"]), r#"unknown group "clas"; did you mean "class"?"#),
    ] {
        assert_eq!(document.set_account("maria", wrong).unwrap_err().to_string(), message);
        assert_eq!(document, before);
    }
}

#[test]
fn a_namesake_of_a_removed_account_inherits_nothing() {
    let mut document = Document::read(ENDING.as_bytes(), Format::Toml).unwrap();
    assert!(!held(&document, "maria", Moment::utc(0)).is_empty());
    document.remove_account("maria");
    document.set_account("maria", account("guest", &[])).unwrap();
    assert_eq!(held(&document, "maria", Moment::utc(0)), Permissions::NONE);
}

#[test]
fn a_clock_set_back_does_not_revive_an_allow_rule_that_is_kept_ended() {
    let mut document = Document::read(ENDING.as_bytes(), Format::Toml).unwrap();
    let (before, after) = (moment("2027-01-31T23:59:59Z"), moment("2027-02-01T00:00:00Z"));
    assert_eq!(document.ended_allow_rules(before).count(), 0);
    assert_eq!(document.ended_allow_rules(after).collect::<Vec<_>>(), ["trial"]);
    assert_eq!(held(&document, "maria", before).to_string(), "status, files.read");

    for rule in ["trial", "lasting", "ban"] {
        document.keep_ended(rule);
    }
    assert_eq!(held(&document, "maria", before).to_string(), "files.read");
}

#[test]
fn a_file_can_retag_an_existing_device_or_leave_it_out_but_not_change_its_kind() {
    let voron = |tag: &str| Device::new("moonraker", [tag.to_string()]);
    let over = |source: &str| {
        Document::read_over(
            source.as_bytes(),
            Format::Toml,
            [],
            [("voron".to_string(), voron("hot"))],
        )
    };
    let left_out = over(
        "rules = [{ name = 'r', effect = 'deny', role = 'user', everyone = true, tag = 'hot' }]",
    )
    .unwrap();
    assert_eq!(left_out.device("voron"), Ok(&voron("hot")));
    let retagged = over("devices.voron = { kind = 'moonraker', tags = 'cold' }").unwrap();
    assert_eq!(retagged.device("voron"), Ok(&voron("cold")));
    assert!(
        over("devices.voron.kind = 'esp3d'").unwrap_err().to_string().contains("cannot change")
    );
}

#[test]
fn a_removed_device_takes_its_own_rules_and_leaves_those_of_its_tags_readable() {
    let source = "accounts.maria.role = 'user'
        devices.voron = { kind = 'moonraker', tags = 'hot' }
        rules = [{ name = 'by name', effect = 'deny', role = 'user', everyone = true, device = 'voron' },
                 { name = 'by tag', effect = 'deny', role = 'user', everyone = true, tag = 'hot' }]";
    let mut document = Document::read(source.as_bytes(), Format::Toml).unwrap();
    document.remove_device("voron");
    assert_eq!(document.rule_names().collect::<Vec<_>>(), ["by tag"]);
    for part in [document.concerning("maria"), document] {
        assert_eq!(Document::read(part.to_toml().as_bytes(), Format::Toml), Ok(part));
    }
}

#[test]
fn the_least_need_of_a_request_is_what_no_argument_can_take_away() {
    let moonraker = policy::Profile::built_in("moonraker").unwrap();
    let least = |request: &str| moonraker.least_need(&request.parse().unwrap()).unwrap();
    assert_eq!(least("POST /server/files/upload?print=true").to_string(), "files.write");
    assert_eq!(least("POST /server/files/zip"), policy::Need::ANYONE);
    assert_eq!(least("POST /not/listed").to_string(), "system");
    assert!(
        least("GET /access/api_key").is_about_accounts()
            && least("POST /access/user").is_about_accounts()
    );
    assert!(!least("GET /server/info").is_about_accounts());
}

#[test]
fn a_rule_for_one_device_gets_a_name_of_its_own_and_confines_a_guest() {
    let source = r#"
        devices = { voron.kind = "moonraker", prusa.kind = "octoprint" }
        rules = [{ name = "maria on voron", effect = "allow", role = "viewer", everyone = true }]
    "#;
    let mut document = apply(source, account("guest", &[])).unwrap();
    assert!(!document.is_confined_to("maria", "voron"));
    document.allow_on("maria", "user", "voron").unwrap();
    assert_eq!(Vec::from_iter(document.rule_names()), ["maria on voron", "maria on voron 2"]);
    assert_eq!(Document::read(document.to_json().as_bytes(), Format::Json).unwrap(), document);
    assert!(document.is_confined_to("maria", "voron"));
    assert!(!document.is_confined_to("maria", "prusa"));
    document.allow_on("maria", "user", "prusa").unwrap();
    assert!(!document.is_confined_to("maria", "voron"));
    for (account, role, device) in
        [("marie", "user", "voron"), ("maria", "owner", "voron"), ("maria", "user", "ender")]
    {
        assert!(document.allow_on(account, role, device).is_err());
    }
}
