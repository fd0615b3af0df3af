//! What can be done to Postern itself, and what each needs.

use policy::{Need, Permission};

pub(crate) trait Action: Send + Sync + 'static {
    const NEED: Need;
}

macro_rules! actions {
    ($($(#[$doc:meta])* $name:ident = $need:expr;)*) => {$(
        $(#[$doc])*
        pub(crate) enum $name {}

        impl Action for $name {
            const NEED: Need = $need;
        }
    )*};
}

actions! {
    /// Present an invitation or a share link, which is then the only credential that counts.
    UseLink = Need::ANYONE;
    /// Ask who one is.
    Introspect = Need::IDENTITY;
    /// See, prolong or end this session, and retype or change its password.
    UseSession = Need::IDENTITY.in_a_session();
    /// Set up a second factor, as someone who may do nothing else until they have.
    Enrol = Need::IDENTITY.in_a_session().fresh();
    /// Remove one's second factor, or renew its recovery codes.
    ManageFactor = Need::LOGIN.in_a_session().fresh();
    /// Ask what one may do.
    Inquire = Need::LOGIN;
    /// See and end one's own sessions and keys.
    ManageOwn = Need::LOGIN.in_a_session();
    /// A key cannot make a key, so none can outlive or outgrow the one that it came from.
    CreateKey = Need::LOGIN.in_a_session().fresh();
    /// Read or replace a key that a dialect keeps for the caller.
    HandleKeys = Need::LOGIN.fresh();
    /// Set how long ESP3D's sessions last.
    SetTimeout = Need::of(&[Permission::SettingsWrite]);
    ListUsers = Need::of(&[Permission::AdminUsers]);
    ManageUsers = Need::of(&[Permission::AdminUsers]).fresh();
    /// Set someone's password through a dialect in which a key cannot do that.
    SetPasswords = Need::of(&[Permission::AdminUsers]).in_a_session().fresh();
    /// As with one's own, a key cannot make a key.
    CreateKeyFor = Need::of(&[Permission::AdminUsers]).in_a_session().fresh();
    ListDevices = Need::of(&[Permission::AdminDevices]);
    ManageDevices = Need::of(&[Permission::AdminDevices]).fresh();
    ReadPolicy = Need::of(&[Permission::AdminPolicy]);
    /// Keep changes to the policy that are not saved yet.
    DraftPolicy = Need::of(&[Permission::AdminPolicy]).in_a_session();
    ManagePolicy = Need::of(&[Permission::AdminPolicy]).fresh();
    /// See what an import would do.
    PlanImport = Need::of(&[Permission::AdminUsers, Permission::AdminPolicy]).in_a_session();
    Import = PlanImport::NEED.fresh();
    /// Back up, restore, and replace the certificate.
    Maintain = Need::of(Permission::ALL).in_a_session().fresh();
    ReadAudit = Need::of(&[Permission::AdminAudit]);
}

/// The actions that let a caller set someone else's password.
pub(crate) trait ResetsPasswords: ManagesAccounts {}
impl ResetsPasswords for ManageUsers {}
impl ResetsPasswords for SetPasswords {}

/// The actions that let a caller change someone else's account.
pub(crate) trait ManagesAccounts: Action {}
impl ManagesAccounts for ManageUsers {}
impl ManagesAccounts for SetPasswords {}
impl ManagesAccounts for CreateKeyFor {}

/// Stands for a request to a device, whose need comes from a profile.
pub(crate) enum Classified {}
