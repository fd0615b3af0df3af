//! What a connection may send before any route sees it.

use std::{sync::Arc, time::UNIX_EPOCH};

use rustls::{
    ClientConfig, RootCertStore,
    pki_types::{CertificateDer, pem::PemObject},
};
use tokio::{
    io::{AsyncRead, AsyncReadExt, AsyncWrite, AsyncWriteExt},
    net::TcpStream,
};
use tokio_rustls::TlsConnector;

use super::rig::Rig;

/// Sends a head of `length` bytes in pieces, and gives the answer's status.
async fn status(
    mut stream: impl AsyncRead + AsyncWrite + Unpin,
    (length, piece, filler): (usize, usize, u8),
) -> String {
    let mut head = b"GET /-/health HTTP/1.1\r\nX:".to_vec();
    head.resize(length - 5, filler);
    head.extend(b"a\r\n\r\n");
    for piece in head.chunks(piece) {
        stream.write_all(piece).await.unwrap();
        stream.flush().await.unwrap();
    }
    let mut start = [0; 12];
    stream.read_exact(&mut start).await.unwrap();
    String::from_utf8_lossy(&start[9..]).into()
}

#[tokio::test(flavor = "multi_thread")]
async fn a_head_may_have_64_kib_and_no_more_however_it_is_sent() {
    // The client judges the certificate by the real date.
    let rig = Rig::booted_at(UNIX_EPOCH.elapsed().unwrap(), "https.enabled = true");
    let pem = rig.identity.refresh_certificate().await.unwrap().public_pem();
    let mut roots = RootCertStore::empty();
    roots.add_parsable_certificates(CertificateDer::pem_slice_iter(pem.as_bytes()).flatten());
    let config = ClientConfig::builder_with_provider(crate::tls::provider());
    let config = config.with_safe_default_protocol_versions().unwrap();
    let tls =
        TlsConnector::from(Arc::new(config.with_root_certificates(roots).with_no_client_auth()));
    let server = rig.listen().await;
    for (length, expected) in [(65_536, "200"), (65_537, "431"), (100_000, "431")] {
        // Spaces before a value are dropped in parsing, and count all the same.
        for (piece, filler) in [(length, b'a'), (length, b' '), (60_000, b'a'), (1400, b'a')] {
            let head = (length, piece, filler);
            let connect = async || TcpStream::connect(server).await.unwrap();
            assert_eq!(status(connect().await, head).await, expected, "{head:?}");
            let secure = tls.connect("localhost".try_into().unwrap(), connect().await).await;
            assert_eq!(status(secure.unwrap(), head).await, expected, "{head:?} over TLS");
        }
    }
}
