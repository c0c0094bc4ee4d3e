//! The events that have not been read yet.

use std::collections::VecDeque;

use parking_lot::Mutex;
use tokio::sync::Notify;

use super::Event;

const MAX_EVENTS: usize = 4096;

#[derive(Default)]
pub(super) struct Inbox {
    events: Mutex<VecDeque<Event>>,
    arrived: Notify,
}

impl Inbox {
    pub fn is_full(&self) -> bool {
        self.events.lock().len() >= MAX_EVENTS
    }

    pub fn push(&self, event: Event) {
        self.events.lock().push_back(event);
        self.arrived.notify_waiters();
    }

    pub fn try_take<T>(&self, mut pick: impl FnMut(&Event) -> Option<T>) -> Option<T> {
        let mut events = self.events.lock();
        let (index, picked) = events.iter().enumerate().find_map(|(index, event)| Some((index, pick(event)?)))?;
        events.remove(index);
        Some(picked)
    }

    pub async fn take<T>(&self, mut pick: impl FnMut(&Event) -> Option<T>) -> T {
        loop {
            // Made before looking, so that an event in between is not missed.
            let arrived = self.arrived.notified();
            if let Some(picked) = self.try_take(&mut pick) {
                return picked;
            }
            arrived.await;
        }
    }
}
