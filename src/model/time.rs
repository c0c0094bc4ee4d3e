//! Time as a value, so that procedures take it as an argument, tests move it by hand and the store can keep it.

use std::fmt;
use std::ops::{Add, Sub};
use std::str::FromStr;
use std::time::{Duration, Instant, SystemTime};

use serde::{Deserialize, Serialize};

/// A moment, in microseconds since 1970 UTC. As text it is RFC 3339.
///
/// Arithmetic saturates, so `Expires: 4294967295` cannot overflow a timer.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub struct Time(u64);

impl Time {
    /// Later than any other time.
    pub const NEVER: Time = Time(i64::MAX as u64);

    /// From microseconds since 1970 UTC.
    pub const fn from_micros(micros: u64) -> Time {
        Time(micros)
    }

    /// From seconds since 1970 UTC.
    pub const fn from_secs(seconds: u64) -> Time {
        Time(seconds.saturating_mul(1_000_000))
    }

    /// Microseconds since 1970 UTC.
    pub const fn as_micros(self) -> u64 {
        self.0
    }

    /// Whole seconds since 1970 UTC.
    pub const fn as_secs(self) -> u64 {
        self.0 / 1_000_000
    }

    /// How long after `earlier` this is; zero if it is not after it.
    pub fn since(self, earlier: Time) -> Duration {
        Duration::from_micros(self.0.saturating_sub(earlier.0))
    }
}

fn micros(duration: Duration) -> u64 {
    u64::try_from(duration.as_micros()).unwrap_or(u64::MAX)
}

impl Add<Duration> for Time {
    type Output = Time;

    fn add(self, duration: Duration) -> Time {
        Time(self.0.saturating_add(micros(duration))).min(Time::NEVER)
    }
}

impl Sub<Duration> for Time {
    type Output = Time;

    fn sub(self, duration: Duration) -> Time {
        Time(self.0.saturating_sub(micros(duration)))
    }
}

/// RFC 3339 in UTC, which is also an `xs:dateTime`.
impl fmt::Display for Time {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let exact = i64::try_from(self.0).ok().and_then(|micros| jiff::Timestamp::from_microsecond(micros).ok());
        exact.unwrap_or(jiff::Timestamp::MAX).fmt(f)
    }
}

impl fmt::Debug for Time {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}

/// Reads RFC 3339. An `xs:dateTime` may lack the zone; it is then taken as UTC.
impl FromStr for Time {
    type Err = String;

    fn from_str(text: &str) -> Result<Time, String> {
        let text = text.trim();
        let stamp = text.parse::<jiff::Timestamp>().or_else(|_| format!("{text}Z").parse());
        let stamp = stamp.map_err(|_| format!("{text:.40?} is not a time such as 2030-01-01T12:00:00Z"))?;
        Ok(Time(u64::try_from(stamp.as_microsecond()).unwrap_or(0)))
    }
}

/// The wall clock as read at start, advanced by the monotonic clock, so that it never jumps.
#[derive(Debug, Clone, Copy)]
pub struct Clock {
    started: Instant,
    wall: Time,
}

impl Clock {
    /// Reads the wall clock.
    pub fn start() -> Clock {
        let since_epoch = SystemTime::now().duration_since(SystemTime::UNIX_EPOCH).unwrap_or_default();
        Clock { started: Instant::now(), wall: Time(0) + since_epoch }
    }

    /// It never goes back.
    pub fn now(&self) -> Time {
        self.wall + self.started.elapsed()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn text_round_trips_and_a_missing_zone_is_utc() {
        let noon: Time = "2030-01-01T13:00:00+01:00".parse().unwrap();
        assert_eq!(noon.to_string(), "2030-01-01T12:00:00Z");
        assert_eq!("2030-01-01T12:00:00".parse(), Ok(noon));
    }

    #[test]
    fn arithmetic_saturates() {
        assert_eq!(Time::from_secs(1) + Duration::MAX, Time::NEVER);
        assert_eq!(Time::from_secs(1) - Duration::MAX, Time::from_secs(0));
    }
}
