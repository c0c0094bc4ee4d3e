//! A radio's settings, and starting it.

use std::net::{IpAddr, Ipv4Addr, Ipv6Addr, SocketAddr, UdpSocket};
use std::path::PathBuf;
use std::sync::Arc;
use std::time::Duration;

use tokio::task::JoinSet;

use super::link::Link;
use super::{Error, Radio, driver, registration};
use crate::model::{ClientId, Clock, Domain, Impu, Service, Transport, UserId};
use crate::sip::{self, Class, Endpoint, Listen, Network, TlsFiles};

/// The settings of a [`Radio`], from [`Radio::builder`].
#[derive(Clone)]
#[must_use]
pub struct Builder {
    pub(super) user: UserId,
    pub(super) server: String,
    pub(super) service: Service,
    pub(super) impu: Impu,
    pub(super) client_id: ClientId,
    pub(super) password: Option<String>,
    pub(super) access_token: Option<String>,
    pub(super) ue_label: Option<String>,
    pub(super) timeout: Duration,
    pub(super) expires: u32,
    domain: Option<Domain>,
    local: Option<SocketAddr>,
    tls_ca: Option<PathBuf>,
}

/// Where the server is.
pub(super) struct Hop {
    pub transport: Transport,
    pub address: SocketAddr,
    pub uri: Arc<str>,
}

impl Builder {
    pub(super) fn new(user: UserId, server: String) -> Builder {
        Builder {
            impu: Impu::from(&user),
            user,
            server,
            service: Service::Mcptt,
            client_id: random_client_id(),
            password: None,
            access_token: None,
            ue_label: None,
            timeout: Duration::from_secs(32),
            expires: 3600,
            domain: None,
            local: None,
            tls_ca: None,
        }
    }

    /// The default is MCPTT.
    pub fn service(self, service: Service) -> Builder {
        Builder { service, ..self }
    }

    /// The public identity that it registers. The default is the user's ID.
    pub fn impu(self, impu: Impu) -> Builder {
        Builder { impu, ..self }
    }

    /// The server's domain, which gives identities such as `sip:mcptt@DOMAIN`. The default is the host of the user's ID.
    pub fn domain(self, domain: Domain) -> Builder {
        Builder { domain: Some(domain), ..self }
    }

    /// Tells this device from the user's others. The default is a random UUID.
    pub fn client_id(self, client_id: ClientId) -> Builder {
        Builder { client_id, ..self }
    }

    /// For SIP digest. The name that goes with it is the public identity.
    pub fn password(self, password: impl Into<String>) -> Builder {
        Builder { password: Some(password.into()), ..self }
    }

    /// Sent with each REGISTER (TS 24.379 7.2.1).
    pub fn access_token(self, token: impl Into<String>) -> Builder {
        Builder { access_token: Some(token.into()), ..self }
    }

    /// A name for the device, sent with its alerts and location reports.
    pub fn ue_label(self, label: impl Into<String>) -> Builder {
        Builder { ue_label: Some(label.into()), ..self }
    }

    /// The address to use; port 0 takes a free one. The default is the address that faces the server.
    pub fn local_address(self, address: SocketAddr) -> Builder {
        Builder { local: Some(address), ..self }
    }

    /// A PEM file of the authorities that the server's certificate is checked against. The default is the system's.
    pub fn tls_ca(self, file: impl Into<PathBuf>) -> Builder {
        Builder { tls_ca: Some(file.into()), ..self }
    }

    /// How long to wait for an answer or an event. The default is 32 s, after which SIP gives a request up anyway.
    pub fn timeout(self, timeout: Duration) -> Builder {
        Builder { timeout, ..self }
    }

    /// The lifetime that a registration asks for. It is renewed half way. The default is an hour.
    pub fn expires(self, lifetime: Duration) -> Builder {
        Builder { expires: lifetime.as_secs().try_into().unwrap_or(u32::MAX).max(1), ..self }
    }

    /// Starts the radio and registers it.
    pub async fn register(self) -> Result<Radio, Error> {
        let radio = self.start().await?;
        radio.register().await?;
        Ok(radio)
    }

    /// Starts the radio, which sends nothing yet.
    pub async fn start(self) -> Result<Radio, Error> {
        let hop = locate(&self.server).await?;
        let domain = self.domain.as_ref().map(Domain::as_str).or(self.user.host());
        let domain = domain.ok_or_else(|| Error::Setup(format!("{} does not tell the server's domain", self.user)))?;
        let address = self.local.map_or_else(|| facing(hop.address), Ok)?;
        // Without a certificate there can be no TLS listener. A TCP one fixes the source address and holds the port.
        let transport = if hop.transport == Transport::Udp { Transport::Udp } else { Transport::Tcp };
        let settings = sip::Settings {
            tls: TlsFiles { ca: self.tls_ca.clone(), ..TlsFiles::default() },
            idle_timeout: Duration::from_secs(u64::from(self.expires) * 2 + 600),
            udp_buffer: 1 << 20,
            max_connections: 16,
            ..sip::Settings::default()
        };
        let clock = Clock::start();
        let network = Network::bind(&[Listen { transport, address }], &settings, |_| Class::Normal, clock)
            .map_err(|error| Error::Setup(error.to_string()))?;
        let mut local = network.listeners()[0].address;
        if local.ip().is_unspecified() {
            local.set_ip(facing(hop.address)?.ip());
        }
        let endpoint = Endpoint::new(network.listeners(), &settings);
        let (link, requests) = Link::new(domain.to_owned(), self, hop, local, clock);
        let mut tasks = JoinSet::new();
        tasks.spawn(driver::run(link.clone(), network, endpoint, requests));
        tasks.spawn(registration::maintain(link.clone()));
        Ok(Radio { link, _tasks: tasks })
    }
}

async fn locate(server: &str) -> Result<Hop, Error> {
    let (transport, host) = match server.split_once(':') {
        Some(("udp", host)) => (Transport::Udp, host),
        Some(("tcp", host)) => (Transport::Tcp, host),
        Some(("tls", host)) => (Transport::Tls, host),
        _ => (Transport::Udp, server),
    };
    let unusable = |problem: &dyn std::fmt::Display| {
        Error::Setup(format!("cannot use the server {server:?}: {problem}; write it like tcp:127.0.0.1:5060"))
    };
    let addresses = tokio::net::lookup_host(host).await.map_err(|error| unusable(&error))?;
    let address = addresses.min_by_key(SocketAddr::is_ipv6).ok_or_else(|| unusable(&"it has no address"))?;
    // The name is what a certificate has to prove.
    let host = if transport == Transport::Tls { host.to_owned() } else { address.to_string() };
    Ok(Hop { transport, address, uri: format!("sip:{host};transport={transport}").into() })
}

/// Asks the routing table. Connecting a UDP socket sends nothing.
fn facing(server: SocketAddr) -> Result<SocketAddr, Error> {
    let any: IpAddr = if server.is_ipv4() { Ipv4Addr::UNSPECIFIED.into() } else { Ipv6Addr::UNSPECIFIED.into() };
    let local = UdpSocket::bind((any, 0)).and_then(|socket| socket.connect(server).and(socket.local_addr()));
    let local = local.map_err(|error| Error::Unreachable(format!("there is no way to {server}: {error}")))?;
    Ok(SocketAddr::new(local.ip(), 0))
}

/// A version 4 UUID (RFC 9562 5.4).
fn random_client_id() -> ClientId {
    let bits = (rand::random::<u128>() & !(0xf << 76 | 0x3 << 62)) | 0x4 << 76 | 0x2 << 62;
    let hex = format!("{bits:032x}");
    let urn = format!("urn:uuid:{}-{}-{}-{}-{}", &hex[..8], &hex[8..12], &hex[12..16], &hex[16..20], &hex[20..]);
    urn.parse().expect("a URN is a valid client ID")
}
