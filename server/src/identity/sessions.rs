//! How long sessions last, and listing and ending them.

use std::{sync::Arc, time::Duration};

use app::model::{SessionRow, Viewer};
use policy::Timeouts;

use super::{
    Caller, Client, Error, Identity, Presented, Proof, Result,
    action::{ManageOwn, SetTimeout, UseSession},
    change::Change,
    decide::login_needed,
    session_table::Session,
};
use crate::store::{AccountRecord, SessionId, SessionKind, Tx};

const THINGINO_IDLE: Duration = Duration::from_secs(60 * 60);
const ESP3D_IDLE_MINUTES: u8 = 3;
const TOKENS_LIFE: Duration = Duration::from_secs(90 * 24 * 60 * 60);

fn esp3d_option(door: Option<&str>) -> String {
    format!("esp3d.idle_minutes/{}", door.unwrap_or_default())
}

impl Identity {
    pub(super) fn timeouts(&self, session: &Session) -> Timeouts {
        let mut timeouts = self.safeguards().timeouts;
        match session.record.kind {
            SessionKind::Browser => {}
            SessionKind::Thingino => timeouts.idle = THINGINO_IDLE,
            SessionKind::Esp3d => {
                timeouts.idle = match self.esp3d_idle_minutes(session.record.device.as_deref()) {
                    0 => timeouts.absolute,
                    minutes => Duration::from_secs(60) * minutes.into(),
                }
            }
            // Tokens are not a browser's session: nothing sends them unasked, and their clients
            // have no way to ask for the password again.
            SessionKind::Tokens => {
                (timeouts.idle, timeouts.absolute, timeouts.fresh) =
                    (TOKENS_LIFE, TOKENS_LIFE, TOKENS_LIFE);
            }
        }
        timeouts
    }

    /// The idle limit of ESP3D sessions that began at this door, or at the portal; 0 is none.
    pub(crate) fn esp3d_idle_minutes(&self, door: Option<&str>) -> u8 {
        let stored = self
            .snapshot
            .load()
            .options
            .get(&esp3d_option(door))
            .and_then(|minutes| minutes.parse().ok());
        stored.unwrap_or(ESP3D_IDLE_MINUTES)
    }

    pub(crate) async fn set_esp3d_idle_minutes(
        &self,
        proof: &Proof<SetTimeout>,
        minutes: u8,
    ) -> Result<()> {
        self.change(proof, |change| {
            change.tx.set_option(&esp3d_option(change.caller.door()), &minutes.to_string())?;
            change.audit("timeout.set", "ESP3D sessions", &format!("Idle minutes: {minutes}."))
        })
        .await
    }

    /// How long the caller's session has left if nothing more happens in it.
    pub(crate) fn time_left(&self, caller: &Caller) -> Option<Duration> {
        let session = caller.session().filter(|session| !session.is_ended())?;
        Some(
            self.timeouts(session).session_deadline(&session.times()).at.since(self.clock.steady()),
        )
    }

    /// How long the caller's session may be idle.
    pub(crate) fn idle_limit(&self, caller: &Caller) -> Option<Duration> {
        caller.session().map(|session| self.timeouts(session).idle)
    }

    /// What the browser needs in order to decide for itself.
    pub(crate) fn viewer(&self, proof: &Proof<UseSession>) -> Result<Viewer> {
        let snapshot = self.snapshot.load();
        let account = proof.account(&snapshot)?;
        let (session, address) =
            proof.caller().session().zip(proof.caller().address).ok_or_else(login_needed)?;
        let now = self.clock.now();
        Ok(Viewer {
            username: account.name.clone(),
            role: account.access.role.clone(),
            must_change_password: self.must_change_password(account),
            must_add_second_factor: self.lacks_second_factor(&snapshot, account),
            from_directory: account.source == super::Source::Ldap,
            policy: snapshot.document.concerning(&account.name).to_json(),
            address,
            now: now.steady,
            moment: now.moment,
            session: session.times(),
            timeouts: self.timeouts(session),
        })
    }

    pub(crate) fn own_sessions(&self, proof: &Proof<ManageOwn>) -> Result<Vec<SessionRow>> {
        let (snapshot, now) = (self.snapshot.load(), self.clock.steady());
        let owner = proof.account(&snapshot)?;
        let mut sessions = self.sessions.of(owner.id);
        sessions.retain(|session| !session.has_timed_out(&self.timeouts(session), now));
        Ok(sessions.iter().map(|it| self.session_row(it, owner, proof.caller())).collect())
    }

    pub(super) fn session_row(
        &self,
        session: &Session,
        owner: &AccountRecord,
        asker: &Caller,
    ) -> SessionRow {
        let (now, times) = (self.clock.now(), session.times());
        SessionRow {
            id: session.id.0,
            username: owner.name.clone(),
            current: asker.session().is_some_and(|own| own.id == session.id),
            device: session.record.device.as_deref().map(str::to_owned),
            address: session.record.address.to_string(),
            user_agent: session.record.user_agent.to_string(),
            remembered: times.remembered,
            started_at: now.date_of(times.started),
            last_active_at: now.date_of(times.last_active),
            ends_at: now.date_of(self.timeouts(session).session_deadline(&times).at),
        }
    }

    pub(crate) async fn log_out(&self, proof: &Proof<UseSession>) -> Result<()> {
        let session = proof.caller().session().ok_or_else(login_needed)?;
        let both: Vec<_> =
            self.partner_of(session).into_iter().chain([Arc::clone(session)]).collect();
        self.end_sessions(proof, "logout", &both).await
    }

    /// Ends each of a browser's sessions: any that was left would keep it logged in.
    pub(crate) async fn log_out_each(
        &self,
        client: &Client,
        sessions: impl IntoIterator<Item = Presented>,
    ) -> Result<()> {
        for session in sessions {
            if let Some(proof) = self.offer(&self.authenticate(client, [session], "logout")) {
                self.log_out(&proof).await?;
            }
        }
        Ok(())
    }

    pub(crate) async fn end_own_session(&self, proof: &Proof<ManageOwn>, id: i64) -> Result<()> {
        let mut sessions = self.sessions.of(proof.account(&self.snapshot.load())?.id);
        sessions.retain(|session| session.id == SessionId(id));
        if sessions.is_empty() {
            return Err(Error::NotFound(
                "You have no such session. It may have ended already.".into(),
            ));
        }
        sessions.extend(sessions.first().and_then(|session| self.partner_of(session)));
        self.end_sessions(proof, "session.end", &sessions).await
    }

    pub(crate) async fn end_other_sessions(&self, proof: &Proof<ManageOwn>) -> Result<()> {
        let mut sessions = self.sessions.of(proof.account(&self.snapshot.load())?.id);
        sessions.retain(|session| proof.caller().session().is_none_or(|own| own.id != session.id));
        self.end_sessions(proof, "session.end", &sessions).await
    }

    async fn end_sessions<A>(
        &self,
        proof: &Proof<A>,
        action: &str,
        sessions: &[Arc<Session>],
    ) -> Result<()> {
        let work = |tx: &Tx<'_>| {
            let before = self.snapshot.load();
            let change =
                Change { tx, before: &before, now: self.clock.now(), caller: proof.caller() };
            let owner = proof.account(&before)?;
            sessions.iter().try_for_each(|session| change.end_session(action, owner, session))
        };
        self.write(work, |()| sessions.iter().for_each(|session| self.sessions.end(session))).await
    }
}

impl Change<'_> {
    pub(super) fn end_session(
        &self,
        action: &str,
        owner: &AccountRecord,
        session: &Session,
    ) -> Result<()> {
        self.tx.remove_session(session.id)?;
        self.audit(action, &owner.name, &format!("The session from {}.", session.record.address))
    }
}
