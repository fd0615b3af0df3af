//! `postern check`.

use super::{
    Home, Result, allowed,
    output::{complain, say},
};
use crate::{store::FORMAT, web::WITHOUT_WASM};

pub(super) async fn run(home: &Home) -> Result {
    let (dir, settings) = (home.dir()?, home.settings()?);
    match home.settings_file()? {
        Some(file) => say(&format!("Settings: {} is valid.", file.display()))?,
        None => {
            say(&format!("Settings: the defaults, as there is no {}.", dir.settings().display()))?
        }
    }
    for warning in settings.warnings().iter().map(String::as_str).chain(WITHOUT_WASM) {
        complain("warning", warning);
    }
    let database = dir.database();
    if !database
        .try_exists()
        .map_err(|error| format!("cannot look into {}: {error}", dir.path().display()))?
    {
        settings.check_against(&policy::Document::default())?;
        return say(&format!(
            "Database: none yet; `postern serve` will create {}.",
            database.display()
        ));
    }
    let identity = home.open()?;
    identity.check_database().await?;
    say(&format!("Database: {} is sound, in format {FORMAT}.", database.display()))?;
    identity.check_settings()?;
    let document = identity.document(&allowed(&identity)?);
    say(&format!(
        "Policy: valid. Accounts: {}. Devices: {}. Rules: {}.",
        document.accounts().count(),
        document.devices().count(),
        document.rule_names().count()
    ))?;
    identity.warnings().iter().for_each(|warning| complain("warning", warning));
    Ok(())
}
