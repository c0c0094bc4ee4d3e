//! From a URI to its addresses (RFC 3263), with a cache of what DNS said.

use std::net::SocketAddr;
use std::sync::Arc;
use std::time::Duration;

use super::io::Outbox;
use super::local::default_port;
use super::{Address, Output, Query, TransactionId};
use crate::model::{Map, Time, Transport};
use crate::sip::SipUri;
use crate::sip::settings::transport_named;

const MAX_NAMES: usize = 16_384;
const MAX_LOOKUPS: usize = 512;
/// How long a failed look-up is believed, and the least that any answer is.
const MIN_TTL: Duration = Duration::from_secs(5);

#[derive(Debug, Clone)]
enum Host {
    Literal(Address),
    Name(Query),
    Nowhere,
}

/// What a URI says about its destination.
#[derive(Debug, Clone)]
struct Destination {
    host: Host,
    names_transport: bool,
}

impl Destination {
    fn of(uri: &str) -> Option<Destination> {
        let uri = SipUri::parse(uri)?;
        let transport = match uri.params.get("transport") {
            _ if uri.secure => Some(Transport::Tls),
            Some(name) => Some(transport_named(name)?),
            None => None,
        };
        let host = match uri.address() {
            Some(ip) if ip.is_unspecified() || ip.is_multicast() || uri.port == Some(0) => Host::Nowhere,
            Some(ip) => {
                let transport = transport.unwrap_or(Transport::Udp);
                Host::Literal((transport, SocketAddr::new(ip, uri.port.unwrap_or(default_port(transport)))))
            }
            None => match uri.host.to_ascii_lowercase() {
                // RFC 6761 6.4. Clients that can only be reached over their own connection use such names.
                host if host.trim_end_matches('.').rsplit('.').next() == Some("invalid") => Host::Nowhere,
                host => Host::Name(Query { host: host.into(), port: uri.port, transport }),
            },
        };
        Some(Destination { host, names_transport: transport.is_some() })
    }
}

pub(super) struct Located<'a> {
    pub addresses: &'a [Address],
    /// The name that a TLS server must prove (RFC 5922 4).
    pub name: Option<&'a Arc<str>>,
    /// Whether the URI insists on its transport.
    pub names_transport: bool,
}

#[derive(Default)]
pub(super) struct Locator {
    /// The URI that was read last. A fan-out through a core asks for the same one each time.
    last: Option<(Arc<str>, Option<Destination>)>,
    /// Addresses, and when to ask again.
    names: Map<Query, (Vec<Address>, Time)>,
    /// The look-ups under way, with the requests that wait for each.
    lookups: Map<Query, Vec<TransactionId>>,
}

impl Locator {
    /// `None` if `asker` has to wait for DNS. An answer that has expired is still used while it is renewed.
    pub fn locate(
        &mut self,
        uri: &Arc<str>,
        asker: TransactionId,
        outbox: &mut Outbox,
        now: Time,
    ) -> Option<Located<'_>> {
        self.last.take_if(|(last, _)| last != uri);
        let (_, destination) = self.last.get_or_insert_with(|| (uri.clone(), Destination::of(uri)));
        let names_transport = destination.as_ref().is_some_and(|destination| destination.names_transport);
        let (addresses, name): (&[Address], _) = match destination.as_ref().map_or(&Host::Nowhere, |found| &found.host)
        {
            Host::Nowhere => (&[], None),
            Host::Literal(address) => (std::slice::from_ref(address), None),
            Host::Name(query) => {
                let known = self.names.get(query);
                let is_due = known.is_none_or(|(_, expires)| *expires <= now);
                if is_due && self.lookups.len() < MAX_LOOKUPS && !self.lookups.contains_key(query) {
                    self.lookups.insert(query.clone(), Vec::new());
                    outbox.outputs.push_back(Output::Resolve(query.clone()));
                }
                let addresses = known.map_or(&[][..], |(addresses, _)| addresses);
                if addresses.is_empty()
                    && let Some(waiting) = self.lookups.get_mut(query)
                {
                    waiting.push(asker);
                    return None;
                }
                (addresses, Some(&query.host))
            }
        };
        Some(Located { addresses, name, names_transport })
    }

    /// Takes in an answer, and returns the requests that waited for it. After a failure the old addresses stay in
    /// use, so that an outage of DNS stops no alert.
    pub fn resolved(&mut self, query: Query, addresses: Vec<Address>, ttl: Duration, now: Time) -> Vec<TransactionId> {
        if self.names.len() >= MAX_NAMES {
            self.names.retain(|_, (addresses, expires)| !addresses.is_empty() && *expires > now);
            if self.names.len() >= MAX_NAMES / 2 {
                self.names.clear();
            }
        }
        let waiting = self.lookups.remove(&query).unwrap_or_default();
        let (known, expires) = self.names.entry(query).or_default();
        *expires = now + ttl.max(MIN_TTL);
        if !addresses.is_empty() {
            *known = addresses;
        }
        waiting
    }
}
