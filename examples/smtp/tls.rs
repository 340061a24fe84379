//! The TLS settings of both sides.

use std::{error::Error, sync::Arc};

use tokio_rustls::{
    TlsAcceptor, TlsConnector,
    rustls::{
        ClientConfig, RootCertStore, ServerConfig,
        crypto::{CryptoProvider, ring},
        pki_types::{CertificateDer, PrivatePkcs8KeyDer, pem::PemObject},
    },
};

#[allow(deprecated, reason = "the other provider takes far longer to build")]
fn provider() -> Arc<CryptoProvider> {
    Arc::new(ring::default_provider())
}

/// Makes a self-signed certificate for this host. Gives it as PEM too, for clients to trust.
pub fn acceptor() -> Result<(TlsAcceptor, String), Box<dyn Error>> {
    let identity = rcgen::generate_simple_self_signed(["localhost".into(), "127.0.0.1".into()])?;
    let key = PrivatePkcs8KeyDer::from(identity.key_pair.serialize_der());
    let config = ServerConfig::builder_with_provider(provider())
        .with_safe_default_protocol_versions()?
        .with_no_client_auth();
    let config = config.with_single_cert(vec![identity.cert.der().clone()], key.into())?;
    Ok((Arc::new(config).into(), identity.cert.pem()))
}

/// Trusts the certificates in `pem`, and no others.
pub fn connector(pem: &[u8]) -> Result<TlsConnector, Box<dyn Error>> {
    let mut roots = RootCertStore::empty();
    for certificate in CertificateDer::pem_slice_iter(pem) {
        roots.add(certificate?)?;
    }
    if roots.is_empty() {
        return Err("the CA file holds no certificate".into());
    }
    let config =
        ClientConfig::builder_with_provider(provider()).with_safe_default_protocol_versions()?;
    Ok(Arc::new(config.with_root_certificates(roots).with_no_client_auth()).into())
}
