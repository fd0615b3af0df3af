//! `postern policy`.

use std::{
    net::IpAddr,
    path::{Path, PathBuf},
    process::ExitCode,
};

use clap::{ArgGroup, Subcommand};
use jiff::{Timestamp, civil::DateTime, tz::TimeZone};
use policy::{Document, Format, Moment};

use super::{Home, Result, allowed, output::say};
use crate::{
    data_dir::read_source,
    identity::{Error, Inquiry, Profiles, Supposing, Who},
    settings::in_file,
};

#[derive(Subcommand)]
pub(super) enum Command {
    /// Say whether a request would be allowed, and why. Exits 0 for allow, 1 for deny, 2 for an error
    Check(Check),
    /// Print the policy
    Export {
        /// As JSON rather than TOML
        #[arg(long)]
        json: bool,
    },
    /// Replace the roles, groups, devices and rules with those of a TOML or JSON file
    Apply { file: PathBuf },
}

#[derive(clap::Args)]
#[command(group = ArgGroup::new("who").required(true))]
pub(super) struct Check {
    /// For someone with this role and no account
    #[arg(long, group = "who")]
    role: Option<String>,
    /// For this account
    #[arg(long, group = "who", value_name = "NAME")]
    user: Option<String>,
    /// On a device of this kind: moonraker, octoprint, thingino, esp3d or a profile's name
    #[arg(long, conflicts_with = "device")]
    kind: Option<String>,
    /// On this device
    #[arg(long, value_name = "NAME")]
    device: Option<String>,
    /// From this address [default: unknown, so rules for some networks deny but do not allow]
    #[arg(long, value_name = "IP")]
    address: Option<IpAddr>,
    /// At this time, such as 2027-01-31T18:00 [default: now]
    #[arg(long, value_name = "TIME")]
    at: Option<String>,
    /// Under this policy file alone, rather than the database
    #[arg(long)]
    file: Option<PathBuf>,
    /// Such as 'GET /server/info', 'rpc printer.print.cancel', '[ESP444]RESTART' or 'job.control'
    request: String,
}

impl Command {
    pub(super) async fn run(self, home: &Home) -> Result<ExitCode> {
        match self {
            Self::Check(check) => return check.run(home),
            Self::Export { json } => {
                let identity = home.open()?;
                let document = identity.document(&allowed(&identity)?);
                say(if json {
                    serde_json::to_string_pretty(&document)?
                } else {
                    document.to_toml()
                }
                .trim_end())?;
            }
            Self::Apply { file } => {
                let source = read_source(&file)?;
                let identity = home.create()?;
                match identity.apply_policy(&allowed(&identity)?, &source).await {
                    Err(Error::InvalidPolicy(problems)) => {
                        return Err(in_file(&file, &problems).into());
                    }
                    summary => say(&format!("Applied. {}", summary?))?,
                }
            }
        }
        Ok(ExitCode::SUCCESS)
    }
}

impl Check {
    fn run(self, home: &Home) -> Result<ExitCode> {
        let who = self.user.as_deref().map(Who::Account).or(self.role.as_deref().map(Who::Role));
        let supposing = Supposing {
            who: who.ok_or("give --role or --user")?,
            address: self.address,
            moment: moment(self.at.as_deref(), &home.settings()?.time_zone)?,
        };
        let inquiry = Inquiry {
            profiles: &Profiles::new(home.dir()?.profiles()),
            device: self.device.as_deref(),
            kind: self.kind.as_deref(),
            request: &self.request,
        };
        let verdict = if let Some(file) = &self.file {
            inquiry.under(&read_document(file)?, &supposing)?
        } else if self.user.is_some() || home.dir()?.database().exists() {
            let identity = home.open()?;
            identity.inquire_about(&allowed(&identity)?, &inquiry, &supposing)?
        } else {
            inquiry.under(&Document::default(), &supposing)?
        };
        if verdict.allowed {
            let needs = if verdict.needs.is_empty() {
                String::new()
            } else {
                format!("It needs {}. ", verdict.needs)
            };
            say(&format!("allow: {needs}{}", verdict.reason)).map(|()| ExitCode::SUCCESS)
        } else {
            say(&format!("deny: {}", verdict.reason)).map(|()| ExitCode::FAILURE)
        }
    }
}

fn read_document(file: &Path) -> Result<Document> {
    let source = read_source(file)?;
    Ok(Document::read(&source, Format::detect(&source))
        .map_err(|problems| in_file(file, &problems))?)
}

fn moment(at: Option<&str>, zone: &TimeZone) -> Result<Moment> {
    let at = match at {
        None => Timestamp::now(),
        Some(text) => (text.parse().or_else(|_| zone.to_timestamp(text.parse::<DateTime>()?)))
            .map_err(|_| format!("--at {text:?} is not a time such as 2027-01-31T18:00"))?,
    };
    Ok(Moment::new(at.as_second(), zone.to_offset(at).seconds()))
}
