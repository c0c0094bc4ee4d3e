//! Keeps a delayed request of another mcxd from undoing a later one.
//!
//! There is one request under way about each thing, so a late copy can matter only after a time-out or a restart. Each
//! request therefore says when it was sent. One that is older than the last about the same thing is turned away, and if
//! it is still true its sender repeats it.

use std::fmt;
use std::hash::{BuildHasher, Hash};
use std::time::Duration;

use crate::model::{Hasher, Map, Time};
use crate::sip::Params;

/// Our own header, in requests to other systems and in the answer to OPTIONS.
pub const EPOCH_HEADER: &str = "Mcxd-Epoch";
/// No copy of a request outlives its transaction (timer F) and the network (T4). Nothing is remembered for much longer,
/// so a sender whose clock was set back is not shut out.
const MEMORY: Duration = Duration::from_secs(37);
const MAX_SUBJECTS: usize = 1_000_000;

/// The value of that header: microseconds by the sender's clock.
#[derive(Debug, Clone, Copy)]
pub struct Stamp {
    /// It changes only when the sender has lost its state.
    pub epoch: Time,
    pub sent: Option<Time>,
}

impl Stamp {
    pub fn read(header: &str) -> Option<Stamp> {
        let time = |text: &str| text.trim().parse().ok().map(Time::from_micros).filter(|time| *time < Time::NEVER);
        let (epoch, params) = Params::split(header);
        Some(Stamp { epoch: time(epoch)?, sent: params.get("sent").and_then(time) })
    }
}

impl fmt::Display for Stamp {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(out, "{}", self.epoch.as_micros())?;
        self.sent.map_or(Ok(()), |sent| write!(out, ";sent={}", sent.as_micros()))
    }
}

/// The recent requests of one system.
#[derive(Default)]
pub struct Order {
    /// Stands for the requests from before a restart, ours or its, and until when.
    floor: (Time, Time),
    /// When the last request about each subject was sent. The second table is the older.
    latest: [Map<u64, Time>; 2],
    turned_at: Time,
    hasher: Hasher,
}

impl Order {
    pub fn set_floor(&mut self, floor: Time, now: Time) {
        self.floor = (floor, now + MEMORY);
    }

    /// Whether the request is the newest about its subject.
    pub fn admit(&mut self, subject: impl Hash, sent: Time, now: Time) -> bool {
        let age = now.since(self.turned_at);
        if age > MEMORY || self.latest[0].len() >= MAX_SUBJECTS {
            let last = std::mem::take(&mut self.latest[0]);
            (self.latest[1], self.turned_at) = (if age > 2 * MEMORY { Map::default() } else { last }, now);
        }
        let (subject, (floor, until)) = (self.hasher.hash_one(subject), self.floor);
        let last = self.latest.iter().find_map(|table| table.get(&subject));
        let is_newest = last.is_none_or(|last| sent >= *last) && (sent >= floor || now > until);
        if is_newest {
            self.latest[0].insert(subject, sent);
        }
        is_newest
    }
}
