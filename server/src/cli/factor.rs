//! `postern user factor`.

use clap::Subcommand;
use secrecy::ExposeSecret;

use super::{
    Result, allowed,
    output::{qr_code, say},
    secret,
};
use crate::identity::Identity;

#[derive(Subcommand)]
pub(super) enum Command {
    /// Show a QR code for an authenticator app, ask for a code from it, and print recovery codes
    Add { name: String },
    /// Remove an account's second factor, and end its sessions
    Remove { name: String },
}

impl Command {
    pub(super) async fn run(self, identity: &Identity) -> Result {
        let proof = allowed(identity)?;
        match self {
            Self::Add { name } => {
                let offer = identity.enrolment_for(&proof, &name)?;
                say(&format!(
                    "{}\nScan this with an authenticator app, or type the key into one.\nKey: {}",
                    qr_code(&offer.url())?,
                    offer.secret.expose_secret()
                ))?;
                let codes = identity.enrol_other(&proof, offer, &secret::code()?).await?;
                say(
                    "The second factor is on. Each of these recovery codes works once, and is not shown again:",
                )?;
                codes.iter().try_for_each(|code| say(code.expose_secret()))
            }
            Self::Remove { name } => {
                identity.remove_second_factor(&proof, &name).await?;
                say(&format!("Removed the second factor of {name}, and ended their sessions."))
            }
        }
    }
}
