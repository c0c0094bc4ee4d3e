//! Several next hops: probing, failover, and finding them in the DNS.

use std::net::{SocketAddr, UdpSocket};

use hickory_resolver::proto::op::Message;
use hickory_resolver::proto::rr::rdata::{A, NAPTR, SRV};
use hickory_resolver::proto::rr::{RData, Record};
use mcxd::internals::sip::Method;

use crate::support::crew::{self, impu};
use crate::support::process::{PATIENCE, Process, Site};
use crate::support::wire::Line;

/// A hop answers only while the test waits on it. Otherwise it is as silent as a host that has failed.
fn hops(site: &Site) -> [Line; 2] {
    [(); 2].map(|()| Line::udp(site.ip(), site.address()))
}

/// Returns the line by which Alice and Bob have registered.
fn start(site: Site, sip: &str) -> (Process, Line) {
    site.write("directory/crew.toml", crew::directory());
    let server =
        site.start(&format!("store = 'memory'\nlocation.configure = false\n[sip]\nprobe_interval_s = 1\n{sip}"));
    let mut scscf = Line::udp(server.site.ip(), server.site.address());
    for name in ["alice", "bob"] {
        scscf.expect(&crew::third_party(name, &crew::register(name)), 200);
    }
    (server, scscf)
}

#[test]
fn requests_leave_a_hop_that_falls_silent_and_return_when_it_answers_a_probe() {
    let site = Site::new();
    let [mut first, mut second] = hops(&site);
    let next_hop = format!("next_hop = ['sip:{};transport=udp', 'sip:{};transport=udp']", first.local, second.local);
    let (_server, mut scscf) = start(site, &next_hop);

    scscf.expect(&crew::group_alert("alice", true), 200);
    let alert = first.notification(true);
    assert_eq!(alert.uri(), impu("bob"));
    assert!(alert.header("Route").unwrap().contains(&scscf.local.to_string()), "the S-CSCF stays in the route");

    scscf.expect(&crew::group_alert("alice", false), 200);
    assert_eq!(second.notification(false).uri(), impu("bob"));
    assert_eq!(second.request_of(Method::Options).uri(), format!("sip:{};transport=udp", second.local));

    scscf.expect(&crew::group_alert("alice", true), 200);
    assert_eq!(first.notification(true).uri(), impu("bob"));
}

/// A name server that knows only these records.
fn name_server(site: &Site, zone: Vec<(&str, RData)>) -> SocketAddr {
    let zone: Vec<_> =
        zone.into_iter().map(|(name, data)| Record::from_rdata(name.parse().unwrap(), 60, data)).collect();
    let socket = UdpSocket::bind((site.ip(), 0)).unwrap();
    socket.set_read_timeout(Some(PATIENCE)).unwrap();
    let (address, mut datagram) = (socket.local_addr().unwrap(), [0; 1500]);
    std::thread::spawn(move || {
        while let Ok((length, asker)) = socket.recv_from(&mut datagram) {
            let mut answer = Message::from_vec(&datagram[..length]).unwrap().into_response();
            let (name, kind) = (answer.queries[0].name().clone(), answer.queries[0].query_type());
            answer
                .add_answers(zone.iter().filter(|record| record.name == name && record.record_type() == kind).cloned());
            socket.send_to(&answer.to_vec().unwrap(), asker).unwrap();
        }
    });
    address
}

#[test]
fn a_named_hop_is_found_by_naptr_and_srv_and_its_second_server_takes_over() {
    let site = Site::new();
    let [mut first, mut second] = hops(&site);
    let srv = |priority, hop: &Line| RData::SRV(SRV::new(priority, 1, hop.local.port(), "host.test.".parse().unwrap()));
    let naptr = NAPTR::new(1, 0, (*b"s").into(), (*b"SIP+D2U").into(), [].into(), "isc.test.".parse().unwrap());
    let zone = vec![
        ("core.test.", RData::NAPTR(naptr)),
        ("isc.test.", srv(2, &second)),
        ("isc.test.", srv(1, &first)),
        ("host.test.", RData::A(A(site.ip().to_string().parse().unwrap()))),
    ];
    let sip = format!("next_hop = 'sip:core.test'\nname_servers = '{}'", name_server(&site, zone));
    let (_server, mut scscf) = start(site, &sip);

    scscf.expect(&crew::group_alert("alice", true), 200);
    assert_eq!(first.notification(true).uri(), impu("bob"));
    scscf.expect(&crew::group_alert("alice", false), 200);
    assert_eq!(second.notification(false).uri(), impu("bob"));
}
