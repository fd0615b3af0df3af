//! Who is asking, and with what credential.

use alloc::{string::String, vec::Vec};

use serde::{Deserialize, Serialize};

use crate::{Deadline, Permissions, SessionTimes, Steady, Subject, Timeouts};

/// The most that a credential may do. It narrows its owner's rights and never adds to them.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(feature = "schema", derive(schemars::JsonSchema))]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct Scope {
    /// The permissions that it may use, or `None` for all that its owner has.
    pub permissions: Option<Permissions>,
    /// The devices that it works on, or `None` for all of them and for Postern itself.
    pub devices: Option<Vec<String>>,
}

impl Scope {
    /// No narrowing.
    pub const FULL: Self = Self::new(None, None);

    /// A scope with these limits.
    pub const fn new(permissions: Option<Permissions>, devices: Option<Vec<String>>) -> Self {
        Self { permissions, devices }
    }

    /// What both this scope and `other` allow.
    #[must_use]
    pub fn within(&self, other: &Self) -> Self {
        let permissions = match (self.permissions, other.permissions) {
            (Some(ours), Some(theirs)) => Some(ours & theirs),
            (ours, theirs) => ours.or(theirs),
        };
        let devices = match (&self.devices, &other.devices) {
            (Some(ours), Some(theirs)) => {
                Some(ours.iter().filter(|name| theirs.contains(name)).cloned().collect())
            }
            (ours, theirs) => ours.as_ref().or(theirs.as_ref()).cloned(),
        };
        Self { permissions, devices }
    }

    /// Whether the credential works on `device`, or on Postern itself for `None`.
    pub(crate) fn works_on(&self, device: Option<&str>) -> bool {
        (self.devices.as_ref())
            .is_none_or(|names| names.iter().any(|name| Some(name.as_str()) == device))
    }

    /// What passes on `device`, or on Postern itself for `None`.
    pub(crate) fn passes(&self, device: Option<&str>) -> Permissions {
        let permissions = self.permissions.unwrap_or(Permissions::ALL);
        match &self.devices {
            None => permissions,
            Some(_) if self.works_on(device) => permissions & Permissions::DEVICE,
            Some(_) => Permissions::NONE,
        }
    }
}

#[derive(Clone, Copy, Debug)]
pub(crate) enum Credential {
    None,
    Session { fresh_until: Steady },
    Key,
}

/// A caller, with what their credential says about them.
#[derive(Clone, Copy, Debug)]
pub struct Principal<'a> {
    pub(crate) subject: Subject<'a>,
    pub(crate) credential: Credential,
    pub(crate) deadline: Option<Deadline>,
    pub(crate) scope: Option<&'a Scope>,
    pub(crate) must_change_password: bool,
    pub(crate) lacks_second_factor: bool,
}

impl<'a> Principal<'a> {
    /// The subject with all of its rights and no credential.
    pub const fn new(subject: Subject<'a>) -> Self {
        Self {
            subject,
            credential: Credential::None,
            deadline: None,
            scope: None,
            must_change_password: false,
            lacks_second_factor: false,
        }
    }

    /// The caller has a session.
    #[must_use]
    pub fn with_session(self, session: &SessionTimes, timeouts: &Timeouts) -> Self {
        Self {
            credential: Credential::Session {
                fresh_until: session.password_typed + timeouts.fresh,
            },
            deadline: Some(timeouts.session_deadline(session)),
            ..self
        }
    }

    /// The caller has a key or token, which may expire.
    #[must_use]
    pub fn with_key(self, expires: Option<Steady>) -> Self {
        Self { credential: Credential::Key, deadline: expires.map(Deadline::expiry), ..self }
    }

    /// The caller's credential is limited to `scope`.
    #[must_use]
    pub const fn with_scope(self, scope: &'a Scope) -> Self {
        Self { scope: Some(scope), ..self }
    }

    /// Whether the account must change its password before it does anything else.
    #[must_use]
    pub const fn with_password_change_pending(self, pending: bool) -> Self {
        Self { must_change_password: pending, ..self }
    }

    /// Whether the caller must set up a second factor before they do anything else.
    #[must_use]
    pub const fn with_second_factor_pending(self, pending: bool) -> Self {
        Self { lacks_second_factor: pending, ..self }
    }

    pub(crate) fn scope_passes(&self, device: Option<&str>) -> Permissions {
        self.scope.map_or(Permissions::ALL, |scope| scope.passes(device))
    }
}
