//! Connect an app.

use policy::{Permission, Permissions};

use super::Entrance;

#[derive(Clone, Debug, PartialEq)]
pub enum ConnectPage {
    /// The name and kind of each device that the person may see.
    Choose(Vec<(String, String)>),
    Device(Box<Connecting>),
}

#[derive(Clone, Debug, PartialEq)]
pub struct Connecting {
    pub name: String,
    pub kind: String,
    /// What the person may do there now.
    pub permissions: Permissions,
    pub entrance: Entrance,
    pub door: Option<DoorAddress>,
    /// The portal's origin.
    pub portal: String,
    /// The path and query of a GET that needs only `status`.
    pub trial: Option<String>,
    /// If it has just been made.
    pub key: Option<String>,
}

/// In the pieces that apps ask for.
#[derive(Clone, Debug, PartialEq)]
pub struct DoorAddress {
    pub origin: String,
    pub host: String,
    pub port: u16,
    pub is_https: bool,
}

/// What an app's key is limited to.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Preset {
    Watch,
    Print,
    Everything,
}

impl Preset {
    pub const ALL: [Self; 3] = [Self::Watch, Self::Print, Self::Everything];

    /// Its value in the form.
    pub const fn name(self) -> &'static str {
        match self {
            Self::Watch => "watch",
            Self::Print => "print",
            Self::Everything => "everything",
        }
    }

    pub const fn permissions(self) -> Permissions {
        use Permission::{Camera, FilesRead, FilesWrite, JobControl, Status};
        match self {
            Self::Watch => Permissions::of(&[Status, Camera, FilesRead]),
            Self::Print => Permissions::of(&[Status, Camera, FilesRead, FilesWrite, JobControl]),
            Self::Everything => Permissions::DEVICE,
        }
    }
}
