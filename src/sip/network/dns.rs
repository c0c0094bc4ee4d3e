//! Finds the servers for a name: NAPTR, then SRV, then A and AAAA (RFC 3263 4).

use std::net::SocketAddr;
use std::time::{Duration, Instant};

use hickory_resolver::TokioResolver;
use hickory_resolver::config::{LookupIpStrategy, NameServerConfig, ResolverConfig};
use hickory_resolver::net::runtime::TokioRuntimeProvider;
use hickory_resolver::proto::rr::rdata::SRV;
use hickory_resolver::proto::rr::{RData, RecordType};

use crate::model::Transport;
use crate::sip::endpoint::default_port;
use crate::sip::{Address, Input, Query};

const QUERY_TIMEOUT: Duration = Duration::from_secs(1);
/// The time for all the queries about one name.
const TOTAL_TIMEOUT: Duration = Duration::from_secs(8);
const MAX_TTL: Duration = Duration::from_secs(3600);
const MAX_ADDRESSES: usize = 16;

/// Each transport with its NAPTR service and its SRV prefix.
const SERVICES: [(Transport, &str, &str); 3] = [
    (Transport::Udp, "SIP+D2U", "_sip._udp"),
    (Transport::Tcp, "SIP+D2T", "_sip._tcp"),
    (Transport::Tls, "SIPS+D2T", "_sips._tcp"),
];

pub(super) fn resolver(name_servers: &[SocketAddr]) -> Option<TokioResolver> {
    let server = |address: &SocketAddr| {
        let mut server = NameServerConfig::udp_and_tcp(address.ip());
        server.connections.iter_mut().for_each(|connection| connection.port = address.port());
        server
    };
    let builder = match name_servers {
        [] => TokioResolver::builder_tokio(),
        _ => {
            let config = ResolverConfig::from_name_servers(name_servers.iter().map(server).collect());
            Ok(TokioResolver::builder_with_config(config, TokioRuntimeProvider::default()))
        }
    };
    let resolver = builder.and_then(|mut builder| {
        builder.options_mut().timeout = QUERY_TIMEOUT;
        builder.options_mut().attempts = 1;
        builder.options_mut().ip_strategy = LookupIpStrategy::Ipv4AndIpv6;
        builder.build()
    });
    resolver.inspect_err(|error| tracing::error!(%error, "no DNS: SIP hosts given by name cannot be reached")).ok()
}

pub(super) async fn resolve(resolver: Option<TokioResolver>, query: Query) -> Input {
    let Some(resolver) = resolver else { return Input::Resolved { query, addresses: Vec::new(), ttl: Duration::ZERO } };
    let mut search = Search { resolver, addresses: Vec::new(), ttl: MAX_TTL };
    let finished = tokio::time::timeout(TOTAL_TIMEOUT, search.run(&query)).await.is_ok();
    let Search { mut addresses, ttl, .. } = search;
    addresses.truncate(MAX_ADDRESSES);
    let ttl = if finished && !addresses.is_empty() { ttl } else { Duration::ZERO };
    Input::Resolved { query, addresses, ttl }
}

struct Search {
    resolver: TokioResolver,
    addresses: Vec<Address>,
    /// The shortest life among the records used.
    ttl: Duration,
}

impl Search {
    async fn run(&mut self, query: &Query) {
        if query.port.is_none() {
            for (transport, service) in self.services(query).await {
                for server in self.servers(&service).await {
                    self.add_host(&server.target.to_ascii(), transport, server.port).await;
                }
            }
        }
        if self.addresses.is_empty() {
            let transport = query.transport.unwrap_or(Transport::Udp);
            self.add_host(&query.host, transport, query.port.unwrap_or(default_port(transport))).await;
        }
    }

    /// The SRV names to try, best first.
    async fn services(&mut self, query: &Query) -> Vec<(Transport, String)> {
        let mut pointers = Vec::new();
        if query.transport.is_none() {
            for record in self.records(&query.host, RecordType::NAPTR).await {
                if let RData::NAPTR(pointer) = record
                    && pointer.flags.eq_ignore_ascii_case(b"s")
                    && let Some((transport, ..)) = SERVICES
                        .iter()
                        .find(|(_, service, _)| pointer.services.eq_ignore_ascii_case(service.as_bytes()))
                {
                    pointers.push((pointer.order, pointer.preference, *transport, pointer.replacement.to_ascii()));
                }
            }
        }
        if pointers.is_empty() {
            let allowed =
                SERVICES.iter().filter(|(transport, ..)| query.transport.is_none_or(|only| only == *transport));
            return allowed.map(|(transport, _, prefix)| (*transport, format!("{prefix}.{}", query.host))).collect();
        }
        pointers.sort();
        pointers.into_iter().map(|(_, _, transport, service)| (transport, service)).collect()
    }

    /// By priority, and within one at random in proportion to weight (RFC 2782).
    async fn servers(&mut self, service: &str) -> Vec<SRV> {
        let records = self.records(service, RecordType::SRV).await.into_iter();
        let mut servers: Vec<SRV> = records
            .filter_map(|record| if let RData::SRV(server) = record { Some(server) } else { None })
            .filter(|server| !server.target.is_root())
            .collect();
        servers.sort_by_cached_key(|server| {
            let draw = -(1.0 - rand::random::<f64>()).ln() / (f64::from(server.weight) + 0.01);
            (server.priority, draw.abs().to_bits())
        });
        servers
    }

    async fn records(&mut self, name: &str, kind: RecordType) -> Vec<RData> {
        let Ok(found) = self.resolver.lookup(name, kind).await else { return Vec::new() };
        self.expire_by(found.valid_until());
        found.answers().iter().map(|record| record.data.clone()).collect()
    }

    async fn add_host(&mut self, host: &str, transport: Transport, port: u16) {
        let Ok(found) = self.resolver.lookup_ip(host).await else { return };
        self.expire_by(found.valid_until());
        let mut ips: Vec<_> = found.iter().collect();
        ips.sort_by_key(|ip| ip.is_ipv6());
        self.addresses.extend(ips.into_iter().map(|ip| (transport, SocketAddr::new(ip, port))));
    }

    fn expire_by(&mut self, until: Instant) {
        self.ttl = self.ttl.min(until.saturating_duration_since(Instant::now()));
    }
}
