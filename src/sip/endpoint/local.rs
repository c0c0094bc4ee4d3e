//! Our own addresses: which listener a message leaves from, and what Via and Contact then say.

use std::net::{IpAddr, Ipv4Addr, Ipv6Addr, SocketAddr, UdpSocket};
use std::sync::Arc;

use crate::model::{Flow, Map, Transport};
use crate::sip::{Advertise, Listen};

/// `Flow::listener` from this value up marks a connection that we opened, so that it is never mistaken for one that
/// the same peer opened from its listening port.
pub(in crate::sip) const OUTBOUND: u8 = 0x80;

const MAX_REMEMBERED_SOURCES: usize = 65_536;

pub(in crate::sip) fn default_port(transport: Transport) -> u16 {
    if transport == Transport::Tls { 5061 } else { 5060 }
}

pub(super) struct Locals {
    /// Each listener with its address as text.
    listeners: Vec<(Listen, Arc<str>)>,
    advertise: Option<Advertise>,
    /// For wildcard listeners: our address as each peer sees it.
    sources: Map<IpAddr, IpAddr>,
}

impl Locals {
    pub fn new(listeners: &[Listen], advertise: Option<Advertise>) -> Locals {
        let listeners = listeners.iter().take(OUTBOUND.into());
        let listeners = listeners.map(|listen| (*listen, listen.address.to_string().into())).collect();
        Locals { listeners, advertise, sources: Map::default() }
    }

    /// The listener of a transport that suits a peer; the hinted one if that does.
    pub fn listener(&self, transport: Transport, remote: SocketAddr, hint: u8) -> Option<u8> {
        let suitable =
            self.listeners.iter().zip(0..).filter(|((listen, _), _)| {
                listen.transport == transport && listen.address.is_ipv4() == remote.is_ipv4()
            });
        let best = suitable.min_by_key(|((listen, _), position)| {
            (*position != hint, listen.address.ip().is_loopback() != remote.ip().is_loopback())
        });
        best.map(|(_, position)| position)
    }

    /// The listener whose address a flow uses. A connection can leave from the address of any listener.
    fn of(&self, flow: Flow) -> Option<&(Listen, Arc<str>)> {
        let mut transports = [flow.transport, Transport::Tcp, Transport::Udp, Transport::Tls].into_iter();
        let position = transports.find_map(|transport| self.listener(transport, flow.remote, flow.listener))?;
        self.listeners.get(usize::from(position))
    }

    /// The address to connect from; `None` leaves the choice to the system.
    pub fn source(&self, flow: Flow) -> Option<IpAddr> {
        self.of(flow).map(|(listen, _)| listen.address.ip()).filter(|ip| !ip.is_unspecified())
    }

    /// Our `host:port` on a flow.
    pub fn sent_by(&mut self, flow: Flow) -> Arc<str> {
        let listener = self.of(flow);
        let port = listener.map_or(default_port(flow.transport), |(listen, _)| listen.address.port());
        match (&self.advertise, listener) {
            (Some(public), _) if public.suits(flow.remote.ip()) => {
                format!("{}:{}", public.host, public.port.unwrap_or(port)).into()
            }
            (_, Some((listen, text))) if !listen.address.ip().is_unspecified() => text.clone(),
            _ => SocketAddr::new(self.routed_source(flow.remote), port).to_string().into(),
        }
    }

    /// Asks the routing table. Connecting a UDP socket sends nothing.
    fn routed_source(&mut self, remote: SocketAddr) -> IpAddr {
        if self.sources.len() >= MAX_REMEMBERED_SOURCES {
            self.sources.clear();
        }
        *self.sources.entry(remote.ip()).or_insert_with(|| {
            let any: IpAddr =
                if remote.is_ipv4() { Ipv4Addr::UNSPECIFIED.into() } else { Ipv6Addr::UNSPECIFIED.into() };
            let socket = UdpSocket::bind((any, 0));
            socket.and_then(|socket| socket.connect(remote).and(socket.local_addr())).map_or(any, |local| local.ip())
        })
    }
}

/// Our Contact URI.
pub(super) fn contact(sent_by: &str, transport: Transport) -> String {
    match transport {
        // Without the parameter, a peer may move a large request to TCP.
        Transport::Udp => format!("sip:{sent_by}"),
        _ => format!("sip:{sent_by};transport={transport}"),
    }
}
