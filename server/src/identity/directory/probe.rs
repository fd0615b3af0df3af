//! Trying the settings against the directory, with nobody's password.

use ldap3::ldap_escape;

use super::connection::{Connection, Outage};
use crate::{data_dir::DataDir, settings::ldap::Ldap};

/// Connects and searches as a login would. Gives a warning for each search that finds nobody.
pub(crate) async fn probe_directory(ldap: &Ldap, dir: &DataDir) -> Result<Vec<String>, Outage> {
    let mut connection = Connection::open(ldap, dir).await?;
    let (name, membership) =
        (ldap.user_filter.name_attribute.as_str(), ldap.membership_attribute.as_str());
    let mut warnings = Vec::new();
    if connection.search(&format!("({name}=*)")).await?.is_empty() {
        warnings.push(format!("ldap: no entry under {} shows the attribute {name}", ldap.base_dn));
    }
    for group in ldap.group_dn.iter().chain(ldap.mappings.iter().map(|mapping| &mapping.dn)) {
        let filter = format!("({membership}={})", ldap_escape(group.as_str()));
        let warning = format!("ldap: no entry shows {group} in its attribute {membership}");
        if !connection.search(&filter).await?.iter().any(|entry| entry.is_in(group))
            && !warnings.contains(&warning)
        {
            warnings.push(warning);
        }
    }
    connection.close().await;
    Ok(warnings)
}
