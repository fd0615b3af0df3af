//! Moonraker's data folder, or its database alone.

use std::{fs, io, path::Path};

use super::{Result, locate, quoted, text};
use crate::{
    identity::{Legacy, OldHash, Person, Program},
    store::{MoonrakerUser, moonraker_users},
};

const ROUNDS: u32 = 100_000;
const KEY_USER: &str = "_API_KEY_USER_";
/// Past what an import takes, so that its limit is what refuses more.
const MOST_ROWS: usize = 10_000;

pub(super) fn read(path: &Path) -> Result<Legacy> {
    let is_old = ["data.mdb", "database/data.mdb"].iter().any(|it| path.join(it).exists());
    let file = locate(path, &["database/moonraker-sql.db", "moonraker-sql.db"]).map_err(|missing| match is_old {
        true => format!("{missing}; its database is from before Moonraker 0.9, so update Moonraker and start it once"),
        false => missing,
    })?;
    let mut legacy = Legacy::empty(Program::Moonraker);
    for MoonrakerUser { name, password, salt, source } in users(&file)? {
        let hash = OldHash::write_pbkdf2(ROUNDS, &salt, &password)
            .filter(|it| OldHash::read(it).is_some());
        match hash {
            _ if name == KEY_USER => legacy.shared_key = Some(password),
            _ if source.eq_ignore_ascii_case("ldap") => legacy.notes.push(format!(
                "{} is left out: it is from an LDAP directory, which Postern can use itself.",
                quoted(&name)
            )),
            Some(hash) => legacy.people.push(Person::in_full_control(&name, hash)),
            None => legacy
                .notes
                .push(format!("{} is left out: its password cannot be read.", quoted(&name))),
        }
    }
    let data = file.parent().filter(|it| it.ends_with("database")).and_then(Path::parent);
    let settings = data.and_then(|data| text(&data.join("config/moonraker.conf")).ok()?);
    if settings.is_none() && legacy.shared_key.is_some() {
        legacy.notes.push("The API key is taken to be in use: no moonraker.conf was read.".into());
    }
    let settings = settings.unwrap_or_default();
    if option(&settings, "enable_api_key")
        .is_some_and(|value| ["false", "no", "off", "0"].contains(&value.as_str()))
    {
        legacy.shared_key = None;
        legacy.notes.push("The API key is left out: moonraker.conf switches it off.".into());
    }
    for name in
        ["trusted_clients", "cors_domains"].into_iter().filter(|it| option(&settings, it).is_some())
    {
        legacy.notes.push(format!(
            "{name} in moonraker.conf is not carried over. Postern's own are in postern.toml."
        ));
    }
    Ok(legacy)
}

/// From a copy, with the log that a running Moonraker keeps beside it.
fn users(file: &Path) -> Result<Vec<MoonrakerUser>> {
    let failed = |cause: io::Error| format!("cannot copy {} to read it: {cause}", file.display());
    let folder = super::scratch().map_err(failed)?;
    for suffix in ["", "-wal", "-journal"] {
        let mut source = file.as_os_str().to_owned();
        source.push(suffix);
        // Not `fs::copy`, which would carry a read-only mode over.
        let copied = fs::File::open(source).and_then(|mut source| {
            io::copy(
                &mut source,
                &mut fs::File::create(folder.path().join(format!("copy{suffix}")))?,
            )
        });
        match copied {
            Err(cause) if cause.kind() != io::ErrorKind::NotFound => return Err(failed(cause)),
            _ => {}
        }
    }
    moonraker_users(&folder.path().join("copy"), MOST_ROWS).map_err(|cause| {
        format!("{} is not a Moonraker database with accounts ({cause})", file.display())
    })
}

/// The first line of its value, in lower case.
fn option(settings: &str, name: &str) -> Option<String> {
    settings.lines().find_map(|line| {
        let (key, value) = line.split(['#', ';']).next()?.split_once([':', '='])?;
        key.trim().eq_ignore_ascii_case(name).then(|| value.trim().to_lowercase())
    })
}
