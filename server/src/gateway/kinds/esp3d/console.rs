//! One console's way to the board.

use std::{collections::HashMap, future::pending, time::Duration};

use async_trait::async_trait;
use policy::EspCommand;
use tokio_util::sync::CancellationToken;

use super::{
    Device, command, failure,
    feed::{Output, Tap},
    ports::Service,
};
use crate::{
    dialects::esp3d::{Board, Channel, Failure, Order},
    gateway::{
        exchange::{Summary, acts, without_line_number},
        fault::{Fault, Result},
    },
    identity::{Proof, action::Classified},
};

/// A job that is sent line by line has a great many of these. Each is audited once in
/// [`ROUTINE_TIME`] for a connection, or it would push everything else out of the log.
const ROUTINE: [&str; 5] = ["G0", "G1", "G2", "G3", "M105"];
const ROUTINE_TIME: Duration = Duration::from_secs(60);

pub(super) struct Tether {
    device: Device,
    /// The board's line that goes with the caller's; `None` for `/command`.
    service: Option<Service>,
    tap: Option<Tap>,
    /// When each routine command was last audited, and for which account.
    audited: HashMap<&'static str, (Duration, Option<String>)>,
}

impl Tether {
    pub(super) fn new(device: Device, channel: Channel) -> Self {
        let service = match channel {
            Channel::Web => None,
            Channel::Telnet => Some(Service::Telnet),
            Channel::Websocket => Some(Service::DataSocket),
        };
        Self { device, service, tap: None, audited: HashMap::new() }
    }

    async fn deliver(&self, order: &Order) -> Result<String> {
        if let Some(tap) = self.tap.as_ref().filter(|_| !EspCommand::is_command(&order.line)) {
            if !tap.write(&order.line).await? {
                command::send(&self.device, order).await?;
            }
            // The printer's answer comes as output.
            return Ok(String::new());
        }
        let mut answer = command::send(&self.device, order).await?;
        if self.service.is_some() && !answer.ends_with('\n') {
            answer.push('\n');
        }
        Ok(answer)
    }

    fn audit(&mut self, order: &Order) {
        let (identity, mut summary) = (self.device.door.identity(), Summary::default());
        if let Ok(command) = order.line.parse::<EspCommand>() {
            describe(&command, &mut summary);
        } else {
            let code = without_line_number(&order.line);
            let word = code.split_whitespace().next();
            if let Some(routine) = ROUTINE.into_iter().find(|routine| word == Some(routine)) {
                let (now, who) =
                    (identity.uptime(), identity.standing(order.proof.caller()).account);
                let last = self.audited.get(routine);
                if last.is_some_and(|(at, whose)| now < *at + ROUTINE_TIME && *whose == who) {
                    return;
                }
                self.audited.insert(routine, (now, who));
            }
            summary.add("cmd", code);
        }
        identity.note_act(&order.proof, &summary.describe(order.need));
    }
}

/// Only the parameters that cannot be secret.
fn describe(command: &EspCommand, summary: &mut Summary) {
    summary.add("cmd", &command.line());
    let actions = ["RESTART", "RESET"].into_iter().filter(|flag| command.flag(flag));
    match command.number() {
        number if command::RUN_A_FILE.contains(&number) => {
            command.argument().into_iter().for_each(|file| summary.add("filename", file));
        }
        301 | 701 => command.value("action").into_iter().for_each(|act| summary.add("action", act)),
        444 => actions.for_each(|flag| summary.add("action", flag)),
        730 | 750 | 790 => {
            for action in ["mkdir", "rmdir", "remove", "create"] {
                if let Some(path) = command.value(action) {
                    summary.add("action", action);
                    summary.add("path", path);
                }
            }
        }
        _ => {}
    }
}

#[async_trait]
impl Board for Tether {
    async fn send(&mut self, order: Order) -> std::result::Result<String, Failure> {
        if acts(order.need) {
            self.audit(&order);
        }
        let (door, caller) = (&self.device.door, order.proof.caller());
        tokio::select! {
            biased;
            () = door.until_over(caller, order.need) => Err(match door.identity().permit(caller, order.need) {
                Err(refusal) => refusal.into(),
                Ok(_) => Fault::Device("was changed while the line was on its way".into()),
            }),
            answer = self.deliver(&order) => answer,
        }
        .map_err(failure)
    }

    fn listen(&mut self, proof: Option<Proof<Classified>>) {
        self.tap = self.service.zip(proof).map(|(service, proof)| self.device.tap(service, proof));
    }

    async fn output(&mut self) -> Option<String> {
        let Some(tap) = &mut self.tap else { return pending().await };
        loop {
            match tap.next().await? {
                Output::Printer(text) => return Some(text),
                Output::Lost => {
                    return Some(";Some output was lost: it was not read in time.\n".into());
                }
                Output::Event(_) => {}
            }
        }
    }

    fn closed(&self) -> CancellationToken {
        self.device.door.closed.clone()
    }
}
