//! Building a request, and what a gateway is given to forward.

use policy::{Profile, Request};
use serde_json::{Value, json};
#[cfg(target_arch = "wasm32")]
use wasm_bindgen_test::wasm_bindgen_test as test;

use super::{assert_refused, built_in, classify, need};

fn http(method: &str, target: &str) -> Request {
    Request::http(method, target).unwrap()
}

#[track_caller]
fn assert_needs(kind: &str, request: &Request, names: &str) {
    assert_eq!(built_in(kind).classify(request), Ok(need(names)));
}

#[test]
fn what_is_typed_is_the_request_that_a_gateway_builds() {
    let body = json!({ "a": "b {c}" });
    for (typed, built) in [
        (" get  /a?b=c d ", http("GET", "/a?b=c%20d")),
        (r#"POST /a?b {"a": "b {c}"}"#, http("POST", "/a?b").with_json(&body).unwrap()),
        ("rpc a.b", Request::rpc("a.b", &Value::Null).unwrap()),
        (r#"rpc a.b {"a": "b {c}"}"#, Request::rpc("a.b", &body).unwrap()),
        ("gcode G1 X1", Request::console("G1 X1").unwrap()),
        ("[ESP444]RESTART", Request::console("[ESP444]RESTART").unwrap()),
        ("channel telnet", Request::channel("telnet").unwrap()),
    ] {
        assert_eq!(typed.parse(), Ok(built), "{typed}");
    }
}

#[test]
fn anything_else_that_is_typed_gets_its_cause() {
    for typed in ["", "GET", "/server/info", "GET server/info", "rpc", "G28", "GET http://a/b"] {
        assert_refused(typed.parse::<Request>(), "a request looks like 'GET /server/info'");
    }
    for (typed, cause) in [
        ("GET /a HTTP/1.1", "a space, ? or # that is not encoded"),
        ("GET /a?b#c", "# that is not encoded"),
        ("G3T /a", "a word in capitals"),
        ("POST /a {", "the JSON is malformed"),
        ("rpc a [1]", "must be a JSON object"),
        ("channel a b", "one word"),
        ("GET /a%2", "two hex digits"),
        ("GET /a?b=%zz", "two hex digits"),
        ("GET /a%C0%AE", "must be UTF-8"),
    ] {
        assert_refused(typed.parse::<Request>(), cause);
    }
}

#[test]
fn the_path_to_forward_has_one_spelling() {
    for (raw, normal) in [
        ("/", "/"),
        ("//a///b//", "/a/b/"),
        ("/a/./b/../%2e%2E/c", "/c"),
        ("/a/b/..", "/a/"),
        ("/a/b%2Fc%2f", "/a/b/c/"),
        ("/a/b%252Fc", "/a/b%252Fc"),
        ("/%41%7e%2c", "/A~,"),
        ("/ü%c3%bc+;%3f%25", "/%C3%BC%C3%BC%2B%3B%3F%25"),
    ] {
        assert_eq!(http("GET", raw).path(), Some(normal));
    }
    assert_eq!(http("GET", "/a/../b?c=%2f+&d").target().as_deref(), Some("/b?c=%2f+&d"));
}

#[test]
fn a_form_and_multipart_fields_count_with_the_query() {
    let script = http("POST", "/printer/gcode/script?script=G28");
    let script = script.with_form(b"a=1&script=m500").unwrap();
    assert_needs("moonraker", &script, "device.control, settings.write");

    let upload = http("POST", "/server/files/upload");
    let upload = upload.with_multipart([("filename", "a.gcode")]).unwrap();
    assert_needs("moonraker", &upload, "files.write");
    let upload = upload.with_multipart([("print", "true"), ("root", "config")]).unwrap();
    assert_needs("moonraker", &upload, "files.write, job.control, settings.write");
}

#[test]
fn a_script_that_hands_its_body_to_a_shell_takes_only_a_plain_form() {
    let post = || http("POST", "/x/json-imaging.cgi");
    assert_needs("thingino", &post().with_form(b"tone=5").unwrap(), "device.control");
    for request in [
        post().with_form(b"tone=5&id").unwrap(),
        post().with_multipart([("tone", "5")]).unwrap(),
        post().with_multipart([]).unwrap(),
        post().with_unseen_body(),
    ] {
        assert_needs("thingino", &request, "device.control, system");
    }
}

#[test]
fn an_unseen_body_at_a_door_leaves_the_reply_to_the_door() {
    let request = http("GET", "//server/config").with_unseen_body();
    assert_needs("moonraker", &request, "status");
    let request = http("GET", "/server/config").for_forward_auth().with_unseen_body();
    assert_needs("moonraker", &request, "settings.read");
}

#[test]
fn with_no_body_forward_auth_goes_by_the_query() {
    let bodiless = |target| http("GET", target).for_forward_auth_with_no_body();
    let unseen = |target| http("GET", target).for_forward_auth();
    assert_needs("moonraker", &bodiless("/server/files/list?root=gcodes"), "files.read");
    assert_needs("moonraker", &bodiless("/server/config"), "settings.read");
    assert!(bodiless("/a").with_unseen_body() == unseen("/a"));
    for (kind, target) in [("moonraker", "/websocket"), ("esp3d", "/command?cmd=[ESP420]")] {
        let need = |request| built_in(kind).classify(&request).unwrap().permissions();
        assert_eq!(need(bodiless(target)), need(unseen(target)), "{target}");
    }
}

#[test]
fn a_webdav_port_has_none_of_the_web_interfaces_routes() {
    let login = Request::webdav("PUT", "/a/../login").unwrap();
    assert_eq!(login.path(), Some("/login"));
    assert_needs("esp3d", &login, "files.write");
    assert_refused(Request::webdav("GET", "/../login"), "leaves the root");
}

#[test]
fn a_file_cannot_be_renamed_to_a_firmware_file() {
    let to = |path| Request::webdav("MOVE", "/sd/a").unwrap().with_destination(path).unwrap();
    assert_eq!(to("/sd//b%20c").destination(), Some("/sd/b%20c"));
    assert_needs("esp3d", &to("/sd/b"), "files.read, files.write");
    for path in ["/sd/esp3dfw.bin", "/sd/esp3dfw%2EBIN%20", "/sd/esp3dfw%252Ebin"] {
        assert_needs("esp3d", &to(path), "files.read, files.write, system");
    }
}

#[test]
fn input_at_each_limit_is_read_and_input_past_it_is_refused() {
    type Attempt = fn(usize) -> String;
    let limits: [(&str, usize, Attempt); 8] = [
        ("the path is longer than", 2048, |n| format!("GET /{}", "a".repeat(n - 1))),
        ("segments", 64, |n| format!("GET {}", "/a".repeat(n))),
        ("arguments", 1000, |n| format!("GET /?{}", "a&".repeat(n))),
        ("an argument is longer than", 4096, |n| format!("GET /files?action={}", "a".repeat(n))),
        ("items", 1000, |n| format!("POST /files {}", json!({ "action": vec!["list"; n] }))),
        ("lines", 1000, |n| format!("gcode {}", "G28\n".repeat(n))),
        ("a console line is longer than", 1024, |n| format!("gcode {}", "a".repeat(n))),
        ("the request is longer than", 65536, |n| format!("GET /?a={}", "a".repeat(n - 8))),
    ];
    let profile = built_in("esp3d");
    for (cause, most, typed) in limits {
        assert!(classify(&profile, &typed(most)).is_ok(), "{cause}");
        assert_refused(classify(&profile, &typed(most + 1)), cause);
    }
    let words: String = (0..100).map(|number| format!("M{number} ")).collect();
    assert_refused(classify(&profile, &format!("gcode {words}")), "4000 different parameters");
    let script = json!({ "script": "G28\n".repeat(20_000) });
    let call = Request::rpc("printer.gcode.script", &script).unwrap();
    assert_refused(built_in("moonraker").classify(&call), "longer than 65536 bytes");
}

#[test]
fn debug_shows_no_argument() {
    for (typed, shown) in [
        ("POST /login?PASSWORD=secret", "Request(POST /login)"),
        (r#"rpc access.login {"password":"secret"}"#, "Request(rpc access.login)"),
        ("[ESP550]secret", "Request(console)"),
    ] {
        assert_eq!(format!("{:?}", typed.parse::<Request>().unwrap()), shown);
    }
}

#[test]
fn an_unknown_kind_gets_the_near_miss() {
    let error = Profile::built_in("moonracker").unwrap_err();
    assert_eq!(error.to_string(), r#"unknown kind "moonracker"; did you mean "moonraker"?"#);
}
