//! The built-in roles.

use crate::{Permission, Permissions};

/// A built-in role. Each holds everything that the one before it does.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[non_exhaustive]
pub enum Level {
    /// Nothing. Anonymous callers have this role.
    Guest,
    /// Watch.
    Viewer,
    /// Operate.
    User,
    /// Everything.
    Admin,
}

impl Level {
    /// Every level, lowest first.
    pub const ALL: &'static [Self] = &[Self::Guest, Self::Viewer, Self::User, Self::Admin];

    /// The role's name.
    pub const fn name(self) -> &'static str {
        match self {
            Self::Guest => "guest",
            Self::Viewer => "viewer",
            Self::User => "user",
            Self::Admin => "admin",
        }
    }

    /// What the role holds.
    pub fn permissions(self) -> Permissions {
        use Permission as P;
        match self {
            Self::Guest => Permissions::NONE,
            Self::Viewer => Permissions::of(&[P::Status, P::Camera, P::FilesRead]),
            Self::User => {
                Self::Viewer.permissions()
                    | Permissions::of(&[
                        P::FilesWrite,
                        P::JobControl,
                        P::DeviceControl,
                        P::DeviceRestart,
                        P::SettingsRead,
                    ])
            }
            Self::Admin => Permissions::ALL,
        }
    }

    pub(crate) fn named(name: &str) -> Option<Self> {
        Self::ALL.iter().copied().find(|level| level.name() == name)
    }
}
