//! How long an alert takes to reach everyone, worked out from its events.
//!
//! The clock starts when the first recipient enters, and stops the first time that nobody is waiting. So whoever drives
//! into the area ten minutes later does not count as a slow delivery.

use std::time::Duration;

use crate::model::{AlertId, Event, EventKind, Map, Set, Time, UserId};

#[derive(Debug, PartialEq)]
pub enum Outcome {
    /// The last acknowledgement came after this long.
    Complete(Duration),
    /// Somebody left, or the alert ended, before they acknowledged it.
    Incomplete,
}

#[derive(Default)]
struct Wave {
    started_at: Option<Time>,
    waiting: Set<UserId>,
    /// Set while nobody is waiting. It is not final yet: a large alert finds its recipients a share at a time, and the
    /// next share enters at the same instant.
    completed_at: Option<Time>,
}

impl Wave {
    fn outcome(&self) -> Option<Outcome> {
        let started_at = self.started_at?;
        Some(self.completed_at.map_or(Outcome::Incomplete, |at| Outcome::Complete(at.since(started_at))))
    }
}

/// Holds at most one wave for each alert that is going on.
#[derive(Default)]
pub struct Latency {
    waves: Map<AlertId, Wave>,
    outcomes: Vec<Outcome>,
}

impl Latency {
    pub fn note(&mut self, event: &Event) {
        let Some(alert) = event.alert else { return };
        if event.kind == EventKind::Raised {
            self.close(alert);
            self.waves.insert(alert, Wave::default());
        }
        let Some(wave) = self.waves.get_mut(&alert) else { return };
        match event.kind {
            EventKind::Entered if wave.completed_at.is_none_or(|at| event.at <= at) => {
                wave.started_at.get_or_insert(event.at);
                wave.waiting.extend(event.subjects.iter().map(|(user, _)| user.clone()));
                wave.completed_at = None;
            }
            EventKind::Acknowledged => {
                for (user, at) in &event.subjects {
                    if wave.waiting.remove(user) && wave.waiting.is_empty() {
                        wave.completed_at = Some(*at);
                    }
                }
            }
            EventKind::Left if event.subjects.iter().any(|(user, _)| wave.waiting.contains(user)) => self.close(alert),
            EventKind::Entered | EventKind::Cancelled => self.close(alert),
            _ => {}
        }
    }

    fn close(&mut self, alert: AlertId) {
        self.outcomes.extend(self.waves.remove(&alert).and_then(|wave| wave.outcome()));
    }

    /// What has been decided, given that every event up to `settled` has been noted.
    pub fn take_outcomes(&mut self, settled: Time) -> impl Iterator<Item = Outcome> {
        let complete = self.waves.extract_if(|_, wave| wave.completed_at.is_some_and(|at| at <= settled));
        self.outcomes.extend(complete.filter_map(|(_, wave)| wave.outcome()));
        self.outcomes.drain(..)
    }
}

#[cfg(test)]
mod tests {
    use EventKind::*;

    use super::*;

    fn outcomes(story: &[(u64, EventKind, &str)]) -> Vec<Outcome> {
        let mut latency = Latency::default();
        for &(second, kind, names) in story {
            let at = Time::from_secs(second);
            let subjects = names.chars().map(|name| (format!("sip:{name}@h").parse().unwrap(), at)).collect();
            latency.note(&Event { alert: Some(AlertId(1)), subjects, ..Event::new(kind, at) });
        }
        latency.take_outcomes(Time::NEVER).collect()
    }

    fn complete(seconds: u64) -> [Outcome; 1] {
        [Outcome::Complete(Duration::from_secs(seconds))]
    }

    #[test]
    fn the_time_runs_to_the_last_acknowledgement_of_the_last_share() {
        let first = [(1, Raised, ""), (1, Entered, "ab"), (2, Acknowledged, "ab"), (2, Entered, "c")];
        assert_eq!(outcomes(&first), []);
        assert_eq!(outcomes(&[&first[..], &[(5, Acknowledged, "c"), (9, Acknowledged, "a")]].concat()), complete(4));
    }

    #[test]
    fn a_late_entry_is_no_slow_delivery() {
        let story = [(1, Raised, ""), (60, Entered, "a"), (61, Acknowledged, "a"), (99, Entered, "b")];
        assert_eq!(outcomes(&story), complete(1));
    }

    #[test]
    fn an_alert_that_somebody_never_acknowledged_is_incomplete() {
        for end in [(3, Cancelled, ""), (3, Left, "b")] {
            let story = [(1, Raised, ""), (1, Entered, "ab"), (2, Acknowledged, "a"), end];
            assert_eq!(outcomes(&story), [Outcome::Incomplete]);
        }
        assert_eq!(outcomes(&[(1, Raised, ""), (2, Cancelled, "")]), []);
    }
}
