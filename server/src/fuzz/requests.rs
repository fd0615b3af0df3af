//! What is forwarded must read as what was classified.

use std::sync::LazyLock;

use policy::{EspCommand, Need, Profile, Request, Unreadable};

use crate::dialects::moonraker::Message;

static PROFILES: LazyLock<Vec<Profile>> =
    LazyLock::new(|| Profile::BUILT_IN.iter().flat_map(|kind| Profile::built_in(kind)).collect());

/// At each kind of device.
fn needs(request: Result<Request, Unreadable>) -> Vec<Option<Need>> {
    PROFILES.iter().map(|profile| profile.classify(request.as_ref().ok()?).ok()).collect()
}

pub(super) fn esp(input: &[u8]) -> Option<()> {
    let typed = str::from_utf8(input).ok()?;
    let line = typed.parse::<EspCommand>().ok()?.line();
    assert!(!line.contains("pwd=") && !line.contains(['\r', '\n']), "{line:?}");
    assert_eq!(line.parse::<EspCommand>().map(|again| again.line()).as_ref(), Ok(&line));
    assert_eq!(needs(Request::console(&line)), needs(Request::console(typed)));
    Some(())
}

/// No line needs less for the company that it is in.
pub(super) fn gcode(input: &[u8]) -> Option<()> {
    let script = str::from_utf8(input).ok()?;
    let whole = needs(Request::console(script));
    for line in script.split(['\n', '\r']).filter(|line| !line.trim().is_empty()).take(8) {
        for (whole, part) in whole.iter().zip(needs(Request::console(line))) {
            assert!(whole.is_none_or(|whole| part.is_some_and(|part| whole.and(part) == whole)));
        }
    }
    whole.iter().any(Option::is_some).then_some(())
}

pub(super) fn path(input: &[u8]) -> Option<()> {
    let request = Request::http("POST", str::from_utf8(input).ok()?).ok()?;
    let (path, target) = (request.path()?, request.target()?);
    assert!(!path.contains("//") && path.split('/').all(|it| it != "." && it != ".."), "{path}");
    let again = Request::http("POST", &target);
    assert_eq!(again.as_ref().ok().and_then(Request::target), Some(target));
    for (forwarded, classified) in needs(again).into_iter().zip(needs(Ok(request))) {
        assert!(classified.is_none() || forwarded == classified);
    }
    Some(())
}

pub(super) fn rpc(input: &[u8]) -> Option<()> {
    let calls: Vec<_> = Message::read(input).calls.into_iter().flatten().collect();
    for call in &calls {
        let sent = policy::source::read_json(call.params.to_string().as_bytes());
        assert_eq!(
            sent.map(|params| needs(Request::rpc(&call.method, &params))).ok(),
            Some(needs(Request::rpc(&call.method, &call.params)))
        );
    }
    calls.first().map(drop)
}
