//! The key file, which protects what must be read back. A copy of the database alone reveals no
//! secret and can forge no token.

use std::{fs, io::ErrorKind, path::Path};

use chacha20poly1305::{
    KeyInit, XChaCha20Poly1305,
    aead::{Aead, Payload},
};
use data_encoding::{BASE64URL_NOPAD, HEXLOWER};
use jsonwebtoken::{Algorithm, DecodingKey, EncodingKey, crypto};
use secrecy::SecretString;

use super::{Error, Result};
use crate::{data_dir, store::Store};

/// An option that holds a sealed value, by which a database knows its own key file.
pub(super) const CHECK: &str = "key_check";

pub(super) struct Vault {
    cipher: XChaCha20Poly1305,
    pub(super) signing: EncodingKey,
    pub(super) verifying: DecodingKey,
}

impl Vault {
    /// Makes the file for a new database. It is never made again for one that has had one.
    pub(super) fn open(path: &Path, store: &mut Store) -> Result<Self> {
        let lost = |fault: &str| {
            Error::Internal(format!(
                "the key file {} {fault}; restore the one that belongs to this database",
                path.display()
            ))
        };
        // Only a new database is written to, so that a full disk or a restore stops no start.
        let is_new = !store.read()?.options()?.contains_key(CHECK);
        let tx = if is_new { store.write()? } else { store.read()? };
        let check = tx.options()?.remove(CHECK);
        let text = match fs::read_to_string(path) {
            Err(error) if error.kind() == ErrorKind::NotFound => None,
            read => Some(read.map_err(data_dir::failed("read the key file", path))?),
        };
        let text = match (text, &check) {
            (None, Some(_)) => return Err(lost("is missing")),
            (Some(text), _) if check.is_some() || !text.is_empty() => text,
            // An empty one is from a first start that was cut short, and has sealed nothing.
            _ => {
                let text = HEXLOWER.encode(&rand::random::<[u8; 64]>()) + "\n";
                data_dir::replace_private(path, text.as_bytes())?;
                text
            }
        };
        let vault = Self::from_hex(text.trim()).ok_or_else(|| lost("is damaged"))?;
        match check {
            None => {
                tx.set_option(CHECK, &HEXLOWER.encode(&vault.seal(CHECK, "")?))?;
                tx.commit()?;
            }
            Some(check) => {
                let sealed = HEXLOWER.decode(check.as_bytes()).unwrap_or_default();
                vault.unseal(CHECK, &sealed).map_err(|_| lost("is another database's"))?;
            }
        }
        Ok(vault)
    }

    /// The file holds two keys of 256 bits: one to encrypt and one to sign.
    fn from_hex(text: &str) -> Option<Self> {
        let bytes = HEXLOWER.decode(text.as_bytes()).ok().filter(|bytes| bytes.len() == 64)?;
        let (encrypting, signing) = bytes.split_at(32);
        Some(Self {
            cipher: XChaCha20Poly1305::new_from_slice(encrypting).ok()?,
            signing: EncodingKey::from_secret(signing),
            verifying: DecodingKey::from_secret(signing),
        })
    }

    /// `purpose` is bound in, so that a sealed value cannot be moved to another place and read there.
    pub(super) fn seal(&self, purpose: &str, secret: &str) -> Result<Vec<u8>> {
        let nonce = rand::random::<[u8; 24]>();
        let sealed = self
            .cipher
            .encrypt(&nonce.into(), Payload { msg: secret.as_bytes(), aad: purpose.as_bytes() });
        Ok([
            nonce.as_slice(),
            &sealed.map_err(|_| Error::Internal("encrypting a secret failed".into()))?,
        ]
        .concat())
    }

    /// A short digest that nobody can make or test without the key file.
    pub(super) fn mac(&self, purpose: &str, text: &str) -> i64 {
        // No token has a space in what is signed, so this is never a token's signature.
        let message = format!("mac of {purpose}: {text}");
        let signature = crypto::sign(message.as_bytes(), &self.signing, Algorithm::HS256);
        // HS256 cannot fail. If it did, all texts would count as one, which is the safe side.
        let bytes = BASE64URL_NOPAD.decode(signature.unwrap_or_default().as_bytes());
        bytes.ok().and_then(|it| it.first_chunk().copied()).map_or(0, i64::from_be_bytes)
    }

    pub(super) fn unseal(&self, purpose: &str, sealed: &[u8]) -> Result<SecretString> {
        (sealed.split_first_chunk::<24>())
            .and_then(|(nonce, msg)| {
                self.cipher.decrypt(&(*nonce).into(), Payload { msg, aad: purpose.as_bytes() }).ok()
            })
            .and_then(|secret| String::from_utf8(secret).ok())
            .map(SecretString::from)
            .ok_or_else(|| {
                Error::Internal("a stored secret does not open with the key file".into())
            })
    }
}
