//! Profile files that people write, and the manual that tells them how.

use policy::Profile;
#[cfg(target_arch = "wasm32")]
use wasm_bindgen_test::wasm_bindgen_test as test;

use super::{classify, need, vectors::VECTORS};

const MANUAL: &str = include_str!("../../../../docs/profiles.md");

fn read(source: &str) -> Profile {
    Profile::read(source.as_bytes()).unwrap()
}

#[track_caller]
fn assert_needs(profile: &Profile, rows: &[(&str, &str)]) {
    for (request, names) in rows {
        assert_eq!(classify(profile, request), Ok(need(names)), "{request}");
    }
}

#[test]
fn the_built_in_files_have_no_problems() {
    for source in [
        include_str!("../../../profiles/moonraker.toml"),
        include_str!("../../../profiles/octoprint.toml"),
        include_str!("../../../profiles/thingino.toml"),
        include_str!("../../../profiles/esp3d.toml"),
    ] {
        assert_eq!(Profile::read(source.as_bytes()).err(), None);
    }
    assert!(VECTORS.iter().map(|(kind, _)| kind).eq(Profile::BUILT_IN));
}

#[test]
fn the_manuals_example_gives_the_answers_that_it_shows_however_it_is_saved() {
    let (_, rest) = MANUAL.split_once("```toml\n").unwrap();
    let (source, rest) = rest.split_once("```").unwrap();
    let rows: Vec<_> = (rest.lines().skip_while(|line| !line.starts_with("| `")))
        .map_while(|line| line.strip_prefix("| `")?.strip_suffix("` |")?.split_once("` | `"))
        .collect();
    assert!(rows.len() > 5);
    assert_needs(&read(source), &rows);

    let notepad = format!("\u{feff}{}", source.replace('\n', "\r\n"));
    let utf16: Vec<_> = notepad.encode_utf16().flat_map(u16::to_le_bytes).collect();
    assert_needs(&Profile::read(&utf16).unwrap(), &rows);
}

#[test]
fn an_empty_profile_asks_system_of_everything() {
    let requests = ["GET /", "rpc a", "gcode G28", "[ESP0]", "channel web"];
    assert_needs(&read(""), &requests.map(|request| (request, "system")));
}

#[test]
fn the_narrowest_patterns_count_in_whatever_order_they_are_written() {
    let mut lines = [
        r#""/**" = "status""#,
        r#""/a/**" = "files.read""#,
        r#""/**/*.bin" = "files.write""#,
        r#""/a/*" = "camera""#,
        r#""GET /a/open" = "anyone""#,
        r#""/b" = "job.control""#,
        r#""GET /b" = "login""#,
    ];
    for _ in 0..lines.len() {
        lines.rotate_left(1);
        assert_needs(
            &read(&format!("[http]\n{}", lines.join("\n"))),
            &[
                ("GET /c", "status"),
                ("GET /a", "files.read"),
                ("GET /a/b/c", "files.read"),
                ("GET /a/b", "camera"),
                ("GET /a/b/c.bin", "files.read, files.write"),
                ("GET /a/open", "anyone"),
                ("POST /a/open", "system"),
                ("HEAD /b", "login"),
                ("PUT /b", "job.control"),
            ],
        );
    }
}

#[test]
fn a_wide_entry_does_not_open_other_spellings_of_a_guarded_path() {
    let profile = read("[http]\n'/**' = 'status'\n'/cgi/admin.cgi' = 'settings.write'");
    for path in
        ["ADMIN.cgi", "admin.cgi/", "admin.cgi/a/b", "admin.cgi;a", "admin.cgi.", "admin.cgi%20"]
    {
        assert_needs(&profile, &[(&format!("GET /cgi/{path}"), "status, settings.write")]);
    }
    assert_needs(&profile, &[("GET /cgi/admin.cgi2", "status")]);
}

#[test]
fn a_profile_adds_to_what_gcode_needs_and_cannot_take_from_it() {
    assert_needs(
        &read("[gcode]\n'flash_*' = 'system'\nM500 = 'anyone'\nM851 = 'settings.write'"),
        &[
            ("gcode G28", "device.control"),
            ("gcode Flash_MCU2", "device.control, system"),
            ("gcode G28 m0851", "device.control, settings.write"),
            ("gcode M500", "device.control, settings.write"),
        ],
    );
}

#[test]
fn a_rule_for_a_macro_holds_under_another_name_inside_another_command_and_by_parameter() {
    let source = "[gcode]\nFLASH2 = 'system'\nHEAT_SOAK = 'camera'\n\
        'set_pin pin=laser' = 'settings.write'\n'M3 S*' = 'status'\n'M3 S0' = 'anyone'";
    assert_needs(
        &read(source),
        &[
            ("gcode _HEAT_SOAK_BASE", "device.control, camera"),
            ("gcode flash2x=1", "device.control, system"),
            ("gcode SET_PAUSE_AT_LAYER MACRO=heat_'soak'", "device.control, job.control, camera"),
            ("gcode SET_PIN VALUE=1 P\\IN='Laser'", "device.control, settings.write"),
            ("gcode SET_PIN VALUE=1 PIN=light", "device.control"),
            ("gcode M3 S 255", "device.control, status"),
            ("gcode M3 S0", "device.control"),
        ],
    );
}

#[test]
fn a_fault_is_reported_once_with_its_line() {
    for (section, line, message) in [
        ("", "[htp]", r#"unknown key "htp"; did you mean "http"?"#),
        ("[http]", "'/a' = 'statsu'", r#"unknown permission "statsu"; did you mean "status"?"#),
        ("[http]", "'GTE /a' = 'status'", r#"unknown method "GTE"; did you mean "GET"?"#),
        ("[http]", "'/a' = { ned = 'status' }", r#"unknown key "ned"; did you mean "need"?"#),
        ("[http]", "'/a' = {}", r#"missing key "need""#),
        ("[http]", "'/a' = []", "the list is empty"),
        ("[http]", "'/a' = true", "found true or false"),
        ("[http]", "'a' = 'status'", "must start with /"),
        ("[http]", "'/a?b=c' = 'status'", "has no query"),
        ("[http]", "'/a%20b' = 'status'", "write a path decoded"),
        ("[http]", "'/a/../b' = 'status'", "no . or .. segment"),
        ("[http]", "'/a**' = 'status'", "a whole segment"),
        ("[http]", "'/a/{id}' = 'status'", "* stands for any name"),
        ("[http]", "'/a/<id>' = 'status'", "* stands for any name"),
        ("[http]", "'/{a,{b,c}}' = 'status'", "do not nest"),
        ("[http]", "'/{a,b,c,d}{a,b,c,d}{a,b,c,d}{a,b,c,d}{a,b}' = 'status'", "more than 256"),
        ("[http] # \n'GET /{a,b}' = 'status'", "'GET PUT /b' = 'camera'", "already listed"),
        ("[rpc]\n'{a,b}' = 'status'", "b = 'camera'", "already listed"),
        ("[http]", "'/a' = { args.b = 'gcod' }", r#"did you mean "gcode"?"#),
        ("[values.roots]\n[http]", "'/a' = { args.b = 'root' }", r#"did you mean "roots"?"#),
        ("[http]", "'/a' = { args.items = 'status', lists = 'item' }", r#"did you mean "items"?"#),
        ("[http]", "'/a' = { args.'*' = 'status', absent.'*' = 'status' }", "plain names"),
        (
            "[http]",
            "'/a' = { args.dest = 'status', absent.dst = 'status' }",
            r#"did you mean "dest"?"#,
        ),
        ("[http]", "'/a' = { need = 'status', carries = 'rcp' }", r#"did you mean "rpc"?"#),
        ("[rpc]", "a = { need = 'status', carries = 'rpc' }", r#"unknown key "carries""#),
        ("[esp]", "1 = { args.a = 'console' }", "cannot be used under [esp]"),
        ("[values.a]\n'/b' = 'status'", "c = 'status'", "must start with /"),
        ("", "[values.status]", "is reserved"),
    ] {
        let problems = Profile::read(format!("{section}\n{line}").as_bytes()).unwrap_err();
        let found: Vec<_> = problems.iter().collect();
        assert_eq!(found.len(), 1, "{problems}");
        assert_eq!(found[0].line, section.matches('\n').count() + 2, "{problems}");
        assert!(found[0].message.contains(message), "{problems} does not say {message}");
    }
}

#[test]
fn a_profile_with_too_many_patterns_is_refused() {
    let lines: String =
        (0..30).map(|n| format!("'{n}{}' = 'status'\n", "{a,b,c,d}".repeat(4))).collect();
    let problems = Profile::read(format!("[rpc]\n{lines}").as_bytes()).unwrap_err();
    assert!(
        problems.to_string().ends_with("the profile has more than 5000 patterns"),
        "{problems}"
    );
}
