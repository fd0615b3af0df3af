//! Passwords, and the rules for choosing one.

use std::borrow::Cow;

use schemars::{JsonSchema, Schema, SchemaGenerator, json_schema};
use secrecy::{ExposeSecret, SecretString};
use serde::{Deserialize, Deserializer};
use unicode_normalization::UnicodeNormalization;

use super::{Error, Result, name};

const LONGEST_BYTES: usize = 1024;

/// What devices are shipped with. Each is also the name of the account that has it.
const FACTORY: [&str; 3] = ["admin", "user", "root"];

pub(super) fn is_factory_name(account: &str) -> bool {
    FACTORY.contains(&name::fold(account).as_str())
}

/// A password in composed Unicode form, so that every keyboard gives the same one.
#[derive(Clone, Debug)]
pub(crate) struct Password(SecretString);

impl Password {
    pub(crate) fn new(typed: &str) -> Self {
        Self(typed.nfc().collect::<String>().into())
    }

    /// About 79 random bits, in characters that are hard to misread and easy to type on a phone.
    pub(crate) fn generate(shortest: usize) -> Self {
        const ALPHABET: &[u8] = b"abcdefghjkmnpqrstuvwxyz23456789";
        let letter = || ALPHABET.get(rand::random_range(..ALPHABET.len())).copied().map(char::from);
        let group = || (0..4).filter_map(|_| letter()).collect::<String>();
        let groups: Vec<_> = (0..(shortest + 1).div_ceil(5).max(4)).map(|_| group()).collect();
        Self(groups.join("-").into())
    }

    pub(crate) fn expose(&self) -> &str {
        self.0.expose_secret()
    }

    /// The other form of its accents, if it has any.
    pub(super) fn decomposed(&self) -> Option<Self> {
        let other: String = self.expose().nfd().collect();
        (other != self.expose()).then(|| Self(other.into()))
    }

    pub(super) fn is_factory(&self) -> bool {
        FACTORY.contains(&self.expose())
    }

    pub(super) fn is_factory_pair_with(&self, account: &str) -> bool {
        self.is_factory() && name::fold(account) == self.expose()
    }

    /// What holds even for a password that must be changed at once.
    pub(super) fn check_usable(&self) -> Result<()> {
        match self.expose().len() {
            0 => Err(Error::Invalid("The password is empty.".into())),
            1..=LONGEST_BYTES => Ok(()),
            _ => Err(Error::Invalid(format!(
                "A password cannot be longer than {LONGEST_BYTES} bytes."
            ))),
        }
    }

    pub(super) fn check_rules(&self, account: &str, shortest: usize) -> Result<()> {
        self.check_usable()?;
        let folded = name::fold(self.expose());
        let fault = if FACTORY.contains(&folded.as_str()) {
            "That is a factory password, which everyone knows.".into()
        } else if self.expose().len() < shortest {
            format!("A password needs at least {shortest} characters.")
        } else if folded == name::fold(account) {
            "A password cannot be the account's name.".into()
        } else {
            return Ok(());
        };
        Err(Error::Invalid(fault))
    }
}

impl<'de> Deserialize<'de> for Password {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> std::result::Result<Self, D::Error> {
        SecretString::deserialize(deserializer).map(|typed| Self::new(typed.expose_secret()))
    }
}

impl JsonSchema for Password {
    fn schema_name() -> Cow<'static, str> {
        "Password".into()
    }

    fn json_schema(_: &mut SchemaGenerator) -> Schema {
        json_schema!({ "type": "string", "format": "password" })
    }
}
