//! The password hashes of other programs, which imported accounts keep until their next login.

use argon2::{
    Params,
    password_hash::{PasswordVerifier, phc::PasswordHash},
};
use data_encoding::{BASE64_NOPAD, HEXLOWER_PERMISSIVE};
use sha_crypt::ShaCrypt;
use sha2::{Digest, Sha256, Sha512};
use subtle::ConstantTimeEq;

/// A hash names its own cost, and a stranger's wrong password makes Postern pay it.
const MOST_KIB: u32 = 128 << 10;
const MOST_PASSES: u32 = 10;
const MOST_ROUNDS: u32 = 1_000_000;

const PBKDF2: &str = "pbkdf2-sha256";
/// Postern's own name for OctoPrint's oldest form, which has none.
const SHA512: &str = "sha512-suffixed";

pub(crate) enum OldHash<'a> {
    Argon2(Box<PasswordHash>),
    Pbkdf2 { rounds: u32, salt: Vec<u8>, hash: Vec<u8> },
    Sha512 { suffix: Vec<u8>, hash: Vec<u8> },
    ShaCrypt(&'a str),
}

impl<'a> OldHash<'a> {
    /// In the form that passlib writes.
    pub(crate) fn write_pbkdf2(rounds: u32, salt_hex: &str, hash_hex: &str) -> Option<String> {
        let encode = |hex| Some(BASE64_NOPAD.encode(&from_hex(hex)?).replace('+', "."));
        Some(format!("${PBKDF2}${rounds}${}${}", encode(salt_hex)?, encode(hash_hex)?))
    }

    /// SHA-512 of the password and then `suffix`.
    pub(crate) fn write_sha512(suffix: &str, hash_hex: &str) -> String {
        format!("${SHA512}${}${hash_hex}", BASE64_NOPAD.encode(suffix.as_bytes()))
    }

    /// `None` if it is malformed, of another kind, or too costly.
    pub(crate) fn read(text: &'a str) -> Option<Self> {
        let base64 = |part: &str| BASE64_NOPAD.decode(part.replace('.', "+").as_bytes()).ok();
        match text.split('$').collect::<Vec<_>>().as_slice() {
            ["", "argon2id" | "argon2i", ..] => {
                let hash = PasswordHash::new(text).ok().filter(|hash| hash.hash.is_some())?;
                let params = Params::try_from(&hash).ok()?;
                (params.m_cost() <= MOST_KIB && params.t_cost() <= MOST_PASSES)
                    .then(|| Self::Argon2(Box::new(hash)))
            }
            ["", PBKDF2, rounds, salt, hash] => Some(Self::Pbkdf2 {
                rounds: rounds.parse().ok().filter(|rounds| (1..=MOST_ROUNDS).contains(rounds))?,
                salt: base64(salt)?,
                hash: base64(hash).filter(|hash| hash.len() == 32)?,
            }),
            ["", SHA512, suffix, hash] => Some(Self::Sha512 {
                suffix: base64(suffix)?,
                hash: from_hex(hash).filter(|hash| hash.len() == 64)?,
            }),
            ["", "6", salt, hash] if salt.len() <= 16 && hash.len() == 86 => {
                Some(Self::ShaCrypt(text))
            }
            _ => None,
        }
    }

    pub(super) fn matches(&self, password: &[u8]) -> bool {
        match self {
            Self::Argon2(hash) => super::argon::matches(hash, password),
            Self::Pbkdf2 { rounds, salt, hash } => {
                pbkdf2::pbkdf2_hmac_array::<Sha256, 32>(password, salt, *rounds).ct_eq(hash).into()
            }
            Self::Sha512 { suffix, hash } => {
                Sha512::new_with_prefix(password).chain_update(suffix).finalize().ct_eq(hash).into()
            }
            Self::ShaCrypt(text) => ShaCrypt::default().verify_password(password, *text).is_ok(),
        }
    }
}

/// All but the salt and the result: hashes that share it take equally long.
pub(super) fn method(hash: &str) -> &str {
    hash.rsplitn(3, '$').nth(2).unwrap_or_default()
}

fn from_hex(text: &str) -> Option<Vec<u8>> {
    HEXLOWER_PERMISSIVE.decode(text.as_bytes()).ok()
}
