//! `postern user invite`, `recover` and `invite-list`.

use std::path::PathBuf;

use policy::Account;

use super::{
    Home, Result, allowed,
    output::{complain, date, hand_over, say, table, tell},
};
use crate::{
    class_list::{self, ColumnChoice, Defaults, Hints},
    data_dir::read_source,
    dates::DateOrder,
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
    /// What a column holds, by its heading or number, such as Vorname=first-name or 3=ignore; may be repeated
    #[arg(long = "column", value_name = "HEADING=MEANING")]
    columns: Vec<ColumnChoice>,
    /// The line that has the headings, or 0 if there are none
    #[arg(long, value_name = "LINE")]
    headings_line: Option<usize>,
    /// How to read a date such as 6/7/27: day-first or month-first
    #[arg(long, value_name = "ORDER")]
    date_order: Option<DateOrder>,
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
        let hints = Hints {
            columns: self.columns,
            headings_line: self.headings_line,
            date_order: self.date_order,
        };
        let (bytes, may_list) = (read_source(&self.file)?, allowed(identity)?);
        let list = class_list::decode(&bytes)
            .and_then(|text| {
                class_list::read(identity, &may_list, &text, &defaults, &hints).map_err(|it| it.to_string())
            })
            .map_err(|problems| {
                let problems = problems
                    .replace(class_list::ASK_FOR_COLUMNS, "Say which column is which, as in --column 1=first-name --column 2=last-name.")
                    .replace(DateOrder::QUESTION, "give --date-order day-first or month-first");
                let lines = problems.lines().map(|line| format!("{}: {line}", self.file.display()));
                lines.collect::<Vec<_>>().join("\n")
            })?;
        list.skipped.iter().for_each(|row| complain("note", &row.to_string()));
        list.namesakes.iter().for_each(|sentence| complain("note", sentence));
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
