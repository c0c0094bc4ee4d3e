//! Queues and timers over slab indexes. Every operation is O(1) and leaves nothing stale behind.

use crate::model::Time;

const NONE: u32 = u32::MAX;

/// The ends of one queue. Its links are in a [`Links`].
#[derive(Debug, Clone, Copy)]
pub(super) struct List {
    first: u32,
    last: u32,
}

impl List {
    pub const EMPTY: List = List { first: NONE, last: NONE };

    pub fn first(&self) -> Option<usize> {
        (self.first != NONE).then_some(self.first as usize)
    }
}

/// The neighbours of each index, which is in at most one list.
#[derive(Default)]
pub(super) struct Links(Vec<(u32, u32)>);

impl Links {
    pub fn push_back(&mut self, list: &mut List, index: usize) {
        self.insert(list, index, list.last, NONE);
    }

    pub fn push_front(&mut self, list: &mut List, index: usize) {
        self.insert(list, index, NONE, list.first);
    }

    fn insert(&mut self, list: &mut List, index: usize, before: u32, after: u32) {
        if index >= self.0.len() {
            self.0.resize(index + 1, (NONE, NONE));
        }
        self.join(list, before, index as u32);
        self.join(list, index as u32, after);
    }

    pub fn remove(&mut self, list: &mut List, index: usize) {
        let (before, after) = self.0[index];
        self.join(list, before, after);
    }

    fn join(&mut self, list: &mut List, before: u32, after: u32) {
        *self.0.get_mut(before as usize).map_or(&mut list.first, |link| &mut link.1) = after;
        *self.0.get_mut(after as usize).map_or(&mut list.last, |link| &mut link.0) = before;
    }

    pub fn iter(&self, list: &List) -> impl Iterator<Item = usize> {
        std::iter::successors(list.first(), |&index| Some(self.0[index].1).filter(|&n| n != NONE).map(|n| n as usize))
    }
}

/// At most one timer per index. All timers of a lane run equally long, so each lane is in order without sorting.
#[derive(Default)]
pub(super) struct Timers {
    links: Links,
    lanes: Vec<List>,
    running: Vec<Option<(u8, Time)>>,
}

impl Timers {
    pub fn set(&mut self, index: usize, lane: u8, due: Time) {
        self.clear(index);
        if index >= self.running.len() {
            self.running.resize(index + 1, None);
        }
        if usize::from(lane) >= self.lanes.len() {
            self.lanes.resize(usize::from(lane) + 1, List::EMPTY);
        }
        self.running[index] = Some((lane, due));
        self.links.push_back(&mut self.lanes[usize::from(lane)], index);
    }

    pub fn clear(&mut self, index: usize) {
        if let Some((lane, _)) = self.running.get_mut(index).and_then(Option::take) {
            self.links.remove(&mut self.lanes[usize::from(lane)], index);
        }
    }

    pub fn oldest(&self, lane: u8) -> Option<usize> {
        self.lanes.get(usize::from(lane))?.first()
    }

    fn earliest(&self) -> Option<(Time, usize)> {
        self.lanes.iter().filter_map(List::first).filter_map(|index| Some((self.running[index]?.1, index))).min()
    }

    pub fn next_due(&self) -> Option<Time> {
        self.earliest().map(|(due, _)| due)
    }

    pub fn pop_due(&mut self, now: Time) -> Option<usize> {
        let (_, index) = self.earliest().filter(|(due, _)| *due <= now)?;
        self.clear(index);
        Some(index)
    }
}
