//! Accounts, credentials and decisions: the one core that every interface calls.
//!
//! A request becomes a [`Caller`], [`Identity::decide`] turns that into a [`Proof`], and whatever
//! reads or changes something asks for the proof. Those steps read a [`Snapshot`] in memory. A
//! change is committed to the database and then replaces the snapshot.

mod accounts;
pub(crate) mod action;
mod application_keys;
mod applications;
mod argon;
mod audit;
mod audit_search;
mod backup;
mod caller;
mod census;
mod certificate;
mod change;
mod clock;
mod decide;
mod devices;
mod directory;
mod drafts;
mod error;
mod expiry;
mod factor;
mod first_run;
mod groups;
mod hasher;
mod holder;
mod import;
mod inquiry;
mod invitations;
mod keys;
mod lockouts;
mod login;
mod name;
mod old_hash;
mod oversight;
mod particulars;
mod password;
mod preferences;
mod profiles;
mod retention;
mod review;
mod rules;
mod safeguards;
mod secret;
mod session_table;
mod sessions;
mod shares;
mod slots;
mod snapshot;
mod standing;
mod tickets;
mod tokens;
mod upkeep;
mod vault;
mod verify;
mod version;
mod watch;
mod window;

use std::{
    sync::{
        Arc,
        atomic::{AtomicBool, AtomicI64},
    },
    time::Duration,
};

pub(crate) use accounts::{AccountChange, AccountRequest, UserFilter};
pub(crate) use application_keys::ApplicationKey;
pub(crate) use applications::{Application, Asked, Collected, Grant};
use arc_swap::ArcSwap;
pub(crate) use audit_search::AuditQuery;
pub(crate) use backup::Backup;
pub(crate) use caller::{Caller, Client, Presented};
pub(crate) use clock::{SystemTime, TimeSource};
pub(crate) use decide::Proof;
pub(crate) use devices::{Credentials, DeviceRequest, DoorPlan, Sight, masked_url};
pub(crate) use directory::probe_directory;
pub(crate) use error::{Error, Remedy, Result};
pub(crate) use expiry::{end_of_day, last_day};
pub(crate) use factor::LoginStep;
pub(crate) use first_run::FIRST_ACCOUNT;
pub(crate) use groups::{Group, GroupChange};
pub(crate) use import::{ImportOptions, Key, Legacy, Person, Program};
pub(crate) use inquiry::{Inquiry, Supposing, Verdict, Who};
pub(crate) use invitations::{Invitation, Invitee};
pub(crate) use keys::KeyRequest;
pub(crate) use login::{Login, NewSession, Terms};
pub(crate) use name::{fold as folded, for_account as account_name, tamed};
pub(crate) use old_hash::OldHash;
pub(crate) use oversight::Holders;
pub(crate) use password::Password;
pub(crate) use preferences::Preferences;
pub(crate) use profiles::Profiles;
pub(crate) use review::Review;
pub(crate) use shares::{Share, ShareRequest};
pub(crate) use slots::{Slot, Whose};
use snapshot::Snapshot;
pub(crate) use standing::Standing;
pub(crate) use tokens::{TokenFault, TokenKind};
pub(crate) use verify::Claim;
pub(crate) use version::Version;
pub(crate) use watch::{Event, Pulse};
pub(crate) use window::Window;

pub(crate) use crate::store::{AuditEntry, SessionKind, Source};
use crate::{
    data_dir::DataDir,
    service::Service,
    settings::{Settings, safeguards::Safeguards},
    store::{Revision, Store},
};

pub(crate) struct Identity {
    pub(crate) settings: Settings,
    pub(crate) service: Service,
    dir: DataDir,
    database: tokio::sync::Mutex<Database>,
    /// A restore in this process has the database, and will for a while.
    is_restoring: AtomicBool,
    snapshot: ArcSwap<Snapshot>,
    safeguards: ArcSwap<Safeguards>,
    clock: clock::Clock,
    /// Downtime that has been charged in memory, and not yet in the database.
    unsaved_downtime_ms: AtomicI64,
    sessions: session_table::Sessions,
    key_use: keys::KeyUse,
    lockouts: lockouts::Lockouts,
    hasher: hasher::Hasher,
    directory: directory::Directory,
    refusals: audit::Refusals,
    drafts: drafts::Drafts,
    vault: vault::Vault,
    oneshots: tokens::Oneshots,
    known_tokens: tokens::KnownTokens,
    applications: applications::Applications,
    verified: verify::Recent,
    signals: watch::Signals,
    pub(crate) profiles: Profiles,
    door_states: devices::DoorStates,
}

struct Database {
    store: Store,
    /// The revision that the snapshot was read at.
    seen: Revision,
}

impl Identity {
    pub(crate) fn open(
        dir: DataDir,
        settings: Settings,
        time: Arc<dyn TimeSource>,
    ) -> Result<Arc<Self>> {
        let key_file = dir.key_file(settings.key_file.as_deref());
        Store::exists(&dir, &key_file)?;
        let mut store = Store::open_even_if_full(&dir)?;
        let vault = vault::Vault::open(&key_file, &mut store)?;
        let tx = store.read()?;
        let snapshot = ArcSwap::from_pointee(Snapshot::load(&tx)?);
        let sessions = session_table::Sessions::load(&tx)?;
        let clock = clock::Clock::resume(tx.mark()?, time, settings.time_zone.clone());
        let seen = tx.revision()?;
        let safeguards = safeguards::in_force(&settings, &snapshot.load());
        let lockouts = lockouts::Lockouts::load(&tx, &safeguards)?;
        drop(tx);
        Ok(Arc::new(Self {
            lockouts,
            safeguards: ArcSwap::from_pointee(safeguards),
            profiles: Profiles::new(dir.profiles()),
            settings,
            service: Service::default(),
            dir,
            database: tokio::sync::Mutex::new(Database { store, seen }),
            is_restoring: AtomicBool::default(),
            snapshot,
            clock,
            unsaved_downtime_ms: AtomicI64::default(),
            sessions,
            key_use: keys::KeyUse::default(),
            hasher: hasher::Hasher::default(),
            directory: directory::Directory::default(),
            refusals: audit::Refusals::default(),
            drafts: drafts::Drafts::default(),
            vault,
            oneshots: tokens::Oneshots::default(),
            known_tokens: tokens::KnownTokens::default(),
            applications: applications::Applications::default(),
            verified: verify::Recent::default(),
            signals: watch::Signals::default(),
            door_states: devices::DoorStates::default(),
        }))
    }

    /// For a server, whose callers had better be told to try again than be kept waiting.
    pub(crate) async fn set_busy_timeout(&self, timeout: Duration) -> Result<()> {
        Ok(self.database.lock().await.store.set_busy_timeout(timeout)?)
    }

    /// Why a full disk has kept the database from being opened for writing, if it has.
    pub(crate) async fn why_read_only(&self) -> Option<String> {
        self.database.lock().await.store.why_read_only().map(str::to_owned)
    }

    pub(crate) async fn check_database_quickly(&self) -> Result<()> {
        self.read(|tx| Ok(tx.check_structure()?)).await
    }

    pub(crate) async fn check_database(&self) -> Result<()> {
        self.read(|tx| Ok(tx.check_integrity()?)).await
    }
}
