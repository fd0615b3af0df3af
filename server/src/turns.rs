//! Lets one upload at a time through to a host. Senders alternate, so one with many files holds
//! up each of the others by a single file.

use std::{collections::HashMap, sync::Arc, time::Duration};

use parking_lot::Mutex;
use tokio::{
    sync::OwnedMutexGuard,
    time::{Instant, sleep_until},
};

use crate::permits::Holder;

/// A queue, first come first served. It holds the time before which the next turn cannot start.
type Queue = Arc<tokio::sync::Mutex<Instant>>;

/// Each host has a queue, and in front of that one for each sender.
#[derive(Default)]
pub(crate) struct Turns(Mutex<HashMap<(String, Option<Holder>), Queue>>);

pub(crate) struct Turn {
    host: OwnedMutexGuard<Instant>,
    _sender: OwnedMutexGuard<Instant>,
    pause: Duration,
}

impl Turns {
    /// If the turn is dropped and not [finished](Turn::finish), the next one waits for `pause`.
    pub(crate) async fn take(&self, host: &str, sender: Holder, pause: Duration) -> Turn {
        let _sender = self.queue(host, Some(sender)).lock_owned().await;
        let host = self.queue(host, None).lock_owned().await;
        if *host > Instant::now() {
            sleep_until(*host).await;
        }
        Turn { host, _sender, pause }
    }

    fn queue(&self, host: &str, sender: Option<Holder>) -> Queue {
        let mut queues = self.0.lock();
        queues.retain(|(_, sender), queue| sender.is_none() || Arc::strong_count(queue) > 1);
        let queue = queues.entry((host.to_owned(), sender));
        Arc::clone(queue.or_insert_with(|| Arc::new(Instant::now().into())))
    }
}

impl Turn {
    pub(crate) fn finish(mut self) {
        self.pause = Duration::ZERO;
    }
}

impl Drop for Turn {
    fn drop(&mut self) {
        *self.host = Instant::now() + self.pause;
    }
}

#[cfg(test)]
mod tests {
    use futures_util::FutureExt;

    use super::*;

    const HOUR: Duration = Duration::from_secs(3600);

    fn sender(number: u8) -> Holder {
        Holder::Trusted([10, 0, 0, number].into())
    }

    #[tokio::test]
    async fn senders_alternate_and_another_host_does_not_wait() {
        let turns = Turns::default();
        let first = turns.take("pi", sender(1), HOUR).await;
        let [mut again, mut other] = [1, 2].map(|it| Box::pin(turns.take("pi", sender(it), HOUR)));
        assert!(again.as_mut().now_or_never().is_none() && other.as_mut().now_or_never().is_none());
        assert!(turns.take("voron", sender(1), HOUR).now_or_never().is_some());
        first.finish();
        assert!(again.as_mut().now_or_never().is_none());
        other.await.finish();
        again.await.finish();
    }

    #[tokio::test]
    async fn a_turn_that_broke_off_is_followed_by_a_pause() {
        let turns = Turns::default();
        drop(turns.take("pi", sender(1), HOUR).await);
        assert!(turns.take("pi", sender(2), HOUR).now_or_never().is_none());
    }
}
