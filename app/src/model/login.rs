//! Logging in, and changing one's password.

use serde::{Deserialize, Serialize};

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
