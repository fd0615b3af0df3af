//! One connection to the directory. No step waits longer than the settings allow.

use std::{panic::AssertUnwindSafe, path::Path, sync::Arc};

use futures_util::FutureExt;
use ldap3::{
    LdapConnAsync, LdapConnSettings, LdapError, LdapResult, Scope, SearchEntry, SearchOptions,
};
use rustls::{
    ClientConfig, RootCertStore,
    pki_types::{CertificateDer, pem::PemObject},
};
use secrecy::{ExposeSecret, SecretString};
use tokio::task::AbortHandle;

use super::entry::Entry;
use crate::{
    data_dir::{self, DataDir},
    identity::name,
    settings::ldap::{Ldap, ServicePassword, Transport},
};

const SIZE_LIMIT_EXCEEDED: u32 = 4;
/// The results of a bind that are about the server and not the person: an operations or protocol
/// error, stronger authentication or encryption required, busy, unavailable, and "other".
const NOT_A_VERDICT: [u32; 7] = [1, 2, 8, 13, 51, 52, 80];

/// Why the directory gave no answer. It holds no password, and no name that someone typed.
#[derive(Debug, thiserror::Error)]
#[error("the LDAP directory at {url} cannot be used: {cause}")]
pub(crate) struct Outage {
    url: String,
    cause: String,
}

impl Outage {
    fn new(ldap: &Ldap, cause: &str) -> Self {
        Self { url: ldap.server.url.to_string(), cause: name::tamed(cause, 500) }
    }
}

pub(super) struct Connection<'a> {
    ldap: &'a Ldap,
    client: ldap3::Ldap,
    driver: AbortHandle,
}

impl Drop for Connection<'_> {
    fn drop(&mut self) {
        self.driver.abort();
    }
}

impl<'a> Connection<'a> {
    /// Connects as the service account. The files are read each time, so that a new password or
    /// authority needs no restart.
    pub(super) async fn open(ldap: &'a Ldap, dir: &DataDir) -> Result<Self, Outage> {
        let unusable = |cause: String| Outage::new(ldap, &cause);
        let mut options =
            LdapConnSettings::new().set_starttls(ldap.server.transport == Transport::StartTls);
        if let Some(file) = &ldap.ca_file {
            options = options.set_config(trusting(&dir.path().join(file)).map_err(unusable)?);
        }
        let connecting = LdapConnAsync::from_url_with_settings(options, &ldap.server.url);
        let (driver, client) = step(ldap, "connecting", connecting).await?;
        let driver = tokio::spawn(driver.drive()).abort_handle();
        let mut connection = Self { ldap, client, driver };
        if let Some(service) = &ldap.service {
            let password = match &service.password {
                ServicePassword::Given(password) => password.clone(),
                ServicePassword::InFile(file) => {
                    password_in(&dir.path().join(file)).map_err(unusable)?
                }
            };
            let bind = connection.client.simple_bind(&service.name, password.expose_secret());
            step(ldap, "binding as bind_dn", async { bind.await?.success() }).await?;
        }
        Ok(connection)
    }

    /// At most two of the entries that match: enough to tell none, one and several apart.
    pub(super) async fn search(&mut self, filter: &str) -> Result<Vec<Entry>, Outage> {
        let ldap = self.ldap;
        let client = self.client.with_search_options(SearchOptions::new().sizelimit(2));
        let searching = async {
            let found = client
                .search(ldap.base_dn.as_str(), Scope::Subtree, filter, Entry::attributes(ldap))
                .await?;
            // With a limit of its own, a server may stop at one entry and hide the second.
            let is_cut_short = found.1.rc == SIZE_LIMIT_EXCEEDED && found.0.len() > 1;
            let entries = if is_cut_short { found.0 } else { found.success()?.0 };
            Ok(entries
                .into_iter()
                .map(|raw| Entry::new(ldap, &SearchEntry::construct(raw)))
                .collect())
        };
        step(ldap, "searching under base_dn", searching).await
    }

    /// Whether the directory accepts the password, which must not be empty: a bind without one
    /// succeeds as nobody. The connection is no longer the service account's, so it is closed.
    pub(super) async fn accepts(mut self, dn: &str, password: &str) -> Result<bool, Outage> {
        let bind = self.client.simple_bind(dn, password);
        let verdict = async {
            match bind.await? {
                result if NOT_A_VERDICT.contains(&result.rc) => Err(result.into()),
                result => Ok(result.rc == 0),
            }
        };
        let verdict = step(self.ldap, "checking a password", verdict).await?;
        self.close().await;
        Ok(verdict)
    }

    pub(super) async fn close(mut self) {
        // A courtesy that keeps the directory's log clean. Dropping closes the socket anyway.
        let _ = step(self.ldap, "leaving", self.client.unbind()).await;
    }
}

async fn step<T>(
    ldap: &Ldap,
    doing: &str,
    work: impl Future<Output = Result<T, LdapError>>,
) -> Result<T, Outage> {
    // The library panics at some malformed answers.
    let work = AssertUnwindSafe(work).catch_unwind();
    let cause = match tokio::time::timeout(ldap.timeout, work).await {
        Ok(Ok(Ok(outcome))) => return Ok(outcome),
        Ok(Ok(Err(LdapError::Io { source }))) => source.to_string(),
        Ok(Ok(Err(LdapError::LdapResult { result }))) => in_words(&result),
        Ok(Ok(Err(
            LdapError::OpSend { .. } | LdapError::ResultRecv { .. } | LdapError::EndOfStream,
        ))) => "it closed the connection, or does not speak LDAP on that port".into(),
        Ok(Ok(Err(other))) => other.to_string(),
        Ok(Err(_)) => "its answer is malformed".into(),
        Err(_) => format!("no answer in {} s", ldap.timeout.as_secs()),
    };
    Err(Outage::new(ldap, &format!("{doing} failed: {cause}")))
}

/// Leaves out the server's own text, which may repeat the name that was searched for.
fn in_words(result: &LdapResult) -> String {
    let meaning = match result.rc {
        2 => "it does not support the request",
        SIZE_LIMIT_EXCEEDED => "its size limit is too low",
        8 | 13 => "it requires encryption",
        10 => "it refers to another server",
        32 => "there is no such entry, or it is hidden",
        34 => "the DN is malformed",
        1 | 48 | 50 => "it does not allow that without another bind_dn",
        49 => "the name or password is wrong",
        51 | 52 => "it is busy or shutting down",
        _ => "it refused",
    };
    format!("{meaning} (result {})", result.rc)
}

/// Trusts the authorities in `file`, and no others.
fn trusting(file: &Path) -> Result<Arc<ClientConfig>, String> {
    let pem = data_dir::read_source(file).map_err(|error| error.to_string())?;
    let mut roots = RootCertStore::empty();
    roots.add_parsable_certificates(CertificateDer::pem_slice_iter(&pem).map_while(Result::ok));
    if roots.is_empty() {
        return Err(format!("{} holds no certificate in PEM form", file.display()));
    }
    let config = ClientConfig::builder_with_provider(crate::tls::provider())
        .with_safe_default_protocol_versions()
        .map_err(|error| error.to_string())?;
    Ok(Arc::new(config.with_root_certificates(roots).with_no_client_auth()))
}

fn password_in(file: &Path) -> Result<SecretString, String> {
    let bytes = data_dir::read_source(file).map_err(|error| error.to_string())?;
    let text = policy::source::decode(&bytes).unwrap_or_default();
    (text.lines().next().filter(|line| !line.is_empty()).map(SecretString::from))
        .ok_or_else(|| format!("{} has no password on its first line", file.display()))
}
