//! Location reports against active alerts.

use std::collections::HashMap;
use std::time::{Duration, Instant};

use mcxd::model::Transport;

use crate::rig::field::{Field, Pace};
use crate::rig::{in_ms, spread};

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

/// Three servers take turns, so that a machine whose speed varies slows all alike. Each is charged its own processor time,
/// since it writes its checkpoints during the others' turns.
pub fn throughput() {
    let cases = [(10, false), (1_000, false), (1_000, true)];
    let mut fields = cases.map(|(alerts, following)| {
        let mut field = Field::start(Transport::Tcp);
        field.following = following;
        field.raise_up_to(alerts);
        (field.region.processor_time(), 0, field)
    });
    for _ in 0..30 {
        fields.iter_mut().for_each(|(_, confirmed, field)| *confirmed += field.flood(Duration::from_millis(500)));
    }
    fields.iter_mut().for_each(|(.., field)| field.region.rest());
    let rates = fields.map(|(before, confirmed, field)| {
        f64::from(confirmed) / (field.region.processor_time() - before).as_secs_f64()
    });
    for ((alerts, following), rate) in cases.into_iter().zip(rates) {
        let kind = if following { "following their initiators" } else { "on fixed circles" };
        println!("{alerts:>5} alerts {kind}: {rate:.0} reports/s, {:.0}% of the first", rate / rates[0] * 100.0);
    }
}
