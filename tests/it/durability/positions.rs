//! The log of positions stays bounded, and dropping its old segments loses nobody's.

use mcxd::model::{Coordinate, Service};
use rand::rngs::StdRng;
use rand::{RngExt, SeedableRng};

use crate::flows::{DIRECTORY, north};
use crate::support::sim::{Radio, Sim, ms, secs};

const USERS: usize = 40;

#[test]
fn every_position_survives_however_long_ago_it_was_reported() {
    let rows: String = (0..USERS).map(|n| format!("sip:u{n}@mc.example.org\n")).collect();
    let mc = Sim::new().system("mc.example.org", "", &[("all.toml", DIRECTORY), ("many.csv", &format!("id\n{rows}"))]);
    let radios: Vec<_> = (0..USERS).map(|n| mc.device(&format!("u{n}"), Service::Mcptt)).collect();
    radios.iter().for_each(Radio::register);
    let (mut random, mut places) = (StdRng::seed_from_u64(1), vec![None; USERS]);
    for step in 0..1500 {
        // The last ten report once, at the start.
        let number = if step < USERS { step } else { random.random_range(0..USERS - 10) };
        if step >= USERS && random.random_ratio(1, 20) {
            radios[number].unregister();
            radios[number].register();
            places[number] = None;
        } else {
            let (latitude, longitude) = north(random.random_range(0..50_000));
            radios[number].move_to((latitude, longitude));
            places[number] = Coordinate::from_degrees(latitude, longitude);
        }
        mc.sim.advance(ms(random.random_range(1..300)));
        if step % 100 == 99 {
            mc.sim.advance(secs(5));
            mc.restart();
            let place = |radio: &Radio| mc.state().user(&radio.id.parse().unwrap())?.last_seen()?.1.location.coordinate;
            assert_eq!(radios.iter().map(place).collect::<Vec<_>>(), places, "step {step}");
            let segments = mc.rows().into_iter().filter(|(key, _)| key.starts_with("positions "));
            let entries: usize = segments.map(|(_, json)| json.matches("sip:u").count()).sum();
            assert!((10..=2 * USERS).contains(&entries), "{entries} entries at step {step}");
        }
    }
}
