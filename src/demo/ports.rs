//! The home server's addresses. They are chosen before it starts, since its peers have to be told them.

use std::io;
use std::net::{Ipv4Addr, SocketAddr, TcpListener, UdpSocket};

use super::{Failure, Narrator};

const SIP_PORT: u16 = 5060;
const HTTP_PORT: u16 = 8080;
/// A port that the system gives for TCP may be taken on UDP.
const ATTEMPTS: usize = 16;

/// Holds the ports until it is dropped.
pub struct Ports {
    pub(super) sip: SocketAddr,
    pub(super) http: SocketAddr,
    _held: [(TcpListener, UdpSocket); 2],
}

impl Ports {
    /// An address that was asked for must be free. With `any`, the others are free ports and not the usual ones.
    pub fn reserve(
        sip: Option<SocketAddr>,
        http: Option<SocketAddr>,
        any: bool,
        narrator: &Narrator,
    ) -> Result<Ports, Failure> {
        if let Some(sip) = sip.filter(|sip| !sip.ip().is_loopback()) {
            return Err(format!("{sip} is not a loopback address; the demo believes whoever reaches it").into());
        }
        let choose = |flag: &str, asked: Option<SocketAddr>, usual: u16| {
            let address = asked.unwrap_or((Ipv4Addr::LOCALHOST, if any { 0 } else { usual }).into());
            let held = hold(address).or_else(|error| match asked {
                Some(_) => Err(error),
                None => {
                    narrator.say(format_args!("{address} is taken, so another port is used. {flag} chooses one."));
                    hold(SocketAddr::new(address.ip(), 0))
                }
            });
            held.map_err(|error| format!("cannot listen on {address}: {error}; choose another address with {flag}"))
        };
        let (sip, http) = (choose("--sip", sip, SIP_PORT)?, choose("--http", http, HTTP_PORT)?);
        Ok(Ports { sip: sip.0.local_addr()?, http: http.0.local_addr()?, _held: [sip, http] })
    }
}

fn hold(address: SocketAddr) -> io::Result<(TcpListener, UdpSocket)> {
    let attempt = || {
        let tcp = TcpListener::bind(address)?;
        let udp = UdpSocket::bind(tcp.local_addr()?)?;
        Ok((tcp, udp))
    };
    (1..ATTEMPTS).fold(attempt(), |held, _| held.or_else(|_: io::Error| attempt()))
}
