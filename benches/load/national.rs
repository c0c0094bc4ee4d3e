//! Three regions, each an active and standby pair on PostgreSQL, joined as partners. Everything shares one core.

use std::time::{Duration, Instant};

use mcxd::model::Transport;

use crate::fan_out::Arrivals;
use crate::rig::core::Core;
use crate::rig::machine::on_the_servers_core;
use crate::rig::postgres::Postgres;
use crate::rig::process::{Process, Signal, Site};
use crate::rig::region::{Region, next_hop, write_directory};
use crate::rig::{in_ms, median};

const USERS: usize = 100_000;
const DOMAINS: [&str; 3] = ["north.example.org", "east.example.org", "south.example.org"];
/// The grids overlap, so that an alert here finds about 3,400 users of each.
const CRITERIA: &str = "near:9900";

fn start(database: &Postgres) -> (Vec<Region>, Vec<Process>) {
    let sites = DOMAINS.map(|_| [Site::new(), Site::new()]);
    let partners = Vec::from_iter(DOMAINS.iter().zip(&sites).map(|(domain, pair)| {
        let hops = pair.each_ref().map(|site| format!("sip:{};transport=tcp", site.address()));
        let trusted = pair.each_ref().map(|site| site.ip().to_string());
        format!("[[partners]]\ndomain = '{domain}'\nnext_hop = {hops:?}\ntrusted = {trusted:?}\nadhoc = true\n")
    }));
    let pairs = sites.into_iter().enumerate().map(|(own, [active, standby])| {
        database.sql(&format!("CREATE DATABASE region{own}")).unwrap();
        let (core, url) = (Core::listen(), database.url());
        let others = partners.iter().enumerate().filter(|(other, _)| *other != own).map(|(_, table)| table.as_str());
        let store = format!("store = '{}/region{own}'", url.rsplit_once('/').unwrap().0);
        let config = format!("{store}\n{}\n{}", next_hop(core.address, Transport::Tcp), String::from_iter(others));
        let mut region = Region::empty(active, core, DOMAINS[own], USERS, &config);
        write_directory(&standby, DOMAINS[own], USERS);
        let standby = on_the_servers_core(|| standby.start(&format!("domain = '{}'\n{config}", DOMAINS[own])));
        region.log_on((0.0, 0.0));
        (region, standby)
    });
    pairs.unzip()
}

/// Raises an alert in the first region and cancels it. Gives each region's count, and the time to its last recipient.
fn incident(regions: &mut [Region]) -> Vec<(usize, f64)> {
    let (mut arrivals, initiator) = (DOMAINS.map(|_| Arrivals::new(USERS)), regions[0].user(0));
    regions[0].core.send(&initiator.raise(CRITERIA, (0.0, 0.0)));
    for phase in 1..=2 {
        while arrivals[0].start.elapsed() < phase * Duration::from_secs(4) {
            regions
                .iter_mut()
                .zip(&mut arrivals)
                .for_each(|(region, own)| region.core.poll(|message| own.note(message)));
        }
        if phase == 1 {
            regions[0].core.send(&initiator.cancel(arrivals[0].group.as_ref().unwrap()));
        }
    }
    arrivals.iter().map(|own| (own.times_ms.len(), own.last_ms())).collect()
}

fn report(regions: &mut [Region]) {
    let rounds: Vec<_> = (0..3).map(|_| incident(regions)).collect();
    for (number, region) in regions.iter().enumerate() {
        let (counts, last) = (
            Vec::from_iter(rounds.iter().map(|round| round[number].0)),
            median(rounds.iter().map(|round| round[number].1)),
        );
        println!("  {}: {counts:?} alerted, the last at {last:.0} ms; {:.0} MB", region.domain, region.resident_mb());
    }
}

pub fn run() {
    let database = on_the_servers_core(Postgres::start);
    let (mut regions, mut standbys) = start(&database);
    println!("{USERS} users in each region; an alert raised in the first:");
    report(&mut regions);

    let (last, start) = (regions.last_mut().unwrap(), Instant::now());
    last.server.signal(Signal::SIGKILL);
    last.server = standbys.pop().unwrap();
    last.server.wait_for_log("serving");
    println!(
        "the last region's standby took over {:.0} ms after SIGKILL; the same alert again:",
        in_ms(start.elapsed())
    );
    last.core.connect(last.server.address(Transport::Tcp));
    last.until_idle();
    report(&mut regions);
}
