//! The home page.

use serde::{Deserialize, Serialize};

use super::{Applicant, DeviceCard};

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct HomePage {
    /// The latest of the requests for a key that this person can decide.
    pub applicants: Vec<Applicant>,
    /// Their devices whose doors this browser can reach.
    pub doors: Vec<DeviceCard>,
}
