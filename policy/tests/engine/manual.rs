//! Holds `docs/policy.md` and its example to what the engine does.

use policy::{Context, Document, Format, Level, Permission, Policy, Principal, Steady};
#[cfg(target_arch = "wasm32")]
use wasm_bindgen_test::wasm_bindgen_test as test;

use crate::vectors::moment;

const MANUAL: &str = include_str!("../../../docs/policy.md");
pub(crate) const WORKSHOP: &str = include_str!("../../../docs/workshop.toml");

/// The cells of the first table under a heading, without its header or any backticks.
pub(crate) fn table(heading: &str) -> Vec<Vec<String>> {
    let rows: Vec<_> = (MANUAL.lines())
        .skip_while(|line| line.strip_prefix("## ") != Some(heading))
        .skip_while(|line| !line.starts_with('|'))
        .take_while(|line| line.starts_with('|'))
        .skip(2)
        .map(|row| row.split('|').skip(1).map(|cell| cell.trim().replace('`', "")).collect())
        .collect();
    assert!(!rows.is_empty(), "no table under {heading:?}");
    rows
}

#[test]
fn the_manual_lists_each_permission_with_its_meaning_and_lowest_level() {
    let listed: Vec<_> = table("Permissions").iter().map(|row| row[..3].join("; ")).collect();
    let actual: Vec<_> = (Permission::ALL.iter())
        .map(|permission| {
            let lowest = Level::ALL.iter().find(|level| level.permissions().contains(*permission));
            format!("{permission}; {}; {}", permission.meaning(), lowest.unwrap().name())
        })
        .collect();
    assert_eq!(listed, actual);
}

#[test]
fn the_example_workshop_gives_the_answers_that_the_manual_shows() {
    let policy = Policy::compile(&Document::read(WORKSHOP.as_bytes(), Format::Toml).unwrap());
    for row in table("An example") {
        let [who, permission, device, address, at, answer, ..] = row.as_slice() else {
            panic!("{row:?} is too short");
        };
        let subject =
            if who == "anonymous" { policy.anonymous() } else { policy.account(who).unwrap() };
        let context = Context::new(Steady::default(), moment(&format!("{at}Z")))
            .with_address(address.parse().unwrap());
        let need = permission.parse::<Permission>().unwrap().into();
        let decision =
            policy.decide(&Principal::new(subject), policy.device(device).unwrap(), need, &context);
        assert_eq!(&decision.to_string(), answer);
    }
}

#[test]
fn the_policies_printed_in_the_manual_are_the_same_valid_policy() {
    let printed = |fence: &str, format| {
        let (_, rest) = MANUAL.split_once(fence).unwrap();
        Document::read(rest.split_once("```").unwrap().0.as_bytes(), format).unwrap()
    };
    assert_eq!(printed("```toml", Format::Toml), printed("```json", Format::Json));
}
