//! `postern serve`.

use std::{net::SocketAddr, sync::Arc, time::Duration};

use tokio::signal::unix::{Signal, SignalKind, signal};
use tokio_util::sync::CancellationToken;

use super::{
    Home, Result, allowed, log,
    output::{complain, say},
};
use crate::{
    data_dir::DataDir,
    descriptors,
    dialects::esp3d::telnet,
    gateway::Doors,
    http::{self, Listener},
    identity::{Error, FIRST_ACCOUNT, Identity, Password, SystemTime},
    machine, portal,
    settings::{Listen, logs::LogFormat},
    web,
};

/// How long requests that are under way may take once the server is told to stop.
const GRACE: Duration = Duration::from_secs(20);
/// How long a change waits for one that the command line is making, before it is refused with 503.
const BUSY_TIMEOUT: Duration = Duration::from_secs(2);

#[derive(clap::Args)]
pub(super) struct Serve {
    /// The address and port to listen on [default: 127.0.0.1:8750]
    #[arg(long, value_name = "ADDR")]
    listen: Option<Listen>,
    /// Speak HTTPS, with the certificate in the settings or else one of Postern's own
    #[arg(long)]
    https: bool,
    /// How the log on standard error is written [default: text]
    #[arg(long, value_name = "FORMAT", value_enum)]
    log_format: Option<LogFormat>,
}

impl Serve {
    pub(super) async fn run(self, home: &Home) -> Result {
        let (dir, mut settings) = (home.dir()?, home.settings()?);
        settings.https.enabled |= self.https;
        settings.log.format = self.log_format.unwrap_or(settings.log.format);
        log::start(settings.log);
        let too_few_files = descriptors::raise_limit();
        // Unhandled, a limit on the size of files would kill the server rather than fail a write.
        drop(signal(SignalKind::from_raw(rustix::process::Signal::XFSZ.as_raw()))?);
        let port =
            http::bind(self.listen.map_or(settings.listen, |Listen(address)| address), "--listen")?;
        // Doors keep off the port that the portal really has, and by default share its address.
        settings.listen = port.local_addr()?;
        let console = settings
            .telnet_listen
            .map(|address| http::bind(address, "telnet_listen"))
            .transpose()?;
        dir.create()?;
        let serving = dir.lock_for_serving()?;
        // A full disk must not stop the start.
        let _ = dir.note_url(&serving, &machine::url_of(settings.listen, settings.https.scheme()));
        let identity = Identity::open(dir.clone(), settings, SystemTime::starting_now())?;
        identity.set_busy_timeout(BUSY_TIMEOUT).await?;
        identity.check_database_quickly().await?;
        identity.check_settings()?;
        let may_read_audit = allowed(&identity)?;
        let last_entry = identity.last_audit_id(&may_read_audit).await?;
        let mut greeting =
            vec![running_at(identity.settings.listen, identity.settings.https.scheme())];
        if identity.settings.https.enabled {
            let fingerprint = identity.refresh_certificate().await?.fingerprint();
            greeting.push(format!("Its certificate's SHA-256 fingerprint: {fingerprint}"));
        }
        let first_password = identity.first_password().await?;
        let mut signals = [signal(SignalKind::interrupt())?, signal(SignalKind::terminate())?];

        let mut warnings = identity.settings.warnings();
        warnings.extend(too_few_files);
        warnings.extend(web::WITHOUT_WASM.map(str::to_owned));
        warnings.extend(identity.why_read_only().await.map(|cause| {
            format!("the disk is full ({cause}). Keys and sessions keep working, but nobody can log in or change anything until you make room")
        }));
        let is_structured = identity.settings.log.format == LogFormat::Json;
        match first_password {
            Some(password) => {
                let is_kept = is_structured || log::is_journal("/proc/self/fd/1");
                greeting.push(first_login(Some(password).filter(|_| !is_kept), &dir));
            }
            None => warnings.extend(identity.warnings()),
        }
        let listener = Listener::portal(Arc::clone(&identity));
        if let Some(console) = console {
            greeting.push(format!("ESP3D console at {}", console.local_addr()?));
            tokio::spawn(telnet::serve(console, listener.clone()));
        }
        let mut doors = Doors::new(Arc::clone(&identity));
        greeting.extend(doors.keep_up().await);
        if is_structured {
            warnings.iter().for_each(|warning| tracing::warn!("{warning}"));
            greeting.iter().for_each(|line| tracing::info!("{line}"));
        } else {
            warnings.iter().for_each(|warning| complain("warning", warning));
            // The output may be a file on a full disk, which must not stop the start.
            let _ = say(&greeting.join("\n"));
        }

        let front = doors.in_front_of(portal::router(Arc::clone(&identity)));
        tokio::spawn(http::serve(port, listener, front, CancellationToken::new()));
        let copy = log::copy_audit_log(&identity, may_read_audit, last_entry);
        let served = async {
            tokio::select! {
                () = doors.keep_up_for_ever() => {}
                () = either(&mut signals) => {}
            }
            stop(&identity, &mut signals).await
        };
        // What reads the database at each pulse stays on this thread. A worker that waits for it hands
        // its tasks to another thread, and glibc keeps a heap for each thread that has run them.
        tokio::select! {
            never = Arc::clone(&identity).keep_up_for_ever() => match never {},
            never = copy, if identity.settings.log.audit => match never {},
            stopped = served => stopped,
        }
    }
}

/// Takes no new connection, and lets requests finish. A second signal ends the wait.
async fn stop(identity: &Identity, signals: &mut [Signal; 2]) -> Result {
    let connections = &identity.service.connections;
    tracing::info!(connections = connections.len(), "stopping");
    identity.service.stopping.cancel();
    connections.close();
    tokio::select! {
        _ = tokio::time::timeout(GRACE, connections.wait()) => {}
        () = either(signals) => {}
    }
    match identity.save().await {
        Err(error) if error.is_disk_full() || matches!(error, Error::DatabaseBusy) => {
            tracing::warn!(
                "the latest audit entries and times of use could not be stored: {error}"
            );
        }
        saved => saved?,
    }
    tracing::info!(cut_short = connections.len(), "stopped");
    Ok(())
}

async fn either([one, other]: &mut [Signal; 2]) {
    tokio::select! {
        _ = one.recv() => {}
        _ = other.recv() => {}
    }
}

/// The password is left out where the output is kept as a log.
fn first_login(password: Option<Password>, dir: &DataDir) -> String {
    let lead =
        format!("Log in as {FIRST_ACCOUNT}; you will be asked to choose a password of your own.");
    match password {
        Some(password) => format!("{lead}\nFirst password: {}", password.expose()),
        None => format!("{lead} The first one is in {}", dir.initial_password().display()),
    }
}

fn running_at(address: SocketAddr, scheme: &str) -> String {
    if address.ip().is_unspecified() {
        format!(
            "Postern is running at {scheme}://localhost:{}/ and on every address of this machine",
            address.port()
        )
    } else {
        format!("Postern is running at {scheme}://{address}/")
    }
}
