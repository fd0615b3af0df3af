//! Profiles: what each request to a device needs.

mod cards;
mod commands;
mod extensions;
mod files;
#[cfg(not(target_arch = "wasm32"))]
mod properties;
mod requests;
mod rights;
mod vectors;

use policy::{Need, Permission, Profile, Request, Unreadable};

/// Reads a need such as `files.read, job.control`.
fn need(names: &str) -> Need {
    let one = |name| match name {
        "anyone" => Need::ANYONE,
        "identity" => Need::IDENTITY,
        "login" => Need::LOGIN,
        _ => name.parse::<Permission>().unwrap().into(),
    };
    names.split(", ").map(one).fold(Need::ANYONE, Need::and)
}

/// Classifies a typed request, which may have `forward-auth` in front.
fn classify(profile: &Profile, typed: &str) -> Result<Need, Unreadable> {
    let request = match typed.strip_prefix("forward-auth ") {
        Some(typed) => typed.parse::<Request>()?.for_forward_auth(),
        None => typed.parse()?,
    };
    profile.classify(&request)
}

fn built_in(kind: &str) -> Profile {
    Profile::built_in(kind).unwrap()
}

#[track_caller]
fn assert_refused<T: std::fmt::Debug>(result: Result<T, Unreadable>, cause: &str) {
    let message = result.unwrap_err().to_string();
    assert!(message.contains(cause), "{message:?} does not say {cause:?}");
}
