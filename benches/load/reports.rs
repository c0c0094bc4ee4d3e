//! Location reports against active alerts.

use std::collections::HashMap;
use std::time::{Duration, Instant};

use mcxd::model::Transport;

use crate::rig::field::{Field, Pace};
use crate::rig::{in_ms, median, spread};

pub fn latency() {
    let mut field = Field::start(Transport::Tcp);
    field.raise_up_to(1_000);
    let (start, mut reports, mut probes) = (Instant::now(), Pace::new(10_000.0), Pace::new(200.0));
    let (mut entered, mut times) = (HashMap::new(), Vec::new());
    while start.elapsed() < Duration::from_secs(30) {
        reports.due().for_each(|_| _ = field.report());
        entered.extend(probes.due().map(|turn| (field.probe(turn), Instant::now())));
        field.region.core.poll(|message| {
            times.extend(
                message.alerts().and_then(|user| entered.remove(&user)).map(|since: Instant| in_ms(since.elapsed())),
            );
        });
    }
    assert!(entered.len() < 10, "{} probes were never alerted", entered.len());
    println!("report to alert, with 100,000 users, 1,000 alerts and 10,000 reports/s: {}", spread(&times));
}

pub fn throughput() {
    [false, true].into_iter().for_each(throughput_with);
}

fn throughput_with(following: bool) {
    println!("{}:", if following { "circles that follow their initiators" } else { "fixed circles" });
    let mut field = Field::start(Transport::Tcp);
    field.following = following;
    let [few, many] = [10, 1_000].map(|alerts| {
        field.raise_up_to(alerts);
        // The first four seconds have no checkpoints to write.
        field.capacity(Duration::from_secs(4));
        let rate = median((0..3).map(|_| field.capacity(Duration::from_secs(4))));
        println!("{alerts:>5} active alerts: {rate:.0} reports/s");
        rate
    });
    println!("difference: {:.0}%", (1.0 - many / few) * 100.0);
}
