//! A busy network: 100,000 radios that keep reporting, alerts that follow their initiators, and probes that drive in.

use std::time::{Duration, Instant};

use mcxd::model::Transport;
use rand::rngs::SmallRng;
use rand::{RngExt, SeedableRng};

use super::region::{Region, home};
use super::wire::{Place, Request, degrees};

pub const USERS: usize = 100_000;
/// The last users. Each waits outside the grid, and now and then drives into the first 1,000 users' alerts.
const PROBES: usize = 1_000;
const PARKED: Place = (200_000.0, 0.0);
/// Such a circle holds about 35 radios.
const RADIUS_M: u32 = 1000;

pub struct Field {
    pub region: Region,
    /// Made beforehand, so that the driver is never the limit.
    reports: Vec<Request>,
    next: usize,
    /// Alert n was raised by user n.
    pub alerts: usize,
    /// Whether the alerts follow their initiators, or stay where they were raised.
    pub following: bool,
}

impl Field {
    pub fn start(transport: Transport) -> Field {
        let (mut region, mut random) = (Region::start(USERS, transport, ""), SmallRng::seed_from_u64(1));
        let parking: Vec<_> = (USERS - PROBES..USERS).map(|probe| region.user(probe).report(PARKED)).collect();
        region.core.all(parking, |_| {});
        let report = |_| {
            let number = random.random_range(0..USERS - PROBES);
            let ((north, east), mut step) = (home(number, USERS), || random.random_range(-30.0..30.0));
            region.user(number).report((north + step(), east + step()))
        };
        Field { reports: (0..4 * USERS).map(report).collect(), region, next: 0, alerts: 0, following: true }
    }

    pub fn raise_up_to(&mut self, alerts: usize) {
        let raising: Vec<_> = (self.alerts..alerts).map(|number| self.alert_by(number)).collect();
        self.region.core.all(raising, |_| {});
        self.alerts = alerts;
        self.region.rest();
    }

    pub fn alert_by(&self, number: usize) -> Request {
        let (latitude, longitude) = degrees(home(number, USERS));
        let centre = if self.following { "near:".to_owned() } else { format!("circle:{latitude:.5};{longitude:.5};") };
        self.region.user(number).raise(&format!("{centre}{RADIUS_M}"), home(number, USERS))
    }

    /// Sends the next of the radios' reports.
    pub fn report(&mut self) -> u64 {
        self.next += 1;
        self.region.core.send(&self.reports[self.next % self.reports.len()])
    }

    /// Sends the probe of this turn into an alert, and an earlier one back out. Returns the first.
    pub fn probe(&mut self, turn: usize) -> usize {
        let [entering, leaving] =
            [turn, turn + PROBES / 2].map(|turn| self.region.user(USERS - PROBES + turn % PROBES));
        self.region.core.send(&entering.report(home(turn % self.alerts, USERS)));
        self.region.core.send(&leaving.report(PARKED));
        entering.0
    }

    /// How many reports the server confirms when it is never kept waiting.
    pub fn flood(&mut self, duration: Duration) -> u32 {
        let (start, mut open, mut confirmed) = (Instant::now(), 0, 0_u32);
        while start.elapsed() < duration || open > 0 {
            while open < 128 && start.elapsed() < duration {
                self.report();
                open += 1;
            }
            self.region.core.poll(|message| {
                if let Some((_, status)) = message.response() {
                    (open, confirmed) = (open - 1, confirmed + u32::from(status == 200));
                }
            });
        }
        confirmed
    }
}

/// Says how many events are due at a steady rate, however late the driver is.
pub struct Pace {
    start: Instant,
    per_second: f64,
    pub count: usize,
}

impl Pace {
    pub fn new(per_second: f64) -> Pace {
        Pace { start: Instant::now(), per_second, count: 0 }
    }

    /// The numbers of those that are due, a few at a time.
    pub fn due(&mut self) -> std::ops::Range<usize> {
        let due = ((self.start.elapsed().as_secs_f64() * self.per_second) as usize).min(self.count + 64);
        std::mem::replace(&mut self.count, due)..due
    }
}
