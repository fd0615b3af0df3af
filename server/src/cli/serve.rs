//! `postern serve`.

use std::{io, net::SocketAddr, sync::Arc};

use tokio::{
    net::TcpListener,
    signal::unix::{SignalKind, signal},
};

use super::{
    Home, Result,
    output::{complain, say},
};
use crate::{
    dialects::esp3d::telnet,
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
        let (dir, settings) = (home.dir()?, home.settings()?);
        let address = self.listen.map_or(settings.listen, |Listen(address)| address);
        let listener = bound(TcpListener::bind(address).await, address, "--listen")?;
        let console = (settings.telnet_listen)
            .map(|address| bound(telnet::bind(address), address, "telnet_listen"))
            .transpose()?;
        dir.create()?;
        let _serving = dir.lock_for_serving()?;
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
        say(&greeting)?;

        tokio::spawn(http::serve(listener, portal::router(Arc::clone(&identity))));
        tokio::select! {
            () = Arc::clone(&identity).keep_up_for_ever() => {}
            _ = interrupt.recv() => {}
            _ = terminate.recv() => {}
        }
        Ok(identity.save().await?)
    }
}

/// `setting` is what chose the address.
fn bound(
    attempt: io::Result<TcpListener>,
    address: SocketAddr,
    setting: &str,
) -> Result<TcpListener> {
    attempt.map_err(|error| {
        let cause = match error.kind() {
            io::ErrorKind::AddrInUse => {
                format!("the port is already in use; stop what is using it, or choose another with {setting}")
            }
            io::ErrorKind::AddrNotAvailable => "this machine does not have that address".into(),
            _ => error.to_string(),
        };
        format!("cannot listen on {address}: {cause}").into()
    })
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
