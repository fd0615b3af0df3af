//! `postern import`.

use std::path::PathBuf;

use app::model::{ImportReport, ImportRow, Imported};

use super::{
    Home, Result, allowed,
    output::{complain, say, table},
};
use crate::{
    data_dir::DataDir,
    identity::{Identity, ImportOptions, Program, SystemTime},
    import,
};

#[derive(clap::Args)]
pub(super) struct Import {
    program: Program,
    /// OctoPrint's folder with users.yaml; Moonraker's data folder or database; Thingino's shadow file
    path: PathBuf,
    /// Give the imported rights on this device alone [default: on every device]
    #[arg(long, value_name = "NAME")]
    device: Option<String>,
    /// Show the plan, and change nothing
    #[arg(long)]
    dry_run: bool,
    /// Put this before each name
    #[arg(long, value_name = "TEXT", default_value = "", hide_default_value = true)]
    prefix: String,
    /// Give an account another name; may be repeated
    #[arg(long, value_name = "OLD=NEW", value_parser = renaming)]
    rename: Vec<(String, String)>,
    /// Add an account's rights and keys to the one here that has its name; may be repeated
    #[arg(long, value_name = "NAME")]
    merge: Vec<String>,
    /// Leave an account out; may be repeated
    #[arg(long, value_name = "NAME")]
    skip: Vec<String>,
    /// Make an account an administrator of Postern; may be repeated
    #[arg(long, value_name = "NAME")]
    admin: Vec<String>,
    /// Thingino's key file [default: thingino-api.key beside PATH]
    #[arg(long, value_name = "FILE")]
    key: Option<PathBuf>,
}

fn renaming(text: &str) -> std::result::Result<(String, String), &'static str> {
    text.rsplit_once('=')
        .map(|(old, new)| (old.into(), new.into()))
        .ok_or("write it as in root=camera-owner")
}

impl Import {
    pub(super) async fn run(self, home: &Home) -> Result {
        if self.key.is_some() && self.program != Program::Thingino {
            return Err("--key is for thingino alone".into());
        }
        let legacy = import::read(self.program, &self.path, self.key.as_deref())?;
        let options = ImportOptions {
            device: self.device,
            prefix: self.prefix,
            renamed: self.rename,
            merged: self.merge,
            skipped: self.skip,
            administrators: self.admin,
        };
        if !self.dry_run {
            let identity = home.create()?;
            let report = identity.import(&allowed(&identity)?, &legacy, &options).await?;
            print(&report, "Imported")?;
            identity.warnings().iter().for_each(|warning| complain("warning", warning));
            return Ok(());
        }
        // A plan must not make a data folder where there is none.
        let scratch = import::scratch()?;
        let identity = match home.has_database()? {
            true => home.open()?,
            false => {
                let settings = crate::settings::Settings::default();
                Identity::open(
                    DataDir::new(scratch.path().into()),
                    settings,
                    SystemTime::starting_now(),
                )?
            }
        };
        let plan = identity.plan_import(&allowed(&identity)?, &legacy, &options).await?;
        print(&plan, "Nothing was changed. Without --dry-run, this imports")
    }
}

fn print(report: &ImportReport, lead: &str) -> Result {
    let columns = |row: &ImportRow| {
        let name = if row.ours == row.theirs {
            row.ours.clone()
        } else {
            format!("{} as {}", row.theirs, row.ours)
        };
        [name, row.outcome.label().to_lowercase(), row.keys.to_string(), row.detail.clone()]
    };
    table(["ACCOUNT", "OUTCOME", "KEYS", "DETAILS"], report.rows.iter().map(columns))?;
    report.notes.iter().try_for_each(|note| say(&format!("Note: {note}")))?;
    say(&format!("{lead} {}.", report.totals()))?;
    if report.rows.iter().any(|row| matches!(row.outcome, Imported::Collision | Imported::BadName))
    {
        say(
            "To take those that are left out, run it again with --rename OLD=NEW, --prefix TEXT or --merge NAME.",
        )?;
    }
    Ok(())
}
