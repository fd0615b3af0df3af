//! `postern lockout`, and `postern user unlock`.

use app::model::{LockoutKind, LockoutRow, UserRow};
use clap::Subcommand;

use super::{
    Home, Result, allowed,
    output::{date, say, table},
};
use crate::identity::Identity;

#[derive(Subcommand)]
pub(super) enum Command {
    /// List the lockouts, or those that hold one account
    List { user: Option<String> },
    /// Let everyone at an address try again. For an account, use `postern user unlock`
    Lift {
        /// Such as 192.168.1.50 or fd00::/64. An IPv6 address stands for its whole /64
        address: String,
    },
}

impl Command {
    pub(super) async fn run(self, home: &Home) -> Result {
        let identity = home.open()?;
        let may_list = allowed(&identity)?;
        match self {
            Self::List { user } => {
                let lockouts = match user {
                    Some(name) => identity.lockouts_of(&may_list, &name)?,
                    None => identity.lockouts(&may_list),
                };
                let rows = lockouts.into_iter().map(|it| {
                    let cause = match it.kind {
                        LockoutKind::SecondFactor => "wrong codes",
                        _ => "wrong passwords",
                    };
                    let until = date(Some(it.ends_at), &identity.settings.time_zone);
                    let who = it.who().to_owned();
                    [who, it.address.unwrap_or("everywhere".into()), until, cause.into()]
                });
                table(["WHO", "WHERE", "UNTIL", "CAUSE"], rows)
            }
            Self::Lift { address } => {
                let lifted = identity.unlock_address(&allowed(&identity)?, &address).await?;
                say(&match lifted.is_empty() {
                    true => format!("{address} was not locked. Its count starts again from zero."),
                    false => format!("Unlocked {address}."),
                })?;
                identity.lockouts_at(&may_list, &address)?.iter().try_for_each(|it| {
                    let name = it.who();
                    say(&format!(
                        "{name} is still locked out there. To let them in, run: postern user unlock {name:?}"
                    ))
                })
            }
        }
    }
}

/// Gives what to tell the person.
pub(super) async fn unlock_user(identity: &Identity, name: &str) -> Result<String> {
    let lifted = identity.unlock_user(&allowed(identity)?, name).await?;
    let user = identity.user(&allowed(identity)?, name)?;
    let name = &user.username;
    let mut lines = vec![match lifted.is_empty() {
        true => format!("{name} was not locked out. Any wrong passwords of theirs are forgotten."),
        false => format!("Unlocked {name}."),
    }];
    lines.extend(lifted.iter().map(|lockout| describe(lockout, name)));
    let obstacle = match user {
        UserRow { disabled: true, .. } => Some("the account is disabled"),
        UserRow { expired: true, .. } => Some("the account has expired"),
        UserRow { has_password: false, from_directory: false, .. } => {
            Some("the account has no password yet")
        }
        _ => None,
    };
    lines.extend(obstacle.map(|it| format!("{name} still cannot log in, because {it}.")));
    Ok(lines.join("\n"))
}

fn describe(lockout: &LockoutRow, name: &str) -> String {
    match (&lockout.username, &lockout.address) {
        (_, None) => "Their wrong second-factor codes are forgotten.".into(),
        (Some(_), Some(address)) => format!("Their wrong passwords from {address} are forgotten."),
        (None, Some(address)) => format!(
            "{address} stays locked for everyone but {name}. To unlock it, run: postern lockout lift {address}"
        ),
    }
}
