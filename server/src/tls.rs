//! The cryptography under every TLS connection, and the certificate that Postern serves.

use std::sync::Arc;

use arc_swap::ArcSwapOption;
use data_encoding::BASE64;
use rustls::{
    ServerConfig,
    crypto::{CryptoProvider, ring},
    pki_types::{CertificateDer, PrivateKeyDer, pem::PemObject},
    server::{ClientHello, ResolvesServerCert},
    sign::CertifiedKey,
};
use sha2::{Digest, Sha256};
use tokio_rustls::TlsAcceptor;

#[expect(
    deprecated,
    reason = "ring has no post-quantum key exchange, but it cross-compiles easily"
)]
pub(crate) fn provider() -> Arc<CryptoProvider> {
    ring::default_provider().into()
}

/// A certificate with its chain and its key.
#[derive(Debug)]
pub(crate) struct Certificate {
    signer: Arc<CertifiedKey>,
    /// What it was read from, so that a change of either can be told.
    source: [u8; 32],
}

impl Certificate {
    /// Both are PEM. The error quotes neither.
    pub(crate) fn read(chain: &[u8], key: &[u8]) -> Result<Self, &'static str> {
        let certificates =
            (CertificateDer::pem_slice_iter(chain).collect::<Result<Vec<_>, _>>().ok())
                .filter(|certificates| !certificates.is_empty())
                .ok_or("the certificate is not in the PEM form")?;
        let private = PrivateKeyDer::from_pem_slice(key)
            .map_err(|_| "the key is not in the PEM form, or needs a passphrase")?;
        let signer = CertifiedKey::from_der(certificates, private, &provider()).map_err(|error| match error {
            rustls::Error::InconsistentKeys(_) => "the key is not the certificate's",
            _ => "the certificate or its key cannot be used; RSA from 2048 bits, P-256, P-384 and Ed25519 can",
        })?;
        Ok(Self { signer: Arc::new(signer), source: Self::source_of(chain, key) })
    }

    fn source_of(chain: &[u8], key: &[u8]) -> [u8; 32] {
        Sha256::new_with_prefix(chain).chain_update(key).finalize().into()
    }

    pub(crate) fn is_from(&self, chain: &[u8], key: &[u8]) -> bool {
        self.source == Self::source_of(chain, key)
    }

    /// SHA-256, as browsers show it.
    pub(crate) fn fingerprint(&self) -> String {
        let digest = Sha256::digest(self.signer.cert.first().map(AsRef::as_ref).unwrap_or(&[]));
        Vec::from_iter(digest.iter().map(|byte| format!("{byte:02X}"))).join(":")
    }

    /// Written anew, since the file that it came from may hold the key too.
    pub(crate) fn public_pem(&self) -> String {
        let block = |der: &CertificateDer<'_>| {
            let text = BASE64.encode(der);
            let lines = text.as_bytes().chunks(64).map(String::from_utf8_lossy);
            format!(
                "-----BEGIN CERTIFICATE-----\n{}\n-----END CERTIFICATE-----\n",
                Vec::from_iter(lines).join("\n")
            )
        };
        self.signer.cert.iter().map(block).collect()
    }
}

/// The certificate that each new connection gets.
#[derive(Debug, Default)]
pub(crate) struct Served(pub(crate) ArcSwapOption<Certificate>);

impl Served {
    pub(crate) fn acceptor(self: &Arc<Self>) -> Result<TlsAcceptor, rustls::Error> {
        let mut config = ServerConfig::builder_with_provider(provider())
            .with_safe_default_protocol_versions()?
            .with_no_client_auth()
            .with_cert_resolver(Arc::clone(self) as _);
        config.alpn_protocols = vec![b"http/1.1".to_vec(), b"http/1.0".to_vec()];
        Ok(Arc::new(config).into())
    }
}

impl ResolvesServerCert for Served {
    fn resolve(&self, _: ClientHello<'_>) -> Option<Arc<CertifiedKey>> {
        self.0.load().as_ref().map(|certificate| Arc::clone(&certificate.signer))
    }
}
