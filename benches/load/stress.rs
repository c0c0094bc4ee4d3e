//! Overload, loss, and a long run.

use std::time::{Duration, Instant};

use mcxd::model::Transport;
use rand::rngs::SmallRng;
use rand::{RngExt, SeedableRng};

use crate::fan_out::{Arrivals, alert};
use crate::rig::field::{Field, Pace, USERS};
use crate::rig::incidents::Incidents;
use crate::rig::region::{ALERTS_ONLY, DOMAIN, Region, group_of, home};
use crate::rig::{quantile, spread};

pub fn overload() {
    for transport in [Transport::Tcp, Transport::Udp] {
        let mut field = Field::start(transport);
        field.region.core.transport = transport;
        // The first four seconds have no checkpoints to write.
        field.flood(Duration::from_secs(4));
        let capacity = f64::from(field.flood(Duration::from_secs(4))) / 4.0;
        let (start, mut reports, mut alerts) = (Instant::now(), Pace::new(2.0 * capacity), Pace::new(20.0));
        let (mut incidents, mut samples, mut memory) = (Incidents::default(), Pace::new(0.2), Vec::new());
        while memory.len() < 6 {
            reports.due().for_each(|_| _ = field.report());
            alerts.due().for_each(|turn| incidents.raise(&mut field, turn, 20));
            memory.extend(samples.due().map(|_| field.region.resident_mb().round()));
            incidents.poll(&mut field);
        }
        let offered = reports.count as f64 / start.elapsed().as_secs_f64();
        while start.elapsed() < Duration::from_secs(32) {
            incidents.poll(&mut field);
        }
        println!(
            "{transport}: capacity {capacity:.0} reports/s, offered {offered:.0}/s for 30 s; answers {:?}",
            incidents.statuses
        );
        println!("  of {} alerts, accepted: {}", alerts.count, spread(&incidents.accepted_ms));
        if transport == Transport::Udp {
            let ([server, driver], again) = (field.region.core.kernel_drops(), incidents.retransmitted);
            println!("  the kernel dropped {server} at the server and {driver} at the driver; {again} retransmissions");
        }
        println!("  resident MB every 5 s: {memory:?}");
    }
}

/// Each datagram is lost with a chance of 10%, in either direction. Odd-numbered radios may be silent.
pub fn loss() {
    const RADIOS: usize = 10_000;
    for silent in [false, true] {
        let (mut region, mut random) =
            (Region::start(RADIOS + 1, Transport::Udp, ALERTS_ONLY), SmallRng::seed_from_u64(1));
        let (mut arrivals, reachable) = (Arrivals::new(RADIOS), if silent { RADIOS / 2 } else { RADIOS });
        region.core.send(&alert(DOMAIN));
        while arrivals.lacks(reachable) {
            region.core.poll_choosing(|message| {
                let arrives =
                    random.random_bool(0.9) && !(silent && message.alerts().is_some_and(|user| user % 2 == 1));
                arrives.then(|| arrivals.note(message)).is_some() && random.random_bool(0.9)
            });
        }
        let [most, nearly_all, all] = [0.85, 0.98, 1.0].map(|share| quantile(arrivals.times_ms.iter().copied(), share));
        println!(
            "{reachable} of {RADIOS} reachable: 85% have it at {most:.0} ms, 98% at {nearly_all:.0} ms, all at {all:.0} ms"
        );
    }
}

pub fn soak() {
    let mut field = Field::start(Transport::Tcp);
    let [mut reports, mut alerts, mut log_ons, mut minutes] = [5_000.0, 10.0, 50.0, 1.0 / 60.0].map(Pace::new);
    let mut incidents = Incidents::default();
    println!("5,000 reports, 50 log-ons and 10 alerts a second, each alert lasting 30 s");
    while minutes.count < 20 {
        reports.due().for_each(|_| _ = field.report());
        alerts.due().for_each(|turn| incidents.raise(&mut field, turn, 300));
        for user in log_ons.due().map(|turn| field.region.user(60_000 + turn % 30_000)).collect::<Vec<_>>() {
            let requests = [
                user.register(0),
                user.register(86_400),
                user.affiliate(Some(group_of(user))),
                user.report(home(user.0, USERS)),
            ];
            requests.iter().for_each(|request| _ = field.region.core.send(request));
        }
        minutes.due().for_each(|minute| println!("minute {:2}: {:.1} MB", minute + 1, field.region.resident_mb()));
        incidents.poll(&mut field);
        std::thread::sleep(Duration::from_millis(2));
    }
    println!("alerts accepted: {}; other answers {:?}", spread(&incidents.accepted_ms), incidents.statuses);
}
