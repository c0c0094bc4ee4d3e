//! What has been submitted and is not yet durable. Rows are bounded by the number of keys, and events by their size.

use std::sync::Arc;

use super::engine::Transaction;
use super::error::Result;
use super::{Batch, Record};
use crate::model::{Event, EventKind, Map, Time, UserId};

const MAX_EVENT_BYTES: usize = 64 << 20;

/// About how much memory an event holds.
pub fn weight(event: &Event) -> usize {
    size_of::<Event>() + event.subjects.len() * size_of::<(UserId, Time)>() + event.detail.len()
}

/// Events that there was no room for.
#[derive(Clone, Copy)]
struct Gap {
    count: u64,
    from: Time,
    to: Time,
}

#[derive(Default)]
pub struct Backlog {
    /// The number of the latest batch.
    pub number: Option<u64>,
    rows: Map<(&'static str, String), Option<Arc<dyn Record>>>,
    /// Only ever appended to, so an event has the same number in every attempt to commit it.
    events: Vec<Arc<Event>>,
    event_bytes: usize,
    gap: Option<Gap>,
}

impl Backlog {
    pub fn add(&mut self, batch: Batch) {
        self.number = Some(batch.number);
        self.rows.extend(batch.rows.into_iter().map(|row| ((row.kind, row.key), row.value)));
        batch.events.into_iter().for_each(|event| self.add_event(event));
    }

    pub fn absorb(&mut self, later: Backlog) {
        if self.is_empty() {
            *self = later;
            return;
        }
        self.number = later.number.or(self.number);
        self.rows.extend(later.rows);
        later.events.into_iter().for_each(|event| self.add_event(event));
        later.gap.into_iter().for_each(|gap| self.widen_gap(gap));
    }

    fn add_event(&mut self, event: Arc<Event>) {
        // An outage brings a flood of refusals, which must not crowd out the record of an alert.
        let room = if event.kind == EventKind::Refused { MAX_EVENT_BYTES / 4 } else { MAX_EVENT_BYTES };
        if self.event_bytes < room {
            self.event_bytes += weight(&event);
            self.events.push(event);
        } else {
            self.widen_gap(Gap { count: 1, from: event.at, to: event.at });
        }
    }

    fn widen_gap(&mut self, more: Gap) {
        self.gap = Some(self.gap.map_or(more, |gap| Gap {
            count: gap.count + more.count,
            from: gap.from.min(more.from),
            to: gap.to.max(more.to),
        }));
    }

    pub fn is_empty(&self) -> bool {
        self.number.is_none() && !self.has_changes()
    }

    pub fn has_changes(&self) -> bool {
        !self.rows.is_empty() || !self.events.is_empty()
    }

    /// Writes everything, numbering the events from `last_event + 1`.
    pub fn write(&self, transaction: &mut dyn Transaction, last_event: i64) -> Result<()> {
        // In key order, neighbours share the pages of the index.
        let mut rows: Vec<_> = self.rows.iter().collect();
        rows.sort_unstable_by_key(|(key, _)| *key);
        for ((kind, key), value) in rows {
            match value {
                Some(value) => transaction.put(kind, key, value.as_ref())?,
                None => transaction.delete(kind, key)?,
            }
        }
        self.events.iter().zip(last_event + 1..).try_for_each(|(event, number)| transaction.append(number, event))
    }

    /// Forgets what `write` wrote, and says how many events that was. An event that owns up to any gap remains.
    pub fn written(&mut self) -> i64 {
        let done = std::mem::replace(self, Backlog { number: self.number, ..Backlog::default() });
        if let Some(Gap { count, from, to }) = done.gap {
            let detail = format!("{count} events from {from} to {to} were dropped while the store was unavailable");
            tracing::warn!("the audit trail has a gap: {detail}");
            self.add_event(Arc::new(Event { detail, ..Event::new(EventKind::Unrecorded, to) }));
        }
        done.events.len() as i64
    }
}
