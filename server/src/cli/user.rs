//! `postern user`.

use app::model::UserRow;
use clap::Subcommand;
use policy::Account;

use super::{
    Home, Result, allowed,
    output::{say, table},
    secret,
};
use crate::identity::{AccountChange, AccountRequest};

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
    },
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
    /// Forget an account's wrong passwords
    Unlock { name: String },
    /// Remove an account with its sessions, its keys and the rules about it
    Remove { name: String },
}

impl Command {
    pub(super) async fn run(self, home: &Home) -> Result {
        let identity = if matches!(self, Self::Add { .. }) { home.create()? } else { home.open()? };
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
            Self::Add { name, role, groups, must_change } => {
                let access = Account::new(role, groups);
                identity.vet_new_user(&proof, &name, &access)?;
                let password = &secret::new_password(&name)?;
                let user = identity
                    .add_user(&proof, AccountRequest { name: &name, access, password, must_change })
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
            Self::Unlock { name } => {
                identity.unlock_user(&proof, &name).await.map(|()| format!("Unlocked {name}."))?
            }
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
    let state = match (user.disabled, user.must_change_password) {
        (true, _) => "disabled",
        (false, true) => "must change password",
        (false, false) => "active",
    };
    let source = if user.from_directory { " (LDAP)" } else { "" };
    [user.username, user.role, format!("{state}{source}"), user.groups.join(", ")]
}
