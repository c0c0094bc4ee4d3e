//! Accepts and opens connections, within their limits.

use std::io;
use std::net::{IpAddr, SocketAddr};
use std::sync::Arc;
use std::time::Duration;

use socket2::SockRef;
use tokio::net::{TcpListener, TcpSocket, TcpStream};
use tokio::time::timeout;

use super::stream::{self, Writer};
use super::{Shared, tls};
use crate::model::{Flow, Map, Transport};
use crate::sip::Input;

/// The pause after a failed accept, which usually means that file descriptors have run out.
const ACCEPT_PAUSE: Duration = Duration::from_millis(100);

#[derive(Default)]
pub(super) struct Connections {
    pub writers: Map<Flow, Writer>,
    /// Also those still being set up.
    pub count: usize,
    per_address: Map<IpAddr, usize>,
    pub refused: u64,
    /// What counts against `max_unfinished_bytes`.
    pub unfinished: usize,
}

/// One connection's place within the limits.
struct Permit {
    shared: Arc<Shared>,
    counted_address: Option<IpAddr>,
}

impl Permit {
    /// `stranger` is the source of an accepted connection that is not trusted.
    fn take(shared: &Arc<Shared>, stranger: Option<IpAddr>, limit: usize) -> Option<Permit> {
        let mut connections = shared.connections.lock();
        let from_there = stranger.and_then(|address| connections.per_address.get(&address));
        if connections.count >= limit || from_there.is_some_and(|&n| n >= shared.settings.max_connections_per_address) {
            connections.refused += 1;
            return None;
        }
        connections.count += 1;
        if let Some(address) = stranger {
            *connections.per_address.entry(address).or_default() += 1;
        }
        Some(Permit { shared: shared.clone(), counted_address: stranger })
    }
}

impl Drop for Permit {
    fn drop(&mut self) {
        let mut connections = self.shared.connections.lock();
        connections.count -= 1;
        if let Some(address) = self.counted_address
            && let Some(count) = connections.per_address.get_mut(&address)
        {
            *count -= 1;
            if *count == 0 {
                connections.per_address.remove(&address);
            }
        }
        self.shared.connection_ended.notify_one();
    }
}

fn permit_for(shared: &Arc<Shared>, remote: IpAddr, accepted: bool) -> Option<Permit> {
    let limit = shared.settings.max_connections;
    match shared.settings.trusts(remote) {
        true => Permit::take(shared, None, limit),
        // The last few places are kept for the core and for partners.
        false => Permit::take(shared, accepted.then_some(remote), limit - limit / 64),
    }
}

pub(super) async fn accept(socket: TcpListener, transport: Transport, listener: u8, shared: Arc<Shared>) {
    let mut failing = false;
    loop {
        match socket.accept().await {
            Ok((socket, remote)) => {
                failing = false;
                if let Some(permit) = permit_for(&shared, remote.ip(), true) {
                    shared.spawn(serve(socket, Flow { transport, remote, listener }, permit));
                }
            }
            Err(error) if error.kind() == io::ErrorKind::ConnectionAborted => {}
            Err(error) => {
                if !std::mem::replace(&mut failing, true) {
                    tracing::warn!(%error, "SIP connections cannot be accepted; check the limit on open files");
                }
                tokio::time::sleep(ACCEPT_PAUSE).await;
            }
        }
    }
}

async fn serve(socket: TcpStream, flow: Flow, permit: Permit) {
    let shared = &permit.shared;
    tune(&socket);
    if flow.transport == Transport::Tcp {
        return stream::run(socket, flow, None, shared).await;
    }
    // Boxed, so that plain connections do not carry the room for TLS.
    Box::pin(async {
        match within(shared.settings.slow_timeout, shared.tls.load_full().accept(socket)).await {
            Ok(secured) => {
                let peer = tls::peer_names(secured.get_ref().1);
                stream::run(secured, flow, peer, shared).await;
            }
            Err(error) => tracing::debug!(%flow, %error, "TLS handshake failed"),
        }
    })
    .await;
}

pub(super) async fn connect(flow: Flow, from: Option<IpAddr>, name: Option<Arc<str>>, shared: Arc<Shared>) {
    if let Err(error) = open_and_run(flow, from, name, &shared).await {
        match error.kind() {
            io::ErrorKind::InvalidData => tracing::warn!(%flow, %error, "TLS failed; check the peer's certificate"),
            _ => tracing::debug!(%flow, %error, "cannot connect"),
        }
        shared.report(Input::Closed(flow));
    }
}

async fn open_and_run(
    flow: Flow,
    from: Option<IpAddr>,
    name: Option<Arc<str>>,
    shared: &Arc<Shared>,
) -> io::Result<()> {
    let _permit =
        permit_for(shared, flow.remote.ip(), false).ok_or_else(|| io::Error::other("too many connections"))?;
    let socket = if flow.remote.is_ipv4() { TcpSocket::new_v4() } else { TcpSocket::new_v6() }?;
    if let Some(from) = from {
        socket.bind(SocketAddr::new(from, 0))?;
    }
    let socket = within(shared.settings.connect_timeout, socket.connect(flow.remote)).await?;
    tune(&socket);
    if flow.transport == Transport::Tcp {
        stream::run(socket, flow, None, shared).await;
        return Ok(());
    }
    Box::pin(async {
        let name = name.map_or_else(|| flow.remote.ip().to_string(), |name| name.to_string());
        let secured = within(shared.settings.connect_timeout, shared.tls.load_full().connect(name, socket)).await?;
        let peer = tls::peer_names(secured.get_ref().1);
        stream::run(secured, flow, peer, shared).await;
        Ok(())
    })
    .await
}

pub(super) async fn within<T>(limit: Duration, step: impl Future<Output = io::Result<T>>) -> io::Result<T> {
    timeout(limit, step).await?
}

fn tune(socket: &TcpStream) {
    let socket = SockRef::from(socket);
    let tuned = socket.set_tcp_nodelay(true).and(socket.set_keepalive(true));
    // An alert cannot overtake what the kernel already holds, so it is given little at a time.
    #[cfg(target_os = "linux")]
    let tuned = tuned.and(socket.set_tcp_notsent_lowat(256 << 10));
    if let Err(error) = tuned {
        tracing::debug!(%error, "a TCP option could not be set");
    }
}
