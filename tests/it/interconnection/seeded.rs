//! Three systems lose, repeat and reorder their messages, are cut off, crash and lose their stores, while their users
//! go about their business. Afterwards all must agree. `MCXD_SEEDS=100..400` runs other seeds.

use std::collections::{BTreeMap, BTreeSet};

use mcxd::internals::mcx::{AffiliationStatus, AlertKind};
use mcxd::model::Service;
use rand::rngs::StdRng;
use rand::{RngExt, SeedableRng};

use super::{affiliated, participants, sorted, systems_with};
use crate::flows::north;
use crate::support::sim::{Kind, Message, Radio, System, ms, secs};

const STEPS: usize = 70;
/// The longest that a message stays in the network: RFC 3261's T4.
const LIFETIME_MS: u64 = 5_000;

/// Users stand on a line, a kilometre apart. A circle takes in the spots next to its middle.
#[derive(Debug, Clone, Copy)]
enum Criteria {
    Around(i32),
    Near,
    Affiliated(usize),
}

struct User {
    radio: Radio,
    home: usize,
    is_on: bool,
    spot: i32,
    /// The systems whose joint group it is in.
    groups: BTreeSet<usize>,
    /// Each alert's group and initiator.
    shows: BTreeSet<(String, String)>,
    adhoc: Option<(String, Criteria)>,
}

struct Run {
    systems: [System; 3],
    is_up: [bool; 3],
    users: Vec<User>,
    service: Service,
    random: StdRng,
}

impl Run {
    fn new(seed: u64) -> Run {
        let (systems, service) = (systems_with(|_, _| ""), Service::ALL[seed as usize % 3]);
        let mut users = Vec::new();
        for (home, name) in (0..3).flat_map(|home| [(home, "alice"), (home, "bob")]) {
            let (radio, (groups, shows)) = (systems[home].device(name, service), Default::default());
            users.push(User { radio, home, is_on: false, spot: 0, groups, shows, adhoc: None });
        }
        let mut run = Run { systems, is_up: [true; 3], users, service, random: StdRng::seed_from_u64(seed) };
        run.users.iter_mut().for_each(User::switch);
        run.disturb(None);
        run
    }

    fn disturb(&mut self, cut_off: Option<usize>) {
        let (mut random, addresses) =
            (StdRng::seed_from_u64(self.random.random()), self.systems.each_ref().map(|s| s.address));
        self.systems[0].sim.set_network(move |message: &Message| {
            let ends = [message.source, message.destination];
            if !ends.iter().all(|end| addresses.contains(end)) {
                return vec![ms(0)];
            }
            let is_cut = cut_off.is_some_and(|system| ends.contains(&addresses[system]));
            let copies = if is_cut { 0 } else { [0, 0, 1, 1, 1, 1, 2, 2][random.random_range(0..8)] };
            let longest = [20, 20, 800, LIFETIME_MS][random.random_range(0..4)];
            (0..copies).map(|_| ms(random.random_range(0..longest))).collect()
        });
    }

    fn step(&mut self) {
        let (system, choice) = (self.random.random_range(0..3), self.random.random_range(0..100));
        println!("{} step {choice} with system {system}", self.systems[0].sim.now());
        match choice {
            _ if !self.is_up[system] && choice < 40 => self.start(system),
            0..6 if self.is_up[system] => {
                self.systems[system].kill();
                self.is_up[system] = false;
                if choice < 3 {
                    self.start(system);
                }
            }
            6 => self.lose_store(system),
            7..10 => self.disturb(Some(system)),
            10..16 => self.disturb(None),
            16..19 => self.systems[0].sim.advance(secs(self.random.random_range(5..45))),
            _ => self.act(system, choice),
        }
        self.systems[0].sim.advance(ms(self.random.random_range(0..700)));
        self.users.iter_mut().for_each(User::read);
    }

    fn act(&mut self, system: usize, choice: u32) {
        let (spot, index) = (self.random.random_range(0..5), self.random.random_range(0..self.users.len()));
        let criteria =
            [Criteria::Around(spot), Criteria::Near, Criteria::Affiliated(system)][self.random.random_range(0..3)];
        let joints = self.systems.each_ref().map(|system| system.uri("joint"));
        let text = match criteria {
            Criteria::Around(spot) => format!("circle:{};2;1500", north(spot * 1000).0),
            Criteria::Near => "near:1500".to_owned(),
            Criteria::Affiliated(system) => format!("affiliated:{}", joints[system]),
        };
        let user = &mut self.users[index];
        let radio = user.radio.clone();
        println!("  by {}, {text}", radio.id);
        match (choice, user.adhoc.clone()) {
            _ if !self.is_up[user.home] => {}
            (_, _) if !user.is_on || choice < 24 => user.switch(),
            (..42, _) => {
                user.spot = spot;
                radio.move_to(north(spot * 1000));
            }
            (..66, _) => {
                let leaves = !user.groups.insert(system) && user.groups.remove(&system);
                radio.affiliate(&user.groups.iter().map(|system| joints[*system].as_str()).collect::<Vec<_>>());
                // No cancellation is owed to one who has left.
                user.shows.retain(|(group, _)| !leaves || *group != joints[system]);
            }
            (..76, _) => {
                let status = radio.send(radio.group_alert(&joints[system])).status();
                assert!(matches!(status, 200 | 504), "{status}");
                user.groups.extend((status == 200).then_some(system));
            }
            (..86, _) => {
                assert!(matches!(radio.send(radio.group_cancellation(&joints[system], &[])).status(), 200 | 480 | 504))
            }
            (_, None) => user.adhoc = Some((radio.raise(&text), criteria)),
            (..93, Some((group, _))) => {
                radio.ok(radio.modification(&group, &text));
                user.adhoc = Some((group, criteria));
            }
            (_, Some((group, _))) => {
                radio.ok(radio.adhoc_cancellation(&group, &[]));
                user.adhoc = None;
            }
        }
    }

    /// The latest positions were not stored, so the radios report them again.
    fn start(&mut self, system: usize) {
        self.systems[system].start();
        self.is_up[system] = true;
        for user in self.users.iter().filter(|user| user.home == system && user.is_on) {
            user.radio.move_to(north(user.spot * 1000));
        }
    }

    /// Its radios start afresh too, since it cannot know what they show.
    fn lose_store(&mut self, system: usize) {
        self.systems[system].kill();
        self.systems[system].wipe_store();
        self.systems[system].sim.advance(ms(LIFETIME_MS));
        for user in self.users.iter_mut().filter(|user| user.home == system) {
            user.read();
            (user.is_on, user.groups, user.shows, user.adhoc) = Default::default();
        }
        self.start(system);
    }

    fn check(&self) {
        let mut expected: BTreeMap<&str, BTreeSet<_>> =
            self.users.iter().map(|u| (&*u.radio.id, BTreeSet::new())).collect();
        let mut going_on = BTreeSet::new();
        for (index, system) in self.systems.iter().enumerate() {
            let (state, joint) = (system.state(), system.uri("joint"));
            let members = || self.users.iter().filter(|user| user.groups.contains(&index)).map(|user| &user.radio.id);
            assert_eq!(affiliated(system, self.service, "joint"), sorted(members()), "at {joint}");
            for user in state.users() {
                let mut entries = user.clients.iter().flat_map(|client| &client.affiliations);
                assert!(entries.all(|entry| entry.status == AffiliationStatus::Affiliated), "{user:?}");
            }
            // A request that got 504 may have been taken, so the group's own system says which alerts are going on.
            for alert in state.alerts().iter().filter(|a| a.is_ours() && a.is_active() && a.kind == AlertKind::Group) {
                let key = (joint.clone(), state.service_id(&alert.initiator, self.service).to_string());
                members()
                    .filter(|id| **id != key.1)
                    .for_each(|id| _ = expected.get_mut(&**id).unwrap().insert(key.clone()));
                going_on.insert(joint.clone());
            }
        }
        for (initiator, (group, criteria)) in self.users.iter().filter_map(|user| Some((user, user.adhoc.as_ref()?))) {
            let meets = |user: &&User| match *criteria {
                _ if !user.is_on || user.radio.id == initiator.radio.id => false,
                Criteria::Around(spot) => user.spot.abs_diff(spot) <= 1,
                Criteria::Near => user.spot.abs_diff(initiator.spot) <= 1,
                Criteria::Affiliated(system) => user.groups.contains(&system),
            };
            let ids = sorted(self.users.iter().filter(meets).map(|user| &user.radio.id));
            assert_eq!(participants(&self.systems[initiator.home], group), ids, "in {group}, {criteria:?}");
            ids.iter().for_each(|id| {
                _ = expected.get_mut(&**id).unwrap().insert((group.clone(), initiator.radio.id.clone()))
            });
            going_on.insert(group.clone());
        }
        for user in &self.users {
            assert_eq!(user.shows, expected[&*user.radio.id], "on the radio of {}", user.radio.id);
        }
        for system in &self.systems {
            let left_over =
                system.state().alerts().into_iter().find(|a| a.is_active() && !going_on.contains(a.group.as_str()));
            assert_eq!((left_over, system.figures().undelivered), (None, 0), "at {}", system.domain);
        }
    }
}

impl User {
    fn switch(&mut self) {
        self.is_on = !self.is_on;
        if self.is_on {
            self.radio.register();
            self.radio.move_to(north(self.spot * 1000));
        } else {
            self.radio.unregister();
            self.read();
            (self.groups, self.shows) = Default::default();
        }
    }

    fn read(&mut self) {
        for message in self.radio.take_all() {
            let key = || (message.group(), message.field("calling-user-id").unwrap());
            match message.kind() {
                Kind::Alert => self.shows.insert(key()),
                Kind::Cancellation => self.shows.remove(&key()),
                _ => continue,
            };
            println!("  {} {} gets {:?} {:?}", message.at, self.radio.id, message.kind(), key());
        }
    }
}

#[test]
fn after_any_faults_all_systems_and_radios_agree() {
    let seeds = std::env::var("MCXD_SEEDS").unwrap_or_else(|_| "0..6".to_owned());
    let (first, end) = seeds.split_once("..").expect("a range");
    for seed in first.parse().unwrap()..end.parse().unwrap() {
        println!("seed {seed}");
        let mut run = Run::new(seed);
        (0..STEPS).for_each(|_| run.step());
        (0..3)
            .filter(|system| !run.is_up[*system])
            .collect::<Vec<_>>()
            .into_iter()
            .for_each(|system| run.start(system));
        run.systems[0].sim.heal_network();
        run.systems[0].sim.advance(secs(130));
        run.users.iter_mut().for_each(User::read);
        run.check();
    }
}
