//! Random histories in which the server is killed at random points: between requests, before a commit, and between a
//! commit and its answer. The radios do what radios do: they retransmit, and report where they are every so often.
//!
//! `MCXD_SEED` chooses the first history, and `MCXD_HISTORIES` how many there are.

use std::collections::BTreeSet;

use mcxd::internals::model::EventKind;
use mcxd::model::Service;
use rand::rngs::StdRng;
use rand::seq::IndexedRandom;
use rand::{RngExt, SeedableRng};

use super::{setting, system};
use crate::flows::{circle, north};
use crate::support::sim::{Kind, Message, Radio, Request, System, ms, secs};

const USERS: [&str; 4] = ["alice", "bob", "carol", "dave"];
/// No spot is near an edge, so the margin for leaving plays no part.
const SPOTS_M: [i32; 4] = [0, 700, 1700, 3000];
const RADII_M: [u32; 3] = [300, 1200, 2200];

struct User {
    radio: Radio,
    spot: i32,
    affiliated: bool,
    /// What the radio has been told: the groups of its alerts, its affiliations, and the CSeq of the last NOTIFY.
    shown: BTreeSet<String>,
    notified: Vec<String>,
    cseq: u32,
}

impl User {
    fn new(radio: Radio) -> User {
        let cseq = radio.subscribe().cseq();
        User { radio, spot: 0, affiliated: false, shown: BTreeSet::new(), notified: Vec::new(), cseq }
    }

    /// Takes in what has come, and checks it against the alerts that the radio should show now.
    fn check(&mut self, truth: &BTreeSet<String>) {
        let (id, kept) = (&self.radio.id, &self.shown & truth);
        for told in self.radio.take_all() {
            match told.kind() {
                Kind::Alert => drop(self.shown.insert(told.group())),
                Kind::Cancellation => {
                    assert!(!kept.contains(&told.group()), "{id} was wrongly released");
                    self.shown.remove(&told.group());
                }
                Kind::Notify => {
                    assert!(std::mem::replace(&mut self.cseq, told.cseq()) < self.cseq, "{told:?}");
                    self.notified = told.attributes("affiliation", "group");
                }
                _ => {}
            }
        }
        assert_eq!(self.shown, *truth, "{id}");
        assert_eq!(self.notified, Vec::from_iter(self.affiliated.then(|| self.radio.system.uri("fire"))), "{id}");
    }
}

struct History {
    random: StdRng,
    mc: System,
    /// Raises every alert.
    control: Radio,
    users: Vec<User>,
    /// The ad hoc alerts, with their radii.
    circles: Vec<(String, u32)>,
    group_alert: bool,
    /// Alerts raised and cancelled.
    confirmed: [usize; 2],
}

impl History {
    fn new(seed: u64) -> History {
        let (mut random, mc) = (StdRng::seed_from_u64(seed), system("location.stale_after_s = 86400"));
        let service = *Service::ALL.choose(&mut random).unwrap();
        let [control] = mc.radios_in(service, ["control"]);
        let users = mc.radios_in(service, USERS).map(User::new).into();
        let history =
            History { random, mc, control, users, circles: Vec::new(), group_alert: false, confirmed: [0; 2] };
        history.report_positions();
        history
    }

    fn report_positions(&self) {
        self.users.iter().for_each(|user| user.radio.move_to(north(user.spot)));
    }

    fn step(&mut self) {
        let (user, control) = (self.random.random_range(0..USERS.len()), self.control.clone());
        let (radio, radius) = (self.users[user].radio.clone(), *RADII_M.choose(&mut self.random).unwrap());
        let alert = self.random.random_range(0..3);
        let exists = alert < self.circles.len();
        match self.random.random_range(0..10) {
            0..4 => {
                self.users[user].spot = *SPOTS_M.choose(&mut self.random).unwrap();
                self.send(&radio, radio.report(north(self.users[user].spot)));
            }
            4 if !self.users[user].affiliated || !self.group_alert => {
                self.users[user].affiliated ^= true;
                self.send(&radio, radio.affiliation(if self.users[user].affiliated { &["fire"] } else { &[] }));
            }
            5 => {
                self.confirmed[usize::from(self.group_alert)] += 1;
                self.group_alert ^= true;
                let cancellation = control.group_cancellation("fire", &[]);
                self.send(&control, if self.group_alert { control.group_alert("fire") } else { cancellation });
            }
            6 | 7 if !exists => {
                self.confirmed[0] += 1;
                let group = self.send(&control, control.adhoc_alert(&circle(radius))).group();
                self.circles.push((group, radius));
            }
            6 => {
                self.circles[alert].1 = radius;
                self.send(&control, control.modification(&self.circles[alert].0, &circle(radius)));
            }
            7 => {
                self.confirmed[1] += 1;
                let (group, _) = self.circles.remove(alert);
                self.send(&control, control.adhoc_cancellation(&group, &[]));
            }
            _ => self.mc.sim.advance(ms(self.random.random_range(0..6000))),
        }
    }

    /// Sends a request until it is confirmed. One time in three, the server is killed on the way.
    fn send(&mut self, radio: &Radio, request: Request) -> Message {
        let (request, point) = (radio.render(&request), self.random.random_range(0..9));
        if point > 2 {
            return radio.transact(&request).assert_status(200).clone();
        }
        let answer_is_lost = point == 1;
        self.mc.pause_store(point == 0);
        radio.post(&request);
        self.mc.sim.advance(ms(*[0, 50, 300].choose(&mut self.random).unwrap()));
        let answer = radio.take_responses(&request).pop().filter(|_| !answer_is_lost);
        self.mc.kill();
        self.mc.sim.advance(ms(self.random.random_range(1..3000)));
        self.mc.start();
        // A position may be lost, so the next reports come before anything is decided by it again.
        self.report_positions();
        answer.unwrap_or_else(|| radio.transact(&request)).assert_status(200).clone()
    }

    /// The alerts that the user's radio should show.
    fn truth(&self, user: &User) -> BTreeSet<String> {
        let circles = self.circles.iter().filter(|(_, radius)| user.spot.unsigned_abs() < *radius);
        let fire = (self.group_alert && user.affiliated).then(|| self.mc.uri("fire"));
        circles.map(|(group, _)| group.clone()).chain(fire).collect()
    }

    fn check(&mut self) {
        for number in 0..self.users.len() {
            let truth = self.truth(&self.users[number]);
            self.users[number].check(&truth);
        }
        let active = self.mc.state().alerts().iter().filter(|alert| alert.is_active()).count();
        assert_eq!(active, self.circles.len() + usize::from(self.group_alert));
        let recorded = |kind| self.mc.audit().iter().filter(|event| event.kind == kind).count();
        assert_eq!([EventKind::Raised, EventKind::Cancelled].map(recorded), self.confirmed);
    }
}

#[test]
fn all_that_was_confirmed_survives_and_every_radio_shows_the_truth() {
    for seed in (setting("MCXD_SEED", 1)..).take(setting("MCXD_HISTORIES", 8) as usize) {
        println!("MCXD_SEED={seed}");
        let mut history = History::new(seed);
        for _ in 0..50 {
            history.step();
            history.check();
        }
        history.mc.sim.advance(secs(400));
        assert_eq!(history.mc.figures().undelivered, 0);
    }
}
