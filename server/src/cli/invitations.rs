//! `postern user invite`, `recover` and `invite-list`.

use std::path::PathBuf;

use policy::Account;

use super::{
    Home, Result, allowed,
    output::{complain, date, hand_over, say, table, tell},
};
use crate::{
    class_list::{self, Defaults},
    data_dir::read_source,
    identity::{Identity, Invitation, Invitee, end_of_day, last_day},
    settings::Period,
};

#[derive(clap::Args)]
pub(super) struct Invite {
    name: String,
    /// guest, viewer, user, admin, or a role from the policy
    #[arg(long)]
    role: String,
    #[command(flatten)]
    terms: Terms,
    /// Show the link as a QR code too
    #[arg(long)]
    qr: bool,
}

#[derive(clap::Args)]
pub(super) struct InviteList {
    /// A CSV file with a column headed Username, Name, Email, or First name and Last name
    file: PathBuf,
    /// For those whose row has none
    #[arg(long, default_value = "viewer")]
    role: String,
    #[command(flatten)]
    terms: Terms,
    /// Show who would be added, and add nobody
    #[arg(long)]
    dry_run: bool,
}

#[derive(clap::Args)]
struct Terms {
    /// A group to put them in; may be repeated
    #[arg(long = "group", value_name = "GROUP")]
    groups: Vec<String>,
    /// The last day on which the account works, such as 2027-06-30
    #[arg(long, value_name = "DATE", default_value = "never")]
    last_day: String,
    /// How long the link lasts [default: 7d]
    #[arg(long, value_name = "TIME")]
    expires_in: Option<Period>,
}

#[derive(clap::Args)]
pub(super) struct Recover {
    name: String,
    /// How long the link lasts [default: 7d]
    #[arg(long, value_name = "TIME")]
    expires_in: Option<Period>,
    /// Show the link as a QR code too
    #[arg(long)]
    qr: bool,
    /// Cancel the account's link instead
    #[arg(long, conflicts_with_all = ["expires_in", "qr"])]
    cancel: bool,
}

impl Invite {
    pub(super) async fn run(self, home: &Home, identity: &Identity) -> Result {
        let Terms { groups, last_day, expires_in } = self.terms;
        let expires_at = end_of_day(&last_day, &identity.settings.time_zone)?;
        let invitee =
            Invitee { name: self.name, access: Account::new(self.role, groups), expires_at };
        let made = identity.invite_one(&allowed(identity)?, invitee, expires_in).await?;
        print(home, identity, made, self.qr)
    }
}

impl Recover {
    pub(super) async fn run(self, home: &Home, identity: &Identity) -> Result {
        let proof = allowed(identity)?;
        if self.cancel {
            identity.cancel_link(&proof, &self.name).await?;
            return say(&format!("The link of {} no longer works.", self.name));
        }
        let made = identity.make_recovery_link(&proof, &self.name, self.expires_in).await?;
        print(home, identity, made, self.qr)
    }
}

fn print(home: &Home, identity: &Identity, made: Invitation, qr: bool) -> Result {
    let link = home.public_url(identity)?.invitation(made);
    let until = date(Some(link.expires_at), &identity.settings.time_zone);
    tell(&format!("Give this link to {}. It works once, until {until}.", link.username));
    hand_over(&link.url, qr)
}

impl InviteList {
    pub(super) async fn run(self, home: &Home, identity: &Identity) -> Result {
        let (Terms { groups, last_day: typed, expires_in }, zone) =
            (self.terms, &identity.settings.time_zone);
        let defaults = Defaults {
            access: Account::new(self.role, groups),
            expires_at: end_of_day(&typed, zone)?,
        };
        let (bytes, may_list) = (read_source(&self.file)?, allowed(identity)?);
        let list = class_list::decode(&bytes)
            .and_then(|text| {
                class_list::read(identity, &may_list, &text, &defaults).map_err(|it| it.to_string())
            })
            .map_err(|problems| {
                let lines = problems.lines().map(|line| format!("{}: {line}", self.file.display()));
                lines.collect::<Vec<_>>().join("\n")
            })?;
        for (lead, names) in [
            ("these have an account already, which stays as it is", &list.known),
            ("these columns were not read", &list.ignored),
        ] {
            if !names.is_empty() {
                complain("note", &format!("{lead}: {}", names.join(", ")));
            }
        }
        if self.dry_run {
            let columns = |Invitee { name, access, expires_at }| {
                let last_day = expires_at.map_or("none".into(), |at| last_day(at, zone));
                [name, access.role, last_day, Vec::from_iter(access.groups).join(", ")]
            };
            return table(
                ["NAME", "ROLE", "LAST DAY", "GROUPS"],
                list.invitees.into_iter().map(columns),
            );
        }
        let public = home.public_url(identity)?;
        let made = identity.invite(&allowed(identity)?, &list.invitees, expires_in).await?;
        let links: Vec<_> = made.into_iter().map(|each| public.invitation(each)).collect();
        tell(&format!(
            "Accounts added: {}. Each link works once, and is not shown again.",
            links.len()
        ));
        say(String::from_utf8(class_list::links_as_csv(&links, zone)?)?
            .replace("\r\n", "\n")
            .trim_end())
    }
}
