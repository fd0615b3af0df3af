//! `postern settings`.

use app::model::SettingSource;
use clap::Subcommand;

use super::{Home, Result, allowed, output::table};
use crate::settings::safeguards::ALL;

#[derive(Subcommand)]
pub(super) enum Command {
    /// Show each value in force, and where it comes from
    Show,
    /// Store a value in the database, such as: sessions.idle 15m
    Set { name: String, value: String },
    /// Forget the database's values of these settings, or of all
    Reset { names: Vec<String> },
}

impl Command {
    pub(super) async fn run(self, home: &Home) -> Result {
        let identity = home.open()?;
        let wanted: Vec<(&str, &str)> = match &self {
            Self::Show => Vec::new(),
            Self::Set { name, value } => vec![(name, value)],
            Self::Reset { names } if names.is_empty() => {
                ALL.iter().map(|each| (each.name, "")).collect()
            }
            Self::Reset { names } => names.iter().map(|name| (name.as_str(), "")).collect(),
        };
        if !wanted.is_empty() {
            identity.change_settings(&allowed(&identity)?, &wanted, None).await?;
        }
        let (mut rows, _) = identity.setting_rows(&allowed(&identity)?);
        rows.retain(|row| wanted.is_empty() || wanted.iter().any(|(name, _)| *name == row.name));
        let rows = rows.into_iter().map(|row| {
            let stored = if row.source == SettingSource::Database { "database" } else { "default" };
            [row.name, row.value, row.fixed_in.unwrap_or_else(|| stored.into())]
        });
        table(["SETTING", "VALUE", "FROM"], rows)
    }
}
