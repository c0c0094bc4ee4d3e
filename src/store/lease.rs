//! Until when this node may assume that it still leads.

use std::sync::atomic::{AtomicU64, Ordering};
use std::time::{Duration, Instant};

pub struct Lease {
    origin: Instant,
    /// Milliseconds after `origin`.
    until: AtomicU64,
}

const ENDLESS: u64 = u64::MAX;

impl Lease {
    pub fn endless() -> Lease {
        Lease { origin: Instant::now(), until: AtomicU64::new(ENDLESS) }
    }

    pub fn expired() -> Lease {
        Lease { origin: Instant::now(), until: AtomicU64::new(0) }
    }

    pub fn is_fresh(&self) -> bool {
        let until = self.until.load(Ordering::Relaxed);
        until == ENDLESS || self.origin.elapsed() < Duration::from_millis(until)
    }

    pub fn renew(&self, until: Instant) {
        self.until.store(until.saturating_duration_since(self.origin).as_millis() as u64, Ordering::Relaxed);
    }

    pub fn revoke(&self) {
        self.until.store(0, Ordering::Relaxed);
    }
}
