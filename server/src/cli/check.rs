//! `postern check`.

use std::sync::Arc;

use super::{
    Home, Result, allowed,
    output::{complain, say},
};
use crate::{
    descriptors,
    identity::{Identity, probe_directory},
    settings::Settings,
    store::FORMAT,
    web::WITHOUT_WASM,
};

pub(super) async fn run(home: &Home) -> Result {
    let (dir, settings) = (home.dir()?, home.settings()?);
    match home.settings_file()? {
        Some(file) => say(&format!("Settings: {} is valid.", file.display()))?,
        None => {
            say(&format!("Settings: the defaults, as there is no {}.", dir.settings().display()))?
        }
    }
    let identity = check_database(home, &settings).await?;
    let warnings = match &identity {
        Some(identity) => identity.standing_warnings(&allowed(identity)?),
        None => settings.warnings(),
    };
    (warnings.iter())
        .map(String::as_str)
        .chain(descriptors::raise_limit().as_deref())
        .chain(WITHOUT_WASM)
        .for_each(|text| complain("warning", text));
    if let Some(identity) = identity.as_ref().filter(|_| settings.https.enabled) {
        let fingerprint = identity.refresh_certificate().await?.fingerprint();
        say(&format!("HTTPS: on, with the certificate {fingerprint}."))?;
    }
    if let Some(ldap) = &settings.ldap {
        let warnings = probe_directory(ldap, &dir).await?;
        say(&format!(
            "Directory: {} answers, and {} can be searched.",
            ldap.server.url, ldap.base_dn
        ))?;
        warnings.iter().for_each(|text| complain("warning", text));
    }
    // Last, so that a printer that is switched off hides nothing else.
    match identity {
        Some(identity) => super::device::try_each(&identity, None).await,
        None => Ok(()),
    }
}

/// Opens it, if there is one.
async fn check_database(home: &Home, settings: &Settings) -> Result<Option<Arc<Identity>>> {
    let dir = home.dir()?;
    let database = dir.database();
    dir.check_writable()?;
    if !home.has_database()? {
        settings.check_against(&policy::Document::default())?;
        say(&format!("Database: none yet; `postern serve` will create {}.", database.display()))?;
        return Ok(None);
    }
    let identity = home.open()?;
    if let Some(cause) = identity.why_read_only().await {
        return Err(format!("the disk is full ({cause}); make room, and check again").into());
    }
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
    Ok(Some(identity))
}
