//! `postern key`.

use app::model::KeyRow;
use clap::Subcommand;
use jiff::tz::TimeZone;
use policy::{Permissions, Scope};
use secrecy::ExposeSecret;

use super::{
    Home, Result, allowed,
    output::{date, say, table},
};
use crate::{
    identity::{Holders, KeyRequest, Window},
    settings::Period,
};

#[derive(Subcommand)]
pub(super) enum Command {
    /// Make a key for an account, and print the key alone
    Create {
        user: String,
        /// What the key is for
        #[arg(long, default_value = "Made on the command line")]
        name: String,
        /// Limit it to this device; may be repeated
        #[arg(long = "device", value_name = "NAME")]
        devices: Vec<String>,
        /// Limit it to these permissions, such as status,camera; may be repeated
        #[arg(long = "permission", value_name = "PERMISSION", value_delimiter = ',')]
        permissions: Vec<Permissions>,
        /// How long it lasts, such as 12h or 90d [default: until it is revoked]
        #[arg(long, value_name = "TIME")]
        expires_in: Option<Period>,
    },
    /// List the keys of one account, or of all
    List {
        user: Option<String>,
        /// Only those with this in their name, their owner's or a device's
        #[arg(long, value_name = "TEXT", default_value = "", hide_default_value = true)]
        search: String,
    },
    /// Revoke a key, by the id that `list` shows
    Revoke { user: String, id: i64 },
}

impl Command {
    pub(super) async fn run(self, home: &Home) -> Result {
        let identity = home.open()?;
        match self {
            Self::Create { user, name, devices, permissions, expires_in } => {
                let permissions =
                    (!permissions.is_empty()).then(|| permissions.into_iter().collect());
                let scope =
                    Scope::new(permissions, Some(devices).filter(|devices| !devices.is_empty()));
                let request = KeyRequest { name: &name, scope, life: expires_in };
                let (_, key) =
                    identity.create_key_for(&allowed(&identity)?, &user, request).await?;
                say(key.expose_secret())
            }
            Self::List { user, search } => {
                let holders = Holders { user: user.as_deref(), search: &search };
                let (keys, _) =
                    identity.everyones_keys(&allowed(&identity)?, holders, Window::ALL)?;
                let rows = keys.into_iter().map(|key| columns(key, &identity.settings.time_zone));
                table(
                    ["ID", "USER", "NAME", "PERMISSIONS", "DEVICES", "LAST USED", "EXPIRES"],
                    rows,
                )
            }
            Self::Revoke { user, id } => {
                identity.revoke_key_of(&allowed(&identity)?, &user, id).await?;
                say(&format!("Revoked key {id}."))
            }
        }
    }
}

fn columns(key: KeyRow, zone: &TimeZone) -> [String; 7] {
    let date = |at| date(at, zone);
    [
        key.id.to_string(),
        key.username,
        key.name,
        key.scope.permissions.map_or("all".into(), |permissions| permissions.to_string()),
        key.scope.devices.map_or("all".into(), |devices| devices.join(", ")),
        date(key.last_used_at),
        match (key.expired, key.ends_with_session) {
            (true, _) => "expired".into(),
            (_, true) => "at logout".into(),
            _ => date(key.expires_at),
        },
    ]
}
