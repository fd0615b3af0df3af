//! `postern share`.

use app::model::ShareRow;
use clap::Subcommand;

use super::{
    Home, Result, allowed,
    output::{date, hand_over, say, table, tell},
};
use crate::{identity::ShareRequest, settings::Period};

#[derive(Subcommand)]
pub(super) enum Command {
    /// Make a link that shows one device's camera and status, and print the link alone
    Create {
        device: String,
        /// The account whose link it is. It shows no more than they may see
        #[arg(long, value_name = "NAME")]
        user: String,
        /// Who or what it is for
        #[arg(long, default_value = "", hide_default_value = true)]
        name: String,
        /// How long it lasts
        #[arg(long, value_name = "TIME", default_value = "1d")]
        expires_in: Period,
        /// Show it as a QR code too
        #[arg(long)]
        qr: bool,
    },
    /// List the links that have not expired
    List,
    /// Revoke a link, by the id that `list` shows
    Revoke { id: i64 },
}

impl Command {
    pub(super) async fn run(self, home: &Home) -> Result {
        let identity = home.open()?;
        let date = |at| date(at, &identity.settings.time_zone);
        match self {
            Self::Create { device, user, name, expires_in, qr } => {
                let request = ShareRequest { device: &device, name: &name, life: expires_in };
                let made = identity.share_as(&allowed(&identity)?, &user, request).await?;
                let share = home.public_url(&identity)?.share(made);
                tell(&format!(
                    "Link {} shows {device} until {}.",
                    share.id,
                    date(Some(share.expires_at))
                ));
                hand_over(&share.url.unwrap_or_default(), qr)
            }
            Self::List => {
                let columns = |it: ShareRow| {
                    let (used, expires) = (date(it.last_used_at), date(Some(it.expires_at)));
                    [it.id.to_string(), it.device, it.username, it.name, used, expires]
                };
                let shares = identity.everyones_shares(&allowed(&identity)?);
                table(
                    ["ID", "DEVICE", "USER", "NAME", "LAST OPENED", "EXPIRES"],
                    shares.into_iter().map(columns),
                )
            }
            Self::Revoke { id } => {
                identity.revoke_share(&allowed(&identity)?, id).await?;
                say(&format!("Revoked link {id}."))
            }
        }
    }
}
