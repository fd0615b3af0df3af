//! What the server tells a page. The same values render it on the server and hydrate it.

use std::{
    collections::BTreeMap,
    net::{IpAddr, SocketAddr},
};

use policy::{Moment, Permissions, Scope, SessionTimes, Steady, Timeouts};
use serde::{Deserialize, Serialize};

/// Everything that one response shows.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Screen {
    /// The path under which an outer proxy serves Postern, such as `/3d`; usually empty.
    pub base: String,
    /// The folder of the style sheet, icon and scripts, with `base` and a final slash.
    pub assets: String,
    /// Whether this build has the WebAssembly that brings pages to life.
    pub live: bool,
    /// The device whose door shows the page. A door has no navigation.
    pub door: Option<String>,
    pub viewer: Option<Viewer>,
    pub page: Page,
    /// The outcome of what the person just did, as a sentence.
    pub notice: Option<String>,
    pub refusal: Option<Refusal>,
}

/// The person who is logged in, and what the browser needs to decide for them.
/// `GET /-/api/v1/session` answers with this too.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Viewer {
    pub username: String,
    pub role: String,
    pub must_change_password: bool,
    /// Their password is checked by LDAP, and cannot be changed here.
    pub from_directory: bool,
    /// The part of the policy document that concerns them, as JSON.
    pub policy: String,
    pub address: IpAddr,
    /// The server's clocks when it answered.
    pub now: Steady,
    pub moment: Moment,
    pub session: SessionTimes,
    pub timeouts: Timeouts,
}

/// A form that the server turned down.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Refusal {
    /// The form's `form` field.
    pub form: String,
    pub message: String,
    /// The form must ask for `confirm_password` before it can succeed.
    pub needs_password: bool,
    /// What was sent, without the passwords.
    pub typed: Vec<(String, String)>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub enum Page {
    Login(LoginPage),
    Password(PasswordPage),
    Home(HomePage),
    Approval(ApprovalPage),
    Account(AccountPage),
    Users(UsersPage),
    User(UserPage),
    Devices(DevicesPage),
    Device(Box<DevicePage>),
    Audit(AuditPage),
    Check(CheckPage),
    Error(ErrorPage),
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct LoginPage {
    /// Where to go afterwards: a path on this origin, or empty.
    pub next: String,
    /// The first administrator has not yet replaced the password that `postern serve` printed.
    pub first_run: bool,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct PasswordPage {
    pub next: String,
    pub shortest: usize,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct HomePage {
    /// The latest of the requests for a key that this person can decide.
    pub applicants: Vec<Applicant>,
    /// Their devices whose doors this browser can reach.
    pub doors: Vec<DeviceCard>,
}

/// An application that is asking for a key.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Applicant {
    /// What it calls itself.
    pub name: String,
    pub address: IpAddr,
    /// Names the request in the address of its page.
    pub reference: String,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct ApprovalPage {
    pub applicant: Applicant,
    /// The device at whose door it asked, and on which alone its key would work.
    pub device: Option<String>,
    /// An application of this name has a key from this person already.
    pub has_key: bool,
    /// The permissions to which that key is limited, if any.
    pub limit: Option<Permissions>,
    pub next: String,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct AccountPage {
    pub groups: Vec<String>,
    pub sessions: Vec<SessionRow>,
    pub keys: Vec<KeyRow>,
    /// A key that was just made. It is shown this once.
    pub new_key: Option<String>,
}

/// Times are seconds since 1970.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct SessionRow {
    pub id: i64,
    /// This is the session that is asking.
    pub current: bool,
    pub address: String,
    pub user_agent: String,
    pub remembered: bool,
    pub started_at: i64,
    pub last_active_at: i64,
    pub ends_at: i64,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct KeyRow {
    pub id: i64,
    pub name: String,
    pub scope: Scope,
    pub created_at: i64,
    pub last_used_at: Option<i64>,
    pub expires_at: Option<i64>,
    pub expired: bool,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct UserRow {
    pub username: String,
    pub role: String,
    pub groups: Vec<String>,
    /// Its password is checked by LDAP, and cannot be changed here.
    pub from_directory: bool,
    pub disabled: bool,
    pub must_change_password: bool,
    /// Wrong passwords have locked it out from at least one address.
    pub locked: bool,
    pub created_at: i64,
}

/// The roles and groups that an account can be given.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Choices {
    pub roles: Vec<(String, Permissions)>,
    pub groups: Vec<String>,
    pub shortest_password: usize,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct UsersPage {
    /// One page of the accounts whose name contains `search`.
    pub users: Vec<UserRow>,
    pub search: String,
    /// Counted from 1.
    pub page: usize,
    pub pages: usize,
    pub choices: Choices,
    pub handover: Option<Handover>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct UserPage {
    pub user: UserRow,
    pub choices: Choices,
    pub handover: Option<Handover>,
}

/// A first password that Postern just made up for someone. It is shown this once.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Handover {
    pub username: String,
    pub password: String,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct CheckPage {
    /// The whole policy document as JSON, for someone with `admin.policy`. Everyone else previews
    /// against [`Viewer::policy`].
    pub policy: Option<String>,
    /// The name and text of each profile that the workshop wrote, for someone with `admin.policy`
    /// or `admin.devices`.
    pub profiles: Vec<(String, String)>,
    /// The query string, which fills the form when it was sent without scripts.
    pub query: Vec<(String, String)>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct ErrorPage {
    pub status: u16,
    pub message: String,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct DevicesPage {
    pub devices: Vec<DeviceCard>,
    pub kinds: Vec<String>,
    /// What the form for a new one starts with.
    pub fields: DeviceFields,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct DevicePage {
    pub device: DeviceCard,
    pub fields: DeviceFields,
    /// If it has just been tried.
    pub diagnosis: Option<Diagnosis>,
}

/// What anyone who uses a device may know of it.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct DeviceCard {
    pub name: String,
    pub kind: String,
    pub entrance: Entrance,
}

/// A door, as one browser finds it.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub enum Entrance {
    /// Its URL.
    At(String),
    /// Its loopback address. The browser is on another machine.
    Local(String),
    Opening,
    /// Why, as a sentence.
    Closed(String),
    /// The device is for forward-auth alone.
    Absent,
}

/// A [`Connection`] as the text of a form.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct DeviceFields {
    pub upstream: String,
    pub has_secret: bool,
    pub listen: String,
    /// Where a door listens when it is given a port alone, in words.
    pub usual_address: String,
    pub camera: String,
    pub tags: Vec<String>,
    pub login: String,
    pub host: String,
    pub pin: String,
    pub telnet_listen: String,
    pub ports: String,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct AuditPage {
    /// Newest first.
    pub entries: Vec<AuditRow>,
    pub is_newest: bool,
    /// The `before` of the next page, if there is one.
    pub older: Option<i64>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct AuditRow {
    /// The workshop's date and time, in words.
    pub time: String,
    pub actor: Option<String>,
    /// The kind of credential.
    pub via: String,
    pub address: Option<String>,
    pub device: Option<String>,
    pub action: String,
    pub subject: String,
    pub refused: bool,
    pub detail: String,
}

/// How Postern reaches a device, and how people reach its door.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(default)]
pub struct Connection {
    /// The device's own URL.
    pub upstream: String,
    /// The SHA-256 of its certificate, in hexadecimal, if that is self-signed.
    pub pin: Option<String>,
    /// The account with which Postern logs in to it.
    pub login: Option<String>,
    /// The door's own address and port.
    pub listen: Option<SocketAddr>,
    /// A host name at which the portal's port is this door.
    pub host: Option<String>,
    /// The URL of a camera that belongs with it, without any password.
    pub camera: Option<String>,
    /// The address and port of an ESP3D's console at the door.
    pub telnet_listen: Option<SocketAddr>,
    /// The device's other ports, where they are not the usual ones.
    pub ports: BTreeMap<String, u16>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct DeviceRow {
    pub name: String,
    pub kind: String,
    pub tags: Vec<String>,
    #[serde(flatten)]
    pub connection: Connection,
    pub has_secret: bool,
    /// Where the door is listening now.
    pub listening: Option<SocketAddr>,
    /// Why the door is not open, if it should be.
    pub fault: Option<String>,
}

/// The result of trying a device.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Diagnosis {
    /// It answered, and took Postern's credential.
    pub works: bool,
    pub message: String,
    /// It also answers with no credential, so it can be reached around the door.
    pub is_exposed: bool,
    pub warnings: Vec<String>,
}
