//! What is said about a file that is wrong, and which forms of a right one are read.

use policy::{Document, Format, source::MAX_BYTES};
#[cfg(target_arch = "wasm32")]
use wasm_bindgen_test::wasm_bindgen_test as test;

const TOML: &str = r#"[roles.technician]
description = "Répare les machines"
permissions = [
  "status",
  "settings.write",
]

[groups.members]

[devices.voron]
kind = "moonraker"
tags = ["printers"]

[accounts.maria]
role = "technician"
groups = ["members"]

[[rules]]
name = "Members print"
effect = "allow"
role = "user"
group = "members"
tag = "printers"
networks = ["192.168.50.0/24"]
hours = ["Mon-Fri 09:00-17:00"]
until = "2027-01-31"

[[rules]]
name = "Maria does not heat"
effect = "deny"
permissions = ["device.control"]
account = "maria"
device = "voron"
"#;

const JSON: &str = r#"{
  "roles": {
    "technician": {
      "description": "Répare les machines",
      "permissions": [
        "status",
        "settings.write"
      ]
    }
  },
  "groups": {"members": {}},
  "devices": {"voron": {"kind": "moonraker", "tags": ["printers"]}},
  "accounts": {
    "maria": {"role": "technician", "groups": ["members"]}
  },
  "rules":
  [
    {
      "name": "Members print",
      "effect": "allow",
      "role": "user",
      "group": "members",
      "tag": "printers",
      "networks": ["192.168.50.0/24"],
      "hours": ["Mon-Fri 09:00-17:00"],
      "until": "2027-01-31"
    },
    {
      "name": "Maria does not heat",
      "effect": "deny",
      "permissions": ["device.control"],
      "account": "maria",
      "device": "voron"
    }
  ]
}
"#;

fn read(bytes: impl AsRef<[u8]>) -> Result<Document, String> {
    let bytes = bytes.as_ref();
    Document::read(bytes, Format::detect(bytes)).map_err(|problems| problems.to_string())
}

fn refusal(bytes: impl AsRef<[u8]>) -> String {
    read(bytes).unwrap_err()
}

/// Makes one slip in each notation, and expects one problem, on the line of the slip. `right` and
/// `wrong` are written as JSON, and turned into TOML.
#[track_caller]
fn assert_slip(right: &str, wrong: &str, message: &str) {
    let as_toml = |json: &str| match json.split_once("\":") {
        Some((key, value)) => format!("{} ={value}", key.trim_start_matches('"')),
        None => json.to_string(),
    };
    for (source, right, wrong) in
        [(TOML, as_toml(right), as_toml(wrong)), (JSON, right.to_string(), wrong.to_string())]
    {
        let line = 1 + source.lines().position(|line| line.contains(&right)).expect(&right);
        assert_eq!(refusal(source.replacen(&right, &wrong, 1)), format!("line {line}: {message}"));
    }
}

fn rule(keys: &str) -> String {
    format!("[devices.voron]\nkind = 'moonraker'\n[[rules]]\nname = 'r'\n{keys}")
}

#[test]
fn an_unknown_name_is_reported_with_its_line_and_its_near_miss() {
    for (place, kind, meant, typed) in [
        (r#""role": "_""#, "role", "user", "usr"),
        (r#""role": "_""#, "role", "technician", "Technician"),
        (r#""_""#, "permission", "settings.write", "settings.wirte"),
        (r#""_""#, "permission", "device.control", "device_control"),
        (r#""_":"#, "key", "networks", "network"),
        (r#""_":"#, "key", "effect", "efect"),
        (r#""_":"#, "key", "description", "desc"),
        (r#""effect": "_""#, "effect", "deny", "Deny"),
        (r#""group": "_""#, "group", "members", "member"),
        (r#""groups": ["_"]"#, "group", "members", "membres"),
        (r#""device": "_""#, "device", "voron", "vorn"),
        (r#""tag": "_""#, "tag", "printers", "printer"),
        (r#""account": "_""#, "account", "maria", "maria "),
    ] {
        let message = format!("unknown {kind} {typed:?}; did you mean {meant:?}?");
        assert_slip(&place.replace('_', meant), &place.replace('_', typed), &message);
    }
}

#[test]
fn an_unknown_section_is_reported_on_the_line_of_its_key() {
    let message = r#"unknown key "rule"; did you mean "rules"?"#;
    assert_eq!(refusal(TOML.replace("[[rules]]", "[[rule]]")), format!("line 18: {message}"));
    assert_eq!(refusal(JSON.replace("\"rules\"", "\"rule\"")), format!("line 16: {message}"));
}

#[test]
fn a_name_with_no_near_miss_gets_the_choices() {
    assert_slip(
        r#""role": "user""#,
        r#""role": "operator""#,
        r#"unknown role "operator"; choose from guest, viewer, user, admin, technician"#,
    );
}

#[test]
fn a_value_of_the_wrong_type_says_what_was_expected() {
    assert_slip(
        r#""device": "voron""#,
        r#""device": 7"#,
        "expected text in quotes, found a number",
    );
    assert_slip(
        r#""group": "members""#,
        r#""group": ["members"]"#,
        "expected text in quotes, found a list",
    );
    assert_eq!(
        refusal(JSON.replace(r#""2027-01-31""#, "null")),
        "line 26: expected text in quotes, found null"
    );
}

#[test]
fn an_ambiguous_network_is_refused_with_both_readings() {
    assert_slip(
        "192.168.50.0/24",
        "192.168.50.0/16",
        "\"192.168.50.0/16\" can be read two ways: write 192.168.0.0/16 for the whole range, \
         or 192.168.50.0/24 for the part that it names",
    );
}

#[test]
fn bad_hours_are_refused_with_the_cause() {
    for (typed, cause) in [
        ("", "it is empty"),
        ("weekdays", r#""weekdays" is not a day"#),
        ("T 09:00-17:00", r#""t" is not a day"#),
        ("Mon 09:00", "it needs a start and an end"),
        ("Mon 9-17", r#""9" is not a time from 00:00 to 24:00"#),
        ("Mon 9:3-17:00", r#""9:3" is not a time from 00:00 to 24:00"#),
        ("Mon 9:00-5:00pm", r#""5:00pm" is not a time from 00:00 to 24:00"#),
        ("Mon 09:00-24:01", r#""24:01" is not a time from 00:00 to 24:00"#),
        ("Mon 09:00-09:00", "it starts when it ends"),
        ("Mon 24:00-02:00", "it cannot start at 24:00"),
        (
            "Mon 9:00-5:00",
            "its end can be read two ways: write 17:00 for the afternoon, or 05:00 for the next morning",
        ),
    ] {
        let message =
            format!("{typed:?} is not weekly hours such as \"Mon-Fri 09:00-17:00\": {cause}");
        assert_slip("Mon-Fri 09:00-17:00", typed, &message);
    }
}

#[test]
fn an_end_that_is_not_a_calendar_date_is_refused() {
    for typed in ["01/02/2027", "2027-02-29", "2027-1-31", "18:00", "tomorrow"] {
        let message = format!(
            "{typed:?} is not a date such as 2027-01-31, or a time such as 2027-01-31T18:00"
        );
        assert_slip("2027-01-31", typed, &message);
    }
}

#[test]
fn a_rule_that_would_not_do_what_it_says_is_refused() {
    for (keys, message) in [
        ("role = 'user'\neveryone = true", r#"line 3: missing key "effect""#),
        ("effect = 'deny'\nrole = 'user'", "line 3: missing whom the rule is for"),
        ("effect = 'deny'\neveryone = true", "line 3: missing what the rule is about"),
        ("effect = 'deny'\nrole = 'user'\neveryone = false", "line 7: everyone can only be true"),
        (
            "effect = 'deny'\neveryone = true\nrole = 'guest'",
            r#"line 7: the role "guest" holds nothing"#,
        ),
        (
            "effect = 'deny'\neveryone = true\nrole = 'user'\npermissions = 'system'",
            "line 8: a rule cannot have both role and permissions",
        ),
        (
            "effect = 'allow'\neveryone = true\nrole = 'user'\nnetworks = []",
            "line 8: the list of networks is empty",
        ),
        (
            "effect = 'allow'\neveryone = true\npermissions = ['admin.*']",
            "line 7: admin.users cannot be allowed to everyone",
        ),
        (
            "effect = 'deny'\neveryone = true\npermissions = ['admin.audit']\ndevice = 'voron'",
            "line 7: admin.audit is about Postern itself",
        ),
    ] {
        let said = refusal(rule(keys));
        assert!(said.starts_with(message) && said.lines().count() == 1, "{said}");
    }
}

#[test]
fn a_name_that_could_mislead_is_refused() {
    assert_slip(
        "Maria does not heat",
        "Members print",
        r#"there is already a rule named "Members print""#,
    );
    assert_slip("Members print", "", "a name cannot be empty");
    assert_slip("Members print", &"é".repeat(101), "a name cannot be longer than 100 characters");
    assert_slip(
        "Members print",
        r"a\nb",
        r#"the name "a\nb" has a space at one end, or a control character"#,
    );
    assert_eq!(
        refusal("[roles.Admin]\npermissions = []"),
        r#"line 1: the role "Admin" is built in; choose another name"#
    );
    assert!(read(TOML.replace("Members print", &"é".repeat(100))).is_ok());
}

#[test]
fn every_problem_is_reported_at_once_in_the_order_of_the_file() {
    let source = "[accounts.b]\nrole = 'usr'\n[accounts.a]\nrole = 'admn'\n[roles.c]\n";
    let problems = Document::read(source.as_bytes(), Format::Toml).unwrap_err();
    assert_eq!(problems.iter().map(|problem| problem.line).collect::<Vec<_>>(), [2, 4, 5]);
}

#[test]
fn a_report_stays_short_whatever_the_file_holds() {
    let many: String = (0..500).map(|n| format!("[accounts.a{n}]\nrole = 'usr'\n")).collect();
    assert_eq!(refusal(many).lines().count(), 25);

    let said = refusal(TOML.replace("192.168.50.0/24", &"9".repeat(100_000)));
    assert!(said.len() < 1000 && said.ends_with("such as 192.168.1.0/24"), "{}", said.len());
}

#[test]
fn a_report_carries_no_control_characters_from_the_file() {
    let said = refusal("[groups.\"\\u001b[2J\"]\n[accounts.a]\nrole = 'user'\ngroups = 'other'");
    assert_eq!(said.lines().count(), 2, "{said:?}");
    assert!(!said.contains('\u{1b}'), "{said:?}");
}

#[test]
fn a_repeated_key_is_refused_rather_than_overwritten() {
    let json =
        JSON.replace(r#""effect": "deny","#, "\"effect\": \"deny\",\n\"eff\\u0065ct\": \"allow\",");
    assert_eq!(refusal(json), r#"line 31: duplicate key "effect""#);
    let toml = TOML.replace(r#"effect = "deny""#, "effect = \"deny\"\neffect = \"allow\"");
    assert_eq!(refusal(toml), "line 31: duplicate key");
}

#[test]
fn a_syntax_error_names_its_line_and_a_word_processors_marks() {
    for (source, line) in [(TOML, 21), (JSON, 21)] {
        let said = refusal(source.replace(r#""user""#, "\u{201c}user\u{201d}"));
        assert!(said.starts_with(&format!("line {line}: ")), "{said}");
        assert!(said.contains("curly quotes"), "{said}");
    }
}

#[test]
fn what_json_does_not_allow_and_what_was_copied_with_it_are_named() {
    for (source, line, cause) in [
        (JSON.replace(r#""settings.write""#, r#""settings.write","#), 7, "no comma after the last"),
        (JSON.replace(r#""2027-01-31""#, r#""2027-01-31","#), 26, "no comma after the last"),
        (r#"{"rules": [],}"#.to_string(), 1, "no comma after the last"),
        (format!("// Ours\n{JSON}"), 1, "JSON has no comments"),
        (JSON.replacen('\n', "\n  // Ours\n", 1), 2, "JSON has no comments"),
        (format!("```toml\n{TOML}```"), 1, "remove the ``` lines"),
    ] {
        let said = refusal(source);
        assert!(said.starts_with(&format!("line {line}: ")) && said.contains(cause), "{said}");
    }
}

#[test]
fn deep_nesting_is_refused_in_both_notations() {
    let nest = |open: &str, close: &str, depth| open.repeat(depth) + "1" + &close.repeat(depth);
    let dotted = |parts| vec!["a"; parts].join(".");
    for source in [
        format!("{{\"rules\": {}}}", nest("[", "]", 100_000)),
        nest("{\"a\":", "}", 100_000),
        format!("rules = {}", nest("[", "]", 100_000)),
        format!("rules = {}", nest("{a=", "}", 100_000)),
        format!("{} = 1", dotted(100_000)),
        format!("[{}]", dotted(100_000)),
        // Each within the parser's own limit, but they multiply.
        format!("rules = {}", nest(&format!("{{{}=", dotted(79)), "}", 79)),
    ] {
        assert_eq!(refusal(source), "line 1: nested more than 16 deep");
    }
}

#[test]
fn many_shallow_values_and_brackets_in_text_are_not_nesting() {
    let marks = "[{.".repeat(50);
    let groups: String = (0..50).map(|n| format!("g{n}.description = '{marks}', ")).collect();
    let devices: String =
        (0..50).map(|n| format!("devices.d{n} = {{ kind = 'esp3d' }}\n")).collect();
    let document = read(format!("# {marks}\ngroups = {{ {groups} }}\n{devices}")).unwrap();
    assert_eq!((document.groups().count(), document.devices().count()), (50, 50));
}

#[test]
fn a_file_is_read_up_to_the_size_limit_and_no_further() {
    let mut source = JSON.as_bytes().to_vec();
    source.resize(MAX_BYTES, b' ');
    assert_eq!(read(&source), Ok(read(JSON).unwrap()));
    source.push(b' ');
    assert_eq!(refusal(source), "line 1: the file is larger than 8 MiB");
}

fn saved_forms(text: &str) -> [(&'static str, Vec<u8>); 8] {
    let utf16 =
        |text: &str, bytes: fn(u16) -> [u8; 2]| text.encode_utf16().flat_map(bytes).collect();
    let (marked, crlf) = (format!("\u{feff}{text}"), text.replace('\n', "\r\n"));
    [
        ("UTF-8", text.into()),
        ("UTF-8 with a mark", marked.clone().into()),
        ("CRLF", crlf.clone().into()),
        ("CR", text.replace('\n', "\r").into()),
        ("UTF-16LE with a mark and CRLF", utf16(&format!("\u{feff}{crlf}"), u16::to_le_bytes)),
        ("UTF-16BE with a mark", utf16(&marked, u16::to_be_bytes)),
        ("UTF-16LE", utf16(text, u16::to_le_bytes)),
        ("UTF-16BE", utf16(text, u16::to_be_bytes)),
    ]
}

#[test]
fn both_notations_read_alike_however_an_editor_saved_them() {
    let clean = read(TOML).unwrap();
    for (form, bytes) in [TOML, JSON].into_iter().flat_map(saved_forms) {
        assert_eq!(read(bytes).as_ref(), Ok(&clean), "{form}");
    }
}

#[test]
fn lines_are_counted_alike_however_an_editor_saved_them() {
    for source in [TOML, JSON] {
        for (form, bytes) in saved_forms(&source.replace(r#""user""#, r#""usr""#)) {
            assert!(refusal(bytes).starts_with("line 21: unknown role"), "{form}");
        }
    }
}

#[test]
fn another_encoding_is_refused_rather_than_guessed() {
    let latin1: Vec<_> = TOML.chars().map(|c| u8::try_from(c).unwrap()).collect();
    assert_eq!(
        refusal(latin1),
        "line 2: this is not UTF-8 text; save the file with the encoding UTF-8"
    );
    let utf32: Vec<_> = TOML.chars().flat_map(|c| u32::from(c).to_le_bytes()).collect();
    assert_eq!(refusal(utf32), "line 1: this is not UTF-8 or UTF-16 text; save the file as UTF-8");
}

#[test]
fn a_bare_date_and_a_lone_text_read_like_their_longer_forms() {
    let short =
        TOML.replace(r#""2027-01-31""#, "2027-01-31").replace(r#"["members"]"#, "'members'");
    assert_eq!(read(short), Ok(read(TOML).unwrap()));
}
