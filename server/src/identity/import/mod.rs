//! Taking over another program's accounts, groups and keys in one transaction.

mod accounts;
mod keys;
mod legacy;

use app::model::ImportReport;
use data_encoding::BASE64URL_NOPAD;
use policy::Unknown;
use secrecy::ExposeSecret;
use sha2::{Digest as _, Sha256};

pub(crate) use self::legacy::{Key, Legacy, Person, Program};
use super::{
    Caller, Error, Identity, Proof, Result,
    action::{Import, PlanImport},
    change::Change,
    decide::login_needed,
};
use crate::store::Digest;

const MOST_PEOPLE: usize = 5000;

/// Accounts are named here as the other program named them.
#[derive(Default)]
pub(crate) struct ImportOptions {
    /// The one device on which the imported rights hold.
    pub(crate) device: Option<String>,
    /// Put before each name that is not in `renamed`.
    pub(crate) prefix: String,
    pub(crate) renamed: Vec<(String, String)>,
    /// These join the account that has their name, which keeps its password.
    pub(crate) merged: Vec<String>,
    pub(crate) skipped: Vec<String>,
    /// These become Postern's administrators.
    pub(crate) administrators: Vec<String>,
}

/// One import under way.
struct Job<'a> {
    identity: &'a Identity,
    change: &'a Change<'a>,
    legacy: &'a Legacy,
    options: &'a ImportOptions,
    report: ImportReport,
}

impl Job<'_> {
    /// Stands for one thing from one source, so that a second run knows it.
    fn mark(&self, parts: [&str; 3]) -> Digest {
        let source = (self.legacy.program.name(), &self.options.device, parts);
        Sha256::digest(serde_json::json!(source).to_string()).into()
    }

    /// The device, else the program: what imported things are named after.
    fn source(&self) -> &str {
        self.options.device.as_deref().unwrap_or(self.legacy.program.name())
    }
}

impl Identity {
    /// Does it all, and then undoes it.
    pub(crate) async fn plan_import(
        &self,
        proof: &Proof<PlanImport>,
        legacy: &Legacy,
        options: &ImportOptions,
    ) -> Result<ImportReport> {
        self.rehearse(proof, |change| self.take_over(change, legacy, options)).await
    }

    pub(crate) async fn import(
        &self,
        proof: &Proof<Import>,
        legacy: &Legacy,
        options: &ImportOptions,
    ) -> Result<ImportReport> {
        self.change(proof, |change| self.take_over(change, legacy, options)).await
    }

    fn take_over(
        &self,
        change: &Change<'_>,
        legacy: &Legacy,
        options: &ImportOptions,
    ) -> Result<ImportReport> {
        // It writes rules, and sets passwords that its caller may know.
        self.check_unlimited(change)?;
        if legacy.people.len() > MOST_PEOPLE {
            return Err(Error::Invalid(format!(
                "An import can have {MOST_PEOPLE} accounts at most."
            )));
        }
        options.device.as_deref().map(|name| change.before.document.device(name)).transpose()?;
        let report = ImportReport { notes: legacy.notes.clone(), ..ImportReport::default() };
        let mut job = Job { identity: self, change, legacy, options, report };
        // The shared key gets an account of its own, so that it outlives any person's.
        let key_holder = legacy.shared_key.clone().map(|secret| Person {
            keys: vec![Key { app: None, secret }],
            ..Person::in_full_control(&format!("{}-key", job.source()), String::new())
        });
        let people: Vec<_> = legacy.people.iter().chain(&key_holder).collect();
        check_names(options, &people)?;
        let owners = job.add_accounts(&people)?;
        job.add_keys(&owners)?;
        let ImportReport { accounts, groups, keys, .. } = job.report;
        if job.report.has_changes() {
            let detail = format!("Accounts: {accounts}. Groups: {groups}. Keys: {keys}.");
            change.audit("user.import", job.source(), &detail)?;
        }
        Ok(job.report)
    }

    /// For a page to hold between the plan and the import. Only this session can open it again.
    pub(crate) fn pack_import(&self, proof: &Proof<PlanImport>, legacy: &Legacy) -> Result<String> {
        let sealed =
            self.vault.seal(&purpose(proof.caller())?, &serde_json::json!(legacy).to_string())?;
        Ok(BASE64URL_NOPAD.encode(&sealed))
    }

    pub(crate) fn unpack_import(&self, proof: &Proof<PlanImport>, packed: &str) -> Result<Legacy> {
        let purpose = purpose(proof.caller())?;
        (BASE64URL_NOPAD.decode(packed.as_bytes()).ok())
            .and_then(|sealed| self.vault.unseal(&purpose, &sealed).ok())
            .and_then(|json| serde_json::from_str(json.expose_secret()).ok())
            .ok_or_else(|| {
                Error::Invalid("This plan is from another login. Choose the files again.".into())
            })
    }
}

fn purpose(caller: &Caller) -> Result<String> {
    Ok(format!("import in {:?}", caller.session().ok_or_else(login_needed)?.record.digest))
}

/// A misspelt name would otherwise do nothing, silently.
fn check_names(options: &ImportOptions, people: &[&Person]) -> Result<()> {
    let ImportOptions { renamed, merged, skipped, administrators, .. } = options;
    let known = || people.iter().map(|person| person.name.as_str());
    let mut named =
        renamed.iter().map(|(old, _)| old).chain(merged).chain(skipped).chain(administrators);
    match named.find(|name| known().all(|it| it != *name)) {
        Some(name) => Err(Unknown::new("imported account", name, known()).into()),
        None => Ok(()),
    }
}
