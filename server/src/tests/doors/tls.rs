//! A device with a self-signed certificate.

use std::{net::SocketAddr, sync::Arc};

use data_encoding::HEXLOWER;
use rustls::{ServerConfig, pki_types::PrivateKeyDer};
use sha2::{Digest, Sha256};
use tokio::net::TcpListener;

use super::workshop::{Workshop, device};
use crate::{gateway::diagnose, tests::rig::Rig};

/// A stand-in that speaks https, and its certificate's fingerprint.
async fn self_signed(name: &str) -> (SocketAddr, String) {
    let made = rcgen::generate_simple_self_signed([name.to_owned()]).unwrap();
    let key = PrivateKeyDer::try_from(made.signing_key.serialize_der()).unwrap();
    let config = ServerConfig::builder_with_provider(crate::tls::provider())
        .with_safe_default_protocol_versions()
        .unwrap()
        .with_no_client_auth()
        .with_single_cert(vec![made.cert.der().clone()], key)
        .unwrap();
    let (acceptor, listener) = (
        tokio_rustls::TlsAcceptor::from(Arc::new(config)),
        TcpListener::bind("127.0.0.1:0").await.unwrap(),
    );
    let address = listener.local_addr().unwrap();
    tokio::spawn(async move {
        while let Ok((stream, _)) = listener.accept().await {
            if let Ok(stream) = acceptor.accept(stream).await {
                tokio::spawn(super::stand_in::answer_ok(stream));
            }
        }
    });
    (address, HEXLOWER.encode(&Sha256::digest(made.cert.der())))
}

#[tokio::test(flavor = "multi_thread")]
async fn only_the_pinned_certificate_is_trusted() {
    let (address, fingerprint) = self_signed("some-other-name").await;
    let mut shop = Workshop::on(Rig::new());
    let as_openssl_prints_it = format!(
        "sha256 Fingerprint={}",
        fingerprint
            .to_uppercase()
            .as_bytes()
            .chunks(2)
            .map(|pair| str::from_utf8(pair).unwrap())
            .collect::<Vec<_>>()
            .join(":")
    );
    for (name, pin, status) in [
        ("pinned", Some(as_openssl_prints_it), 200),
        ("changed", Some("ab".repeat(32)), 502),
        ("unpinned", None, 502),
    ] {
        let mut request = device(name, "laser", &format!("https://{address}"));
        request.connection.pin = pin;
        shop.add_device(request).await;
        shop.door_of(name, "GET /static/a").await.expect(status);
        let found = diagnose(&shop.identity, &shop.console(), name).await.unwrap();
        assert_eq!(found.message.contains(&fingerprint), status == 502, "{found:?}");
    }
}
