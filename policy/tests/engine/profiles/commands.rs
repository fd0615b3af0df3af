//! Reading and rebuilding ESP3D's command lines.

use policy::EspCommand;
#[cfg(target_arch = "wasm32")]
use wasm_bindgen_test::wasm_bindgen_test as test;

use super::assert_refused;

fn command(line: &str) -> EspCommand {
    line.parse().unwrap()
}

#[test]
fn the_argument_is_the_first_parameter_other_than_json_and_the_password() {
    let parsed = command("[ESP100] json  pwd=se\\ cret  my\\ net\\work more\r\n");
    assert_eq!(parsed.number(), 100);
    assert_eq!(parsed.argument(), Some("my network"));
    assert_eq!(parsed.password(), Some("se cret"));
    assert!(parsed.json());
    assert_eq!(command("[ESP]").number(), 0);
    assert_eq!(command("[ESP100]json=no pwd=").argument(), None);
    assert_eq!(command("[ESP100]pwd=").password(), None);
}

#[test]
fn the_first_of_a_label_wins_and_its_case_matters() {
    let parsed = command("[ESP401]P=1 P=2 V= t=S");
    assert_eq!(["P", "V", "T"].map(|label| parsed.value(label)), [Some("1"), Some(""), None]);
}

#[test]
fn a_flag_is_on_when_bare_or_given_a_true_value() {
    for on in ["RESET", "RESET=yes", "RESET=True", "RESET=1", "RESET= RESET"] {
        assert!(command(&format!("[ESP444]{on}")).flag("RESET"), "{on}");
    }
    for off in ["", "reset", "RESETS", "RESET=", "RESET=y", "RESET RESET=no"] {
        assert!(!command(&format!("[ESP444]{off}")).flag("RESET"), "{off}");
    }
}

#[test]
fn the_rebuilt_line_has_one_spelling_and_no_password() {
    for (typed, rebuilt) in [
        ("[ESP]", "[ESP0]"),
        ("[ESP044] a\tb ", "[ESP44]a b"),
        ("[ESP444]pwd=RESET RESTART pwd=again json=RESET", "[ESP444]RESTART"),
        ("[ESP100]json  my\\ net\\work", "[ESP100]json=yes my\\ network"),
        ("[ESP730]remove=/a.json", "[ESP730]json=no remove=/a.json"),
    ] {
        assert_eq!(command(typed).line(), rebuilt);
    }
}

#[test]
fn dropping_a_parameter_cannot_uncover_a_buried_label() {
    let parsed = command("[ESP800]time=1 version=3 time=2");
    assert_eq!(parsed.without("time").unwrap().line(), "[ESP800]version=3");
    assert_refused(command("[ESP800]time=1 version=time=2").without("time"), "\"time\" inside");
}

#[test]
fn debug_shows_no_password() {
    assert_eq!(format!("{:?}", command("[ESP550]new pwd=old")), "EspCommand { number: 550, .. }");
}

#[test]
fn a_line_that_the_board_would_cut_is_refused() {
    let line = |length: usize| format!("[ESP212]{}", "a".repeat(length - 8)).parse::<EspCommand>();
    assert!(line(1024).is_ok());
    assert_refused(line(1025), "longer than 1024 bytes");
    assert_refused("[ESP420]\n[ESP444]RESET".parse::<EspCommand>(), "control character");
}
