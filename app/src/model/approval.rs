//! An application's request for a key.

use std::net::IpAddr;

use policy::Permissions;

/// An application that is asking for a key.
#[derive(Clone, Debug, PartialEq)]
pub struct Applicant {
    /// What it calls itself.
    pub name: String,
    pub address: IpAddr,
    /// Names the request in the address of its page.
    pub reference: String,
}

#[derive(Clone, Debug, PartialEq)]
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
