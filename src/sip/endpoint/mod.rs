//! The transaction layer, without I/O.

mod branch;
mod client;
mod failover;
mod hop;
mod io;
mod list;
mod local;
mod locate;
mod outgoing;
mod pacing;
mod probe;
mod responder;
mod route;
mod server;
mod trace;

use std::collections::VecDeque;
use std::hash::RandomState;
use std::sync::Arc;

use rand::SeedableRng;
use rand::rngs::StdRng;
use slab::Slab;

pub use branch::TransactionId;
pub use client::{Answer, Failure, Outcome};
pub use io::{Address, Datagrams, Input, Output, Packet, PeerNames, Query};
pub(super) use local::{OUTBOUND, default_port};
pub use outgoing::{DialogFields, Outgoing, Priority, Template};
pub use responder::Responder;
pub use server::Incoming;

use super::message::is_response;
use super::{Listen, Settings};
use crate::model::{Flow, Time, Transport};
use hop::Lane;

/// The keep-alive of a stream (RFC 5626 4.4.1).
pub(super) const PING: &[u8] = b"\r\n\r\n";
const PONG: &[u8] = b"\r\n";

#[derive(Debug)]
pub enum Event<T> {
    /// To be answered, now or later, with [`Endpoint::respond`] or [`Endpoint::respond_and_forget`].
    Request(Incoming),
    /// A request of ours has ended.
    Outcome { token: T, outcome: Outcome },
    /// The result of one probe of a watched URI. It is up if it gave any answer but 503.
    Probed { uri: Arc<str>, up: bool, answer: Option<Answer> },
}

/// Totals since the start, then present sizes.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub struct Counters {
    pub requests_sent: u64,
    pub retransmissions: u64,
    pub timeouts: u64,
    pub failures: u64,
    /// Connections that ended after they had been open.
    pub disconnections: u64,
    /// Received retransmissions.
    pub absorbed: u64,
    pub malformed: u64,
    /// Requests refused with 503 for want of room.
    pub shed: u64,
    pub client_transactions: usize,
    pub server_transactions: usize,
    pub queued_alerts: usize,
    pub queued_retransmissions: usize,
    pub queued_normal: usize,
    pub queued_low: usize,
}

/// One SIP user agent, server and client alike. `T` is what the owner attaches to each request it sends.
///
/// The times given to it must never go backwards.
pub struct Endpoint<T> {
    settings: Settings,
    locals: local::Locals,
    outbox: io::Outbox,
    events: VecDeque<Event<T>>,
    counters: Counters,

    servers: server::Servers,
    /// Keyed at random, so that nobody can make two requests collide.
    keys: RandomState,

    clients: Slab<client::Client<T>>,
    deadlines: list::Timers,
    retransmissions: list::Timers,
    random: StdRng,
    /// Where a request is rendered to be measured.
    scratch: Vec<u8>,

    hops: hop::Hops,
    /// Our attempts to connect by TCP, oldest first.
    connecting: VecDeque<(Time, Flow)>,
    locator: locate::Locator,
    down: failover::Marks,
    no_tcp: failover::Marks,
    watched: Vec<probe::Watched>,
}

impl<T> Endpoint<T> {
    /// `listeners` are the addresses as bound. A client that only opens connections needs none.
    pub fn new(listeners: &[Listen], settings: &Settings) -> Endpoint<T> {
        Endpoint {
            settings: settings.clone(),
            locals: local::Locals::new(listeners, settings.advertise.clone()),
            outbox: Default::default(),
            events: Default::default(),
            counters: Default::default(),
            servers: Default::default(),
            keys: Default::default(),
            clients: Default::default(),
            deadlines: Default::default(),
            retransmissions: Default::default(),
            random: StdRng::from_rng(&mut rand::rng()),
            scratch: Default::default(),
            hops: Default::default(),
            connecting: Default::default(),
            locator: Default::default(),
            down: Default::default(),
            no_tcp: Default::default(),
            watched: Default::default(),
        }
    }

    pub fn handle(&mut self, input: Input, now: Time) {
        match input {
            Input::Packet(packet) => self.receive(packet, false, now),
            Input::Shed(packet) => self.receive(packet, true, now),
            Input::Connected(flow) => self.connected(flow),
            Input::Closed(flow) => self.closed(flow, now),
            Input::Written(flow, bytes) => self.hops.written(flow, bytes),
            Input::Resolved { query, addresses, ttl } => {
                for id in self.locator.resolved(query, addresses, ttl, now) {
                    if let Some(index) = self.index_of(id).filter(|&index| self.clients[index].place.is_none()) {
                        self.route(index, now);
                    }
                }
            }
        }
    }

    fn receive(&mut self, packet: Packet, shed: bool, now: Time) {
        if packet.bytes.trim_ascii_start().is_empty() {
            if packet.flow.transport != Transport::Udp && packet.bytes == PING {
                let length = self.outbox.write(packet.flow, |out| out.extend_from_slice(PONG));
                self.hops.count_unpaced(packet.flow, length);
            }
            return;
        }
        self.outbox.trace.message("in", packet.flow, &packet.bytes);
        match is_response(&packet.bytes) {
            true => self.receive_response(packet.bytes, now),
            false => self.receive_request(packet, shed, now),
        }
    }

    /// Runs the timers that are due.
    pub fn tick(&mut self, now: Time) {
        self.hops.release_holds(now);
        self.lose_patience(now);
        self.expire_clients(now);
        self.servers.expire(now);
        self.send_probes(now);
    }

    /// When to call [`Endpoint::tick`] and [`Endpoint::flush`] again. It is in the past while an event, an output or a
    /// request that could leave is waiting.
    pub fn next_deadline(&self) -> Option<Time> {
        if self.hops.any_ready() || !self.events.is_empty() || !self.outbox.outputs.is_empty() {
            return Some(Time::default());
        }
        let timers = [
            self.hops.next_release(),
            self.connecting.front().map(|(since, _)| *since + self.settings.tcp_patience),
            self.deadlines.next_due(),
            self.retransmissions.next_due(),
            self.servers.next_deadline(),
            self.next_probe(),
        ];
        timers.into_iter().flatten().min()
    }

    pub fn poll_event(&mut self) -> Option<Event<T>> {
        self.events.pop_front()
    }

    pub fn poll_output(&mut self) -> Option<Output> {
        self.outbox.outputs.pop_front()
    }

    /// Spares a connection from being closed for idleness before `until`, such as the end of a registration.
    pub fn keep(&mut self, flow: Flow, until: Time) {
        if flow.transport != Transport::Udp {
            self.outbox.outputs.push_back(Output::Keep { flow, until });
        }
    }

    /// Logs each message that holds one of these texts, at level info with the target `sip_trace`. None turns it off.
    pub fn set_trace(&mut self, texts: &[String]) {
        self.outbox.trace = trace::Trace::new(texts);
    }

    pub fn counters(&self) -> Counters {
        let depth = |lane: Lane| self.hops.depths[lane as usize];
        Counters {
            client_transactions: self.clients.len(),
            server_transactions: self.servers.len(),
            queued_alerts: depth(Lane::Alert),
            queued_retransmissions: depth(Lane::Retransmission),
            queued_normal: depth(Lane::Normal),
            queued_low: depth(Lane::Low),
            ..self.counters
        }
    }
}
