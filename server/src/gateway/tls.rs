//! TLS towards a device: the system's authorities, or one pinned certificate.

use std::sync::Arc;

use data_encoding::HEXLOWER;
use hyper_rustls::ConfigBuilderExt;
use rustls::{
    ClientConfig, DigitallySignedStruct, Error, RootCertStore, SignatureScheme,
    client::danger::{HandshakeSignatureValid, ServerCertVerified, ServerCertVerifier},
    crypto::{self, WebPkiSupportedAlgorithms},
    pki_types::{CertificateDer, ServerName, UnixTime},
};
use sha2::{Digest, Sha256};

/// The start of the error for a certificate that is not the pinned one. Its fingerprint follows.
pub(super) const MISMATCH: &str = "its certificate is not the pinned one, but ";

/// The system's authorities are loaded only if they will be used.
pub(super) fn config(is_https: bool, pin: Option<&str>) -> Result<ClientConfig, Error> {
    let provider = crate::tls::provider();
    let algorithms = provider.signature_verification_algorithms;
    let builder =
        ClientConfig::builder_with_provider(provider).with_safe_default_protocol_versions()?;
    let builder = match pin {
        Some(pin) => builder
            .dangerous()
            .with_custom_certificate_verifier(Arc::new(Pinned { pin: pin.to_owned(), algorithms })),
        None => (is_https.then(|| builder.clone().with_native_roots().ok()).flatten())
            .unwrap_or_else(|| builder.with_root_certificates(RootCertStore::empty())),
    };
    Ok(builder.with_no_client_auth())
}

/// The certificate's names and dates do not matter: a board's are often wrong, and so is its
/// neighbour's clock. The device must still prove that it holds the certificate's key.
#[derive(Debug)]
struct Pinned {
    pin: String,
    algorithms: WebPkiSupportedAlgorithms,
}

impl ServerCertVerifier for Pinned {
    fn verify_server_cert(
        &self,
        certificate: &CertificateDer<'_>,
        _: &[CertificateDer<'_>],
        _: &ServerName<'_>,
        _: &[u8],
        _: UnixTime,
    ) -> Result<ServerCertVerified, Error> {
        let found = HEXLOWER.encode(&Sha256::digest(certificate));
        if found == self.pin {
            Ok(ServerCertVerified::assertion())
        } else {
            Err(Error::General(format!("{MISMATCH}{found}")))
        }
    }

    fn verify_tls12_signature(
        &self,
        message: &[u8],
        certificate: &CertificateDer<'_>,
        signed: &DigitallySignedStruct,
    ) -> Result<HandshakeSignatureValid, Error> {
        crypto::verify_tls12_signature(message, certificate, signed, &self.algorithms)
    }

    fn verify_tls13_signature(
        &self,
        message: &[u8],
        certificate: &CertificateDer<'_>,
        signed: &DigitallySignedStruct,
    ) -> Result<HandshakeSignatureValid, Error> {
        crypto::verify_tls13_signature(message, certificate, signed, &self.algorithms)
    }

    fn supported_verify_schemes(&self) -> Vec<SignatureScheme> {
        self.algorithms.supported_schemes()
    }
}
