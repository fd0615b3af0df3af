//! Random secrets, and the digests by which they are looked up.

use data_encoding::{BASE32_NOPAD, BASE64URL_NOPAD, HEXLOWER};
use secrecy::{ExposeSecret, SecretString};
use sha2::{Digest as _, Sha256};

use crate::store::Digest;

/// How a secret looks. A dialect fixes that for its own.
#[derive(Clone, Copy)]
pub(super) enum Form {
    /// 256 bits as 43 URL-safe characters.
    Native,
    /// This many hexadecimal digits.
    Hex(usize),
    /// This many capitals and digits, of five bits each.
    Base32(usize),
}

pub(super) fn generate(form: Form) -> SecretString {
    let bits = rand::random::<[u8; 32]>();
    let (mut secret, length) = match form {
        Form::Native => (BASE64URL_NOPAD.encode(&bits), 43),
        Form::Hex(length) => (HEXLOWER.encode(&bits), length),
        Form::Base32(length) => (BASE32_NOPAD.encode(&bits), length),
    };
    secret.truncate(length);
    // A command line would take it for an option.
    if secret.starts_with('-') { generate(form) } else { secret.into() }
}

/// Secrets are found by their digest, so the time that a lookup takes says nothing about them.
pub(super) fn digest(secret: &SecretString) -> Digest {
    Sha256::digest(secret.expose_secret()).into()
}
