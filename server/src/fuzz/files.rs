//! A file is read or refused, and what is read can be written and read again.

use std::fs;

use policy::{Document, Format, Policy, Profile};

use crate::{
    identity::{OldHash, Program},
    settings::Settings,
};

pub(super) fn policy(input: &[u8]) -> Option<()> {
    let read = |format| Document::read(input, format).map_err(|problems| problems.to_string());
    let document = read(Format::Toml).or_else(|_| read(Format::Json)).ok()?;
    Policy::compile(&document);
    for (text, format) in [(document.to_json(), Format::Json), (document.to_toml(), Format::Toml)] {
        assert_eq!(
            Document::read(text.as_bytes(), format).ok().as_ref(),
            Some(&document),
            "{text}"
        );
    }
    Some(())
}

pub(super) fn settings(input: &[u8]) -> Option<()> {
    let profile = Profile::read(input).map_err(|problems| problems.to_string());
    let settings = Settings::read(input).map_err(|problems| problems.to_string());
    (profile.is_ok() || settings.is_ok()).then_some(())
}

/// NULs part the files.
pub(super) fn import(input: &[u8]) -> Option<()> {
    let folder = crate::import::scratch().ok()?;
    let names = ["users.yaml", "groups.yaml", "config.yaml"];
    let files = names.into_iter().zip(input.split(|byte| *byte == 0)).chain([("shadow", input)]);
    for (name, bytes) in files {
        fs::write(folder.path().join(name), bytes).ok()?;
    }
    let read = |program| crate::import::read(program, folder.path(), None);
    let people = read(Program::Octoprint).or(read(Program::Thingino)).ok()?.people;
    assert!(people.iter().all(|it| it.hash.is_empty() || OldHash::read(&it.hash).is_some()));
    Some(())
}

pub(super) fn class_list(input: &[u8]) -> Option<()> {
    crate::class_list::try_cells(&crate::class_list::decode(input).ok()?)
}
