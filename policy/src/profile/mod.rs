//! Says what a request to a kind of device needs.
//!
//! `read` turns a file into tables of patterns, `request` takes a request apart, and `classify`
//! looks one up in the other. Wherever devices differ in how they read a spelling, every reading
//! counts or the request is refused.

mod arguments;
pub mod card;
mod classify;
mod entry;
mod esp;
mod gcode;
mod path;
mod pattern;
mod read;
mod request;
mod table;
mod typed;
mod unreadable;

use alloc::{string::String, vec::Vec};

pub use esp::EspCommand;
pub use request::Request;
pub use unreadable::Unreadable;

use self::{
    entry::{Entry, Route},
    table::Table,
};
use crate::{Format, Need, Permission, Problems, Unknown};

/// What a request needs when its profile does not list it.
const UNLISTED: Need = Need::of(&[Permission::System]);

/// What each request to one kind of device needs. Whatever it does not list needs `system`.
///
/// ```
/// use policy::{Permission, Profile};
///
/// let moonraker = Profile::built_in("moonraker")?;
/// let need = moonraker.classify(&"rpc printer.print.cancel".parse()?)?;
/// assert_eq!(need, Permission::JobControl.into());
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Debug, Default)]
pub struct Profile {
    // One table for each file: a built-in profile, and then what extends it.
    http: Vec<Table<Route>>,
    rpc: Vec<Table<Entry>>,
    esp: Vec<Table<Entry>>,
    channels: Vec<Table<Entry>>,
    /// `None` for a device that takes no G-code.
    gcode: Option<gcode::Rules>,
    type_suffixes: bool,
    decodes_once: bool,
    card: card::Card,
}

impl Profile {
    /// The kinds that [`built_in`](Self::built_in) knows.
    pub const BUILT_IN: &'static [&'static str] = &["moonraker", "octoprint", "thingino", "esp3d"];

    /// The profile of a built-in kind. It is read anew on each call, so keep it.
    pub fn built_in(kind: &str) -> Result<Self, Unknown> {
        let source = match kind {
            "moonraker" => include_str!("../../profiles/moonraker.toml"),
            "octoprint" => include_str!("../../profiles/octoprint.toml"),
            "thingino" => include_str!("../../profiles/thingino.toml"),
            "esp3d" => include_str!("../../profiles/esp3d.toml"),
            _ => return Err(Unknown::new("kind", kind, Self::BUILT_IN.iter().copied())),
        };
        // The tests read these files. Were one to fail, the empty profile asks `system` of all.
        Ok(Self::read(source.as_bytes()).unwrap_or_default())
    }

    /// Reads a profile file.
    pub fn read(bytes: &[u8]) -> Result<Self, Problems> {
        read::profile(None, bytes)
    }

    /// Reads the profile file of `kind`. If that is a built-in kind, the file extends its profile:
    /// it decides what that does not list, and can only add to the need of what it does list.
    ///
    /// ```
    /// use policy::{Permission, Profile};
    ///
    /// let file = br#"gcode.STORE_CALIBRATION = "settings.write""#;
    /// let need = Profile::read_for("moonraker", file)?.classify(&"gcode STORE_CALIBRATION".parse()?)?;
    /// assert!(need.permissions().contains(Permission::SettingsWrite));
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn read_for(kind: &str, bytes: &[u8]) -> Result<Self, Problems> {
        read::profile(Self::built_in(kind).ok(), bytes)
    }

    /// What the device's card shows and offers.
    #[doc(hidden)]
    pub fn card(&self) -> &card::Card {
        &self.card
    }

    /// For the npm package, which has no room for a TOML parser or Unicode's tables: reads a profile
    /// and the shared table of G-code from JSON. `capitals` must do as `str::to_uppercase` does.
    /// The card is passed over. It is not part of the stable interface.
    #[doc(hidden)]
    pub fn read_json(
        bytes: &[u8],
        shared_gcode: &[u8],
        capitals: fn(&str) -> String,
    ) -> Result<Self, Problems> {
        let no_card = |_: &mut _, _: Option<&_>, _: &_| card::Card::default();
        read::tables(None, bytes, shared_gcode, Format::Json, capitals, no_card)
    }

    /// What `request` needs, unless it can be read in more than one way.
    pub fn classify(&self, request: &Request) -> Result<Need, Unreadable> {
        classify::request(self, request)
    }

    /// What `request` needs whatever its arguments turn out to be. A gateway can refuse on this
    /// before it reads a body, but must still [`classify`](Self::classify) the whole.
    pub fn least_need(&self, request: &Request) -> Result<Need, Unreadable> {
        classify::least(self, request)
    }
}
