//! Partner MC systems and the IWF. The call flows run on a virtual clock, for MCPTT, MCVideo and MCData: between
//! several mcxd, and against a scripted system that reads and writes the wire as text.

mod adhoc_alert;
mod adhoc_wire;
mod affiliation;
mod affiliation_wire;
mod aliases;
mod aliases_wire;
mod faults;
mod group_alert;
mod iwf;
mod processes;
mod scripted;
mod seeded;
mod sipp;
mod stand_in;
mod trust;

use mcxd::internals::mcx::AlertKind;
use mcxd::model::Service;

use crate::support::sim::{Kind, Radio, Sim, System};

pub const DOMAINS: [&str; 3] = ["mc.example.org", "east.example.org", "west.example.org"];

/// The directory of one of `domains`. Its group `joint` and its alias `chief` admit the other systems' users, and
/// `closed` and `insider` do not.
pub fn directory(domain: &str, domains: &[&str]) -> String {
    let others = || domains.iter().filter(|other| **other != domain);
    let names = ["alice", "alice-video", "bob", "bob-data", "control"];
    let members: Vec<_> = others().flat_map(|other| names.map(|name| format!("\"sip:{name}@{other}\""))).collect();
    let dispatchers = others().map(|other| format!("{{ id = \"sip:control@{other}\", profile = \"dispatcher\" }},"));
    include_str!("directory.toml")
        .replace("DISPATCHERS", &dispatchers.collect::<String>())
        .replace("MEMBERS", &members.join(", "))
        .replace("PARTNERS", &format!("{:?}", others().collect::<Vec<_>>()))
        .replace("DOMAIN", domain)
}

/// `near` is a circle around 48° N, 2° E, and `far` lies 50 km north of it.
pub const AREAS: &str = r#"{ "type": "FeatureCollection", "features": [
  { "type": "Feature", "properties": { "name": "near", "radius": 3000 },
    "geometry": { "type": "Point", "coordinates": [2, 48] } },
  { "type": "Feature", "properties": { "name": "far", "radius": 3000 },
    "geometry": { "type": "Point", "coordinates": [2, 48.45] } }
] }"#;

pub fn partner(domain: &str, address: &str, next_hop: &str, more: &str) -> String {
    format!("[[partners]]\ndomain = '{domain}'\nnext_hop = '{next_hop}'\ntrusted = '{address}'\nadhoc = true\n{more}\n")
}

/// Systems that are each other's partners, over UDP. `more` gives further keys that one has for another.
pub fn systems_with<const N: usize>(more: impl Fn(usize, usize) -> &'static str) -> [System; N] {
    let sim = Sim::new();
    let systems = std::array::from_fn(|own| {
        let mut config = "[location]\nconfigure = false\nstale_after_s = 86400\n".to_owned();
        for other in (0..N).filter(|other| *other != own) {
            let address = format!("192.0.2.{}", other + 1);
            config += &partner(DOMAINS[other], &address, &format!("sip:{address};transport=udp"), more(own, other));
        }
        let directory = directory(DOMAINS[own], &DOMAINS[..N]);
        sim.system(DOMAINS[own], &config, &[("all.toml", &directory), ("areas.geojson", AREAS)])
    });
    sim.advance(crate::support::sim::secs(1));
    systems
}

pub fn in_each_service<const N: usize>(flow: impl Fn(&[System; N], Service)) {
    for service in Service::ALL {
        println!("in {service}");
        flow(&systems_with(|_, _| ""), service);
    }
}

/// Loses every datagram to and from this system but those of the radios.
pub fn cut_off(system: &System) {
    let (address, is_radio) = (system.address, |ip: std::net::IpAddr| ip.to_string().starts_with("10."));
    system.sim.set_network(move |message| {
        let ends = [message.source, message.destination];
        if ends.contains(&address) && !ends.into_iter().any(is_radio) { vec![] } else { vec![Default::default()] }
    });
}

fn sorted(ids: impl IntoIterator<Item = impl ToString>) -> Vec<String> {
    let mut ids: Vec<_> = ids.into_iter().map(|id| id.to_string()).collect();
    ids.sort();
    ids
}

/// Whom the system takes for affiliated to the group.
pub fn affiliated(system: &System, service: Service, group: &str) -> Vec<String> {
    let state = system.state();
    let users = state.affiliated(service, &system.uri(group).parse().unwrap());
    sorted(users.iter().map(|user| state.service_id(user, service)))
}

/// The participants of the system's own ad hoc alert.
pub fn participants(system: &System, group: &str) -> Vec<String> {
    let state = system.state();
    let alerts = state.alerts();
    let alert = alerts.iter().find(|alert| alert.group.as_str() == group).expect("the alert");
    let pages = state.recipients(alert.id);
    let inside = pages.iter().flat_map(|page| page.iter()).filter(|recipient| recipient.inside);
    sorted(inside.map(|recipient| state.service_id(&recipient.user, alert.service)))
}

/// How many criteria of other systems it evaluates.
pub fn queries(system: &System) -> usize {
    system.state().alerts().iter().filter(|alert| alert.kind == AlertKind::Query).count()
}

/// Each group and its status in the radio's latest NOTIFY.
#[track_caller]
pub fn statuses(radio: &Radio) -> Vec<String> {
    let notify = radio.last(Kind::Notify);
    let [groups, statuses] = ["group", "status"].map(|name| notify.attributes("affiliation", name));
    sorted(groups.iter().zip(statuses).map(|(group, status)| format!("{group} {status}")))
}
