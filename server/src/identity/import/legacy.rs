//! Another program's accounts, in Postern's terms.

use policy::Permissions;
use serde::{Deserialize, Serialize};

use crate::identity::Slot;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, clap::ValueEnum)]
pub(crate) enum Program {
    Octoprint,
    Moonraker,
    Thingino,
}

impl Program {
    /// Also the name of its kind of device.
    pub(crate) fn name(self) -> &'static str {
        match self {
            Self::Octoprint => "octoprint",
            Self::Moonraker => "moonraker",
            Self::Thingino => "thingino",
        }
    }
}

/// It holds hashes and keys, so it has no `Debug`.
#[derive(Serialize, Deserialize)]
pub(crate) struct Legacy {
    pub(crate) program: Program,
    pub(crate) people: Vec<Person>,
    /// Each with what it gives.
    pub(crate) groups: Vec<(String, Permissions)>,
    /// The key that belonged to the whole device, and had full control of it.
    pub(crate) shared_key: Option<String>,
    /// What could not be mapped, a sentence each.
    pub(crate) notes: Vec<String>,
}

impl Legacy {
    pub(crate) fn empty(program: Program) -> Self {
        Self {
            program,
            people: Vec::new(),
            groups: Vec::new(),
            shared_key: None,
            notes: Vec::new(),
        }
    }
}

#[derive(Clone, Serialize, Deserialize)]
pub(crate) struct Person {
    pub(crate) name: String,
    /// One that [`OldHash`](crate::identity::OldHash) reads, or empty.
    pub(crate) hash: String,
    pub(crate) is_active: bool,
    /// All that they could do, their groups' rights included.
    pub(crate) rights: Permissions,
    pub(crate) groups: Vec<String>,
    pub(crate) keys: Vec<Key>,
}

impl Person {
    pub(crate) fn in_full_control(name: &str, hash: String) -> Self {
        let (groups, keys) = Default::default();
        Self {
            name: name.to_owned(),
            hash,
            is_active: true,
            rights: Permissions::DEVICE,
            groups,
            keys,
        }
    }
}

#[derive(Clone, Serialize, Deserialize)]
pub(crate) struct Key {
    /// For one of OctoPrint's application keys.
    pub(crate) app: Option<String>,
    pub(crate) secret: String,
}

impl Key {
    pub(super) fn slot(&self, program: Program) -> Slot<'_> {
        match (&self.app, program) {
            (Some(app), _) => Slot::Application(app),
            (None, Program::Octoprint) => Slot::OctoPrint,
            (None, Program::Moonraker) => Slot::Moonraker,
            (None, Program::Thingino) => Slot::Thingino,
        }
    }
}
