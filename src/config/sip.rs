//! `[sip]`: sockets, trust and timers.

use std::net::{IpAddr, Ipv4Addr, Ipv6Addr, SocketAddr};
use std::sync::Arc;

use ipnet::IpNet;

use super::values::{HOUR_S, is_host_and_port, next_hops, socket_address};
use crate::model::{Impu, Transport};
use crate::source::{Field, Table};

/// A flow names its listener in one byte.
const MAX_LISTENERS: usize = 256;

#[derive(Debug, Clone, PartialEq)]
pub struct Sip {
    /// Port 0 lets the system choose.
    pub listen: Vec<(Transport, SocketAddr)>,
    /// The IMS core, whose asserted identities are believed.
    pub trusted: Vec<IpNet>,
    /// SIP URIs in order of preference. Empty: the registered Contact or S-CSCF.
    pub next_hop: Vec<Arc<str>>,
    /// Further identities that this server answers to.
    pub psi: Vec<Impu>,
    /// `host` or `host:port` for Via and Contact, behind a NAT.
    pub advertise: Option<String>,
    /// Empty: the system's.
    pub name_servers: Vec<SocketAddr>,
    /// Between OPTIONS requests to a next hop.
    pub probe_interval_s: u64,
    /// The round-trip estimate of RFC 3261 17.1.1.1.
    pub t1_ms: u64,
    /// Unanswered requests in flight to one UDP address.
    pub udp_window: usize,
    /// How long an unanswered request keeps its place in that window.
    pub udp_hold_ms: u64,
}

impl Default for Sip {
    fn default() -> Sip {
        let loopback = SocketAddr::from((Ipv4Addr::LOCALHOST, 5060));
        Sip {
            listen: vec![(Transport::Udp, loopback), (Transport::Tcp, loopback)],
            trusted: vec![
                IpNet::new_assert(Ipv4Addr::LOCALHOST.into(), 8).trunc(),
                IpAddr::from(Ipv6Addr::LOCALHOST).into(),
            ],
            next_hop: Vec::new(),
            psi: Vec::new(),
            advertise: None,
            name_servers: Vec::new(),
            probe_interval_s: 5,
            t1_ms: 500,
            udp_window: 64,
            udp_hold_ms: 10,
        }
    }
}

impl Sip {
    pub(super) fn read(table: &mut Table) -> Sip {
        let default = Sip::default();
        let name_servers = table.field("name_servers").map(|field| field.items()).unwrap_or_default();
        Sip {
            listen: table.field("listen").and_then(|field| listeners(&field)).unwrap_or(default.listen),
            trusted: table.get("trusted").unwrap_or(default.trusted),
            next_hop: next_hops(table),
            psi: table.list("psi"),
            advertise: table.field("advertise").and_then(|field| advertise(&field)),
            name_servers: name_servers.iter().filter_map(name_server).collect(),
            probe_interval_s: table.number("probe_interval_s", 1..=HOUR_S).unwrap_or(default.probe_interval_s),
            t1_ms: table.number("t1_ms", 1..=10_000).unwrap_or(default.t1_ms),
            udp_window: table.number("udp_window", 1..=1_000_000).unwrap_or(default.udp_window),
            udp_hold_ms: table.number("udp_hold_ms", 1..=10_000).unwrap_or(default.udp_hold_ms),
        }
    }
}

fn listeners(field: &Field) -> Option<Vec<(Transport, SocketAddr)>> {
    let items = field.items();
    if !(1..=MAX_LISTENERS).contains(&items.len()) {
        return field.refuse(format!("needs 1 to {MAX_LISTENERS} listeners"));
    }
    let mut listeners: Vec<(Transport, SocketAddr)> = Vec::new();
    for item in &items {
        let Some((transport, address)) = listener(item) else { continue };
        // TCP and TLS share one range of ports.
        let clashes = |(other, taken): &(Transport, SocketAddr)| {
            *taken == address && address.port() != 0 && (*other == Transport::Udp) == (transport == Transport::Udp)
        };
        if listeners.iter().any(clashes) {
            item.place().error(format!("listen: {transport}:{address} uses the port of an earlier listener"));
        }
        listeners.push((transport, address));
    }
    Some(listeners)
}

fn listener(field: &Field) -> Option<(Transport, SocketAddr)> {
    let text = field.text()?;
    let (scheme, address) = text.split_once(':').unwrap_or_default();
    let transport = [Transport::Udp, Transport::Tcp, Transport::Tls]
        .into_iter()
        .find(|transport| transport.to_string().eq_ignore_ascii_case(scheme))
        .or_else(|| field.refuse(format!("{text:?} does not start with udp:, tcp: or tls:")))?;
    Some((transport, socket_address(field, address)?))
}

fn advertise(field: &Field) -> Option<String> {
    match field.text()? {
        text if is_host_and_port(text) => Some(text.to_owned()),
        text => field.refuse(format!("{text:?} is not a host or host:port; an IPv6 address needs brackets")),
    }
}

fn name_server(field: &Field) -> Option<SocketAddr> {
    let text = field.text()?;
    text.parse().ok().map(|address| SocketAddr::new(address, 53)).or_else(|| socket_address(field, text))
}
