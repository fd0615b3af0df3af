//! `postern certificate`.

use clap::Subcommand;

use super::{
    Home, Result, allowed,
    output::{say, tell},
};

#[derive(Subcommand)]
pub(super) enum Command {
    /// Print the certificate, for a client to trust, and its fingerprint
    Show,
    /// Replace the certificate that Postern made for itself
    Renew,
}

impl Command {
    pub(super) async fn run(self, home: &Home) -> Result {
        let identity = home.open()?;
        if matches!(self, Self::Renew) {
            identity.renew_certificate(&allowed(&identity)?).await?;
        }
        let certificate = identity.refresh_certificate().await?;
        tell(&format!("SHA-256 fingerprint: {}", certificate.fingerprint()));
        say(certificate.public_pem().trim_end())
    }
}
