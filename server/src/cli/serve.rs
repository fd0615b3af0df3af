//! `postern serve`.

use std::{net::SocketAddr, sync::Arc};

use tokio::signal::unix::{SignalKind, signal};
use tokio_util::sync::CancellationToken;

use super::{
    Home, Result,
    output::{complain, say},
};
use crate::{
    dialects::esp3d::telnet,
    gateway::Doors,
    http,
    identity::{FIRST_ACCOUNT, Identity, SystemTime},
    portal,
    settings::Listen,
    web,
};

#[derive(clap::Args)]
pub(super) struct Serve {
    /// The address and port to listen on [default: 127.0.0.1:8750]
    #[arg(long, value_name = "ADDR")]
    listen: Option<Listen>,
}

impl Serve {
    pub(super) async fn run(self, home: &Home) -> Result {
        let (dir, mut settings) = (home.dir()?, home.settings()?);
        let listener =
            http::bind(self.listen.map_or(settings.listen, |Listen(address)| address), "--listen")?;
        // Doors keep off the port that the portal really has, and by default share its address.
        settings.listen = listener.local_addr()?;
        let console = settings
            .telnet_listen
            .map(|address| http::bind(address, "telnet_listen"))
            .transpose()?;
        dir.create()?;
        let serving = dir.lock_for_serving()?;
        // A full disk must not stop the start.
        let _ = dir.note_url(&serving, &crate::machine::url_of(settings.listen, "http"));
        let identity = Identity::open(dir, settings, SystemTime::starting_now())?;
        identity.check_settings()?;
        let first_password = identity.first_password().await?;
        let (mut interrupt, mut terminate) =
            (signal(SignalKind::interrupt())?, signal(SignalKind::terminate())?);

        for warning in
            identity.settings.warnings().iter().map(String::as_str).chain(web::WITHOUT_WASM)
        {
            complain("warning", warning);
        }
        if first_password.is_none() {
            identity.warnings().iter().for_each(|warning| complain("warning", warning));
        }
        let mut greeting = running_at(listener.local_addr()?);
        if let Some(password) = first_password {
            greeting += &format!(
                "\nLog in as {FIRST_ACCOUNT}; you will be asked to choose a password of your own.\nFirst password: {}",
                password.expose()
            );
        }
        if let Some(console) = console {
            greeting += &format!("\nESP3D console at {}", console.local_addr()?);
            tokio::spawn(telnet::serve(console, http::Listener::portal(Arc::clone(&identity))));
        }
        let mut doors = Doors::new(Arc::clone(&identity));
        for news in doors.keep_up().await {
            greeting += &format!("\n{news}");
        }
        say(&greeting)?;

        tokio::spawn(http::serve(
            listener,
            doors.in_front_of(portal::router(Arc::clone(&identity))),
            CancellationToken::new(),
        ));
        tokio::select! {
            () = Arc::clone(&identity).keep_up_for_ever() => {}
            () = doors.keep_up_for_ever() => {}
            _ = interrupt.recv() => {}
            _ = terminate.recv() => {}
        }
        Ok(identity.save().await?)
    }
}

fn running_at(address: SocketAddr) -> String {
    if address.ip().is_unspecified() {
        format!(
            "Postern is running at http://localhost:{}/ and on every address of this machine",
            address.port()
        )
    } else {
        format!("Postern is running at http://{address}/")
    }
}
