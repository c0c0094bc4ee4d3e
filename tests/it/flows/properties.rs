//! After any sequence of events, the participants are those whom a brute-force evaluation finds, and each radio saw
//! alerts and cancellations alternate. The model shares no code with the server: it has its own geometry and rules.

use std::collections::{BTreeMap, BTreeSet};

use geo::{Distance, Geodesic};
use mcxd::model::{Coordinate, Service};
use proptest::prelude::*;
use proptest::test_runner::{Config, RngSeed};

use crate::support::sim::{Kind, Radio, Sim, System, ms, secs};

const USERS: usize = 8;
const MARGIN_M: f64 = 50.0;

/// A square of a grid. The spacing leaves no distance within 3 m of a radius, with or without the margin.
#[derive(Debug, Clone, Copy, PartialEq)]
struct Spot(u8, u8);

impl Spot {
    /// The grid straddles the antimeridian.
    fn degrees(self) -> (f64, f64) {
        let longitude = 179.99 + f64::from(self.1) * 0.0047;
        let exact =
            Coordinate::from_degrees(-16.8 + f64::from(self.0) * 0.0031, (longitude + 180.0) % 360.0 - 180.0).unwrap();
        (exact.latitude() + 1e-7 * exact.latitude().signum(), exact.longitude() + 1e-7)
    }

    fn metres_to(self, other: Spot) -> f64 {
        let [a, b] = [self, other].map(Spot::degrees).map(|(latitude, longitude)| geo::Point::new(longitude, latitude));
        Geodesic.distance(a, b)
    }
}

const RADII_M: [u32; 3] = [420, 880, 1640];

#[derive(Debug, Clone)]
enum Term {
    Circle(Spot, u32),
    Near(u32),
    Driver(bool),
    Affiliated(bool),
}

/// Alternatives, each of terms that must all hold.
type Criteria = Vec<Vec<Term>>;

fn text(criteria: &Criteria) -> String {
    let not = |holds: &bool| if *holds { "" } else { "not " };
    let term = |term: &Term| match term {
        Term::Circle(centre, metres) => format!("circle:{};{};{metres}", centre.degrees().0, centre.degrees().1),
        Term::Near(metres) => format!("near:{metres}"),
        Term::Driver(holds) => format!("{}role:driver", not(holds)),
        Term::Affiliated(holds) => format!("{}affiliated:sip:all@mc.example.org", not(holds)),
    };
    criteria.iter().map(|terms| terms.iter().map(term).collect::<Vec<_>>().join(" and ")).collect::<Vec<_>>().join(", ")
}

#[derive(Debug, Clone)]
enum Step {
    Move(usize, Spot),
    LogOnOrOff(usize),
    Affiliate(usize, bool),
    Raise(usize, Criteria),
    Modify(usize, Criteria),
    Cancel(usize),
    Wait(u64),
}

fn steps() -> impl Strategy<Value = Vec<Step>> {
    let (spot, radius) = (|| (0..6_u8, 0..6_u8).prop_map(|(y, x)| Spot(y, x)), || prop::sample::select(&RADII_M[..]));
    let criteria = || {
        let term = prop_oneof![
            3 => (spot(), radius()).prop_map(|(centre, metres)| Term::Circle(centre, metres)),
            3 => radius().prop_map(Term::Near),
            1 => any::<bool>().prop_map(Term::Driver),
            1 => any::<bool>().prop_map(Term::Affiliated),
        ];
        prop::collection::vec(prop::collection::vec(term, 1..3), 1..3)
    };
    let step = prop_oneof![
        12 => (0..USERS, spot()).prop_map(|(user, spot)| Step::Move(user, spot)),
        2 => (0..USERS).prop_map(Step::LogOnOrOff),
        2 => (0..USERS, any::<bool>()).prop_map(|(user, on)| Step::Affiliate(user, on)),
        2 => (0..USERS, criteria()).prop_map(|(user, criteria)| Step::Raise(user, criteria)),
        2 => (0..8_usize, criteria()).prop_map(|(alert, criteria)| Step::Modify(alert, criteria)),
        1 => (0..8_usize).prop_map(Step::Cancel),
        1 => (0..3000_u64).prop_map(Step::Wait),
    ];
    prop::collection::vec(step, 1..100)
}

#[derive(Default)]
struct User {
    logged_on: bool,
    spot: Option<Spot>,
    affiliated: bool,
}

struct Alert {
    group: String,
    initiator: usize,
    anchor: Option<Spot>,
    criteria: Criteria,
    inside: BTreeSet<usize>,
}

impl Alert {
    fn matches(&self, number: usize, user: &User) -> bool {
        let margin = if self.inside.contains(&number) { MARGIN_M } else { 0.0 };
        let within = |centre: Option<Spot>, metres: u32| {
            centre.zip(user.spot).is_some_and(|(centre, spot)| centre.metres_to(spot) <= f64::from(metres) + margin)
        };
        let holds = |term: &Term| match *term {
            Term::Circle(centre, metres) => within(Some(centre), metres),
            Term::Near(metres) => within(self.anchor, metres),
            Term::Driver(holds) => number.is_multiple_of(2) == holds,
            Term::Affiliated(holds) => user.affiliated == holds,
        };
        user.logged_on && number != self.initiator && self.criteria.iter().any(|terms| terms.iter().all(holds))
    }
}

struct Run {
    mc: System,
    control: Radio,
    radios: Vec<Radio>,
    users: Vec<User>,
    alerts: Vec<Alert>,
    /// The groups whose alert each radio shows.
    shown: Vec<BTreeSet<String>>,
}

impl Run {
    fn new(service: Service) -> Run {
        let role = |n: usize| if n.is_multiple_of(2) { "driver" } else { "guard" };
        let rows: String = (0..USERS)
            .map(|n| format!("sip:u{n}@mc.example.org,responder,{},sip:all@mc.example.org\n", role(n)))
            .collect();
        let (users, group) = (format!("id,profile,role,groups\n{rows}"), "[[groups]]\nid = 'sip:all@mc.example.org'");
        let files = [("all.toml", super::DIRECTORY), ("users.csv", &users), ("group.toml", group)];
        let mc =
            Sim::new().system("mc.example.org", "limits.alerts_per_user = 100\nlocation.stale_after_s = 86400", &files);
        let ([control], radios) =
            (mc.radios_in(service, ["control"]), (0..USERS).map(|n| mc.device(&format!("u{n}"), service)).collect());
        let users = (0..USERS).map(|_| User::default()).collect();
        let mut run = Run { mc, control, radios, users, alerts: Vec::new(), shown: vec![BTreeSet::new(); USERS] };
        (0..USERS).for_each(|user| run.apply(Step::LogOnOrOff(user)));
        run
    }

    fn apply(&mut self, step: Step) {
        let (control, alerts) = (&self.control, self.alerts.len());
        match step {
            Step::Wait(milliseconds) => self.mc.sim.advance(ms(milliseconds)),
            Step::LogOnOrOff(user) => {
                let logged_on = !self.users[user].logged_on;
                self.radios[user].ok(self.radios[user].registration(if logged_on { 86_400 } else { 0 }));
                self.users[user] = User { logged_on, ..User::default() };
                // A radio that logs off forgets what it showed.
                self.shown[user].clear();
            }
            Step::Move(user, _) | Step::Affiliate(user, _) | Step::Raise(user, _) if !self.users[user].logged_on => {}
            Step::Move(user, spot) => {
                self.radios[user].move_to(spot.degrees());
                self.users[user].spot = Some(spot);
                let follows =
                    |alert: &&mut Alert| alert.criteria.concat().iter().any(|term| matches!(term, Term::Near(_)));
                let own = self.alerts.iter_mut().filter(|alert| alert.initiator == user);
                own.filter(follows).for_each(|alert| alert.anchor = Some(spot));
            }
            Step::Affiliate(user, affiliated) => {
                self.radios[user].affiliate(if affiliated { &["all"] } else { &[] });
                self.users[user].affiliated = affiliated;
            }
            Step::Raise(initiator, criteria) => {
                let (group, anchor) = (self.radios[initiator].raise(&text(&criteria)), self.users[initiator].spot);
                self.alerts.push(Alert { group, initiator, anchor, criteria, inside: BTreeSet::new() });
            }
            Step::Modify(..) | Step::Cancel(_) if alerts == 0 => {}
            Step::Modify(number, criteria) => {
                let alert = &mut self.alerts[number % alerts];
                control.ok(control.modification(&alert.group, &text(&criteria)));
                (alert.criteria, alert.anchor) = (criteria, self.users[alert.initiator].spot.or(alert.anchor));
            }
            Step::Cancel(number) => {
                let alert = self.alerts.remove(number % alerts);
                control.ok(control.adhoc_cancellation(&alert.group, &[]));
                // The initiator has shown it since raising it.
                self.shown[alert.initiator].extend(self.users[alert.initiator].logged_on.then_some(alert.group));
            }
        }
        for alert in &mut self.alerts {
            alert.inside = (0..USERS).filter(|number| alert.matches(*number, &self.users[*number])).collect();
        }
    }

    fn check(&mut self) {
        let active = self.mc.state().alerts().into_iter().filter(|alert| alert.is_active());
        let ids: BTreeMap<_, _> = active.map(|alert| (alert.group.to_string(), alert.id)).collect();
        assert_eq!(ids.len(), self.alerts.len());
        for (number, radio) in self.radios.iter().enumerate() {
            for told in radio.take_all() {
                match told.kind() {
                    Kind::Alert => assert!(self.shown[number].insert(told.group()), "u{number} was alerted twice"),
                    Kind::Cancellation => {
                        assert!(self.shown[number].remove(&told.group()), "u{number} was released twice")
                    }
                    _ => {}
                }
            }
            let expected = self.alerts.iter().filter(|alert| alert.inside.contains(&number));
            assert_eq!(self.shown[number], expected.map(|alert| alert.group.clone()).collect(), "u{number}");
            for alert in &self.alerts {
                let inside = self.mc.state().is_inside(ids[&alert.group], &radio.id.parse().unwrap());
                assert_eq!(inside, alert.inside.contains(&number), "u{number} in {}", text(&alert.criteria));
            }
        }
    }
}

#[test]
fn no_distance_on_the_grid_is_a_close_call() {
    let spots = || (0..36).map(|n| Spot(n / 6, n % 6));
    for metres in spots().flat_map(|a| spots().map(move |b| a.metres_to(b))) {
        let edges = RADII_M.map(f64::from).into_iter().flat_map(|radius| [radius, radius + MARGIN_M]);
        assert!(edges.into_iter().all(|edge| (metres - edge).abs() > 3.0), "{metres}");
    }
}

proptest! {
    #![proptest_config(Config { cases: 96, max_shrink_iters: 100, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Config::default() })]

    #[test]
    fn participants_equal_a_brute_force_evaluation(service in prop::sample::select(&Service::ALL[..]), steps in steps()) {
        let mut run = Run::new(service);
        for step in steps {
            run.apply(step);
            run.check();
        }
        run.mc.sim.advance(secs(400));
        run.check();
        prop_assert_eq!((run.mc.figures().undelivered, run.mc.state().alerts().len()), (0, run.alerts.len()));
    }
}
