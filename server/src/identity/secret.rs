//! Random secrets, and the digests by which they are looked up.

use base64::{Engine, prelude::BASE64_URL_SAFE_NO_PAD};
use secrecy::{ExposeSecret, SecretString};
use sha2::{Digest as _, Sha256};

use crate::store::Digest;

/// 256 random bits, as 43 URL-safe characters. None starts with a hyphen, which a command line
/// would take for an option.
pub(super) fn generate() -> SecretString {
    loop {
        let secret = BASE64_URL_SAFE_NO_PAD.encode(rand::random::<[u8; 32]>());
        if !secret.starts_with('-') {
            return secret.into();
        }
    }
}

/// Secrets are found by their digest, so the time that a lookup takes says nothing about them.
pub(super) fn digest(secret: &SecretString) -> Digest {
    Sha256::digest(secret.expose_secret()).into()
}
