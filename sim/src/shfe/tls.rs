//! TLS 1.2 with ECDHE-RSA and a client certificate, and nothing else.

use std::sync::Arc;

use parking_lot::Mutex;
use rustls::{
    RootCertStore, ServerConfig,
    crypto::{CryptoProvider, ring::cipher_suite},
    server::WebPkiClientVerifier,
    version::TLS12,
};
use tokio::net::TcpStream;
use tokio_rustls::{TlsAcceptor, server::TlsStream};

use crate::{
    Certificate,
    pki::{self, Authority},
};

pub(super) struct Tls {
    pub authority: Authority,
    /// Made at the first connection, so that starting does not wait for the RSA key.
    acceptor: Mutex<Option<TlsAcceptor>>,
}

impl Tls {
    pub(super) fn new(authority: Authority) -> Self {
        std::thread::spawn(|| pki::rsa_key().is_ok());
        Self { authority, acceptor: Mutex::default() }
    }

    /// Returns the new certificate as PEM.
    pub(super) fn present(&self, kind: Certificate) -> anyhow::Result<String> {
        let (acceptor, pem) = self.build(kind)?;
        *self.acceptor.lock() = Some(acceptor);
        Ok(pem)
    }

    fn build(&self, kind: Certificate) -> anyhow::Result<(TlsAcceptor, String)> {
        let provider = Arc::new(CryptoProvider {
            cipher_suites: vec![
                cipher_suite::TLS_ECDHE_RSA_WITH_AES_256_GCM_SHA384,
                cipher_suite::TLS_ECDHE_RSA_WITH_AES_128_GCM_SHA256,
            ],
            ..Arc::unwrap_or_clone(pki::provider())
        });
        let mut roots = RootCertStore::empty();
        roots.add(self.authority.cert()?)?;
        let clients = WebPkiClientVerifier::builder_with_provider(roots.into(), pki::provider());
        let (cert, key) = self.authority.server(pki::rsa_key()?, kind)?;
        let config = ServerConfig::builder_with_provider(provider)
            .with_protocol_versions(&[&TLS12])?
            .with_client_cert_verifier(clients.build()?)
            .with_single_cert(vec![cert.der().clone()], key)?;
        Ok((Arc::new(config).into(), cert.pem()))
    }

    pub(super) async fn accept(
        self: Arc<Self>,
        stream: TcpStream,
    ) -> anyhow::Result<TlsStream<TcpStream>> {
        let acceptor = tokio::task::spawn_blocking(move || {
            let mut slot = self.acceptor.lock();
            let acceptor = match slot.take() {
                Some(acceptor) => acceptor,
                None => self.build(Certificate::Valid)?.0,
            };
            anyhow::Ok(slot.insert(acceptor).clone())
        });
        Ok(acceptor.await??.accept(stream).await?)
    }
}
