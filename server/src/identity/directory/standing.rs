//! Which account an entry is, and whether it may log in.

use super::entry::Entry;
use crate::{
    identity::{Claim, Snapshot, name, password},
    settings::ldap::Ldap,
    store::{AccountRecord, Source},
};

/// The name to search for, or why the claim is refused without asking the directory.
pub(in crate::identity) fn name_to_look_up(claim: &Claim<'_>) -> Result<String, &'static str> {
    // A server that stops reading at a NUL could see an empty password too.
    if claim.password.check_usable().is_err() || claim.password.expose().contains('\0') {
        return Err("The password is empty, too long or not text.");
    }
    // ESP3D's `pwd=` tries a bare password as `admin` and as `user`, and a factory pair must be
    // changed, which only a local account can do.
    (name::for_account(claim.name).ok().filter(|name| !password::is_factory_name(name)))
        .ok_or("Unknown name.")
}

/// An entry that the settings let in.
pub(super) struct Admitted<'a> {
    pub(super) entry: &'a Entry,
    pub(super) name: &'a str,
    /// `None` before the first login.
    pub(super) account: Option<&'a AccountRecord>,
}

pub(super) struct Refused<'a> {
    /// Whom it is about, if that is known.
    pub(super) name: Option<&'a str>,
    pub(super) reason: &'static str,
}

/// Judges what a search for the name `sought` has found.
pub(super) fn admit<'a>(
    ldap: &Ldap,
    snapshot: &'a Snapshot,
    sought: &str,
    found: &'a [Entry],
) -> Result<Admitted<'a>, Refused<'a>> {
    let refuse = |name, reason| Err(Refused { name, reason });
    let entry = match found {
        [] => return refuse(None, "The directory has no such name."),
        [entry] if !entry.dn.is_empty() => entry,
        _ => return refuse(None, "More than one entry in the directory has this name."),
    };
    let names = || entry.names.iter().map(String::as_str);
    let named = || names().filter_map(|name| snapshot.find(name));
    let local = named().find(|account| account.source == Source::Local);
    if let Some(name) = (local.map(|account| account.name.as_str()))
        .or_else(|| names().find(|name| password::is_factory_name(name)))
    {
        return refuse(Some(name), "The directory's entry has the name of a local account.");
    }
    // An entry has one account, so that a second name is no way around a ban.
    let own = snapshot.accounts().find(|account| account.entry.id.as_ref() == Some(&entry.id));
    let account = own.or_else(|| named().next());
    let Some(name) = (account.map(|account| account.name.as_str()))
        .or_else(|| names().find(|name| name::fold(name) == name::fold(sought)))
        .or_else(|| names().next())
    else {
        return refuse(None, "The directory's entry shows no name that an account can have.");
    };
    let reason = match account {
        Some(account) if !named().any(|other| other.id == account.id) => {
            "Its entry in the directory has been renamed. Remove this account to admit the new name."
        }
        Some(account) if own.is_none() && account.entry.id.is_some() => {
            "Another entry in the directory now has this name. Remove this account to admit it."
        }
        _ if ldap.group_dn.as_ref().is_some_and(|group| !entry.is_in(group)) => {
            "Not in the directory's group that group_dn names."
        }
        Some(account) if account.expired => "The account has expired.",
        Some(account) if account.disabled && !account.entry.is_dismissed => {
            "The account is disabled."
        }
        _ => return Ok(Admitted { entry, name, account }),
    };
    refuse(Some(name), reason)
}
