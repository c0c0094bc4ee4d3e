//! The recent events, numbered, so that each stream reads at its own pace and can be resumed.

use std::collections::VecDeque;
use std::sync::Arc;
use std::time::Duration;

use tokio::sync::broadcast::Receiver;
use tokio::sync::broadcast::error::RecvError;
use tokio::sync::watch;

use super::App;
use super::latency::Latency;
use crate::model::Event;
use crate::runtime::Role;

/// Roughly the memory that is kept.
const MAX_BYTES: usize = 16 << 20;
const TICK: Duration = Duration::from_millis(250);

/// The number of the next event that a reader is to get.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Place(u64);

#[derive(Debug, PartialEq)]
pub enum Reading {
    Event(Arc<Event>),
    /// Events were lost, and the place has been moved to the present.
    Missed,
    UpToDate,
}

#[derive(Default)]
pub struct Recent {
    /// The number of the first of `events`.
    first: u64,
    events: VecDeque<Arc<Event>>,
    bytes: usize,
}

pub struct Journal {
    /// Tells this run's numbers from those of an earlier run or of another node.
    epoch: u64,
    recent: watch::Sender<Recent>,
}

impl Default for Journal {
    fn default() -> Journal {
        Journal { epoch: rand::random(), recent: watch::Sender::default() }
    }
}

fn size(event: &Event) -> usize {
    size_of::<Event>() + size_of_val(&event.subjects[..]) + event.detail.len()
}

impl Recent {
    fn end(&self) -> u64 {
        self.first + self.events.len() as u64
    }
}

impl Journal {
    fn add(&self, event: Arc<Event>) {
        self.recent.send_modify(|recent| {
            recent.bytes += size(&event);
            recent.events.push_back(event);
            while recent.bytes > MAX_BYTES
                && let Some(oldest) = recent.events.pop_front()
            {
                recent.bytes -= size(&oldest);
                recent.first += 1;
            }
        });
    }

    /// Skips a number, so that every reader finds that it has missed something.
    fn interrupt(&self) {
        self.recent.send_modify(|recent| *recent = Recent { first: recent.end() + 1, ..Recent::default() });
    }

    pub fn changes(&self) -> watch::Receiver<Recent> {
        self.recent.subscribe()
    }

    pub fn present(&self) -> Place {
        Place(self.recent.borrow().end())
    }

    /// What a client gives back to resume at that place.
    pub fn id(&self, place: Place) -> String {
        format!("{:x}-{}", self.epoch, place.0)
    }

    /// `None` for an ID that this run did not give.
    pub fn place(&self, id: &str) -> Option<Place> {
        let number = id.strip_prefix(&format!("{:x}-", self.epoch))?.parse().ok()?;
        (number <= self.present().0).then_some(Place(number))
    }

    pub fn read(&self, place: &mut Place) -> Reading {
        let recent = self.recent.borrow();
        let Some(index) = place.0.checked_sub(recent.first) else {
            *place = Place(recent.end());
            return Reading::Missed;
        };
        recent.events.get(index as usize).map_or(Reading::UpToDate, |event| {
            place.0 += 1;
            Reading::Event(event.clone())
        })
    }
}

/// Feeds the journal and the metrics with the server's events.
pub async fn follow(app: Arc<App>, mut events: Receiver<Arc<Event>>) {
    let (mut latency, mut tick, mut was_serving) = (Latency::default(), tokio::time::interval(TICK), false);
    loop {
        let interrupted = tokio::select! {
            biased;
            received = events.recv() => match received {
                Ok(event) => {
                    latency.note(&event);
                    app.metrics.count_event(&event);
                    app.journal.add(event);
                    false
                }
                Err(RecvError::Lagged(_)) => true,
                Err(RecvError::Closed) => return,
            },
            _ = tick.tick() => {
                latency.take_outcomes(app.handle.now() - TICK).for_each(|outcome| app.metrics.count_outcome(outcome));
                // What another node does while this one stands by never shows here.
                let is_serving = app.handle.role() != Role::Standby;
                std::mem::replace(&mut was_serving, is_serving) && !is_serving
            }
        };
        if interrupted {
            latency = Latency::default();
            app.journal.interrupt();
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::model::{EventKind, Time};

    fn event(detail_bytes: usize) -> Arc<Event> {
        Arc::new(Event { detail: "x".repeat(detail_bytes), ..Event::new(EventKind::Raised, Time::default()) })
    }

    #[test]
    fn a_reader_that_falls_too_far_behind_is_told_once_and_goes_on_from_the_present() {
        let journal = Journal::default();
        let mut place = journal.present();
        (0..3).for_each(|_| journal.add(event(MAX_BYTES / 3)));
        assert_eq!(journal.read(&mut place), Reading::Missed);
        assert_eq!(journal.read(&mut place), Reading::UpToDate);
        journal.add(event(1));
        assert_eq!(journal.read(&mut place), Reading::Event(event(1)));
    }

    #[test]
    fn an_interruption_is_reported_even_to_a_reader_that_was_up_to_date() {
        let journal = Journal::default();
        let mut place = journal.present();
        journal.interrupt();
        assert_eq!(journal.read(&mut place), Reading::Missed);
        assert_eq!(journal.read(&mut place), Reading::UpToDate);
    }

    #[test]
    fn only_ids_that_this_run_gave_are_places() {
        let (journal, other) = (Journal::default(), Journal::default());
        assert_eq!(journal.place(&journal.id(Place(0))), Some(Place(0)));
        assert_eq!(journal.place(&journal.id(Place(1))), None);
        assert_eq!(journal.place(&other.id(Place(0))), None);
    }
}
