//! What Postern reads of a person's entry.

use data_encoding::HEXLOWER;
use ldap3::SearchEntry;
use policy::Account;
use sha2::{Digest, Sha256};

use crate::{
    identity::name,
    settings::ldap::{Dn, Ldap},
};

/// Where OpenLDAP, Active Directory and 389 keep a value that no other entry will ever have.
const IDS: [&str; 3] = ["entryUUID", "objectGUID", "nsUniqueId"];
/// Where OpenLDAP, Active Directory and FreeIPA note the last change of password.
const PASSWORD_STAMPS: [&str; 3] = ["pwdChangedTime", "pwdLastSet", "krbLastPwdChange"];

pub(super) struct Entry {
    pub(super) dn: String,
    /// Tells it from another entry that has, or later gets, the same name.
    pub(super) id: String,
    /// Those of its names that an account can have.
    pub(super) names: Vec<String>,
    /// Changes when the password does. Empty if the directory does not say.
    pub(super) password_stamp: String,
    groups: Vec<Dn>,
}

impl Entry {
    pub(super) fn attributes(ldap: &Ldap) -> Vec<&str> {
        let own = [ldap.user_filter.name_attribute.as_str(), ldap.membership_attribute.as_str()];
        [own.as_slice(), &IDS, &PASSWORD_STAMPS].concat()
    }

    pub(super) fn new(ldap: &Ldap, raw: &SearchEntry) -> Self {
        let texts = |attribute| values(raw, attribute).filter_map(|text| str::from_utf8(text).ok());
        let first_of = |attributes: [&'static str; 3]| {
            attributes.into_iter().find_map(|attribute| values(raw, attribute).next())
        };
        let digest = |value: &[u8]| HEXLOWER.encode(&Sha256::digest(value));
        Self {
            dn: raw.dn.clone(),
            id: digest(first_of(IDS).unwrap_or(raw.dn.to_lowercase().as_bytes())),
            names: texts(ldap.user_filter.name_attribute.as_str())
                .filter_map(|value| name::for_account(ldap.user_filter.name_in(value)?).ok())
                .collect(),
            password_stamp: first_of(PASSWORD_STAMPS).map(digest).unwrap_or_default(),
            groups: texts(ldap.membership_attribute.as_str())
                .filter_map(|dn| dn.parse().ok())
                .collect(),
        }
    }

    pub(super) fn is_in(&self, group: &Dn) -> bool {
        self.groups.contains(group)
    }

    /// The role and groups of its account. What no mapping speaks of stays as it `was`.
    pub(super) fn access(&self, ldap: &Ldap, was: Option<&Account>) -> Account {
        let mappings = || ldap.mappings.iter().filter(|mapping| self.is_in(&mapping.dn));
        let role = (mappings().find_map(|mapping| mapping.role.as_ref()))
            .or(was.filter(|_| !ldap.maps_roles()).map(|was| &was.role))
            .unwrap_or(&ldap.role);
        let by_hand = (was.iter().flat_map(|was| &was.groups))
            .filter(|group| !ldap.mapped_groups().any(|mapped| mapped == *group));
        Account::new(role, by_hand.chain(mappings().flat_map(|mapping| &mapping.groups)).cloned())
    }
}

/// A server spells an attribute's name in its own case, and may add options after a semicolon.
fn values<'e>(raw: &'e SearchEntry, attribute: &'e str) -> impl Iterator<Item = &'e [u8]> {
    let is_it = move |name: &str| {
        name.split(';').next().is_some_and(|name| name.eq_ignore_ascii_case(attribute))
    };
    let texts = raw.attrs.iter().filter(move |(name, _)| is_it(name));
    let others = raw.bin_attrs.iter().filter(move |(name, _)| is_it(name));
    (texts.flat_map(|(_, values)| values).map(String::as_bytes))
        .chain(others.flat_map(|(_, values)| values).map(Vec::as_slice))
}
