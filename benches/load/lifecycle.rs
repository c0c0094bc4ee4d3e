//! Loading, reloading and restarting with 100,000 users in 5,000 groups.

use std::time::{Duration, Instant};

use mcxd::model::Transport;

use crate::fan_out::{Arrivals, alert};
use crate::rig::field::{Field, Pace, USERS};
use crate::rig::machine::on_the_servers_core;
use crate::rig::process::{Signal, mcxd};
use crate::rig::region::{DOMAIN, Region};
use crate::rig::{in_ms, median, spread};

pub fn reload() {
    let mut field = Field::start(Transport::Tcp);
    field.raise_up_to(10);
    let config = field.region.server.site.path("mcxd.toml");
    let loads = (0..5).map(|_| {
        let start = Instant::now();
        assert!(on_the_servers_core(|| mcxd(["check", "--config"]).arg(&config).output()).unwrap().status.success());
        in_ms(start.elapsed())
    });
    println!("load (mcxd check): {:.0} ms", median(loads));

    let (mut reloads, mut times, mut probes) = (Vec::new(), Vec::new(), Pace::new(200.0));
    let mut entered = std::collections::HashMap::new();
    for done in 0..5 {
        let start = Instant::now();
        field.region.server.signal(Signal::SIGHUP);
        // It goes on for a while, since the users are reviewed after the swap.
        while reloads.len() == done || start.elapsed() < Duration::from_secs(3) {
            for turn in probes.due() {
                entered.insert(field.probe(turn), Instant::now());
                if reloads.len() == done && field.region.server.log().matches("was reloaded").count() > done {
                    reloads.push(in_ms(start.elapsed()));
                }
            }
            field.region.core.poll(|message| {
                times.extend(
                    message.alerts().and_then(|user| entered.remove(&user)).map(|since| in_ms(since.elapsed())),
                );
            });
        }
    }
    println!("reload: {:.0} ms; report to alert meanwhile: {}", median(reloads), spread(&times));
}

pub fn restart() {
    let mut region = Region::start(USERS, Transport::Tcp, "");
    let restarts = (0..5).map(|_| {
        region.server.stop(Signal::SIGKILL);
        let start = Instant::now();
        on_the_servers_core(|| region.server.restart());
        region.core.connect(region.server.address(Transport::Tcp));
        region.core.all([region.user(0).affiliate(Some(0))], |_| {});
        in_ms(start.elapsed())
    });
    println!("from the start after SIGKILL to the first confirmed change: {:.0} ms", median(restarts));
    let arrivals = Arrivals::of(&mut region.core, Some(&alert(DOMAIN)), USERS - 1);
    println!("an alert then reached all {} others in {:.0} ms", USERS - 1, arrivals.last_ms());
}
