//! An application asks for a key, a person approves, and the application collects the key.
//!
//! A request has three handles. Its *app token* collects the key, and only the application has it.
//! Its *user token* is for deciding through a dialect, and the application never sees it. Its
//! *reference* names it in a page's address, and is no secret. Requests live in memory only.

use std::{
    collections::{HashMap, VecDeque},
    net::IpAddr,
    sync::Arc,
    time::Duration,
};

use data_encoding::HEXLOWER;
use parking_lot::{Mutex, MutexGuard};
use policy::{Permissions, Steady};
use secrecy::SecretString;

use super::{
    Caller, Error, Identity, Proof, Result, Slot, Whose,
    action::{HandleKeys, Inquire},
    audit::Repeats,
    decide::login_needed,
    name,
    secret::{self, Form},
};
use crate::{permits::Holder, store::Digest};

const MINUTE: Duration = Duration::from_secs(60);
const LIFE: Duration = MINUTE.saturating_mul(10);
/// An application that stops asking for this long has gone, and nobody should approve it.
const PATIENCE: Duration = Duration::from_secs(5);
/// How many requests one person may make in each span, as in OctoPrint.
const RATES: [(usize, Duration); 3] = [(3, MINUTE), (5, LIFE), (10, MINUTE.saturating_mul(60))];
/// The most people that one address is taken to stand for.
const MAX_PEOPLE: usize = 40;
const MOST_OPEN: usize = 256;
const MOST_COUNTED: usize = 4096;

/// A request that is waiting for a person.
#[derive(Clone)]
pub(crate) struct Application {
    /// What it calls itself.
    pub(crate) name: String,
    pub(crate) address: IpAddr,
    /// The door at which it asked, and for which alone its key will be.
    pub(crate) door: Option<Arc<str>>,
    /// The only account that can decide, if it named one.
    pub(crate) account: Option<String>,
    pub(crate) reference: String,
    pub(crate) user_token: SecretString,
}

pub(crate) enum Asked {
    Waiting { app_token: SecretString },
    TooOften { wait: Duration },
}

pub(crate) enum Collected {
    Waiting,
    Key(SecretString),
    /// Denied, expired, collected already, or never made.
    Gone,
}

/// How much an approved key may do.
#[derive(Clone, Copy)]
pub(crate) enum Grant {
    /// What the application's present key may, or everything if it has none.
    AsBefore,
    Everything,
    Only(Permissions),
}

#[derive(Clone)]
struct Request {
    application: Application,
    asked: Steady,
    polled: Steady,
    approved: Option<SecretString>,
}

#[derive(Default)]
struct Book {
    /// By the digest of the app token.
    open: HashMap<Digest, Request>,
    /// Oldest first.
    counted: VecDeque<(Steady, Holder)>,
}

#[derive(Default)]
pub(super) struct Applications {
    book: Mutex<Book>,
    /// Held while a decision is stored, so that a request is decided once.
    deciding: tokio::sync::Mutex<()>,
}

impl Applications {
    pub(super) fn sweep(&self, now: Steady) {
        drop(self.at(now));
    }

    fn at(&self, now: Steady) -> MutexGuard<'_, Book> {
        let mut book = self.book.lock();
        book.open.retain(|_, request| {
            now < request.asked + LIFE
                && (request.approved.is_some() || now < request.polled + PATIENCE)
        });
        book
    }
}

impl Book {
    /// How long a holder that stands for so many people must wait before it may ask again.
    fn wait(&self, holder: Holder, people: usize, now: Steady) -> Option<Duration> {
        let latest_first = || self.counted.iter().rev().filter(|(_, from)| *from == holder);
        (RATES.iter())
            .filter_map(|(most, span)| {
                Some((latest_first().nth(most * people - 1)?.0 + *span).since(now))
            })
            .max()
            .filter(|wait| !wait.is_zero())
    }

    fn find(&mut self, caller: &Caller, app_token: &SecretString) -> Option<&mut Request> {
        self.open
            .get_mut(&secret::digest(app_token))
            .filter(|request| request.application.door == caller.door)
    }
}

impl Identity {
    /// Anyone may ask. Whether `account` exists makes no difference to the answer.
    pub(crate) fn ask_for_key(
        &self,
        caller: &Caller,
        app: &str,
        account: Option<&str>,
    ) -> Result<Asked> {
        let name = name::for_label("An application's name", app)?;
        let account = account.map(|typed| name::for_label("A user's name", typed)).transpose()?;
        let (address, now) = (caller.address.ok_or_else(login_needed)?, self.clock.steady());
        // A slicer asks before anyone has logged in, so a class cannot be told from one stranger.
        // An address may ask as often as half of the workshop's accounts could.
        let holder = self.holder(caller);
        let people = match holder {
            Holder::Account(_) => 1,
            _ => (self.active_accounts() / 2).clamp(1, MAX_PEOPLE),
        };
        let mut book = self.applications.at(now);
        let crowded = (book.open.len() >= MOST_OPEN).then_some(PATIENCE);
        if let Some(wait) = book.wait(holder, people, now).or(crowded) {
            self.note_refusal(caller, "Too many requests for application keys.");
            return Ok(Asked::TooOften { wait });
        }
        if book.counted.len() >= MOST_COUNTED {
            book.counted.pop_front();
        }
        book.counted.push_back((now, holder));
        let application = Application {
            name,
            address,
            door: caller.door.clone(),
            account,
            reference: HEXLOWER.encode(&rand::random::<[u8; 16]>()),
            user_token: secret::generate(Form::Native),
        };
        let app_token = secret::generate(Form::Native);
        let request = Request { application, asked: now, polled: now, approved: None };
        book.open.insert(secret::digest(&app_token), request);
        Ok(Asked::Waiting { app_token })
    }

    /// Keeps the request alive, or gives its key, once.
    pub(crate) fn collect_key(&self, caller: &Caller, app_token: &SecretString) -> Collected {
        let now = self.clock.steady();
        let mut book = self.applications.at(now);
        let Some(request) = book.find(caller, app_token) else { return Collected::Gone };
        request.polled = now;
        let Some(key) = request.approved.take() else { return Collected::Waiting };
        book.open.remove(&secret::digest(app_token));
        let is_revoked = !self.snapshot.load().key_ids.contains_key(&secret::digest(&key));
        if is_revoked { Collected::Gone } else { Collected::Key(key) }
    }

    /// The reference of a request that is still undecided.
    pub(crate) fn application_reference(
        &self,
        caller: &Caller,
        app_token: &SecretString,
    ) -> Option<String> {
        (self.applications.at(self.clock.steady()).find(caller, app_token))
            .filter(|request| request.approved.is_none())
            .map(|request| request.application.reference.clone())
    }

    /// The requests that the caller can decide, oldest first.
    pub(crate) fn applications(&self, proof: &Proof<Inquire>) -> Vec<Application> {
        let mut theirs = self.decidable(proof.caller());
        theirs.sort_by_key(|(_, request)| request.asked);
        theirs.into_iter().map(|(_, request)| request.application).collect()
    }

    /// The reference of the request that a user token belongs to, if the caller can decide it.
    pub(crate) fn reference_of_user_token(
        &self,
        proof: &Proof<Inquire>,
        user_token: &SecretString,
    ) -> Result<String> {
        (self.applications(proof).into_iter())
            .find(|each| secret::digest(&each.user_token) == secret::digest(user_token))
            .map(|application| application.reference)
            .ok_or_else(no_request)
    }

    pub(crate) fn application(
        &self,
        proof: &Proof<Inquire>,
        reference: &str,
    ) -> Result<Application> {
        Ok(self.referred_to(proof.caller(), reference)?.1.application)
    }

    /// The application gets the key that it has already, unless that is not what `grant` says.
    pub(crate) async fn approve_application(
        &self,
        proof: &Proof<HandleKeys>,
        reference: &str,
        grant: Grant,
    ) -> Result<()> {
        let _turn = self.applications.deciding.lock().await;
        let (id, request) = self.referred_to(proof.caller(), reference)?;
        let Application { name, address, door, .. } = &request.application;
        let proof = &self.decide(&proof.caller().at_door(door.clone()))?;
        let slot = Slot::Application(name);
        let made = self.change_slot(Whose::Own(proof), slot, |change, owner| {
            let had = self.slot_permissions(change.before, change.caller, owner, slot)?;
            let wanted = match grant {
                Grant::AsBefore => had.flatten(),
                Grant::Everything => None,
                Grant::Only(permissions) => Some(permissions),
            };
            change.audit("application.approve", &owner.name, &format!("{name:?} at {address}."))?;
            match self.read_slot(change.before, change.caller, owner, slot)? {
                Some(key) if had == Some(wanted) => Ok(key),
                _ => self.fill_slot(change, owner, slot, wanted),
            }
        });
        let approved = Some(made.await?);
        self.applications.book.lock().open.insert(id, Request { approved, ..request });
        Ok(())
    }

    pub(crate) async fn deny_application(
        &self,
        proof: &Proof<Inquire>,
        reference: &str,
    ) -> Result<()> {
        let _turn = self.applications.deciding.lock().await;
        let (id, Request { application, .. }) = self.referred_to(proof.caller(), reference)?;
        self.applications.book.lock().open.remove(&id);
        let reason = format!("It asked from {}.", application.address);
        let caller = proof.caller();
        self.note_refused(
            "application.deny",
            &application.name,
            caller,
            &reason,
            Repeats::Recorded,
        );
        Ok(())
    }

    fn referred_to(&self, caller: &Caller, reference: &str) -> Result<(Digest, Request)> {
        (self.decidable(caller).into_iter())
            .find(|(_, request)| request.application.reference == reference)
            .ok_or_else(no_request)
    }

    /// A limited key decides nothing, or an application could use one to approve itself. The portal
    /// can decide for the doors that concern the caller, since a door has no page to list them on.
    fn decidable(&self, caller: &Caller) -> Vec<(Digest, Request)> {
        let snapshot = self.snapshot.load();
        let account = caller.account(&snapshot).filter(|_| !self.holds_limited_key(caller));
        let Some(account) = account else { return Vec::new() };
        let is_in_reach = |door: &Option<Arc<str>>| match (&caller.door, door) {
            (None, Some(door)) => snapshot.document.concerning(&account.name).device(door).is_ok(),
            (here, there) => here == there,
        };
        let is_theirs = |request: &Request| {
            request.approved.is_none()
                && (request.application.account.as_ref())
                    .is_none_or(|named| name::fold(named) == account.folded_name)
                && is_in_reach(&request.application.door)
        };
        (self.applications.at(self.clock.steady()).open.iter())
            .filter(|(_, request)| is_theirs(request))
            .map(|(id, request)| (*id, request.clone()))
            .collect()
    }
}

fn no_request() -> Error {
    Error::NotFound(
        "That request is over, or is for another account. Ask again from the application, and leave it running."
            .into(),
    )
}
