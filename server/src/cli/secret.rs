//! Reading a secret: from the terminal without echo, else as one line of standard input.

use std::io::{self, BufRead, IsTerminal, Read};

use secrecy::SecretString;

use super::Result;
use crate::identity::Password;

/// Past the longest password, so that the rule about length is what refuses it.
const LONGEST_LINE: u64 = 8192;

pub(super) fn new_password(account: &str) -> Result<Password> {
    if !io::stdin().is_terminal() {
        return Ok(Password::new(&line()?));
    }
    let first = rpassword::prompt_password(format!("New password for {account}: "))?;
    if first != rpassword::prompt_password("The same again: ")? {
        return Err("the two passwords are not the same".into());
    }
    Ok(Password::new(&first))
}

pub(super) fn device_secret(what: &str) -> Result<SecretString> {
    let secret = if io::stdin().is_terminal() {
        rpassword::prompt_password(format!("The device's {what}: "))?
    } else {
        line()?
    };
    if secret.is_empty() {
        return Err(format!("the device's {what} is empty").into());
    }
    Ok(secret.into())
}

/// From an authenticator app. It is of no use once typed, so it is not hidden.
pub(super) fn code() -> Result<String> {
    if io::stdin().is_terminal() {
        super::output::tell("Type the six digits that the app shows:");
    }
    line()
}

fn line() -> Result<String> {
    let mut bytes = Vec::new();
    if io::stdin().lock().take(LONGEST_LINE).read_until(b'\n', &mut bytes)? == 0 {
        return Err("standard input is empty; give the secret as one line".into());
    }
    let line =
        String::from_utf8(bytes).map_err(|_| "the secret on standard input is not UTF-8 text")?;
    // Spaces can be part of a password; what an editor adds around it cannot.
    Ok(line.trim_start_matches('\u{feff}').trim_end_matches(['\n', '\r']).to_owned())
}
