//! What the server tells a page.

mod account;
mod approval;
mod audit;
mod check;
mod connect;
mod devices;
mod factor;
mod home;
mod import;
mod invitations;
mod listing;
mod lockouts;
mod login;
mod settings;
mod shares;
mod system;
mod users;
mod workbench;

use std::net::IpAddr;

pub use account::*;
pub use approval::*;
pub use audit::*;
pub use check::*;
pub use connect::*;
pub use devices::*;
pub use factor::*;
pub use home::*;
pub use import::*;
pub use invitations::*;
pub use listing::*;
pub use lockouts::*;
pub use login::*;
use policy::{Moment, SessionTimes, Steady, Timeouts};
use serde::{Deserialize, Serialize};
pub use settings::*;
pub use shares::*;
pub use system::*;
pub use users::*;
pub use workbench::*;

/// Everything that one response shows.
#[derive(Clone, Debug, PartialEq)]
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
#[cfg_attr(feature = "ssr", derive(schemars::JsonSchema))]
pub struct Viewer {
    pub username: String,
    pub role: String,
    pub must_change_password: bool,
    pub must_add_second_factor: bool,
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
    /// Someone else saved first. Sending the form again overwrites that.
    pub is_outdated: bool,
    /// What was sent, without the passwords.
    pub typed: Vec<(String, String)>,
}

#[derive(Clone, Debug, PartialEq)]
pub enum Page {
    Login(LoginPage),
    Code(CodePage),
    Password(PasswordPage),
    Factor(FactorPage),
    Invitation(InvitationPage),
    Shares(SharesPage),
    Shared(SharedPage),
    ClassList(ClassListPage),
    Import(ImportPage),
    System(SystemPage),
    Home(HomePage),
    Connect(ConnectPage),
    Approval(ApprovalPage),
    Account(AccountPage),
    Users(UsersPage),
    User(Box<UserPage>),
    Sessions(Listing<SessionRow>),
    Keys(Listing<KeyRow>),
    Settings(SettingsPage),
    Devices(DevicesPage),
    Device(Box<DevicePage>),
    Audit(AuditPage),
    Check(CheckPage),
    Policy(PolicyPage),
    Error(ErrorPage),
}

#[derive(Clone, Debug, PartialEq)]
pub struct ErrorPage {
    pub status: u16,
    pub message: String,
}
