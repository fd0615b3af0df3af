//! The cryptography under every TLS connection.

use std::sync::Arc;

use rustls::crypto::{CryptoProvider, ring};

#[expect(
    deprecated,
    reason = "ring has no post-quantum key exchange, but it cross-compiles easily"
)]
pub(crate) fn provider() -> Arc<CryptoProvider> {
    ring::default_provider().into()
}
