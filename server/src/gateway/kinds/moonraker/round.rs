//! One JSON-RPC message, from its calls to its reply.
//!
//! The device is sent only the calls that were allowed, written out again under ids of Postern's.
//! The caller's own ids can be repeated or missing, and so cannot say which call an answer is to.

use std::mem;

use axum::http::StatusCode;
use policy::{Need, Permission};
use serde_json::{Value, json};

use super::{
    link, mainsail, quiet,
    view::{Topic, View},
};
use crate::{
    dialects::moonraker::{
        Call, Connection, Failure, INVALID_PARAMS, MOST_CALLS, Message, Outcome, UNAUTHORIZED,
    },
    gateway::{
        exchange::{Summary, acts},
        fault::Fault,
    },
    http::Visit,
    identity::{Proof, action::Classified},
};

pub(super) const IDENTIFY: &str = "server.connection.identify";
/// Each round has this many ids, which follow from its number.
const IDS: u64 = MOST_CALLS as u64;

pub(super) struct Round {
    slots: Vec<Slot>,
    is_batch: bool,
    /// What the device is to be told of a client that has just identified itself.
    pub(super) introduction: Option<Introduction>,
    /// For Mainsail, about the first call that was refused.
    pub(super) console_line: Option<Value>,
}

enum Slot {
    /// With its reply, if it gets one.
    Done(Option<Value>),
    Waiting(Box<Waiting>),
}

struct Waiting {
    call: Call,
    need: Need,
    proof: Proof<Classified>,
    /// Postern's result, which stands in for the device's.
    own_result: Option<Value>,
}

/// A client's description of itself, with no credential in it.
#[derive(Clone)]
pub(super) struct Introduction {
    pub(super) params: Value,
    pub(super) is_agent: bool,
}

impl Introduction {
    /// Klipper and other clients can call an agent, so anyone without `system` is an `other`.
    fn of(params: &Value, visit: &Visit) -> Self {
        let member = |name: &str| params.get(name).cloned().unwrap_or_default();
        let mut kind = member("type").as_str().unwrap_or_default().to_lowercase();
        if kind == "agent" && !visit.would_allow(&visit.caller, Permission::System.into()) {
            kind = "other".into();
        }
        let kept = ["client_name", "version", "url"].map(|name| (name, member(name)));
        let params = kept.into_iter().chain([("type", kind.as_str().into())]).collect();
        Self { params, is_agent: kind == "agent" }
    }

    pub(super) fn need(&self) -> Need {
        if self.is_agent { Permission::System.into() } else { Need::ANYONE }
    }
}

impl Round {
    pub(super) async fn decide(connection: &mut Connection, bytes: &[u8]) -> Self {
        let Message { calls, is_batch } = Message::read(bytes);
        let mut round =
            Self { slots: Vec::new(), is_batch, introduction: None, console_line: None };
        for call in calls {
            let slot = match call {
                Ok(call) => round.decide_call(connection, call).await,
                Err(reply) => Slot::Done(Some(reply)),
            };
            round.slots.push(slot);
        }
        round
    }

    async fn decide_call(&mut self, connection: &mut Connection, mut call: Call) -> Slot {
        if let Some(nothing) = quiet::empty_listing(connection, &call) {
            return Slot::Done(call.reply(Ok(nothing)));
        }
        let (proof, need, own_result) = match connection.handle(&call).await {
            Ok(Outcome::ForDevice(proof, need)) => (proof, need, None),
            Ok(Outcome::Answered(result)) if call.method == IDENTIFY => {
                let visit = connection.visit();
                let introduction = self.introduction.insert(Introduction::of(&call.params, visit));
                let need = introduction.need();
                call.params = introduction.params.clone();
                match visit.permit(&visit.caller, need) {
                    Ok(proof) if !link::rights(visit).is_empty() => (proof, need, Some(result)),
                    _ => return Slot::Done(call.reply(Ok(result))),
                }
            }
            Ok(Outcome::Answered(result)) => return Slot::Done(call.reply(Ok(result))),
            Err(failure) => {
                let reply = call.reply(Err(quiet::refusal(&call, failure)));
                self.console_line = (self.console_line.take())
                    .or_else(|| mainsail::console_line(&call, reply.as_ref()?));
                return Slot::Done(reply);
            }
        };
        Slot::Waiting(Box::new(Waiting { call, need, proof, own_result }))
    }

    fn waiting(&self) -> impl Iterator<Item = &Waiting> {
        self.slots.iter().filter_map(|slot| match slot {
            Slot::Waiting(waiting) => Some(waiting.as_ref()),
            Slot::Done(_) => None,
        })
    }

    pub(super) fn is_waiting(&self) -> bool {
        self.waiting().next().is_some()
    }

    /// All that its unanswered calls need.
    pub(super) fn need(&self) -> Need {
        self.waiting().fold(Need::ANYONE, |sum, waiting| sum.and(waiting.need))
    }

    /// The length of the replies that it is holding back.
    pub(super) fn held_bytes(&self) -> usize {
        let length = |slot: &Slot| match slot {
            Slot::Done(Some(reply)) => reply.to_string().len(),
            _ => 0,
        };
        self.slots.iter().map(length).sum()
    }

    /// The message for the device, which is audited as sent. A batch stays one, since Moonraker
    /// runs a batch's calls in order. `number` is not 0, and not that of another open round.
    pub(super) fn dispatch(&mut self, visit: &Visit, number: u64) -> Option<Value> {
        let mut calls = Vec::new();
        for (id, slot) in (number * IDS..).zip(&mut self.slots) {
            let Slot::Waiting(waiting) = slot else { continue };
            let Waiting { call, need, proof, .. } = waiting.as_mut();
            // The rest of the batch, or reaching the device, may have taken a while.
            if let Err(error) = visit.permit(proof.caller(), *need) {
                *slot = Slot::Done(call.reply(Err(error.into())));
                continue;
            }
            if acts(*need) {
                let mut summary = Summary::default();
                summary.add_json(&call.params);
                visit.note_act(proof, &summary.describe(*need));
            }
            // Moonraker refuses null.
            let params = call.params.as_object_mut().map(mem::take).unwrap_or_default();
            // Parsed, they can take a hundred times their length, so they do not wait with the call.
            call.params = quiet::worth_keeping(&params);
            calls.push(
                json!({ "jsonrpc": "2.0", "method": call.method, "params": params, "id": id }),
            );
        }
        Message::reply(self.is_batch, calls)
    }

    /// The number of the round that an answer belongs to.
    pub(super) fn number_of(answer: &Value) -> Option<u64> {
        Some(answer.get("id")?.as_u64()? / IDS)
    }

    /// Takes the device's answer to one of this round's calls.
    pub(super) fn settle(&mut self, view: View<'_>, answer: Value) {
        let index = answer.get("id").and_then(Value::as_u64).map(|id| (id % IDS) as usize);
        if let Some(slot) = index.and_then(|index| self.slots.get_mut(index))
            && let Slot::Waiting(waiting) = slot
        {
            *slot = Slot::Done(waiting.reply(view, answer));
        }
    }

    /// Answers the calls that can do without the device. Fluidd takes any failure to identify
    /// itself for a wrong login.
    pub(super) fn settle_own(&mut self) {
        for slot in &mut self.slots {
            if let Slot::Waiting(waiting) = slot
                && let Some(result) = waiting.own_result.take()
            {
                *slot = Slot::Done(waiting.call.reply(Ok(result)));
            }
        }
    }

    /// The reply, in which any call that is still unanswered gets `failure`.
    pub(super) fn abandon(mut self, failure: &Failure) -> Option<Value> {
        for slot in &mut self.slots {
            if let Slot::Waiting(waiting) = slot {
                *slot = Slot::Done(waiting.call.reply(Err(failure.clone())));
            }
        }
        let replies = self.slots.into_iter().filter_map(|slot| match slot {
            Slot::Done(reply) => reply,
            Slot::Waiting(_) => None,
        });
        Message::reply(self.is_batch, replies.collect())
    }

    pub(super) fn finish(self) -> Option<Value> {
        self.abandon(&Fault::Device("left this call unanswered".into()).into())
    }
}

impl Waiting {
    fn reply(&mut self, view: View<'_>, mut answer: Value) -> Option<Value> {
        let call = &self.call;
        if !view.may(self.need) {
            return call.reply(Err(withheld()));
        }
        if is_unauthorized(&answer) {
            return call.reply(Err(Fault::refused_credential().into()));
        }
        let mut take = |member| answer.get_mut(member).map(Value::take);
        if let Some(error) = take("error") {
            return match quiet::empty_namespace(view, call, &error) {
                Some(nothing) => call.reply(Ok(nothing)),
                None => Some(json!({ "jsonrpc": "2.0", "error": error, "id": call.id })),
            };
        }
        let mut result = self.own_result.take().or_else(|| take("result")).unwrap_or_default();
        if let Some(topic) = Topic::named(&call.method) {
            view.edit(topic, &mut result);
        }
        call.reply(Ok(result))
    }
}

/// It does not say that the call was refused, since the device may have acted on it.
pub(super) fn withheld() -> Failure {
    Failure::new(StatusCode::UNAUTHORIZED, "Your right to this call ended before it was answered.")
}

/// Whether the device has refused Postern itself.
pub(super) fn is_unauthorized(answer: &Value) -> bool {
    answer.pointer("/error/code").is_some_and(|code| *code == INVALID_PARAMS)
        && answer.pointer("/error/message").is_some_and(|message| message == UNAUTHORIZED)
}

/// The members of a batch, or else the message itself.
pub(super) fn parts(message: Value) -> Vec<Value> {
    match message {
        Value::Array(parts) => parts,
        single => vec![single],
    }
}
