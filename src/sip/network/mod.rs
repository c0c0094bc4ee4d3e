//! The sockets behind an endpoint, on tokio. Small tasks read into one inbox and write what they are handed.

mod connections;
mod dns;
mod inbox;
mod stream;
#[cfg(test)]
mod tests;
mod tls;
mod udp;

use std::io;
use std::path::PathBuf;
use std::sync::{Arc, OnceLock};
use std::time::Duration;

use arc_swap::ArcSwap;
use hickory_resolver::TokioResolver;
use parking_lot::Mutex;
use socket2::{Domain, Socket, Type};
use tokio::net::{TcpListener, UdpSocket};
use tokio::sync::{Notify, mpsc, watch};
use tokio::task::JoinSet;

pub use inbox::{Class, Classifier};

use super::endpoint::OUTBOUND;
use super::{Datagrams, Endpoint, Input, Listen, Output, Packet, Settings, TlsFiles};
use crate::model::{Clock, Map, Time, Transport};

const BACKLOG: i32 = 4096;
/// Batches that may wait for a UDP socket. Beyond that they are lost, as on any congested link.
const MAX_UDP_BATCHES: usize = 1024;

#[derive(Debug, thiserror::Error)]
pub enum NetworkError {
    #[error("cannot listen on {listen}: {error}")]
    Listen { listen: Listen, error: io::Error },
    #[error("there are more than {OUTBOUND} SIP listeners")]
    TooManyListeners,
    #[error("TLS needs both a certificate and its key")]
    NoCertificate,
    #[error("cannot use {} for TLS: {problem}", path.display())]
    TlsFile { path: PathBuf, problem: String },
}

/// The arrays are indexed by `Class as usize`.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub struct NetworkCounters {
    pub connections: usize,
    /// Connections refused at a limit, since the start.
    pub connections_refused: u64,
    /// Requests in the inbox.
    pub waiting: [usize; 3],
    /// Requests that the inbox had no room for, since the start.
    pub shed: [u64; 3],
    /// Datagrams dropped in either direction for want of room, since the start.
    pub dropped: u64,
}

/// What the tasks share with the owner.
struct Shared {
    settings: Settings,
    clock: Clock,
    tls: ArcSwap<tls::Tls>,
    inbox: Mutex<inbox::Inbox>,
    arrived: Notify,
    connections: Mutex<connections::Connections>,
    connection_ended: Notify,
    /// Fails once the network is dropped.
    alive: watch::Receiver<()>,
}

impl Shared {
    fn offer(&self, packets: impl Iterator<Item = Packet>) {
        let (mut inbox, now) = (self.inbox.lock(), self.clock.now());
        packets.for_each(|packet| inbox.offer(packet, now));
        self.arrived.notify_one();
    }

    fn report(&self, input: Input) {
        self.inbox.lock().report(input);
        self.arrived.notify_one();
    }

    /// Runs a task that does not outlive the network.
    fn spawn(&self, task: impl Future<Output = ()> + Send + 'static) {
        let (mut alive, task) = (self.alive.clone(), Box::pin(task));
        tokio::spawn(async move {
            tokio::select! {
                biased;
                _ = alive.changed() => {}
                () = task => {}
            }
        });
    }
}

/// Dropping it closes every socket at once; [`Network::close`] first writes what is pending.
pub struct Network {
    shared: Arc<Shared>,
    listeners: Vec<Listen>,
    readers: JoinSet<()>,
    udp_writers: JoinSet<()>,
    udp_queues: Map<u8, mpsc::Sender<Datagrams>>,
    resolver: OnceLock<Option<TokioResolver>>,
    turn: Vec<Input>,
    _alive: watch::Sender<()>,
}

impl Network {
    /// Opens the listeners; port 0 takes a free one. Must be called within a tokio runtime.
    pub fn bind(
        listen: &[Listen],
        settings: &Settings,
        classify: Classifier,
        clock: Clock,
    ) -> Result<Network, NetworkError> {
        if listen.len() > OUTBOUND.into() {
            return Err(NetworkError::TooManyListeners);
        }
        let (_alive, alive) = watch::channel(());
        let shared = Arc::new(Shared {
            settings: settings.clone(),
            clock,
            tls: ArcSwap::from_pointee(tls::Tls::load(&settings.tls, any_tls(listen))?),
            inbox: Mutex::new(inbox::Inbox::new(classify, settings)),
            arrived: Notify::new(),
            connections: Mutex::default(),
            connection_ended: Notify::new(),
            alive,
        });
        let (listeners, readers, udp_writers, udp_queues, resolver, turn) = Default::default();
        let mut network = Network { shared, listeners, readers, udp_writers, udp_queues, resolver, turn, _alive };
        for (&listen, position) in listen.iter().zip(0..) {
            network.listen(listen, position).map_err(|error| NetworkError::Listen { listen, error })?;
        }
        Ok(network)
    }

    /// Whether these files would serve these listeners.
    pub fn check_tls(listen: &[Listen], files: &TlsFiles) -> Result<(), NetworkError> {
        tls::Tls::load(files, any_tls(listen)).map(drop)
    }

    fn listen(&mut self, listen: Listen, position: u8) -> io::Result<()> {
        let (socket, shared) = (bound_socket(listen, &self.shared.settings)?, self.shared.clone());
        let address = socket.local_addr()?.as_socket().unwrap_or(listen.address);
        self.listeners.push(Listen { address, ..listen });
        if listen.transport == Transport::Udp {
            let socket = Arc::new(UdpSocket::from_std(socket.into())?);
            let (queue, batches) = mpsc::channel(MAX_UDP_BATCHES);
            self.udp_queues.insert(position, queue);
            // It writes all that a turn produced. Left to tokio's budget, a backlog of refusals would delay alerts.
            self.udp_writers.spawn(tokio::task::coop::unconstrained(udp::write(
                socket.clone(),
                batches,
                shared.clone(),
            )));
            self.readers.spawn(udp::read(socket, position, shared));
        } else {
            socket.listen(BACKLOG)?;
            let socket = TcpListener::from_std(socket.into())?;
            self.readers.spawn(connections::accept(socket, listen.transport, position, shared));
        }
        Ok(())
    }

    /// The listeners as bound.
    pub fn listeners(&self) -> &[Listen] {
        &self.listeners
    }

    /// Gives the endpoint a bounded number of inputs, and runs its timers.
    pub fn receive<T>(&mut self, endpoint: &mut Endpoint<T>) {
        let now = self.shared.clock.now();
        self.shared.inbox.lock().take(&mut self.turn, now);
        for input in self.turn.drain(..) {
            endpoint.handle(input, now);
        }
        endpoint.tick(now);
    }

    /// Flushes the endpoint and hands its outputs to the sockets, which write them when the caller next waits.
    pub fn transmit<T>(&mut self, endpoint: &mut Endpoint<T>) {
        endpoint.flush(self.shared.clock.now());
        while let Some(output) = endpoint.poll_output() {
            self.perform(output);
        }
    }

    fn perform(&mut self, output: Output) {
        let shared = &self.shared;
        match output {
            Output::Datagrams(batch) => {
                if let Some(Err(refused)) = self.udp_queues.get(&batch.listener).map(|queue| queue.try_send(batch)) {
                    shared.inbox.lock().dropped += refused.into_inner().iter().count() as u64;
                }
            }
            Output::Stream { flow, bytes } => {
                if let Some(writer) = shared.connections.lock().writers.get(&flow) {
                    writer.write(bytes);
                }
            }
            Output::Keep { flow, until } => {
                if let Some(writer) = shared.connections.lock().writers.get(&flow) {
                    writer.keep(until);
                }
            }
            Output::Connect { flow, from, server_name } => {
                shared.spawn(connections::connect(flow, from, server_name, shared.clone()));
            }
            Output::Resolve(query) => {
                let resolver = self.resolver.get_or_init(|| dns::resolver(&shared.settings.name_servers)).clone();
                let asker = shared.clone();
                shared.spawn(async move { asker.report(dns::resolve(resolver, query).await) });
            }
        }
    }

    /// Lets the sockets work, and returns when there is input or `deadline` has come. It is safe to cancel.
    pub async fn wait(&self, deadline: Option<Time>) {
        let pause = deadline.unwrap_or(Time::NEVER).since(self.shared.clock.now());
        if pause.is_zero() || !self.shared.inbox.lock().is_empty() {
            return tokio::task::yield_now().await;
        }
        let input = async {
            while self.shared.inbox.lock().is_empty() {
                self.shared.arrived.notified().await;
            }
        };
        // Reaching the deadline is as good as input.
        tokio::time::timeout(pause, input).await.ok();
    }

    /// Reads the TLS files again, for new connections. After an error the old ones stay in use.
    pub fn reload(&self) -> Result<(), NetworkError> {
        self.shared.tls.store(tls::Tls::load(&self.shared.settings.tls, any_tls(&self.listeners))?.into());
        Ok(())
    }

    pub fn counters(&self) -> NetworkCounters {
        let (connections, inbox) = (self.shared.connections.lock(), self.shared.inbox.lock());
        NetworkCounters {
            connections: connections.count,
            connections_refused: connections.refused,
            waiting: inbox.depths(),
            shed: inbox.shed,
            dropped: inbox.dropped,
        }
    }

    /// Stops listening, writes for at most `patience` what [`Network::transmit`] has handed over, and closes.
    pub async fn close(mut self, patience: Duration) {
        self.readers.shutdown().await;
        self.udp_queues.clear();
        self.shared.connections.lock().writers.clear();
        let written = async {
            while self.udp_writers.join_next().await.is_some() {}
            while self.shared.connections.lock().count > 0 {
                self.shared.connection_ended.notified().await;
            }
        };
        if tokio::time::timeout(patience, written).await.is_err() {
            tracing::debug!("some SIP connections were closed with bytes unwritten");
        }
    }
}

fn any_tls(listeners: &[Listen]) -> bool {
    listeners.iter().any(|listen| listen.transport == Transport::Tls)
}

fn bound_socket(listen: Listen, settings: &Settings) -> io::Result<Socket> {
    let udp = listen.transport == Transport::Udp;
    let socket = Socket::new(Domain::for_address(listen.address), if udp { Type::DGRAM } else { Type::STREAM }, None)?;
    if listen.address.is_ipv6() {
        socket.set_only_v6(true)?;
    }
    if udp {
        udp::size_buffers(&socket, listen, settings.udp_buffer);
    } else {
        // Not on UDP, where it would let two servers share a port unawares.
        socket.set_reuse_address(true)?;
    }
    socket.set_nonblocking(true)?;
    socket.bind(&listen.address.into())?;
    Ok(socket)
}
