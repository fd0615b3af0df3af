//! The certificate for HTTPS: the user's files, or one that Postern makes and keeps in its database.
//!
//! Its own is self-signed and is no authority, so whoever trusts it trusts this server and nothing
//! else. Replacing it makes every client ask again, so that happens only when it must.

use std::{collections::BTreeSet, net::IpAddr, sync::Arc};

use data_encoding::BASE64;
use rcgen::{CertificateParams, DnType, ExtendedKeyUsagePurpose, IsCa, KeyPair, KeyUsagePurpose};
use secrecy::ExposeSecret;
use serde::{Deserialize, Serialize};

use super::{
    Caller, Error, Identity, Proof, Result, Snapshot, action::Maintain, change::Change,
    clock::EARLIEST_REAL_DATE_MS,
};
use crate::{data_dir::read_source, machine, store::Tx, tls::Certificate};

/// The option that holds it, sealed.
pub(super) const OPTION: &str = "certificate";
const DAY: i64 = 24 * 60 * 60;
/// Apple's systems refuse one that lasts more than 825 days.
const LIFE: i64 = 820 * DAY;
const RENEWED_BEFORE: i64 = 30 * DAY;

#[derive(Serialize, Deserialize)]
struct Own {
    certificate: String,
    key: String,
    names: BTreeSet<String>,
    starts_at: i64,
}

impl Identity {
    /// Serves the certificate as it now is. After a failure, the one before stays in use.
    pub(crate) async fn refresh_certificate(&self) -> Result<Arc<Certificate>> {
        let (chain, key, source) = match &self.settings.https.files {
            Some((chain, key)) => {
                let (chain, key) = (self.dir.path().join(chain), self.dir.path().join(key));
                (
                    read_source(&chain)?,
                    read_source(&key)?,
                    format!("{} with {}", chain.display(), key.display()),
                )
            }
            None => {
                let own = self.own_certificate().await?;
                (own.certificate.into(), own.key.into(), "the stored certificate".into())
            }
        };
        let served = &self.service.certificate.0;
        let before = served.load_full();
        if let Some(same) = before.as_ref().filter(|it| it.is_from(&chain, &key)) {
            return Ok(Arc::clone(same));
        }
        let new = (Certificate::read(&chain, &key).map(Arc::new))
            .map_err(|fault| Error::Internal(format!("cannot use {source}: {fault}")))?;
        served.store(Some(Arc::clone(&new)));
        if before.is_some() {
            tracing::info!(fingerprint = new.fingerprint(), "serving a new certificate");
        }
        Ok(new)
    }

    /// Replaces Postern's own, with the names and addresses that the machine has now.
    pub(crate) async fn renew_certificate(&self, proof: &Proof<Maintain>) -> Result<()> {
        if self.settings.https.files.is_some() {
            return Err(Error::Conflict(
                "The certificate is the one that postern.toml names. Renew that file.".into(),
            ));
        }
        self.change(proof, |change| {
            self.check_unlimited(change)?;
            self.make_certificate(change)
        })
        .await?;
        self.refresh_certificate().await.map(drop)
    }

    async fn own_certificate(&self) -> Result<Own> {
        let stored = self.stored_certificate(&self.snapshot.load());
        if stored.as_ref().is_none_or(|own| !self.still_serves(own)) {
            let work = |tx: &Tx<'_>| {
                let before = self.snapshot.load();
                // Another process may have seen to it.
                if self.stored_certificate(&before).is_none_or(|own| !self.still_serves(&own)) {
                    let (now, caller) = (self.clock.now(), &Caller::upkeep());
                    self.make_certificate(&Change { tx, before: &before, now, caller })?;
                }
                Snapshot::load(tx)
            };
            // On a full disk the old one is better than none.
            match (self.write(work, |after| self.publish(after)).await, stored) {
                (Err(error), None) => return Err(error),
                (Err(_), Some(old)) => return Ok(old),
                (Ok(()), _) => {}
            }
        }
        self.stored_certificate(&self.snapshot.load())
            .ok_or_else(|| Error::Internal("the stored certificate cannot be read".into()))
    }

    fn stored_certificate(&self, snapshot: &Snapshot) -> Option<Own> {
        let sealed = BASE64.decode(snapshot.options.get(OPTION)?.as_bytes()).ok()?;
        serde_json::from_str(self.vault.unseal(OPTION, &sealed).ok()?.expose_secret()).ok()
    }

    /// One address that it lacks, such as a VPN's, is no reason to replace it. Having none is.
    fn still_serves(&self, own: &Own) -> bool {
        let addresses = machine::addresses();
        self.unix_date() < own.starts_at + LIFE - RENEWED_BEFORE
            && (own.starts_at <= self.unix_date() || !self.clock.has_settled())
            && own.names.is_superset(&self.configured_names())
            && (addresses.is_empty()
                || addresses.iter().any(|it| own.names.contains(&it.to_string())))
    }

    fn configured_names(&self) -> BTreeSet<String> {
        let (settings, snapshot) = (&self.settings, self.snapshot.load());
        let public = settings.public_url.as_ref().and_then(|url| url::Url::parse(url).ok());
        let connections = || snapshot.devices.iter().map(|device| &device.connection);
        let listening = connections().filter_map(|it| it.listen).map(|it| it.ip());
        (settings.host_names.iter().cloned())
            .chain(public.and_then(|url| url.host_str().map(str::to_owned)))
            .chain(connections().filter_map(|it| it.host.clone()))
            .chain(listening.filter(|ip| !ip.is_unspecified()).map(|ip| ip.to_string()))
            .map(|name| name.trim_matches(['[', ']']).to_owned())
            .collect()
    }

    fn make_certificate(&self, change: &Change<'_>) -> Result<()> {
        let own_name = machine::name();
        let listening = Some(self.settings.listen.ip()).filter(|ip| !ip.is_unspecified());
        let mut names = self.configured_names();
        names.extend(["localhost", "127.0.0.1", "::1"].map(String::from));
        names.extend(own_name.iter().flat_map(|name| [name.clone(), format!("{name}.local")]));
        names.extend(machine::addresses().iter().chain(&listening).map(IpAddr::to_string));
        // A day early, for clients whose clocks are behind.
        let starts_at = (change.now.moment.unix() - DAY).max(EARLIEST_REAL_DATE_MS / 1000);
        let title = own_name.map_or("Postern".into(), |name| format!("Postern on {name}"));
        let own = generate(&title, names, starts_at)
            .map_err(|cause| Error::Internal(format!("cannot make a certificate: {cause}")))?;
        let sealed = self.vault.seal(OPTION, &serde_json::json!(own).to_string())?;
        change.tx.set_option(OPTION, &BASE64.encode(&sealed))?;
        change.audit(
            "system.certificate",
            "",
            &format!("For {}.", Vec::from_iter(own.names).join(", ")),
        )
    }
}

fn generate(
    title: &str,
    names: BTreeSet<String>,
    starts_at: i64,
) -> std::result::Result<Own, rcgen::Error> {
    let date = |unix: i64| {
        rcgen::date_time_ymd(1970, 1, 1) + std::time::Duration::from_secs(unix.unsigned_abs())
    };
    let mut params = CertificateParams::new(Vec::from_iter(names.iter().cloned()))?;
    params.distinguished_name.push(DnType::CommonName, title);
    (params.not_before, params.not_after) = (date(starts_at), date(starts_at + LIFE));
    params.is_ca = IsCa::ExplicitNoCa;
    params.key_usages = vec![KeyUsagePurpose::DigitalSignature];
    params.extended_key_usages = vec![ExtendedKeyUsagePurpose::ServerAuth];
    let key = KeyPair::generate()?;
    Ok(Own {
        certificate: params.self_signed(&key)?.pem(),
        key: key.serialize_pem(),
        names,
        starts_at,
    })
}
