//! Alerts that are raised and later cancelled, each by another user.

use std::collections::{BTreeMap, HashMap, VecDeque};
use std::time::{Duration, Instant};

use mcxd::model::Transport;

use super::field::Field;
use super::in_ms;
use super::wire::Request;

/// RFC 3261 17.1.2.2.
const T1: Duration = Duration::from_millis(500);
const T2: Duration = Duration::from_secs(4);

/// An alert or a cancellation that has no answer yet.
struct Open {
    request: Request,
    /// Who raises it; `None` for a cancellation.
    raiser: Option<usize>,
    first_sent: Instant,
    last_sent: Instant,
    pause: Duration,
}

#[derive(Default)]
pub struct Incidents {
    open: HashMap<u64, Open>,
    active: VecDeque<(usize, String)>,
    /// From the first transmission of each alert to its 200.
    pub accepted_ms: Vec<f64>,
    /// Of alerts and cancellations.
    pub retransmitted: usize,
    /// The statuses of all other requests.
    pub statuses: BTreeMap<usize, usize>,
}

impl Incidents {
    pub fn raise(&mut self, field: &mut Field, turn: usize, at_once: usize) {
        let user = 1_000 + turn % 50_000;
        self.send(field.alert_by(user), Some(user), field);
        if self.active.len() >= at_once
            && let Some((user, group)) = self.active.pop_front()
        {
            self.send(field.region.user(user).cancel(&group), None, field);
        }
    }

    fn send(&mut self, request: Request, raiser: Option<usize>, field: &mut Field) {
        let (number, now) = (field.region.core.send(&request), Instant::now());
        self.open.insert(number, Open { request, raiser, first_sent: now, last_sent: now, pause: T1 });
    }

    /// Takes the answers, and on UDP retransmits as a radio does.
    pub fn poll(&mut self, field: &mut Field) {
        let core = &mut field.region.core;
        core.poll(|message| {
            let Some((number, status)) = message.response() else { return };
            match self.open.remove(&number) {
                Some(Open { raiser: Some(user), first_sent, .. }) if status == 200 => {
                    self.accepted_ms.push(in_ms(first_sent.elapsed()));
                    self.active.push_back((user, message.group()));
                }
                _ => *self.statuses.entry(status).or_default() += 1,
            }
        });
        for (number, open) in &mut self.open {
            if core.transport == Transport::Udp && open.last_sent.elapsed() >= open.pause {
                core.send_as(&open.request, *number);
                (open.last_sent, open.pause) = (Instant::now(), T2.min(2 * open.pause));
                self.retransmitted += 1;
            }
        }
    }
}
