//! What a request asks of its caller.

use core::fmt;

use serde::{Deserialize, Serialize};

use crate::{Permission, Permissions};

/// What a caller must have for a request to be allowed.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Need {
    pub(crate) permissions: Permissions,
    pub(crate) login: bool,
    pub(crate) session: bool,
    pub(crate) fresh: bool,
    /// A pending password change must be done first, and the credential must work on this device.
    pub(crate) settled: bool,
}

impl Need {
    /// Nothing at all: a login form, or a device's help text.
    pub const ANYONE: Self = Self {
        permissions: Permissions::NONE,
        login: false,
        session: false,
        fresh: false,
        settled: false,
    };

    /// Any known caller, even one who must change their password: asking who one is, changing
    /// that password, logging out.
    pub const IDENTITY: Self = Self { login: true, ..Self::ANYONE };

    /// Any known caller with no password change pending, whatever their role. A credential that is
    /// limited to some devices passes only on those.
    pub const LOGIN: Self = Self { settled: true, ..Self::IDENTITY };

    /// All of these permissions. A rule for everyone can give them to an anonymous caller.
    pub const fn of(permissions: &[Permission]) -> Self {
        Self { permissions: Permissions::of(permissions), settled: true, ..Self::ANYONE }
    }

    /// This, from a session that began with a password, not from a key or a trusted address.
    #[must_use]
    pub const fn in_a_session(self) -> Self {
        Self { login: true, session: true, ..self }
    }

    /// This, with a recently typed password. A key has no password to type, and passes.
    #[must_use]
    pub const fn fresh(self) -> Self {
        Self { login: true, fresh: true, ..self }
    }

    /// Both this and `other`.
    #[must_use]
    pub fn and(self, other: Self) -> Self {
        Self {
            permissions: self.permissions | other.permissions,
            login: self.login || other.login,
            session: self.session || other.session,
            fresh: self.fresh || other.fresh,
            settled: self.settled || other.settled,
        }
    }

    /// Whether the request is about who the caller is, or about Postern's own administration.
    /// Passed on under a device's own credential, it would be about the device's owner instead.
    pub const fn is_about_accounts(self) -> bool {
        self.login || !Permissions::DEVICE.covers(self.permissions)
    }

    /// The permissions that are needed.
    pub const fn permissions(self) -> Permissions {
        self.permissions
    }
}

impl From<Permission> for Need {
    fn from(permission: Permission) -> Self {
        Self::of(&[permission])
    }
}

impl From<Permissions> for Need {
    fn from(permissions: Permissions) -> Self {
        Self { permissions, ..Self::of(&[]) }
    }
}

impl fmt::Display for Need {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if self.login && self.permissions.is_empty() {
            f.write_str("a login")
        } else {
            self.permissions.fmt(f)
        }
    }
}
