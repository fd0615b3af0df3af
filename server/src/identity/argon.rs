//! Argon2, in memory that goes back to the system afterwards.

use argon2::{
    Algorithm, Argon2, Block, Params, Version,
    password_hash::{
        Result,
        phc::{Output, ParamsString, PasswordHash, Salt},
    },
};

/// glibc keeps freed blocks of up to 32 MiB for reuse, one for each thread that has hashed. It
/// unmaps a larger one at once, and the part that is never touched costs nothing.
const RESERVED_BLOCKS: usize = (33 << 20) / Block::SIZE;

pub(super) fn hash(password: &[u8]) -> Result<PasswordHash> {
    let (argon2, salt) = (Argon2::default(), Salt::new(&rand::random::<[u8; 16]>())?);
    Ok(PasswordHash {
        algorithm: Algorithm::default().ident(),
        version: Some(Version::default().into()),
        params: ParamsString::try_from(argon2.params())?,
        hash: Some(derive(&argon2, password, &salt)?),
        salt: Some(salt),
    })
}

pub(super) fn matches(stored: &PasswordHash, password: &[u8]) -> bool {
    let compare = || {
        let algorithm = Algorithm::try_from(stored.algorithm.as_str()).ok()?;
        let version = stored.version.map(Version::try_from).transpose().ok()?.unwrap_or_default();
        let argon2 = Argon2::new(algorithm, version, Params::try_from(stored).ok()?);
        // Outputs are compared in constant time.
        Some(derive(&argon2, password, stored.salt.as_ref()?).ok()? == stored.hash?)
    };
    compare().unwrap_or(false)
}

fn derive(argon2: &Argon2<'_>, password: &[u8], salt: &Salt) -> Result<Output> {
    let blocks = argon2.params().block_count();
    let mut memory = Vec::with_capacity(blocks.max(RESERVED_BLOCKS));
    memory.resize(blocks, Block::default());
    let mut output = vec![0; argon2.params().output_len().unwrap_or(Params::DEFAULT_OUTPUT_LEN)];
    argon2.hash_password_into_with_memory(password, salt, &mut output, &mut memory)?;
    Ok(Output::new(&output)?)
}

#[cfg(test)]
mod tests {
    use argon2::password_hash::{PasswordHasher, PasswordVerifier};

    use super::*;

    #[test]
    fn its_hashes_and_the_librarys_are_interchangeable() {
        let ours = hash(b"right").unwrap();
        assert!(Argon2::default().verify_password(b"right", &ours).is_ok());
        assert_ne!(hash(b"right").unwrap().salt, ours.salt);
        let theirs = Argon2::default().hash_password(b"right").unwrap();
        assert!(matches(&theirs, b"right") && !matches(&theirs, b"wrong"));
        assert!(!matches(&PasswordHash { hash: None, ..theirs }, b"right"));
    }
}
