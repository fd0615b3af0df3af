//! Accounts, keys and the compiled policy, as of the last commit.

use std::collections::{BTreeMap, HashMap, HashSet};

use policy::{Document, Policy, Steady, Unknown};

use super::{Error, Result, hasher::is_imported, name, old_hash::method};
use crate::store::{
    AccountId, AccountRecord, DeviceRecord, Digest, InvitationRecord, KeyId, KeyRecord, Source, Tx,
};

/// Each costs every wrong password its time.
const MOST_METHODS: usize = 6;

pub(super) struct Snapshot {
    pub(super) document: Document,
    pub(super) policy: Policy,
    pub(super) ended_rules: HashSet<String>,
    pub(super) options: HashMap<String, String>,
    pub(super) devices: Vec<DeviceRecord>,
    pub(super) keys: BTreeMap<KeyId, KeyRecord>,
    pub(super) key_ids: HashMap<Digest, KeyId>,
    /// Share links are among `keys`, and are found only here.
    pub(super) share_ids: HashMap<Digest, KeyId>,
    pub(super) invitations: HashMap<AccountId, InvitationRecord>,
    /// The first date at which an account ends that has not yet.
    pub(super) next_expiry: Option<i64>,
    /// One for each method that is still in use.
    pub(super) imported_hashes: Vec<String>,
    /// Each account's, the oldest first.
    owned_keys: HashMap<AccountId, Vec<KeyId>>,
    accounts: HashMap<AccountId, AccountRecord>,
    /// By folded name.
    account_ids: BTreeMap<String, AccountId>,
}

impl Snapshot {
    pub(super) fn load(tx: &Tx<'_>) -> Result<Self> {
        let (accounts, keys, ended_rules) = (tx.accounts()?, tx.keys()?, tx.ended_rules()?);
        let mut document = tx.document(&accounts)?;
        ended_rules.iter().for_each(|rule| document.keep_ended(rule));
        let mut owned_keys: HashMap<_, Vec<_>> = HashMap::new();
        keys.iter().for_each(|(id, key)| owned_keys.entry(key.account).or_default().push(*id));
        let hashes = accounts.iter().map(|it| &it.password.hash).filter(|hash| is_imported(hash));
        let imported: BTreeMap<_, _> = hashes.map(|hash| (method(hash), hash)).collect();
        let ids = |is_share| {
            let wanted = keys.iter().filter(move |(_, key)| key.is_share() == is_share);
            wanted.map(|(id, key)| (key.digest, *id)).collect()
        };
        Ok(Self {
            policy: Policy::compile(&document),
            document,
            ended_rules: ended_rules.into_iter().collect(),
            options: tx.options()?,
            devices: tx.devices()?,
            key_ids: ids(false),
            share_ids: ids(true),
            invitations: tx.invitations()?.into_iter().map(|link| (link.account, link)).collect(),
            next_expiry: accounts
                .iter()
                .filter(|it| !it.expired)
                .filter_map(|it| it.expires_at)
                .min(),
            keys: keys.into_iter().collect(),
            imported_hashes: imported.into_values().take(MOST_METHODS).cloned().collect(),
            owned_keys,
            account_ids: accounts
                .iter()
                .map(|account| (account.folded_name.clone(), account.id))
                .collect(),
            accounts: accounts.into_iter().map(|account| (account.id, account)).collect(),
        })
    }

    /// Does to keys and passwords what [`Tx::age_what_is_before`] has not been able to store yet.
    pub(super) fn age_what_is_before(&mut self, point: Steady, millis: i64) {
        let keys = self.keys.values_mut().filter(|key| key.issued < point);
        let passwords = self.accounts.values_mut().map(|it| &mut it.password.set);
        (keys.filter_map(|key| key.expires.as_mut()).chain(passwords.filter(|set| **set < point)))
            .for_each(|time| *time = Steady::from_millis(time.as_millis() - millis));
    }

    pub(super) fn account(&self, id: AccountId) -> Option<&AccountRecord> {
        self.accounts.get(&id)
    }

    pub(super) fn find(&self, typed: &str) -> Option<&AccountRecord> {
        self.account(*self.account_ids.get(&name::fold(typed))?)
    }

    /// For those who may know which accounts there are.
    pub(super) fn named(&self, typed: &str) -> Result<&AccountRecord> {
        let names = self.accounts().map(|account| account.name.as_str());
        self.find(typed)
            .ok_or_else(|| Error::NotFound(Unknown::new("account", typed, names).to_string()))
    }

    /// The name as a new account would have it.
    pub(super) fn free_name(&self, typed: &str) -> Result<String> {
        let name = name::for_account(typed)?;
        match self.find(&name) {
            None => Ok(name),
            Some(AccountRecord { name, .. }) => {
                Err(Error::Conflict(format!("There is already an account named \"{name}\".")))
            }
        }
    }

    /// In the order of their names.
    pub(super) fn accounts(&self) -> impl Iterator<Item = &AccountRecord> {
        self.account_ids.values().filter_map(|id| self.account(*id))
    }

    pub(super) fn keys_of(&self, account: AccountId) -> impl Iterator<Item = (KeyId, &KeyRecord)> {
        self.owned_by(account).filter(|(_, key)| !key.is_share())
    }

    pub(super) fn shares_of(
        &self,
        account: AccountId,
    ) -> impl Iterator<Item = (KeyId, &KeyRecord)> {
        self.owned_by(account).filter(|(_, key)| key.is_share())
    }

    fn owned_by(&self, account: AccountId) -> impl Iterator<Item = (KeyId, &KeyRecord)> {
        self.owned_keys
            .get(&account)
            .into_iter()
            .flatten()
            .filter_map(|id| Some((*id, self.keys.get(id)?)))
    }

    pub(super) fn has_administrator(&self) -> bool {
        self.policy.has_administrator(self.eligible_administrators())
    }

    /// An account of the directory cannot put anything right while that is down. Nor can one that
    /// has no password yet, or will have expired.
    pub(super) fn eligible_administrators(&self) -> impl Iterator<Item = &str> {
        (self.accounts.values())
            .filter(|account| !account.disabled && account.source == Source::Local)
            .filter(|account| account.has_password() && account.expires_at.is_none())
            .map(|account| account.name.as_str())
    }

    pub(super) fn has_initial_password(&self) -> bool {
        self.find(super::FIRST_ACCOUNT).is_some_and(|account| account.password.is_initial)
    }
}
