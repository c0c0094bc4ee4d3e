//! When to hand the store a batch, and how far it has got.
//!
//! One batch is under way at a time, so whatever changes during a commit shares the next one.

use std::sync::Arc;
use std::time::Duration;

use crate::model::{Event, Time};
use crate::store::{Batch, Notice, Row};

/// The pause between batches that nobody waits for: acknowledgements, positions and the audit trail.
const LEISURE: Duration = Duration::from_millis(200);
/// The same during a fan-out, with which the store may be competing for a core.
const LEISURE_WHILE_ALERTING: Duration = Duration::from_millis(700);
/// A store that takes longer than this over a commit counts as failed until it answers.
const STALL: Duration = Duration::from_secs(3);

pub struct Commits {
    /// False for the memory store, which keeps only the audit trail.
    durable: bool,
    submitted: u64,
    submitted_at: Time,
    committed: u64,
    failed: bool,
    stalled: bool,
    /// Whether an alert's recipients are still being found.
    pub alerting: bool,
    events: Vec<Arc<Event>>,
}

impl Commits {
    pub fn new(durable: bool) -> Commits {
        Commits {
            durable,
            submitted: 0,
            submitted_at: Time::default(),
            committed: 0,
            failed: false,
            stalled: false,
            alerting: false,
            events: Vec::new(),
        }
    }

    pub fn add_events(&mut self, events: Vec<Arc<Event>>) {
        self.events.extend(events);
    }

    pub fn has_failed(&self) -> bool {
        self.failed || self.stalled
    }

    pub fn committed(&self) -> u64 {
        self.committed
    }

    /// Whether what waits for this batch may go.
    pub fn releases(&self, batch: u64) -> bool {
        batch <= self.committed || self.has_failed()
    }

    /// The batch after whose commit the present state is stored.
    pub fn batch_for(&self, has_changes: bool) -> u64 {
        if self.durable { self.submitted + u64::from(has_changes || !self.events.is_empty()) } else { 0 }
    }

    pub fn next_batch(&self, awaited: Option<u64>, has_changes: bool, checkpoint: Option<Time>) -> Option<Time> {
        // A failed store keeps what it is given, within its own bounds, for when it is back.
        if self.submitted > self.committed && !self.has_failed() {
            return None;
        }
        if awaited.is_some_and(|batch| batch > self.submitted) {
            return Some(Time::default());
        }
        let due = if has_changes || !self.events.is_empty() { Some(Time::default()) } else { checkpoint };
        due.map(|due| due.max(self.submitted_at + if self.alerting { LEISURE_WHILE_ALERTING } else { LEISURE }))
    }

    pub fn submit(&mut self, rows: impl Iterator<Item = Row>, now: Time) -> Batch {
        (self.submitted, self.submitted_at) = (self.submitted + 1, now);
        let rows = if self.durable { rows.collect() } else { Vec::new() };
        Batch { number: self.submitted, rows, events: std::mem::take(&mut self.events) }
    }

    pub fn stall_deadline(&self, waiting_since: Option<Time>) -> Option<Time> {
        let under_way = (self.submitted > self.committed).then_some(self.submitted_at);
        under_way.into_iter().chain(waiting_since).min().filter(|_| !self.has_failed()).map(|since| since + STALL)
    }

    pub fn check_stall(&mut self, waiting_since: Option<Time>, now: Time) {
        if self.submitted > self.committed && self.stall_deadline(waiting_since).is_some_and(|deadline| deadline <= now)
        {
            tracing::error!("the store does not answer; alerts go on unsaved and other changes get 503 until it does");
            self.stalled = true;
        }
    }

    pub fn take_notice(&mut self, notice: &Notice) {
        match notice {
            Notice::Committed(batch) => {
                self.committed = self.committed.max(*batch);
                if std::mem::take(&mut self.stalled) {
                    tracing::info!("the store answers again");
                }
            }
            Notice::Failed(_) | Notice::Deposed => self.failed = true,
            Notice::Recovered => self.failed = false,
        }
    }
}
