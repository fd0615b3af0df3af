//! A file that extends a built-in profile.

use policy::Profile;
#[cfg(target_arch = "wasm32")]
use wasm_bindgen_test::wasm_bindgen_test as test;

use super::{
    built_in, classify, need,
    vectors::{VECTORS, rows},
};

fn moonraker_with(source: &str) -> Profile {
    Profile::read_for("moonraker", source.as_bytes()).unwrap()
}

#[test]
fn the_manuals_example_gives_the_answers_that_it_shows() {
    let manual = include_str!("../../../../docs/extending-profiles.md");
    let (source, rest) = manual.split_once("```toml\n").unwrap().1.split_once("```").unwrap();
    let rows: Vec<_> = (rest.lines().skip_while(|line| !line.starts_with("| `")))
        .map_while(|line| line.strip_prefix("| `")?.strip_suffix("` |")?.split_once("` | `"))
        .collect();
    assert!(rows.len() > 4);
    let profile = moonraker_with(source);
    for (request, names) in rows {
        assert_eq!(classify(&profile, request), Ok(need(names)), "{request}");
    }
}

#[test]
fn an_empty_file_changes_nothing() {
    for (kind, file) in VECTORS {
        let (plain, extended) = (built_in(kind), Profile::read_for(kind, b"").unwrap());
        for (request, _) in rows(file) {
            assert_eq!(classify(&extended, request), classify(&plain, request), "{request}");
        }
        assert_eq!(format!("{:?}", extended.card()), format!("{:?}", plain.card()));
    }
}

#[test]
fn it_takes_nothing_from_what_is_listed() {
    let open = moonraker_with(
        "[http]\n'/server/files/config/a.cfg' = 'anyone'\n'/{access,machine}/**' = 'anyone'\n\
         [rpc]\n'printer.gcode.script' = 'anyone'\n[gcode]\nM500 = 'anyone'",
    );
    for request in [
        "GET /server/files/config/a.cfg",
        "GET /access/api_key",
        "POST /machine/reboot",
        r#"rpc printer.gcode.script {"script":"M500"}"#,
    ] {
        assert_eq!(classify(&open, request), classify(&built_in("moonraker"), request));
    }
}

#[test]
fn a_wide_entry_leaves_an_esp3ds_own_folders_closed() {
    let source = b"http.'DELETE MOVE /webdav/**' = 'job.control'";
    let profile = Profile::read_for("esp3d", source).unwrap();
    for request in ["DELETE /webdav/fs", "DELETE /webdav/fs/extensions/", "MOVE /webdav/sd"] {
        assert_eq!(classify(&profile, request), Ok(need("job.control, system")), "{request}");
    }
}

#[test]
fn a_method_that_either_file_lists_leaves_the_others_as_they_were() {
    let profile = moonraker_with("[http]\n'POST /machine/timelapse/settings' = 'job.control'");
    for (method, names) in [("GET", "status"), ("POST", "job.control"), ("PUT", "system")] {
        let request = format!("{method} /machine/timelapse/settings");
        assert_eq!(classify(&profile, &request), Ok(need(names)));
    }
}

#[test]
fn the_card_stays_with_its_needs_renewed_unless_the_file_has_its_own() {
    let profile = moonraker_with("[http]\n'POST /printer/print/cancel' = 'system'");
    let cancel = profile.card().controls.iter().find(|it| it.name == "cancel").unwrap();
    assert_eq!(cancel.call.need, need("job.control, system"));

    let own =
        "[card.controls.home]\nlabel = 'Home'\nrequest = 'POST /printer/gcode/script?script=G28'";
    let profile = moonraker_with(own);
    let needs: Vec<_> = profile.card().controls.iter().map(|it| it.call.need).collect();
    assert_eq!(needs, [need("device.control")]);
}

#[test]
fn a_fault_has_its_line_in_the_workshops_file() {
    for (source, message) in [
        ("[gcode]\nHEAT_SOAK = 'sytsem'", r#"did you mean "system"?"#),
        ("\n[values.reading]\n'/parts/**' = 'files.read'", "no entry in this file uses"),
    ] {
        let problems = Profile::read_for("moonraker", source.as_bytes()).unwrap_err();
        let found: Vec<_> = problems.iter().collect();
        assert!(found.len() == 1 && found[0].message.contains(message), "{problems}");
        assert_eq!(found[0].line, 2, "{problems}");
    }
}
