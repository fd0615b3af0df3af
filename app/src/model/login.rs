//! Logging in, and changing one's password.

#[derive(Clone, Debug, PartialEq)]
pub struct LoginPage {
    /// Where to go afterwards: a path on this origin, or empty.
    pub next: String,
    /// The first administrator has not yet replaced the password that `postern serve` printed.
    pub first_run: bool,
}

#[derive(Clone, Debug, PartialEq)]
pub struct PasswordPage {
    pub next: String,
    pub shortest: usize,
}

/// The password was right, and a code must follow.
#[derive(Clone, Debug, PartialEq)]
pub struct CodePage {
    pub next: String,
    pub challenge: String,
    pub remember: bool,
}
