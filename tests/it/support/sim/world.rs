//! The clock and the network. Each party has an address of its own, and uses port 5060 for everything.

use std::collections::BTreeMap;
use std::net::{IpAddr, SocketAddr};
use std::time::Duration;

use bytes::BytesMut;
use mcxd::internals::model::Flow;
use mcxd::internals::sip::{Frame, Framer, Input, Limits, Output, Packet};
use mcxd::model::{Time, Transport};

use super::Message;
use super::agent::AgentState;
use super::schema::Bodies;
use super::system::SystemState;

/// More rounds than this at one instant mean that a deadline is never cleared, which would spin a real server.
const MAX_ROUNDS: usize = 200_000;

type Fate = Box<dyn FnMut(&Message) -> Vec<Duration>>;

pub struct World {
    pub now: Time,
    pub systems: BTreeMap<IpAddr, SystemState>,
    pub agents: BTreeMap<IpAddr, AgentState>,
    pub fate: Option<Fate>,
    pub traffic: Vec<Message>,
    under_way: BTreeMap<(Time, u64), Message>,
    /// Each open connection, as a system sees it.
    connections: Vec<(IpAddr, Flow)>,
    serial: u64,
    bodies: Bodies,
}

impl Default for World {
    fn default() -> World {
        let (systems, agents, fate, traffic, under_way, connections, serial, bodies) = Default::default();
        World {
            now: Time::from_secs(1_900_000_000),
            systems,
            agents,
            fate,
            traffic,
            under_way,
            connections,
            serial,
            bodies,
        }
    }
}

fn flow(transport: Transport, remote: IpAddr) -> Flow {
    Flow { transport, remote: SocketAddr::new(remote, 5060), listener: u8::from(transport != Transport::Udp) }
}

impl World {
    pub fn next_serial(&mut self) -> u64 {
        self.serial += 1;
        self.serial
    }

    pub fn post(&mut self, message: Message) {
        let delays = match &mut self.fate {
            Some(fate) if message.transport == Transport::Udp => fate(&message),
            _ => vec![Duration::ZERO],
        };
        for delay in delays {
            let key = (self.now + delay, self.next_serial());
            self.under_way.insert(key, message.clone());
        }
    }

    /// Runs up to that time, or to the first quiet instant at which `done` holds.
    pub fn run(&mut self, until: Time, done: impl Fn(&World) -> bool) {
        loop {
            let mut rounds = 0..MAX_ROUNDS;
            while self.next_deadline().is_some_and(|due| due <= self.now) {
                rounds.next().expect("the server never comes to rest");
                self.round();
            }
            if done(self) || self.now >= until {
                return;
            }
            self.now = self.next_deadline().map_or(until, |due| due.min(until));
        }
    }

    fn next_deadline(&self) -> Option<Time> {
        let arrival = self.under_way.first_key_value().map(|((at, _), _)| *at);
        self.systems.values().filter_map(SystemState::next_deadline).chain(arrival).min()
    }

    /// Delivers what has arrived, and gives each system one turn.
    pub fn round(&mut self) {
        let later = self.under_way.split_off(&(self.now, u64::MAX));
        for message in std::mem::replace(&mut self.under_way, later).into_values() {
            self.deliver(message);
        }
        for address in self.systems.keys().copied().collect::<Vec<_>>() {
            let outputs = self.systems.get_mut(&address).unwrap().turn(self.now);
            outputs.into_iter().for_each(|output| self.carry_out(address, output));
        }
    }

    fn deliver(&mut self, mut message: Message) {
        message.at = self.now;
        let (from, to) = (message.source, message.destination);
        if let Some(agent) = self.agents.get_mut(&to) {
            return agent.receive(message).into_iter().for_each(|answer| self.post(answer));
        }
        if !self.systems.get(&to).is_some_and(SystemState::is_running) {
            return;
        }
        let flow = flow(message.transport, from);
        if flow.transport != Transport::Udp && !message.is_response() && !self.connections.contains(&(to, flow)) {
            self.connections.push((to, flow));
            self.input(to, Input::Connected(flow));
        }
        self.input(to, Input::Packet(Packet { flow, bytes: message.bytes, peer: None }));
    }

    fn input(&mut self, system: IpAddr, input: Input) {
        self.systems.get_mut(&system).unwrap().input(input, self.now);
    }

    fn carry_out(&mut self, system: IpAddr, output: Output) {
        match output {
            Output::Datagrams(batch) => {
                batch.iter().for_each(|(to, bytes)| self.emit(system, to.ip(), Transport::Udp, bytes));
            }
            Output::Stream { flow, bytes } => {
                let mut framer = Framer::new(Limits { message: usize::MAX, ..Limits::default() });
                let mut buffer = BytesMut::from(&bytes[..]);
                while let Some(Frame::Message(message)) = framer.next_frame(&mut buffer) {
                    self.emit(system, flow.remote.ip(), flow.transport, &message);
                }
                self.input(system, Input::Written(flow, bytes.len()));
            }
            Output::Connect { flow, .. } => {
                let to = flow.remote.ip();
                let accepted = self.agents.get(&to).is_some_and(AgentState::accepts_connections)
                    || self.systems.get(&to).is_some_and(SystemState::is_running);
                self.connections.extend(accepted.then_some((system, flow)));
                self.input(system, if accepted { Input::Connected(flow) } else { Input::Closed(flow) });
            }
            Output::Resolve(query) => {
                self.input(system, Input::Resolved { query, addresses: Vec::new(), ttl: Duration::ZERO });
            }
            Output::Keep { .. } => {}
        }
    }

    fn emit(&mut self, source: IpAddr, destination: IpAddr, transport: Transport, bytes: &[u8]) {
        let message = Message::new(source, destination, transport, bytes.to_vec(), self.now);
        self.bodies.collect(&message);
        self.traffic.push(message.clone());
        self.post(message);
    }

    /// Closes every connection of a party.
    pub fn disconnect(&mut self, party: IpAddr) {
        let closed = self.connections.extract_if(.., |(system, flow)| *system == party || flow.remote.ip() == party);
        for (system, flow) in closed.collect::<Vec<_>>() {
            self.input(system, Input::Closed(flow));
        }
    }
}
