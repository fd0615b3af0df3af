//! The one list of permissions, and sets of them.

use alloc::{string::String, vec::Vec};
use core::{
    fmt,
    ops::{BitAnd, BitOr, BitOrAssign, Sub},
    str::FromStr,
};

use serde::{Deserialize, Deserializer, Serialize, Serializer, de};

use crate::Unknown;

macro_rules! permissions {
    ($($variant:ident = $name:literal, $meaning:literal;)*) => {
        /// Something that a person may be allowed to do.
        #[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
        #[non_exhaustive]
        pub enum Permission {
            $(#[doc = concat!("`", $name, "`: ", $meaning, ".")] $variant,)*
        }

        impl Permission {
            /// Every permission, in the order in which they are shown.
            pub const ALL: &'static [Self] = &[$(Self::$variant),*];

            /// The name in documents and in the API, such as `job.control`.
            pub const fn name(self) -> &'static str {
                match self { $(Self::$variant => $name,)* }
            }

            /// What the holder may do, as a phrase that can follow "may".
            pub const fn meaning(self) -> &'static str {
                match self { $(Self::$variant => $meaning,)* }
            }
        }
    };
}

permissions! {
    Status = "status", "see status and progress";
    Camera = "camera", "watch the camera";
    FilesRead = "files.read", "list and download files";
    FilesWrite = "files.write", "upload and delete files";
    JobControl = "job.control", "start, pause and cancel jobs";
    DeviceControl = "device.control", "move, heat and send G-code";
    DeviceRestart = "device.restart", "restart the firmware";
    SettingsRead = "settings.read", "read device settings";
    SettingsWrite = "settings.write", "change device settings";
    System = "system", "update, reset or shut down a device";
    AdminUsers = "admin.users", "manage accounts";
    AdminDevices = "admin.devices", "manage devices";
    AdminPolicy = "admin.policy", "manage roles and rules";
    AdminAudit = "admin.audit", "read the audit log";
}

impl fmt::Display for Permission {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.name())
    }
}

impl FromStr for Permission {
    type Err = Unknown;

    fn from_str(name: &str) -> Result<Self, Unknown> {
        let all = Self::ALL.iter().copied();
        all.clone()
            .find(|permission| permission.name() == name)
            .ok_or_else(|| Unknown::new("permission", name, all.map(Self::name)))
    }
}

/// A set of permissions. It is stored and sent as a list of names.
#[derive(Clone, Copy, Default, PartialEq, Eq, Hash)]
pub struct Permissions(u32);

impl Permissions {
    /// The empty set.
    pub const NONE: Self = Self(0);
    /// Every permission.
    pub const ALL: Self = Self::of(Permission::ALL);
    /// The `admin.*` permissions, which are about Postern rather than a device.
    pub const ADMIN: Self = Self::of(&[
        Permission::AdminUsers,
        Permission::AdminDevices,
        Permission::AdminPolicy,
        Permission::AdminAudit,
    ]);
    /// Every permission that is about a device.
    pub const DEVICE: Self = Self(Self::ALL.0 & !Self::ADMIN.0);

    /// The set of exactly these.
    pub const fn of(mut permissions: &[Permission]) -> Self {
        let mut bits = 0;
        while let [first, rest @ ..] = permissions {
            bits |= 1 << *first as u32;
            permissions = rest;
        }
        Self(bits)
    }

    /// The set as a number, for use in a key.
    pub(crate) const fn bits(self) -> usize {
        self.0 as usize
    }

    pub(crate) const fn from_bits(bits: usize) -> Self {
        Self(bits as u32)
    }

    /// Whether the set has no member.
    pub const fn is_empty(self) -> bool {
        self.0 == 0
    }

    /// Whether `permission` is a member.
    pub const fn contains(self, permission: Permission) -> bool {
        self.0 & (1 << permission as u32) != 0
    }

    /// Whether every member of `other` is a member.
    pub const fn covers(self, other: Self) -> bool {
        other.0 & !self.0 == 0
    }

    /// The member that comes first in [`Permission::ALL`].
    pub fn first(self) -> Option<Permission> {
        Permission::ALL.get(self.0.trailing_zeros() as usize).copied()
    }

    /// The members, in the order of [`Permission::ALL`].
    pub fn iter(self) -> impl Iterator<Item = Permission> {
        Permission::ALL.iter().copied().filter(move |each| self.contains(*each))
    }
}

impl From<Permission> for Permissions {
    fn from(permission: Permission) -> Self {
        Self::of(&[permission])
    }
}

impl<P: Into<Self>> FromIterator<P> for Permissions {
    fn from_iter<I: IntoIterator<Item = P>>(parts: I) -> Self {
        parts.into_iter().fold(Self::NONE, |all, part| all | part.into())
    }
}

/// Reads one permission, or a family such as `files.*`.
impl FromStr for Permissions {
    type Err = Unknown;

    fn from_str(name: &str) -> Result<Self, Unknown> {
        let family: Self = match name.strip_suffix('*') {
            Some(prefix) if prefix.ends_with('.') => {
                Self::ALL.iter().filter(|each| each.name().starts_with(prefix)).collect()
            }
            _ => Self::NONE,
        };
        if family.is_empty() { name.parse::<Permission>().map(Self::from) } else { Ok(family) }
    }
}

impl BitOr for Permissions {
    type Output = Self;

    fn bitor(self, other: Self) -> Self {
        Self(self.0 | other.0)
    }
}

impl BitOrAssign for Permissions {
    fn bitor_assign(&mut self, other: Self) {
        self.0 |= other.0;
    }
}

impl BitAnd for Permissions {
    type Output = Self;

    fn bitand(self, other: Self) -> Self {
        Self(self.0 & other.0)
    }
}

impl Sub for Permissions {
    type Output = Self;

    fn sub(self, other: Self) -> Self {
        Self(self.0 & !other.0)
    }
}

impl fmt::Display for Permissions {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if self.is_empty() {
            return f.write_str("nothing");
        }
        let names: Vec<_> = self.iter().map(Permission::name).collect();
        f.write_str(&names.join(", "))
    }
}

impl fmt::Debug for Permissions {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{{{self}}}")
    }
}

impl Serialize for Permissions {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_seq(self.iter().map(Permission::name))
    }
}

impl<'de> Deserialize<'de> for Permissions {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        Vec::<String>::deserialize(deserializer)?
            .iter()
            .map(|name| name.parse::<Self>().map_err(de::Error::custom))
            .collect()
    }
}
