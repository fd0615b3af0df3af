//! The logged-in person's session and rights, as they stand at this moment.

use std::{sync::Arc, time::Duration};

use leptos::prelude::*;
use policy::{
    Context, Decision, Document, Format, Moment, Need, Policy, Principal, Reason, SessionState,
    Steady, Target, Unknown,
};

use crate::model::Viewer;

/// A policy document, and the engine compiled from it.
pub(crate) struct Rules {
    pub(crate) document: Document,
    pub(crate) policy: Policy,
}

impl Rules {
    /// A document that cannot be read counts as empty, and so allows nothing.
    pub(crate) fn read(json: &str) -> Self {
        let document = Document::read(json.as_bytes(), Format::Json).unwrap_or_default();
        Self { policy: Policy::compile(&document), document }
    }

    /// The device of this name, or Postern itself.
    pub(crate) fn target(&self, device: Option<&str>) -> Result<Target<'_>, Unknown> {
        device.map_or(Ok(Target::PORTAL), |name| self.policy.device(name))
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Outcome {
    Allowed,
    /// Allowed once the person types their password again.
    PasswordNeeded,
    Denied,
}

/// A [`Decision`] that outlives its policy.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Verdict {
    pub(crate) outcome: Outcome,
    pub(crate) reason: String,
}

impl Verdict {
    /// For someone who has not logged in.
    pub(crate) fn for_stranger(need: Need) -> Self {
        let policy = Policy::compile(&Document::default());
        let whenever = Context::new(Steady::default(), Moment::utc(0));
        policy.decide(&Principal::new(policy.anonymous()), Target::PORTAL, need, &whenever).into()
    }

    pub(crate) fn is_denied(&self) -> bool {
        self.outcome == Outcome::Denied
    }
}

impl From<Decision<'_>> for Verdict {
    fn from(decision: Decision<'_>) -> Self {
        let outcome = match decision.reason() {
            _ if decision.is_allowed() => Outcome::Allowed,
            Reason::PasswordNeeded => Outcome::PasswordNeeded,
            _ => Outcome::Denied,
        };
        Self { outcome, reason: decision.to_string() }
    }
}

impl Viewer {
    pub(crate) fn principal<'a>(&self, policy: &'a Policy) -> Result<Principal<'a>, Unknown> {
        Ok(Principal::new(policy.account(&self.username)?)
            .with_session(&self.session, &self.timeouts)
            .with_password_change_pending(self.must_change_password)
            .with_second_factor_pending(self.must_add_second_factor))
    }
}

/// Where the person's wish to stay logged in stands.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Renewal {
    NotWanted,
    Wanted,
    Failed,
}

/// Reactive: whatever reads it follows the clock, and each new answer from the server.
#[derive(Clone, Copy)]
pub(crate) struct Session {
    pub(crate) viewer: RwSignal<Viewer>,
    pub(crate) rules: RwSignal<Arc<Rules>>,
    /// The time since the server described `viewer`. The browser's own date is never used.
    pub(crate) elapsed: RwSignal<Duration>,
    pub(crate) renewal: RwSignal<Renewal>,
    /// The page is being left on purpose, and nothing may hold it open.
    #[cfg(feature = "hydrate")]
    pub(crate) is_leaving: StoredValue<bool>,
}

impl Session {
    pub(crate) fn new(viewer: Viewer) -> Self {
        Self {
            rules: RwSignal::new(Arc::new(Rules::read(&viewer.policy))),
            viewer: RwSignal::new(viewer),
            elapsed: RwSignal::new(Duration::ZERO),
            renewal: RwSignal::new(Renewal::NotWanted),
            #[cfg(feature = "hydrate")]
            is_leaving: StoredValue::new(false),
        }
    }

    /// Takes the server's newest word.
    #[cfg(feature = "hydrate")]
    pub(crate) fn update(self, viewer: Viewer) {
        if self.viewer.with_untracked(|known| known.policy != viewer.policy) {
            self.rules.set(Arc::new(Rules::read(&viewer.policy)));
        }
        self.viewer.set(viewer);
        self.elapsed.set(Duration::ZERO);
    }

    pub(crate) fn now(self) -> Steady {
        self.viewer.read().now + self.elapsed.get()
    }

    pub(crate) fn moment(self) -> Moment {
        let then = self.viewer.read().moment;
        Moment::new(
            then.unix().saturating_add_unsigned(self.elapsed.get().as_secs()),
            then.utc_offset(),
        )
    }

    pub(crate) fn state(self) -> SessionState {
        let now = self.now();
        self.viewer.with(|viewer| viewer.timeouts.session_state(&viewer.session, now))
    }

    /// What the server would say to a request for `device`, or for Postern itself.
    pub(crate) fn decide(self, need: Need, device: Option<&str>) -> Verdict {
        let context = Context::new(self.now(), self.moment());
        let (viewer, rules) = (self.viewer.read(), self.rules.get());
        let context = context.with_address(viewer.address);
        match (viewer.principal(&rules.policy), rules.target(device)) {
            (Ok(principal), Ok(target)) => {
                rules.policy.decide(&principal, target, need, &context).into()
            }
            (Err(unknown), _) | (_, Err(unknown)) => {
                Verdict { outcome: Outcome::Denied, reason: format!("Cannot decide: {unknown}") }
            }
        }
    }
}

/// The verdict on `need` for whoever is looking at the page, kept up to date.
pub(crate) fn verdict(need: Need, device: Option<String>) -> Memo<Verdict> {
    let session = use_context::<Session>();
    Memo::new(move |_| match session {
        Some(session) => session.decide(need, device.as_deref()),
        None => Verdict::for_stranger(need),
    })
}
