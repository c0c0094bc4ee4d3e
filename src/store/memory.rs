//! The store that saves nothing. It keeps the latest events, so that the audit trail can still be read.

use std::collections::VecDeque;
use std::sync::Arc;

use parking_lot::Mutex;

use super::Record;
use super::audit::{SCAN_CHUNK, Scan, span};
use super::backlog::weight;
use super::engine::{EachRow, Engine, Fill, PRUNE_CHUNK, Reader, Source, Transaction};
use super::error::Result;
use crate::model::{Event, Time};

const MAX_TRAIL_BYTES: usize = 16 << 20;

#[derive(Clone, Default)]
pub struct Memory(Arc<Mutex<Trail>>);

#[derive(Default)]
struct Trail {
    events: VecDeque<(i64, Arc<Event>)>,
    bytes: usize,
}

impl Trail {
    fn drop_oldest(&mut self) {
        self.bytes -= self.events.pop_front().map_or(0, |(_, event)| weight(&event));
    }
}

impl Engine for Memory {
    fn load(&mut self, each: &mut EachRow<'_>) -> Result<()> {
        self.rows(each)
    }

    fn last_event(&self) -> i64 {
        0
    }

    fn transact(&mut self, fill: &mut Fill<'_>) -> Result<()> {
        fill(&mut *self.0.lock())
    }

    fn source(&self) -> Box<dyn Source> {
        Box::new(self.clone())
    }
}

impl Transaction for Trail {
    fn put(&mut self, _: &str, _: &str, _: &dyn Record) -> Result<()> {
        Ok(())
    }

    fn delete(&mut self, _: &str, _: &str) -> Result<()> {
        Ok(())
    }

    fn append(&mut self, number: i64, event: &Arc<Event>) -> Result<()> {
        while self.bytes > MAX_TRAIL_BYTES {
            self.drop_oldest();
        }
        if self.events.back().is_none_or(|(last, _)| *last < number) {
            self.bytes += weight(event);
            self.events.push_back((number, event.clone()));
        }
        Ok(())
    }

    fn prune(&mut self, horizon: Time) -> Result<usize> {
        let old = self.events.iter().take(PRUNE_CHUNK).take_while(|(_, event)| span(event).1 < horizon).count();
        (0..old).for_each(|_| self.drop_oldest());
        Ok(old)
    }
}

impl Source for Memory {
    fn connect(&self) -> Result<Box<dyn Reader>> {
        Ok(Box::new(self.clone()))
    }
}

impl Reader for Memory {
    fn rows(&mut self, _: &mut EachRow<'_>) -> Result<()> {
        Ok(())
    }

    fn events(&mut self, scan: &Scan<'_>) -> Result<Vec<(i64, Arc<Event>)>> {
        let events = &self.0.lock().events;
        Ok(if scan.filter.newest_first {
            let end = events.partition_point(|(number, _)| *number <= scan.start);
            events.range(..end).rev().take(SCAN_CHUNK).cloned().collect()
        } else {
            let start = events.partition_point(|(number, _)| *number < scan.start);
            events.range(start..).take(SCAN_CHUNK).cloned().collect()
        })
    }
}
