//! A caller's websocket. It has a [`Link`] to the device while its caller has any right there.

use std::{collections::BTreeMap, ops::ControlFlow, sync::Arc, time::Duration};

use axum::{
    extract::{
        Request,
        ws::{CloseFrame, Message, WebSocket, close_code},
    },
    http::{StatusCode, header},
    response::Response,
};
use policy::{Need, source::read_json};
use serde_json::{Value, json};
use tokio_util::sync::CancellationToken;

use super::{
    link::{Link, is_for_lack_of_room, refuse, rights},
    link_table::{Links, Owner},
    mainsail, notifications,
    round::{self, IDENTIFY, Introduction, Round},
    view::View,
};
use crate::{
    dialects::moonraker::{Accepted, Connection, Failure, LONGEST_SEND, close_at_limit, pings},
    gateway::{
        door::Door,
        exchange::{Exchange, acts},
        fault::{Fault, Result},
    },
    http::accepts_html,
    permits::{Permit, Permits},
};

const MOST_UNANSWERED: usize = 1000;
/// For calls that only read. A device that hangs, or answers with what is not JSON, leaves them open.
const READING_TIME: Duration = Duration::from_secs(120);
const CLOSING_TIME: Duration = Duration::from_secs(1);
const MOST_HELD_BYTES: usize = 1 << 20;
/// In bytes, by the websocket protocol.
const MAX_CLOSE_REASON: usize = 123;

/// It breaks when the conversation is over.
type Flow = ControlFlow<()>;
const GO_ON: Flow = Flow::Continue(());
const OVER: Flow = Flow::Break(());

/// Mainsail shows no reason for a socket that it cannot use, so its page is refused in its place.
pub(super) fn check_room_for_page(exchange: &Exchange, links: &Links) -> Result<()> {
    let visit = &exchange.judge.visit;
    let is_page = exchange.path() == "/" && accepts_html(&exchange.head.headers);
    if !is_page || rights(visit).is_empty() {
        return Ok(());
    }
    links.refusal(Owner::of(visit), visit.uptime()).map_or(Ok(()), |why| Err(refuse(visit, why)))
}

pub(super) async fn upgrade(
    door: Arc<Door>,
    permits: Permits,
    links: Arc<Links>,
    request: Request,
) -> std::result::Result<Response, Failure> {
    let is_from_a_page = request.headers().contains_key(header::ORIGIN);
    let Accepted { upgrade, connection, permit } =
        Accepted::of(permits, &door.listener, request).await?;
    let link = match rights(connection.visit()).is_empty() {
        true => None,
        false => match Link::open(&door, &links, &connection).await {
            // A page cannot read why an upgrade was refused, so its calls are told instead.
            Err(fault) if is_from_a_page && is_for_lack_of_room(&fault) => None,
            opened => Some(opened?),
        },
    };
    Ok(upgrade.on_upgrade(async move |socket| {
        let mut conversation = Conversation {
            door,
            links,
            socket,
            permit,
            connection,
            link,
            is_unreachable: false,
            introduction: None,
            rounds: BTreeMap::new(),
            last_round: 0,
        };
        let _ = conversation.run().await;
        // There is no closing handshake, after which Mainsail would not reconnect.
        drop((conversation.permit, conversation.link.take()));
    }))
}

struct Conversation {
    door: Arc<Door>,
    links: Arc<Links>,
    socket: WebSocket,
    permit: Permit,
    connection: Connection,
    link: Option<Link>,
    /// Opening a link has failed. It is tried again at the next call or ping.
    is_unreachable: bool,
    introduction: Option<Introduction>,
    rounds: BTreeMap<u64, Unanswered>,
    last_round: u64,
}

struct Unanswered {
    round: Round,
    /// The memory that it holds.
    weight: usize,
    /// By Postern's uptime. G-code has none, since it is answered when it has run.
    deadline: Option<Duration>,
}

impl Conversation {
    async fn run(&mut self) -> Flow {
        let (mut pulse, mut pings) = (self.door.identity().pulse(), pings());
        loop {
            let from_device = async {
                match &mut self.link {
                    Some(link) => link.next().await,
                    None => std::future::pending().await,
                }
            };
            tokio::select! {
                () = self.door.closed.cancelled() => return OVER,
                () = pulse.next() => self.review().await?,
                _ = pings.tick() => {
                    self.is_unreachable = false;
                    self.deliver(Message::Ping(Default::default())).await?;
                }
                received = self.socket.recv() => match received {
                    Some(Ok(message @ (Message::Text(_) | Message::Binary(_)))) => {
                        self.hear_caller(&message.into_data()).await?;
                        self.review().await?;
                    }
                    // The library answers a ping or a close at the next read.
                    Some(Ok(_)) => {}
                    Some(Err(_)) | None => return OVER,
                },
                received = from_device => match received {
                    Ok(message) => self.hear_device(message).await?,
                    Err(fault) if is_for_lack_of_room(&fault) => {
                        let visit = self.connection.visit();
                        visit.note_refusal(&visit.caller, &fault.to_string());
                        return self.turn_away(fault).await;
                    }
                    Err(fault) => return self.end(fault).await,
                },
            }
        }
    }

    fn view(&self) -> View<'_> {
        View { door: &self.door, visit: self.connection.visit() }
    }

    fn is_mainsail(&self) -> bool {
        let name = self.introduction.as_ref().and_then(|it| it.params.get("client_name"));
        name.is_some_and(|name| name == mainsail::NAME)
    }

    async fn hear_caller(&mut self, bytes: &[u8]) -> Flow {
        if let Some(answer) = self.agents_answer(bytes) {
            return self.forward(&answer).await;
        }
        let mut round = Round::decide(&mut self.connection, bytes).await;
        // Before the introduction is kept, or a new link would be given it twice.
        let reached = if round.is_waiting() { self.connect().await } else { Ok(()) };
        self.introduction = round.introduction.take().or(self.introduction.take());
        if self.is_mainsail() {
            self.reply(round.console_line.take()).await?;
        }
        if let Err(fault) = reached {
            if is_for_lack_of_room(&fault) {
                // Fluidd shows a 503's message as the printer's state, and asks again by itself.
                // Mainsail would say "Initializing" for ever.
                if self.is_mainsail() {
                    return self.turn_away(fault).await;
                }
                round.settle_own();
            }
            let is_a_refusal = matches!(fault, Fault::Core(_));
            self.reply(round.abandon(&fault.into())).await?;
            return if is_a_refusal { GO_ON } else { OVER };
        }
        let weight = bytes.len() + round.held_bytes();
        let held: usize = self.rounds.values().map(|waiting| waiting.weight).sum();
        if self.rounds.len() >= MOST_UNANSWERED || held >= MOST_HELD_BYTES {
            let message = "Too many calls on this websocket are waiting for the device.";
            let busy = Failure::new(StatusCode::TOO_MANY_REQUESTS, message);
            return self.reply(round.abandon(&busy)).await;
        }
        self.last_round += 1;
        let Some(message) = round.dispatch(self.connection.visit(), self.last_round) else {
            return self.reply(round.finish()).await;
        };
        let deadline = (!acts(round.need())).then(|| self.door.identity().uptime() + READING_TIME);
        self.rounds.insert(self.last_round, Unanswered { round, weight, deadline });
        self.forward(&message).await
    }

    /// An agent answers the device's calls. It has no method, so the device runs nothing.
    fn agents_answer(&self, bytes: &[u8]) -> Option<Value> {
        self.introduction.as_ref().filter(|it| it.is_agent && self.view().may(it.need()))?;
        let answer = read_json::<Value>(bytes).ok()?;
        let has = |member| answer.get(member).is_some();
        (!has("method") && (has("result") || has("error"))).then_some(answer)
    }

    async fn hear_device(&mut self, message: Value) -> Flow {
        let mut is_shut_out = false;
        for part in round::parts(message) {
            is_shut_out |=
                round::is_unauthorized(&part) || notifications::logs_out(&self.door, &part);
            let view = View { door: &self.door, visit: self.connection.visit() };
            let reply = if part.get("method").is_some() {
                notifications::filter(view, part)
            } else if let Some(number) = Round::number_of(&part)
                && let Some(Unanswered { round, .. }) = self.rounds.get_mut(&number)
            {
                round.settle(view, part);
                let is_complete = !round.is_waiting();
                is_complete.then(|| self.rounds.remove(&number)?.round.finish()).flatten()
            } else {
                None
            };
            self.reply(reply).await?;
        }
        // The client reconnects, and Postern logs in again.
        if is_shut_out { self.end(Fault::refused_credential()).await } else { GO_ON }
    }

    /// Brings the link into line with the caller's present rights.
    async fn review(&mut self) -> Flow {
        let due = self.connection.review();
        let visit = self.connection.visit();
        visit.note_activity(&visit.caller);
        // The device lets go of an agent only with its socket.
        if self.introduction.as_ref().is_some_and(|it| !self.view().may(it.need())) {
            return OVER;
        }
        let has_rights = !rights(visit).is_empty();
        if !has_rights {
            let had_link = self.link.take().is_some();
            self.abandon_rounds(&round::withheld()).await?;
            // It ignores a logout, and would go on showing the last temperatures as if live.
            if had_link && self.is_mainsail() {
                return self.dismiss(Message::Close(None)).await;
            }
        }
        let now = self.door.identity().uptime();
        let is_overdue = |waiting: &Unanswered| waiting.deadline.is_some_and(|end| end <= now);
        while let Some(number) = self.rounds.iter().find(|(_, it)| is_overdue(it)).map(|(n, _)| *n)
        {
            let overdue = self.rounds.remove(&number);
            self.reply(overdue.and_then(|it| it.round.abandon(&Fault::Slow.into()))).await?;
        }
        for notification in due {
            self.reply(Some(notification)).await?;
        }
        let visit = self.connection.visit();
        if let Err(limit) = self.permit.transfer(visit.holder(&visit.caller)) {
            return self.dismiss(close_at_limit(limit)).await;
        }
        if let Some(link) = &self.link {
            if let Err(fault) = link.pass_to(self.connection.visit()) {
                return self.turn_away(fault).await;
            }
        } else if has_rights && !self.is_unreachable {
            self.is_unreachable = self.connect().await.is_err();
        }
        GO_ON
    }

    async fn connect(&mut self) -> Result<()> {
        if self.link.is_some() {
            return Ok(());
        }
        let mut link = Link::open(&self.door, &self.links, &self.connection).await?;
        if let Some(earlier) = &self.introduction {
            let visit = self.connection.visit();
            visit.permit(&visit.caller, earlier.need())?;
            link.send(&json!({ "jsonrpc": "2.0", "method": IDENTIFY, "params": earlier.params }))
                .await?;
        }
        self.link = Some(link);
        Ok(())
    }

    /// Closes the socket, so that the client reconnects and subscribes again.
    async fn end(&mut self, fault: Fault) -> Flow {
        self.link = None;
        self.abandon_rounds(&fault.into()).await?;
        OVER
    }

    /// Closes a socket that the device has no room for, and says so in each way that a client shows.
    async fn turn_away(&mut self, fault: Fault) -> Flow {
        self.link = None;
        let reason = fault.to_string();
        self.abandon_rounds(&fault.into()).await?;
        self.reply(Some(mainsail::error_line(&reason))).await?;
        let mut sentences = String::new();
        for sentence in reason.split_inclusive(". ") {
            if sentences.len() + sentence.len() > MAX_CLOSE_REASON {
                break;
            }
            sentences += sentence;
        }
        let frame = CloseFrame { code: close_code::AGAIN, reason: sentences.trim_end().into() };
        self.dismiss(Message::Close(Some(frame))).await
    }

    /// Closes the socket with the handshake, after which Mainsail shows that it is disconnected.
    async fn dismiss(&mut self, close: Message) -> Flow {
        self.deliver(close).await?;
        let answered = async { while let Some(Ok(_)) = self.socket.recv().await {} };
        let _ = tokio::time::timeout(CLOSING_TIME, answered).await;
        OVER
    }

    async fn abandon_rounds(&mut self, failure: &Failure) -> Flow {
        while let Some((_, Unanswered { round, .. })) = self.rounds.pop_first() {
            self.reply(round.abandon(failure)).await?;
        }
        GO_ON
    }

    async fn forward(&mut self, message: &Value) -> Flow {
        let Some(link) = &mut self.link else { return GO_ON };
        match unless_cut_off(&self.door, &self.connection, None, link.send(message)).await? {
            Ok(()) => GO_ON,
            Err(fault) => self.end(fault).await,
        }
    }

    async fn reply(&mut self, reply: Option<Value>) -> Flow {
        let Some(reply) = reply else { return GO_ON };
        self.deliver(Message::text(self.door.without_secret(reply.to_string()))).await
    }

    async fn deliver(&mut self, message: Message) -> Flow {
        let displaced = self.link.as_ref().map(Link::displaced);
        let sent =
            unless_cut_off(&self.door, &self.connection, displaced, self.socket.send(message))
                .await?;
        if sent.is_ok() { GO_ON } else { OVER }
    }
}

/// A side that does not read holds the other back, but not for long, and not past the loss of any
/// right that the message may have rested on. Nor can it keep a link that has been `displaced`.
async fn unless_cut_off<T>(
    door: &Door,
    connection: &Connection,
    displaced: Option<CancellationToken>,
    sending: impl Future<Output = T>,
) -> ControlFlow<(), T> {
    let visit = connection.visit();
    let over = async {
        let held = rights(visit);
        let need = if held.is_empty() { Need::ANYONE } else { held.into() };
        displaced
            .unwrap_or_default()
            .run_until_cancelled(door.until_over(&visit.caller, need))
            .await
    };
    tokio::select! {
        biased;
        sent = sending => ControlFlow::Continue(sent),
        _ = tokio::time::timeout(LONGEST_SEND, over) => ControlFlow::Break(()),
    }
}
