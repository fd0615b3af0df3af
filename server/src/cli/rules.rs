//! `postern policy`.

use std::{
    fmt::Display,
    net::IpAddr,
    path::{Path, PathBuf},
    process::ExitCode,
};

use clap::{ArgGroup, Subcommand};
use jiff::{Timestamp, civil::DateTime, tz::TimeZone};
use policy::{Document, Format, Moment, analysis};

use super::{Home, Result, allowed, output::say};
use crate::{
    data_dir::read_source,
    identity::{Error, Identity, Inquiry, Profiles, Review, Supposing, Who},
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
    /// Say what applying a file would do. Exits 0 if it is the same, 1 if it differs, 2 if it would be refused
    Diff {
        file: PathBuf,
        /// List every account and device, however many there are
        #[arg(long)]
        all_names: bool,
    },
    /// Replace the policy with a TOML or JSON file, and say what that did
    Apply { file: PathBuf },
    /// Test the policy's expectations. Exits 0 if all hold, 1 if one fails, 2 for an error
    Test {
        /// Test this policy file alone, rather than the database
        file: Option<PathBuf>,
        /// From this time on, such as 2027-01-31T18:00 [default: now]
        #[arg(long, value_name = "TIME")]
        at: Option<String>,
    },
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
            Self::Diff { file, all_names } => {
                let (source, identity) = (read_source(&file)?, home.open()?);
                let review = review(&identity, &file, &source, all_names)?;
                if !review.obstacles.is_empty() {
                    return Err(review.obstacles.join("\n").into());
                }
                return Ok(if review.is_same { ExitCode::SUCCESS } else { ExitCode::FAILURE });
            }
            Self::Apply { file } => {
                let (source, identity) = (read_source(&file)?, home.create()?);
                // Applied even if it has obstacles, so that the refusal is in the audit log.
                let review = review(&identity, &file, &source, false)?;
                identity
                    .apply_policy(&allowed(&identity)?, &source, Some(&review.revision))
                    .await?;
                say("Applied.")?;
            }
            Self::Test { file, at } => return test(home, file.as_deref(), at.as_deref()),
        }
        Ok(ExitCode::SUCCESS)
    }
}

/// Compares a file with the policy in force, and prints what it would do.
fn review(identity: &Identity, file: &Path, source: &[u8], all_names: bool) -> Result<Review> {
    let review = match identity.review_policy(&allowed(identity)?, source) {
        Err(Error::InvalidPolicy(problems)) => return Err(in_file(file, &problems).into()),
        review => review?,
    };
    let told = |is_gain: bool| {
        let differences = review.differences.iter().filter(move |it| it.is_gain == is_gain);
        differences.map(move |difference| match all_names {
            false => difference.to_string(),
            true => format!(
                "{difference}\n    who: {}\n    where: {}",
                joined(&difference.who),
                joined(&difference.places)
            ),
        })
    };
    section("Edits", &review.edits)?;
    section("Gains", told(true))?;
    section("Losses", told(false))?;
    if review.is_same {
        say("The file is the same as the policy in force.")?;
    } else if review.differences.is_empty() {
        say("Nobody gains or loses anything.")?;
    }
    section("Warnings", &review.warnings)?;
    Ok(review)
}

fn joined(names: &[impl ToString]) -> String {
    names.iter().map(ToString::to_string).collect::<Vec<_>>().join(", ")
}

fn section(heading: &str, lines: impl IntoIterator<Item = impl Display>) -> Result {
    let lines: String = lines.into_iter().map(|line| format!("\n  {line}")).collect();
    if lines.is_empty() { Ok(()) } else { say(&format!("{heading}:{lines}")) }
}

fn test(home: &Home, file: Option<&Path>, at: Option<&str>) -> Result<ExitCode> {
    let from = moment(at, &home.settings()?.time_zone)?;
    let document = match file {
        Some(file) => read_document(file)?,
        None => home.open().and_then(|identity| Ok(identity.document(&allowed(&identity)?)))?,
    };
    let outcomes = analysis::test(&document, from);
    // A script must not take an empty file for a pass.
    if outcomes.is_empty() {
        return Err("the policy has no [[expectations]] to test".into());
    }
    for outcome in &outcomes {
        say(&match &outcome.counterexample {
            None => format!("pass: {}", outcome.expectation),
            Some(example) => format!("FAIL: {}: {example}", outcome.expectation),
        })?;
    }
    let all_hold = outcomes.iter().all(|outcome| outcome.counterexample.is_none());
    Ok(if all_hold { ExitCode::SUCCESS } else { ExitCode::FAILURE })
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
        } else if self.user.is_some() || home.has_database()? {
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
