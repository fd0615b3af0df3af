//! `postern user`.

use app::model::UserRow;
use clap::Subcommand;
use policy::Account;

use super::{
    Home, Result, allowed, factor,
    invitations::{Invite, InviteList, Recover},
    lockout,
    output::{say, table},
    secret,
};
use crate::identity::{AccountChange, AccountRequest, end_of_day};

#[derive(Subcommand)]
pub(super) enum Command {
    /// Add an account. The password is asked for, or read as one line of standard input
    Add {
        name: String,
        /// guest, viewer, user, admin, or a role from the policy
        #[arg(long)]
        role: String,
        /// A group to put it in; may be repeated
        #[arg(long = "group", value_name = "GROUP")]
        groups: Vec<String>,
        /// Make them change the password at first login. Waives the password rules
        #[arg(long)]
        must_change: bool,
        /// The last day on which the account works, such as 2027-06-30
        #[arg(long, value_name = "DATE", default_value = "never")]
        last_day: String,
    },
    /// Add an account with no password, and print a link with which its owner chooses one
    Invite(Invite),
    /// Do that for each person in a CSV file, and print the links as CSV
    InviteList(InviteList),
    /// Print a link with which someone who has an account chooses a new password
    Recover(Recover),
    /// Set the last day on which an account works: a date such as 2027-06-30, or never
    Expire { name: String, last_day: String },
    /// Add or remove an account's second factor
    #[command(subcommand)]
    Factor(factor::Command),
    /// List the accounts
    List,
    /// Set a password, end the account's sessions and lift its lockouts
    Passwd {
        name: String,
        /// Make them change it at the next login. Waives the password rules
        #[arg(long)]
        must_change: bool,
    },
    /// Give an account another base role
    Role { name: String, role: String },
    /// End an account's sessions, and refuse its password and keys
    Disable { name: String },
    /// Let a disabled account in again
    Enable { name: String },
    /// Let an account in again after wrong passwords or codes, even at a locked address
    Unlock { name: String },
    /// Remove an account with its sessions, its keys and the rules about it
    Remove { name: String },
}

impl Command {
    pub(super) async fn run(self, home: &Home) -> Result {
        let may_be_first = matches!(self, Self::Add { .. } | Self::Invite(_) | Self::InviteList(_));
        let identity = if may_be_first { home.create()? } else { home.open()? };
        let (may_list, proof) = (allowed(&identity)?, allowed(&identity)?);
        let change = async |name: &str, change| {
            identity.change_user(&proof, name, change).await.map(|user| user.username)
        };
        let disabled =
            |disabled| AccountChange { disabled: Some(disabled), ..AccountChange::default() };
        let done = match self {
            Self::List => {
                let users = identity.users(&may_list);
                return table(["NAME", "ROLE", "STATE", "GROUPS"], users.into_iter().map(columns));
            }
            Self::Invite(command) => return command.run(home, &identity).await,
            Self::InviteList(command) => return command.run(home, &identity).await,
            Self::Recover(command) => return command.run(home, &identity).await,
            Self::Factor(command) => return command.run(&identity).await,
            Self::Expire { name, last_day } => {
                let expires_at = Some(end_of_day(&last_day, &identity.settings.time_zone)?);
                let wanted = AccountChange { expires_at, ..AccountChange::default() };
                let UserRow { username, last_day, .. } =
                    identity.change_user(&proof, &name, wanted).await?;
                match last_day {
                    Some(day) => format!("The account of {username} works until the end of {day}."),
                    None => format!("The account of {username} does not expire."),
                }
            }
            Self::Add { name, role, groups, must_change, last_day } => {
                let expires_at = end_of_day(&last_day, &identity.settings.time_zone)?;
                let access = Account::new(role, groups);
                identity.vet_new_user(&proof, &name, &access)?;
                let password = &secret::new_password(&name)?;
                let user = identity
                    .add_user(
                        &proof,
                        AccountRequest { name: &name, access, password, must_change, expires_at },
                    )
                    .await?;
                format!("Added {}, with the role {}.", user.username, user.role)
            }
            Self::Passwd { name, must_change } => {
                let UserRow { username, disabled, from_directory, .. } =
                    identity.user(&may_list, &name)?;
                if from_directory {
                    return Err(format!(
                        "the password of {username} is kept in the LDAP directory; change it there"
                    )
                    .into());
                }
                identity
                    .reset_password(
                        &proof,
                        &username,
                        &secret::new_password(&username)?,
                        must_change,
                    )
                    .await?;
                let still = if disabled { " The account is still disabled." } else { "" };
                format!("Set the password of {username}, and ended their sessions.{still}")
            }
            Self::Role { name, role } => {
                let name = change(
                    &name,
                    AccountChange { role: Some(role.clone()), ..AccountChange::default() },
                )
                .await?;
                format!("{name} now has the role {role}.")
            }
            Self::Disable { name } => format!("Disabled {}.", change(&name, disabled(true)).await?),
            Self::Enable { name } => format!("Enabled {}.", change(&name, disabled(false)).await?),
            Self::Unlock { name } => lockout::unlock_user(&identity, &name).await?,
            Self::Remove { name } => {
                let comes_back = if identity.user(&may_list, &name)?.from_directory {
                    " While the LDAP directory admits them, their next login makes a new account."
                } else {
                    ""
                };
                identity.remove_user(&proof, &name).await?;
                format!("Removed {name}.{comes_back}")
            }
        };
        say(&done)
    }
}

fn columns(user: UserRow) -> [String; 4] {
    let state = match user {
        UserRow { disabled: true, .. } => "disabled",
        UserRow { expired: true, .. } => "expired",
        UserRow { locked: true, .. } => "locked out",
        UserRow { must_change_password: true, .. } => "must change password",
        UserRow { has_password: false, link_expires_at: Some(_), .. } => "invited",
        UserRow { has_password: false, from_directory: false, .. } => "no password",
        _ => "active",
    };
    let notes = [
        user.from_directory.then(|| "LDAP".to_owned()),
        user.has_second_factor.then(|| "second factor".to_owned()),
        user.last_day.map(|day| format!("last day {day}")),
    ];
    let notes: String = notes.into_iter().flatten().map(|note| format!(" ({note})")).collect();
    [user.username, user.role, format!("{state}{notes}"), user.groups.join(", ")]
}
