//! One short-lived reading of a device, for however many want it.

use std::{sync::Arc, time::Duration};

use tokio::{
    sync::watch,
    time::{sleep, timeout},
};

use super::READING_TIME;
use crate::{
    gateway::fault::{Fault, Result},
    identity::Identity,
};

/// A reading of this age is taken again when someone next asks.
const FRESH: Duration = Duration::from_secs(2);
/// One that is overdue by this much is no longer shown in the meantime, nor kept in memory.
const STALE: Duration = Duration::from_secs(20);

/// A failure is a sentence.
type Reading<T> = std::result::Result<T, String>;

pub(super) struct Shared<T>(watch::Sender<Slot<T>>);

struct Slot<T> {
    /// With its serial number.
    last: Option<(Reading<T>, u64)>,
    /// The uptime from which another is due.
    due: Duration,
    /// The serial number of the one under way.
    under_way: Option<u64>,
    serial: u64,
}

impl<T> Default for Shared<T> {
    fn default() -> Self {
        Self(watch::Sender::new(Slot {
            last: None,
            due: Duration::ZERO,
            under_way: None,
            serial: 0,
        }))
    }
}

impl<T: Clone + Send + Sync + 'static> Shared<T> {
    /// Runs `reading` if one is due and none is under way. It runs apart from the request, which
    /// can leave without spoiling it for the others. After a failure the next is due in `rest`.
    pub(super) fn renew(
        &self,
        clock: &Arc<Identity>,
        rest: Duration,
        reading: impl Future<Output = Result<T>> + Send + 'static,
    ) {
        let (now, mut serial) = (clock.uptime(), 0);
        let is_due = self.0.send_if_modified(|slot| {
            let is_due = slot.under_way.is_none() && now >= slot.due;
            if is_due {
                serial = slot.serial.wrapping_add(1);
                (slot.under_way, slot.serial) = (Some(serial), serial);
            }
            is_due
        });
        if !is_due {
            return;
        }
        let (slot, clock) = (self.0.clone(), Arc::clone(clock));
        tokio::spawn(async move {
            let reading = timeout(READING_TIME, reading).await.unwrap_or(Err(Fault::Slow));
            let (pause, now) = (if reading.is_ok() { FRESH } else { rest }, clock.uptime());
            drop(clock);
            slot.send_modify(|slot| {
                if slot.under_way.take_if(|number| *number == serial).is_some() {
                    slot.last = Some((reading.map_err(|fault| fault.to_string()), serial));
                    slot.due = now + pause;
                }
            });
            sleep(pause + STALE).await;
            slot.send_modify(|slot| drop(slot.last.take_if(|(_, number)| *number == serial)));
        });
    }

    /// The reading under way if it ends within `patience`, or else the last.
    pub(super) async fn latest(&self, patience: Duration) -> Option<Reading<T>> {
        let is_settled =
            |slot: &Slot<T>| slot.under_way.is_none() || matches!(slot.last, Some((Err(_), _)));
        if !patience.is_zero() {
            let mut slot = self.0.subscribe();
            // Running out of patience is no fault.
            let _ = timeout(patience, slot.wait_for(is_settled)).await;
        }
        self.0.borrow().last.as_ref().map(|(reading, _)| reading.clone())
    }

    /// Makes the next reading due at once, and discards one that began before now.
    pub(super) fn outdate(&self) {
        self.0.send_modify(|slot| (slot.due, slot.under_way) = (Duration::ZERO, None));
    }
}
