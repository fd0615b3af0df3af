//! Decides a caller's lines, and answers those that are Postern's. It knows no transport.

use std::{future::pending, sync::Arc};

use policy::{Need, Profile, Request};
use tokio_util::sync::CancellationToken;
use url::Url;

use super::{
    Attach, Board, Failure, Order, about,
    credentials::{self, Level, USER},
    line::{Intent, Line, MASK, Which},
    profile,
    reply::{Data, Form, NO_DEVICE, Reply},
};
use crate::{
    http::Visit,
    identity::{
        self, Caller, Client, Identity, Password, Proof, Standing,
        action::{Action, Classified, SetPasswords, UseSession},
    },
    permits::Holder,
};

#[derive(Clone, Copy)]
pub(crate) enum Channel {
    Web,
    Telnet,
    Websocket,
}

impl Channel {
    fn name(self) -> &'static str {
        match self {
            Self::Web => "web",
            Self::Telnet => "telnet",
            Self::Websocket => "websocket",
        }
    }
}

/// One connection, or one request to `/command`.
pub(crate) struct Console {
    pub(super) identity: Arc<Identity>,
    client: Client,
    caller: Caller,
    channel: Channel,
    /// Where the caller reached Postern, if that was over HTTP.
    origin: Option<Url>,
    /// `None` at the portal.
    board: Option<Box<dyn Board>>,
    is_listening: bool,
}

impl Console {
    pub(crate) fn over_http(visit: Visit, channel: Channel, attach: Option<&Attach>) -> Self {
        let origin = Url::parse(&visit.site.origin()).ok();
        Self {
            identity: visit.identity,
            client: visit.client,
            caller: visit.caller,
            channel,
            origin,
            board: attach.map(|attach| attach(channel)),
            is_listening: false,
        }
    }

    pub(crate) fn over_telnet(
        identity: Arc<Identity>,
        client: Client,
        attach: Option<&Attach>,
    ) -> Self {
        let caller = identity.authenticate(&client, [], "telnet");
        let (channel, board) = (Channel::Telnet, attach.map(|attach| attach(Channel::Telnet)));
        Self { identity, client, caller, channel, origin: None, board, is_listening: false }
    }

    /// One line of a connection. Its `pwd=` holds for the later ones too.
    pub(crate) async fn take(&mut self, text: &str) -> Reply {
        let profile = match profile(&self.identity) {
            Ok(profile) => profile,
            Err(failure) => return Reply::failed(Form::guess(text), failure),
        };
        let line = match Line::read(&profile, text) {
            Ok(line) => line,
            Err(reply) => return reply,
        };
        let presented = match &line.pwd {
            Some(pwd) => self.present(pwd).await,
            None => Ok(()),
        };
        self.tune();
        if let Err(error) = presented {
            return Reply::failed(line.form, error);
        }
        self.identity.note_activity(&self.caller);
        self.run(self.fit(&profile, line)).await
    }

    /// Whatever comes of it, the caller is no longer who they were.
    pub(super) async fn present(&mut self, pwd: &str) -> identity::Result<()> {
        self.caller = credentials::guest(&self.client);
        self.caller = credentials::by_pwd(&self.identity, &self.client, pwd).await?;
        Ok(())
    }

    /// To be called on each pulse. A credential that has stopped working is dropped, so enabling
    /// its account again does not revive a connection that was cut off.
    pub(crate) fn review(&mut self) {
        if !self.identity.would_allow(&self.caller, Need::IDENTITY) {
            self.caller = credentials::guest(&self.client);
        }
        self.tune();
    }

    /// Has the printer's output come for as long as the caller is let in.
    fn tune(&mut self) {
        let is_wanted = self.board.is_some() && self.is_let_in();
        if is_wanted == self.is_listening {
            return;
        }
        let need = self.channel_need().ok().filter(|_| is_wanted);
        let proof = need.and_then(|need| self.permit("Output", need).ok());
        self.is_listening = proof.is_some();
        if let Some(board) = &mut self.board {
            board.listen(proof);
        }
    }

    pub(super) fn holder(&self) -> Holder {
        self.identity.holder(&self.caller)
    }

    pub(super) fn is_listening(&self) -> bool {
        self.is_listening
    }

    /// What the printer says next, or `None` if the line to it has broken. Cancel safe.
    pub(super) async fn output(&mut self) -> Option<String> {
        let Some(board) = &mut self.board else { return pending().await };
        let text = board.output().await?;
        Some(if self.is_let_in() { text } else { String::new() })
    }

    /// Cancelled when the door closes.
    pub(super) fn closed(&self) -> CancellationToken {
        self.board.as_ref().map(|board| board.closed()).unwrap_or_default()
    }

    pub(super) fn is_logged_in(&self) -> bool {
        self.identity.would_allow(&self.caller, Need::LOGIN)
    }

    /// At a door, someone who may only watch still gets the capabilities.
    pub(super) fn fit(&self, profile: &Profile, line: Line) -> Line {
        if self.board.is_none() || self.identity.would_allow(&self.caller, line.need) {
            return line;
        }
        line.only_asking(profile).unwrap_or(line)
    }

    fn channel_need(&self) -> Result<Need, Failure> {
        Ok(profile(&self.identity)?.classify(&Request::channel(self.channel.name())?)?)
    }

    /// Whether the caller may use the channel for more than logging in.
    pub(crate) fn is_let_in(&self) -> bool {
        self.channel_need().is_ok_and(|need| self.identity.would_allow(&self.caller, need))
    }

    pub(super) fn level(&self) -> Level {
        Level::of(&self.identity.standing(&self.caller))
    }

    pub(super) fn permit(&self, errand: &str, need: Need) -> Result<Proof<Classified>, Failure> {
        let caller = self.caller.asking(format!("{errand} by {}", self.channel.name()));
        Ok(self.identity.permit(&caller, need)?)
    }

    pub(super) fn decide(&self, line: &Line) -> Result<Proof<Classified>, Failure> {
        let need = match &line.intent {
            // These are how one logs in, so the channel is open to them.
            _ if line.need == Need::ANYONE => line.need,
            Ok(Intent::SetPassword(which, _)) if self.is_the_due_change(*which, line.need) => {
                UseSession::NEED
            }
            _ => line.need.and(self.channel_need()?),
        };
        self.permit(&line.errand, need)
    }

    /// Whether the caller must change their password, and this is the command that they would
    /// otherwise use for it.
    fn is_the_due_change(&self, which: Which, need: Need) -> bool {
        let standing = self.identity.standing(&self.caller);
        standing.must_change_password
            && is_own(which, &standing)
            && (need.permissions() - standing.permissions).is_empty()
    }

    pub(super) async fn run(&mut self, line: Line) -> Reply {
        let (form, need) = (line.form, line.need);
        let (proof, intent) = match self.decide(&line).and_then(|proof| Ok((proof, line.intent?))) {
            Ok(allowed) => allowed,
            Err(failure) => return Reply::failed(form, failure),
        };
        let done = |changed: identity::Result<()>| {
            changed.map(|()| Data::text("ok")).map_err(Failure::of_change)
        };
        let door = proof.caller().door();
        let result = match intent {
            Intent::Capabilities(_) if door.is_none() => Ok(about::portal(self.origin.as_ref())),
            Intent::Help(topic, _) if door.is_none() || !self.is_let_in() => {
                about::help(topic.as_deref())
            }
            Intent::Help(_, line) | Intent::Capabilities(line) | Intent::Device(line) => {
                let order = Order { line, need, proof, origin: self.origin.clone() };
                let answer = match &mut self.board {
                    Some(board) => board.send(order).await,
                    None => Err(Failure::of_command(NO_DEVICE)),
                };
                return answer.map_or_else(|failure| Reply::failed(form, failure), Reply::of_board);
            }
            Intent::Level => Ok(Data::text(self.level().name())),
            Intent::ReadTimeout => {
                Ok(Data::text(&self.identity.esp3d_idle_minutes(door).to_string()))
            }
            Intent::SetTimeout(minutes) => done(self.set_timeout(proof.caller(), minutes).await),
            Intent::ReadPassword => Ok(Data::text(MASK)),
            Intent::SetPassword(_, Err(fault)) => Err(fault),
            Intent::SetPassword(which, Ok(new)) => {
                done(self.set_password(proof.caller(), which, &new).await)
            }
        };
        Reply { form, result }
    }

    async fn set_timeout(&self, caller: &Caller, minutes: u8) -> identity::Result<()> {
        self.identity.set_esp3d_idle_minutes(&self.identity.decide(caller)?, minutes).await
    }

    async fn set_password(
        &mut self,
        caller: &Caller,
        which: Which,
        new: &Password,
    ) -> identity::Result<()> {
        let identity = &self.identity;
        if is_own(which, &identity.standing(caller)) {
            self.caller = identity.set_own_password(&identity.decide(caller)?, new).await?;
            return Ok(());
        }
        identity.reset_password(&identity.decide::<SetPasswords>(caller)?, USER, new, false).await
    }
}

/// Only an administrator's ESP555 means someone else's password: that of the account `user`.
fn is_own(which: Which, standing: &Standing) -> bool {
    which == Which::Admin
        || Level::of(standing) != Level::Admin
        || standing.account.as_ref().is_some_and(|name| name.eq_ignore_ascii_case(USER))
}
