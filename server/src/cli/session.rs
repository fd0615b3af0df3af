//! `postern session`.

use clap::Subcommand;

use super::{
    Home, Result, allowed,
    output::{date, say, table},
};
use crate::identity::{Holders, Window};

#[derive(Subcommand)]
pub(super) enum Command {
    /// List the sessions of one account, or of all. Their activity may lag by a minute
    List {
        user: Option<String>,
        /// Only those with this in their name, address, program or device
        #[arg(long, value_name = "TEXT", default_value = "", hide_default_value = true)]
        search: String,
    },
    /// End a session, by the id that `list` shows, or all of an account's
    End { user: String, id: Option<i64> },
}

impl Command {
    pub(super) async fn run(self, home: &Home) -> Result {
        let identity = home.open()?;
        match self {
            Self::List { user, search } => {
                let holders = Holders { user: user.as_deref(), search: &search };
                let (sessions, _) =
                    identity.everyones_sessions(&allowed(&identity)?, holders, Window::ALL)?;
                let date = |at| date(Some(at), &identity.settings.time_zone);
                let rows = sessions.into_iter().map(|it| {
                    let (active, ends) = (date(it.last_active_at), date(it.ends_at));
                    [it.id.to_string(), it.username, it.address, active, ends, it.user_agent]
                });
                table(["ID", "USER", "ADDRESS", "ACTIVE", "ENDS", "PROGRAM"], rows)
            }
            Self::End { user, id } => {
                let ended = identity.end_sessions_of(&allowed(&identity)?, &user, id).await?;
                say(&format!("Sessions ended: {ended}."))
            }
        }
    }
}
