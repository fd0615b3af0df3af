//! Who may manage whose account.

use policy::{Document, Format, Permission, Permissions, Policy, Principal, Scope};
#[cfg(target_arch = "wasm32")]
use wasm_bindgen_test::wasm_bindgen_test as test;

const STAFF: &str = r#"
    roles.desk.permissions = ["status", "camera", "files.read", "admin.users"]
    roles.author.permissions = ["admin.users", "admin.policy"]
    devices.voron.kind = "moonraker"
    [accounts]
    root.role = "admin"
    desk.role = "desk"
    author.role = "author"
    vic.role = "viewer"
"#;

/// What `manager` would gain by taking over `account`, given rules as `(effect, permission, keys)`.
fn gain(
    rules: &[(&str, &str, &str)],
    manager: &str,
    scope: &Scope,
    account: &str,
) -> Option<Permission> {
    let mut source = STAFF.to_string();
    for (index, (effect, permission, keys)) in rules.iter().enumerate() {
        source += &format!(
            "[[rules]]\nname = '{index}'\neffect = '{effect}'\npermissions = '{permission}'\n{keys}\n"
        );
    }
    let policy = Policy::compile(&Document::read(source.as_bytes(), Format::Toml).unwrap());
    let manager = Principal::new(policy.account(manager).unwrap()).with_scope(scope);
    policy.outranks(policy.account(account).unwrap(), &manager)
}

#[test]
fn a_manager_may_manage_those_who_hold_no_more() {
    assert_eq!(gain(&[], "desk", &Scope::FULL, "vic"), None);
    assert_eq!(gain(&[], "desk", &Scope::FULL, "root"), Some(Permission::FilesWrite));
}

#[test]
fn a_right_on_one_device_at_some_hours_outranks() {
    let rules = [("allow", "system", "account = 'vic'\ndevice = 'voron'\nhours = 'Mon'")];
    assert_eq!(gain(&rules, "desk", &Scope::FULL, "vic"), Some(Permission::System));
}

#[test]
fn rules_that_bind_both_alike_change_nothing() {
    let rules = [
        ("allow", "job.control", "everyone = true\nhours = 'Mon'"),
        ("deny", "camera", "everyone = true\nhours = 'Sun'"),
    ];
    assert_eq!(gain(&rules, "desk", &Scope::FULL, "vic"), None);
}

#[test]
fn a_manager_cannot_escape_a_deny_through_what_everyone_is_allowed() {
    let rules =
        [("allow", "job.control", "everyone = true"), ("deny", "job.control", "account = 'desk'")];
    assert_eq!(gain(&rules, "desk", &Scope::FULL, "vic"), Some(Permission::JobControl));
}

#[test]
fn only_someone_sure_to_be_able_to_rewrite_the_rules_is_never_outranked() {
    assert_eq!(gain(&[], "author", &Scope::FULL, "root"), None);
    let frozen = [("deny", "admin.policy", "everyone = true")];
    assert_eq!(gain(&frozen, "author", &Scope::FULL, "root"), Some(Permission::Status));
}

#[test]
fn a_narrow_key_is_outranked_where_its_owner_is_not() {
    let scope = Scope::new(Some(Permissions::ADMIN), None);
    assert_eq!(gain(&[], "root", &scope, "vic"), Some(Permission::Status));
}
