//! A profile's `[card]`.

use policy::{
    Profile,
    card::{State, Status},
};
use serde_json::{Value, json};

use super::{built_in, need};

const MANUAL: &str = include_str!("../../../../docs/profiles.md");

fn status(kind: &str, replies: &[Value]) -> Status {
    built_in(kind).card().status_from(replies)
}

fn offered(kind: &str, state: Option<State>) -> String {
    let profile = built_in(kind);
    let fitting = profile.card().controls.iter().filter(|control| control.fits(state));
    fitting.map(|control| control.name.as_str()).collect::<Vec<_>>().join(" ")
}

#[test]
fn the_manuals_card_reads_the_manuals_reply() {
    let blocks = MANUAL.split("```toml").skip(1).map(|rest| rest.split_once("```").unwrap().0);
    let profile = Profile::read(blocks.collect::<String>().as_bytes()).unwrap();
    let reply = MANUAL.split('`').find(|span| span.starts_with("{\"mode\"")).unwrap();
    assert_eq!(
        json!(profile.card().status_from(&[serde_json::from_str(reply).unwrap()])),
        json!({
            "state": "printing", "message": null, "file": "sign.nc", "progress": 25,
            "temperatures": [{ "name": "Water", "actual": 20, "target": null }],
        })
    );
    assert_eq!(profile.card().controls[0].call.need, need("job.control"));
}

#[test]
fn each_built_in_control_needs_what_its_request_does() {
    for (kind, name, needed) in [
        ("moonraker", "pause", "job.control"),
        ("moonraker", "resume", "job.control"),
        ("moonraker", "cancel", "job.control"),
        ("moonraker", "restart", "device.restart"),
        ("octoprint", "cancel", "job.control"),
        ("octoprint", "reconnect", "device.control"),
        ("octoprint", "restart", "system"),
        ("esp3d", "cancel", "status, job.control"),
        ("esp3d", "restart", "device.restart"),
        ("thingino", "restart", "system"),
    ] {
        let profile = built_in(kind);
        let control = profile.card().controls.iter().find(|it| it.name == name).unwrap();
        assert_eq!(control.call.need, need(needed), "{kind} {name}");
        assert_eq!(control.confirm.is_none(), ["pause", "resume"].contains(&name), "{kind} {name}");
    }
}

#[test]
fn the_controls_fit_the_state() {
    for kind in ["moonraker", "octoprint", "esp3d"] {
        assert_eq!(offered(kind, Some(State::Printing)), "pause cancel");
        assert_eq!(offered(kind, Some(State::Paused)), "resume cancel");
        assert_eq!(offered(kind, Some(State::Offline)), "");
    }
    assert_eq!(offered("moonraker", None), "pause resume cancel restart");
    assert_eq!(offered("thingino", Some(State::Online)), "restart");
    assert_eq!(offered("thingino", Some(State::Offline)), "");
}

#[test]
fn a_klipper_that_has_shut_down_is_in_error_whatever_its_job_says() {
    let job = json!({ "result": { "status": {
        "print_stats": { "state": "paused", "filename": "a.gcode", "message": "" },
        "virtual_sdcard": { "progress": 0.29 },
        "webhooks": { "state_message": "Heater not heating\n" },
    } } });
    let with =
        |state| status("moonraker", &[json!({ "result": { "klippy_state": state } }), job.clone()]);
    let (down, up) = (with("shutdown"), with("ready"));
    assert_eq!((down.state, down.file), (State::Error, None));
    assert_eq!(down.message.as_deref(), Some("Heater not heating"));
    assert_eq!((up.state, up.message, up.progress), (State::Paused, None, Some(29)));
}

#[test]
fn a_reply_of_any_shape_gives_a_status() {
    for (said, state) in [
        (json!("Printing from SD"), State::Printing),
        (json!("Offline"), State::Disconnected),
        (json!("Offline after error"), State::Error),
        (json!("Dancing"), State::Online),
        (json!([1]), State::Online),
    ] {
        assert_eq!(status("octoprint", &[json!({ "state": said })]).state, state);
    }
    for (done, of, progress) in
        [("1", "0", None), ("NaN", "4", None), ("9", "4", Some(100)), ("-1", "4", Some(0))]
    {
        let reply = json!({ "data": { "status": "processing", "processed": done, "total": of } });
        assert_eq!(status("esp3d", &[reply]).progress, progress);
    }
}

#[test]
fn with_no_card_the_front_page_is_tried_only_if_that_is_harmless() {
    let tried = |need: &str| {
        Profile::read(format!("http.'GET /' = '{need}'").as_bytes()).unwrap().card().status.len()
    };
    assert_eq!((tried("anyone"), tried("status"), tried("device.control")), (1, 1, 0));
}

#[test]
fn a_fault_in_a_card_is_reported_with_its_line() {
    let http = "[http]\n'GET /state' = 'status'\n'POST /me' = 'login'\n[card]\n";
    for (line, cause) in [
        ("staus = 'GET /state'", "did you mean \"status\""),
        ("status = 'GET /secrets'", "needs system"),
        ("picture = 'GET /state'", "needs status"),
        ("status = 'rpc server.info'", "looks like"),
        ("status = 'GET /a%2Fb'", "slash"),
        ("status = 'GET /state {}'", "cannot have a body"),
        ("status = ['GET /state', 'GET /state', 'GET /state', 'GET /state', 'GET /state']", "4"),
        ("file = 'job.name'", "not a JSON pointer"),
        ("states.printng = 'x'", "did you mean \"printing\""),
        ("states = { idle = 'x', busy = 'x' }", "already listed"),
        ("progress = { done = '/a', of = 0 }", "0 is not from 1"),
        ("temperatures.Bed = { target = '/a' }", "missing key \"actual\""),
        ("controls.go = { label = 'Go' }", "missing key \"request\""),
        ("controls.go = { label = ' ', request = 'POST /go' }", "1 to 32"),
        ("controls.'a/b' = { label = 'Go', request = 'POST /go' }", "a control's name"),
        ("controls.go = { label = 'Go', request = 'POST /me' }", "never passes it on"),
        ("controls.go = { label = 'Go', request = 'POST /go {x}' }", "JSON"),
        ("controls.go = { label = 'Go', request = 'POST /go', when = 'idle' }", "no \"state\""),
    ] {
        let faults = Profile::read(format!("{http}{line}").as_bytes()).unwrap_err().to_string();
        let is_named = |fault: &str| fault.contains("line 5") && fault.contains(cause);
        assert!(faults.lines().any(is_named), "{line}: {faults}");
    }
}
