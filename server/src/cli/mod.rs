//! The command line.

mod backup;
mod certificate;
mod check;
mod device;
mod factor;
mod import;
mod invitations;
mod key;
mod lockout;
mod log;
mod output;
mod rules;
mod secret;
mod serve;
mod session;
mod settings;
mod share;
mod user;

use std::{env, path::PathBuf, process::ExitCode, sync::Arc};

use clap::{CommandFactory, Parser, Subcommand};

use crate::{
    data_dir::DataDir,
    identity::{Caller, Identity, Proof, SystemTime, action::Action},
    machine,
    settings::Settings,
    store::Store,
    web::PublicUrl,
};

/// Its message is what the person is shown.
type Result<T = ()> = std::result::Result<T, Box<dyn std::error::Error>>;

/// `policy check` uses 1 for "denied", so every command uses 2 for an error, as clap does.
const ERROR: u8 = 2;

/// One login and one set of permissions for a workshop's 3D printers and cameras.
#[derive(Parser)]
#[command(name = "postern", version)]
struct Cli {
    #[command(flatten)]
    home: Home,
    #[command(subcommand)]
    command: Command,
}

#[derive(clap::Args)]
struct Home {
    /// The folder for the database and postern.toml [default: ~/.local/share/postern]
    #[arg(long, global = true, env = "POSTERN_DATA_DIR", value_name = "DIR")]
    data_dir: Option<PathBuf>,
    /// Read the settings from this file instead of DIR/postern.toml
    #[arg(long, global = true, value_name = "FILE")]
    config: Option<PathBuf>,
}

#[derive(Subcommand)]
enum Command {
    /// Run the server
    Serve(serve::Serve),
    /// Manage accounts
    #[command(subcommand)]
    User(user::Command),
    /// Manage API keys
    #[command(subcommand)]
    Key(key::Command),
    /// Manage links that show a device to someone with no account
    #[command(subcommand)]
    Share(share::Command),
    /// List and end sessions
    #[command(subcommand)]
    Session(session::Command),
    /// Show who is locked out after wrong passwords, and unlock an address
    #[command(subcommand)]
    Lockout(lockout::Command),
    /// Show and change timeouts, the lockout and password rules
    #[command(subcommand)]
    Settings(settings::Command),
    /// Manage devices and their doors
    #[command(subcommand)]
    Device(device::Command),
    /// Check a request against the policy, or export, compare, test or replace the policy
    #[command(subcommand)]
    Policy(rules::Command),
    /// Take over the accounts and keys of OctoPrint, Moonraker or Thingino
    Import(import::Import),
    /// Save the database, key file, settings and profiles in one file. The server may be running
    Backup(backup::BackUp),
    /// Put a backup into force. The server may be running
    Restore(backup::Restore),
    /// Show or replace the certificate for HTTPS
    #[command(subcommand)]
    Certificate(certificate::Command),
    /// Print a shell's completions
    Completions { shell: clap_complete::Shell },
    /// Check the settings, the database, the LDAP directory and each device
    Check,
}

pub(crate) fn main() -> ExitCode {
    let cli = Cli::parse();
    // The server starts its log once it has read its settings.
    if !matches!(cli.command, Command::Serve(_)) {
        log::start(Default::default());
    }
    let run = || tokio::runtime::Runtime::new()?.block_on(run(cli));
    run().unwrap_or_else(|error| {
        output::complain("error", &error.to_string());
        ExitCode::from(ERROR)
    })
}

async fn run(Cli { home, command }: Cli) -> Result<ExitCode> {
    match command {
        Command::Policy(command) => return command.run(&home).await,
        Command::Serve(command) => command.run(&home).await?,
        Command::User(command) => command.run(&home).await?,
        Command::Key(command) => command.run(&home).await?,
        Command::Share(command) => command.run(&home).await?,
        Command::Session(command) => command.run(&home).await?,
        Command::Lockout(command) => command.run(&home).await?,
        Command::Settings(command) => command.run(&home).await?,
        Command::Device(command) => command.run(&home).await?,
        Command::Import(command) => command.run(&home).await?,
        Command::Backup(command) => command.run(&home).await?,
        Command::Restore(command) => command.run(&home).await?,
        Command::Certificate(command) => command.run(&home).await?,
        Command::Completions { shell } => {
            let mut script = Vec::new();
            clap_complete::generate(shell, &mut Cli::command(), "postern", &mut script);
            output::say(String::from_utf8(script)?.trim_end())?;
        }
        Command::Check => check::run(&home).await?,
    }
    Ok(ExitCode::SUCCESS)
}

impl Home {
    fn dir(&self) -> Result<DataDir> {
        let shared =
            env::var_os("XDG_DATA_HOME").map(PathBuf::from).filter(|path| path.is_absolute());
        let default = || {
            Some(shared.or_else(|| Some(env::home_dir()?.join(".local/share")))?.join("postern"))
        };
        Ok(DataDir::new(
            self.data_dir
                .clone()
                .or_else(default)
                .ok_or("there is no home folder; give --data-dir")?,
        ))
    }

    fn settings_file(&self) -> Result<Option<PathBuf>> {
        let default = self.dir()?.settings();
        // A link to nowhere is an error to report, not a reason to run with the defaults.
        Ok(self.config.clone().or(default.symlink_metadata().is_ok().then_some(default)))
    }

    fn settings(&self) -> Result<Settings> {
        Ok(self.settings_file()?.map(|file| Settings::load(&file)).transpose()?.unwrap_or_default())
    }

    fn public_url(&self, identity: &Identity) -> Result<PublicUrl> {
        let settings = &identity.settings;
        let known = settings.public_url.clone().or(self.dir()?.noted_url());
        Ok(PublicUrl(
            known.unwrap_or_else(|| machine::url_of(settings.listen, settings.https.scheme())),
        ))
    }

    /// It is an error if there was one, and it is gone.
    fn has_database(&self) -> Result<bool> {
        let dir = self.dir()?;
        Ok(Store::exists(&dir, &dir.key_file(self.settings()?.key_file.as_deref()))?)
    }

    /// For a command that can be the first: it makes the folder.
    fn create(&self) -> Result<Arc<Identity>> {
        let (dir, settings) = (self.dir()?, self.settings()?);
        dir.create()?;
        Ok(Identity::open(dir, settings, SystemTime::starting_now())?)
    }

    /// For any other, so that a mistyped folder is reported rather than made.
    fn open(&self) -> Result<Arc<Identity>> {
        let dir = self.dir()?;
        if !dir.path().exists() {
            return Err(format!(
                "there is no data folder at {}; give the server's with --data-dir",
                dir.path().display()
            )
            .into());
        }
        self.create()
    }
}

fn allowed<A: Action>(identity: &Identity) -> Result<Proof<A>> {
    Ok(identity.decide(&Caller::console())?)
}
