//! What the directory decides: who may be in which group and where, aliases, location, and where groups come from.

pub mod aliases;
mod areas;
mod files;
mod gms;
mod gms_sockets;
mod group_data;
mod limits;
mod location;
mod location_requests;
mod reload;
mod remote_change;
mod samples;

use std::net::SocketAddr;

use mcxd::model::Service;

use crate::support::sim::{Kind, Message, Radio, Request, Sim, System};

const DIRECTORY: &str = include_str!("directory.toml");
const AREAS: &str = include_str!("areas.geojson");

/// Places by how they lie to `district`, the permitted area, and `district-wide`, the mandatory one.
const INSIDE: (f64, f64) = (48.01, 2.01);
const EXCLAVE: (f64, f64) = (49.05, 2.05);
const BETWEEN: (f64, f64) = (48.105, 2.05);
const HOLE: (f64, f64) = (48.05, 2.05);
const OUTSIDE: (f64, f64) = (48.5, 2.05);

fn in_each_service(config: &str, flow: impl Fn(&System, Service)) {
    for service in Service::ALL {
        println!("in {service}");
        let files = [("all.toml", DIRECTORY), ("areas.geojson", AREAS)];
        flow(&Sim::new().system("mc.example.org", config, &files), service);
    }
}

/// Reloads the directory with one change.
#[track_caller]
fn reload_with(mc: &System, old: &str, new: &str) {
    assert_eq!(DIRECTORY.matches(old).count(), 1, "{old}");
    mc.reload(&[("all.toml", &DIRECTORY.replace(old, new))]);
}

/// The user parts of the URIs, sorted and joined by spaces.
fn names(uris: Vec<String>) -> String {
    let mut names: Vec<_> = uris.iter().map(|uri| uri.trim_start_matches("sip:").split('@').next().unwrap()).collect();
    names.sort_unstable();
    names.join(" ")
}

/// The groups in the latest NOTIFY.
#[track_caller]
fn groups(radio: &Radio) -> String {
    names(radio.notified_groups())
}

/// A PUBLISH of the client's whole list of aliases.
pub fn activation(radio: &Radio, aliases: &[&str]) -> Request {
    let items = aliases.iter().map(|id| format!("<x:functionalAlias functionalAliasID=\"{}\"/>", radio.system.uri(id)));
    radio.publication(radio, "PresInfoFA", &items.collect::<String>(), "<x:p-id-fa>fa-1</x:p-id-fa>")
}

/// The group and the indication of the one area notice in the radio's own service.
#[track_caller]
fn area_notice(radio: &Radio) -> String {
    let mut notices = radio.take(Kind::AreaNotice);
    notices.retain(|notice| notice.text.contains(&format!("{}-info+xml", radio.service)));
    let [notice] = &notices[..] else { panic!("{notices:#?}") };
    let group = names(notice.field("associated-group-id").into_iter().collect());
    format!("{group} {}", notice.field("group-geo-area-ind").unwrap())
}

/// A NOTIFY in the dialog of a SUBSCRIBE that was answered with [`Message::response`].
fn notify_of(subscribe: &Message, from: SocketAddr, cseq: u32, state: &str, (media, body): (&str, &str)) -> String {
    let [subscriber, notifier, call_id, event] = ["From", "To", "Call-ID", "Event"].map(|name| subscribe.header(name));
    let target = subscribe.header("Contact").split(['<', '>']).nth(1).unwrap();
    format!(
        "NOTIFY {target} SIP/2.0\r\nVia: SIP/2.0/UDP {from};branch=z9hG4bK{call_id}-{cseq}\r\nMax-Forwards: 70\r\n\
         From: {};tag=agent\r\nTo: {subscriber}\r\nCall-ID: {call_id}\r\nCSeq: {cseq} NOTIFY\r\nContact: <sip:{from}>\r\n\
         Event: {event}\r\nSubscription-State: {state}\r\nContent-Type: {media}\r\nContent-Length: {}\r\n\r\n{body}",
        notifier.trim_end_matches(";tag=agent"),
        body.len()
    )
}
