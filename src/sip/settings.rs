//! What can be tuned in the SIP layer, with the defaults.

use std::fmt;
use std::net::{IpAddr, SocketAddr};
use std::path::PathBuf;
use std::str::FromStr;
use std::time::Duration;

use ipnet::IpNet;
use serde::{Deserialize, Serialize};

use super::message::{host_address, host_and_port};
use crate::model::Transport;

/// The bounds on one message.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Limits {
    /// Bytes in a message; more gets 413. 1 MiB.
    pub message: usize,
    /// Bytes before the body; more gets 413. 64 KiB.
    pub head: usize,
    /// Header fields; more gets 400. 256.
    pub headers: usize,
    /// Bytes in one header field; more gets 400. 16 KiB, which holds any access token.
    pub line: usize,
}

impl Default for Limits {
    fn default() -> Limits {
        Limits { message: 1 << 20, head: 64 << 10, headers: 256, line: 16 << 10 }
    }
}

/// PEM files, read at start and on each reload.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub struct TlsFiles {
    /// Our chain, shown to clients and to servers that ask. A `tls:` listener needs it.
    pub certificate: Option<PathBuf>,
    pub key: Option<PathBuf>,
    /// The authorities for servers and clients. Without it, servers are checked against the system's authorities and
    /// clients are not asked for a certificate.
    pub ca: Option<PathBuf>,
}

#[derive(Debug, Clone)]
pub struct Settings {
    pub limits: Limits,
    /// The option tags that a Require header may name. `path` and `recipient-list-message`.
    pub supported: Vec<String>,
    /// What Via and Contact say in place of the listen address.
    pub advertise: Option<Advertise>,

    /// RFC 3261's round-trip estimate; a transaction lasts 64 times as long. 500 ms.
    pub t1: Duration,
    /// The longest pause between retransmissions. 4 s.
    pub t2: Duration,
    /// Requests of ours that may be under way. 2,000,000.
    pub max_client_transactions: usize,
    /// Responses kept for retransmitted requests; the oldest gives way. 200,000.
    pub max_server_transactions: usize,
    /// The same bound in bytes. 96 MiB.
    pub max_server_transaction_bytes: usize,

    /// Datagrams that may be on their way to one hop. 64.
    pub udp_window: usize,
    /// How long an unanswered datagram counts against the window. 10 ms.
    pub udp_hold: Duration,
    /// Unwritten bytes on a connection above which requests wait in their priority queues. 256 KiB.
    pub stream_high_water: usize,
    /// How long a large request to a UDP peer waits for a connection before it goes by UDP. 500 ms.
    pub tcp_patience: Duration,
    /// How long such a peer is then taken to have no TCP. 5 minutes.
    pub no_tcp_memory: Duration,

    /// The time between OPTIONS probes of a watched hop. 5 s.
    pub probe_interval: Duration,
    /// How long a probe waits for each address. 2 s.
    pub probe_timeout: Duration,
    /// How long a failed address is tried last, unless a probe finds it up sooner. 30 s.
    pub down_memory: Duration,
    /// Name servers; the system's when empty.
    pub name_servers: Vec<SocketAddr>,

    pub tls: TlsFiles,
    /// Connections in both directions together. 100,000.
    pub max_connections: usize,
    /// Connections from one address outside `trusted`. 1,024, since radios may share a NAT.
    pub max_connections_per_address: usize,
    /// Bytes of large, unfinished messages on all connections from outside `trusted`. 64 MiB.
    pub max_unfinished_bytes: usize,
    pub trusted: Vec<IpNet>,
    /// The time for a connection of ours to open, with its TLS handshake. 4 s.
    pub connect_timeout: Duration,
    /// The silence after which a connection that nobody asked to keep is closed. 10 minutes.
    pub idle_timeout: Duration,
    /// How long a peer may take over its handshake or a message, or stall a write, before it is cut off. 30 s.
    pub slow_timeout: Duration,
    /// The kernel buffer asked for on UDP sockets. Linux caps it at `net.core.rmem_max`. 8 MiB.
    pub udp_buffer: usize,

    /// Received requests that may wait in each class. 65,536.
    pub inbox_requests: usize,
    /// The same bound in bytes. 96 MiB.
    pub inbox_bytes: usize,
    /// Requests of one sender that may wait in a class before its further ones yield to other senders. 128.
    pub inbox_share: usize,
    /// The wait beyond which requests are served by class instead of in order of arrival. 50 ms.
    pub inbox_patience: Duration,
    /// The Retry-After of a shed request, in seconds. 1, since a proxy may send us nothing at all for that long.
    pub retry_after: u32,
}

impl Settings {
    pub(super) fn trusts(&self, address: IpAddr) -> bool {
        self.trusted.iter().any(|range| range.contains(&address))
    }

    /// Timers F and J (RFC 3261 17.1.2.2, 17.2.2).
    pub(super) fn transaction_lifetime(&self) -> Duration {
        self.t1.saturating_mul(64)
    }
}

impl Default for Settings {
    fn default() -> Settings {
        Settings {
            limits: Limits::default(),
            supported: vec!["path".into(), "recipient-list-message".into()],
            advertise: None,
            t1: Duration::from_millis(500),
            t2: Duration::from_secs(4),
            max_client_transactions: 2_000_000,
            max_server_transactions: 200_000,
            max_server_transaction_bytes: 96 << 20,
            udp_window: 64,
            udp_hold: Duration::from_millis(10),
            stream_high_water: 256 << 10,
            tcp_patience: Duration::from_millis(500),
            no_tcp_memory: Duration::from_secs(300),
            probe_interval: Duration::from_secs(5),
            probe_timeout: Duration::from_secs(2),
            down_memory: Duration::from_secs(30),
            name_servers: Vec::new(),
            tls: TlsFiles::default(),
            max_connections: 100_000,
            max_connections_per_address: 1024,
            max_unfinished_bytes: 64 << 20,
            trusted: Vec::new(),
            connect_timeout: Duration::from_secs(4),
            idle_timeout: Duration::from_secs(600),
            slow_timeout: Duration::from_secs(30),
            udp_buffer: 8 << 20,
            inbox_requests: 65_536,
            inbox_bytes: 96 << 20,
            inbox_share: 128,
            inbox_patience: Duration::from_millis(50),
            retry_after: 1,
        }
    }
}

/// A listener, written `udp:127.0.0.1:5060` or `tls:[::1]:5061`.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(try_from = "String", into = "String")]
pub struct Listen {
    pub transport: Transport,
    pub address: SocketAddr,
}

impl FromStr for Listen {
    type Err = String;

    fn from_str(text: &str) -> Result<Listen, String> {
        let read = || {
            let (transport, address) = text.trim().split_once(':')?;
            Some(Listen { transport: transport_named(transport)?, address: address.parse().ok()? })
        };
        read().ok_or_else(|| {
            format!("{text:?} is not udp:, tcp: or tls: with an IP address and a port, such as udp:127.0.0.1:5060")
        })
    }
}

impl TryFrom<String> for Listen {
    type Error = String;

    fn try_from(text: String) -> Result<Listen, String> {
        text.parse()
    }
}

impl fmt::Display for Listen {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}:{}", self.transport, self.address)
    }
}

impl From<Listen> for String {
    fn from(listen: Listen) -> String {
        listen.to_string()
    }
}

pub(super) fn transport_named(name: &str) -> Option<Transport> {
    [("udp", Transport::Udp), ("tcp", Transport::Tcp), ("tls", Transport::Tls)]
        .into_iter()
        .find_map(|(known, transport)| known.eq_ignore_ascii_case(name).then_some(transport))
}

/// A public host, with or without a port. Without one, each listener keeps its own. An IP address applies only to
/// listeners of its family.
#[derive(Debug, Clone, PartialEq, Eq, Deserialize)]
#[serde(try_from = "String")]
pub struct Advertise {
    pub(super) host: String,
    pub(super) port: Option<u16>,
}

impl Advertise {
    pub(super) fn suits(&self, remote: IpAddr) -> bool {
        host_address(&self.host).is_none_or(|ip| ip.is_ipv4() == remote.is_ipv4())
    }
}

impl FromStr for Advertise {
    type Err = String;

    fn from_str(text: &str) -> Result<Advertise, String> {
        host_and_port(text)
            .map(|(host, port)| Advertise { host: host.to_owned(), port })
            .ok_or_else(|| format!("{text:?} is not a host with an optional port, such as [2001:db8::1]:5060"))
    }
}

impl TryFrom<String> for Advertise {
    type Error = String;

    fn try_from(text: String) -> Result<Advertise, String> {
        text.parse()
    }
}
