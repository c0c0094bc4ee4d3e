//! Nonces that prove their own origin and age, and the record of which have been used.

use std::collections::BTreeMap;
use std::sync::atomic::{AtomicU64, Ordering};
use std::time::Duration;

use base64::Engine;
use base64::prelude::BASE64_URL_SAFE_NO_PAD;
use parking_lot::Mutex;
use ring::hmac;

use crate::model::Time;

/// A nonce is a serial number, the time of issue and their HMAC. Only a right password gets one recorded.
pub(super) struct Nonces {
    key: hmac::Key,
    next_serial: AtomicU64,
    lifetime: Duration,
    capacity: usize,
    used: Mutex<Used>,
}

#[derive(Default)]
struct Used {
    by_serial: BTreeMap<u64, Window>,
    /// Every lower serial is stale, so forgetting a nonce never lets it be used again.
    floor: u64,
}

/// The counts seen with one nonce. Requests may overtake each other, so the last 64 are told apart.
struct Window {
    issued_at: Time,
    highest: u32,
    /// Bit n stands for `highest - n`.
    seen: u64,
}

impl Nonces {
    pub fn new(lifetime: Duration, capacity: usize) -> Nonces {
        let key = hmac::Key::new(hmac::HMAC_SHA256, &rand::random::<[u8; 32]>());
        Nonces { key, next_serial: AtomicU64::new(0), lifetime, capacity, used: Mutex::default() }
    }

    pub fn issue(&self, now: Time) -> String {
        let stamp = [self.next_serial.fetch_add(1, Ordering::Relaxed), now.as_micros()].map(u64::to_be_bytes).concat();
        BASE64_URL_SAFE_NO_PAD.encode([&stamp, hmac::sign(&self.key, &stamp).as_ref()].concat())
    }

    /// Compares in constant time.
    pub fn same_secret(&self, given: &str, expected: &str) -> bool {
        hmac::verify(&self.key, given.as_bytes(), hmac::sign(&self.key, expected.as_bytes()).as_ref()).is_ok()
    }

    /// Whether the nonce is ours, alive, and new with this count. Without a count it serves once.
    pub fn spend(&self, nonce: &str, count: Option<u32>, now: Time) -> bool {
        let is_alive = |issued_at: Time| now < issued_at + self.lifetime;
        let Some((serial, issued_at)) = self.open(nonce).filter(|(_, issued_at)| is_alive(*issued_at)) else {
            return false;
        };
        let mut used = self.used.lock();
        if serial < used.floor {
            return false;
        }
        let is_new = used.by_serial.entry(serial).or_insert(Window { issued_at, highest: 0, seen: 0 }).record(count);
        // Two at a time outpace the one just added, and no request pays for a long quiet spell.
        for _ in 0..2 {
            let is_full = used.by_serial.len() > self.capacity;
            if let Some(oldest) =
                used.by_serial.first_entry().filter(|oldest| is_full || !is_alive(oldest.get().issued_at))
            {
                used.floor = oldest.remove_entry().0 + 1;
            }
        }
        is_new
    }

    fn open(&self, nonce: &str) -> Option<(u64, Time)> {
        let bytes = BASE64_URL_SAFE_NO_PAD.decode(nonce).ok()?;
        let (stamp, tag) = bytes.split_first_chunk::<16>()?;
        hmac::verify(&self.key, stamp, tag).ok()?;
        let stamp = u128::from_be_bytes(*stamp);
        Some(((stamp >> 64) as u64, Time::from_micros(stamp as u64)))
    }
}

impl Window {
    fn record(&mut self, count: Option<u32>) -> bool {
        let Some(count) = count else {
            let is_new = self.seen == 0;
            (self.highest, self.seen) = (u32::MAX, u64::MAX);
            return is_new;
        };
        if count > self.highest {
            self.seen = self.seen.unbounded_shl(count - self.highest);
            self.highest = count;
        }
        let bit = 1_u64.unbounded_shl(self.highest - count);
        let is_new = bit & !self.seen != 0;
        self.seen |= bit;
        is_new
    }
}
