//! What waits between the sockets and the endpoint, and what is refused when too much does.

use std::collections::VecDeque;
use std::hash::BuildHasher;

use bytes::Bytes;

use crate::model::{Hasher, Map, Time, Transport};
use crate::sip::endpoint::PING;
use crate::sip::message::is_response;
use crate::sip::{Input, Packet, Settings};

/// How much a request matters under overload.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Class {
    /// Served first and shed last.
    Urgent,
    Normal,
    /// Shed first.
    Low,
}

/// Judges a request by its bytes. It runs for every request, also under overload, so it must be cheap.
pub type Classifier = fn(&[u8]) -> Class;

/// The inputs of one turn. Few requests, so that the sockets are read again before a kernel buffer fills.
const PROMPT_PER_TURN: usize = 4096;
const REQUESTS_PER_TURN: usize = 32;
/// Fewer while many are being refused, so that reading keeps up: an alert may be waiting in the socket behind them.
const REQUESTS_WHILE_SHEDDING: usize = 8;
/// A refusal costs several times what reading a datagram does. With this many waiting, the least important datagrams are
/// dropped unanswered. Otherwise reading would fall behind, and the kernel would drop alerts along with them.
pub(super) const MAX_REFUSALS: usize = 160;
/// Under overload, one request in this many is taken from the senders that are over their share.
const EXCESS_TURN: u64 = 4;
/// From this backlog on a request is copied, so that it does not keep a whole read buffer alive while it waits.
const COPY_FROM: usize = 1024;
const MAX_PROMPT: usize = 32_768;
const MAX_PROMPT_BYTES: usize = 32 << 20;

struct Waiting {
    packet: Packet,
    sender: u64,
    arrival: (u64, Time),
}

const WITHIN_SHARE: usize = 0;
const EXCESS: usize = 1;

#[derive(Default)]
struct Queue {
    lanes: [VecDeque<Waiting>; 2],
    /// How many requests each sender has in each lane.
    senders: Map<u64, [usize; 2]>,
    bytes: usize,
}

impl Queue {
    fn len(&self) -> usize {
        self.lanes.iter().map(VecDeque::len).sum()
    }

    fn pop(&mut self, lane: usize) -> Option<Packet> {
        let Waiting { packet, sender, .. } = self.lanes[lane].pop_front()?;
        self.bytes -= packet.bytes.len();
        let counts = self.senders.get_mut(&sender)?;
        counts[lane] -= 1;
        if *counts == [0, 0] {
            self.senders.remove(&sender);
        }
        Some(packet)
    }
}

pub(super) struct Inbox {
    classify: Classifier,
    settings: Settings,
    hasher: Hasher,
    /// What is cheap and never waits behind a request: responses, news of connections, and requests to refuse.
    prompt: VecDeque<Input>,
    prompt_bytes: usize,
    /// How many of those are to be refused.
    refusals: usize,
    classes: [Queue; 3],
    arrivals: u64,
    served: u64,
    /// Requests refused in each class.
    pub shed: [u64; 3],
    /// Datagrams that could not even be refused.
    pub dropped: u64,
}

impl Inbox {
    pub fn new(classify: Classifier, settings: &Settings) -> Inbox {
        let (hasher, prompt, prompt_bytes, refusals, classes, arrivals, served, shed, dropped) = Default::default();
        let settings = settings.clone();
        Inbox { classify, settings, hasher, prompt, prompt_bytes, refusals, classes, arrivals, served, shed, dropped }
    }

    pub fn is_empty(&self) -> bool {
        self.prompt.is_empty() && self.depths() == [0; 3]
    }

    pub fn depths(&self) -> [usize; 3] {
        self.classes.each_ref().map(Queue::len)
    }

    /// Whether streams should not be read for now. Nothing that a stream delivers is ever dropped.
    pub fn is_congested(&self) -> bool {
        self.prompt.len() >= MAX_PROMPT || self.prompt_bytes >= MAX_PROMPT_BYTES
    }

    pub fn report(&mut self, input: Input) {
        self.prompt_bytes += size(&input);
        self.prompt.push_back(input);
    }

    pub fn offer(&mut self, packet: Packet, now: Time) {
        let is_datagram = packet.flow.transport == Transport::Udp;
        let has_room = !(is_datagram && self.is_congested());
        if is_response(&packet.bytes) || packet.bytes == PING {
            return if has_room { self.report(Input::Packet(packet)) } else { self.dropped += 1 };
        }
        let class = (self.classify)(&packet.bytes);
        let Some(refused) = self.admit(packet, class, now) else { return };
        if has_room && !(is_datagram && class == Class::Low && self.refusals >= MAX_REFUSALS) {
            self.refusals += 1;
            self.report(Input::Shed(refused));
        } else {
            self.dropped += 1;
        }
    }

    /// Queues a request, or hands it back.
    fn admit(&mut self, mut packet: Packet, class: Class, now: Time) -> Option<Packet> {
        // A core speaks for many. Anyone else could take a share for each name that it makes up.
        let from = self.settings.trusts(packet.flow.remote.ip()).then(|| from_address(&packet.bytes));
        let sender = self.hasher.hash_one((packet.flow, from));
        let (queue, settings) = (&mut self.classes[class as usize], &self.settings);
        let [within, excess] = queue.senders.get(&sender).copied().unwrap_or_default();
        // Once a sender has requests in the excess lane, later ones follow them, to stay in order.
        let lane = if excess > 0 || within >= settings.inbox_share { EXCESS } else { WITHIN_SHARE };
        let room = |limit: usize| if lane == EXCESS { limit - limit / 4 } else { limit };
        let is_full = queue.len() >= room(settings.inbox_requests) || queue.bytes >= room(settings.inbox_bytes);
        // A datagram that waited this long would be retransmitted, which only adds to the load.
        let is_late = class == Class::Low
            && packet.flow.transport == Transport::Udp
            && queue.lanes[lane].front().is_some_and(|first| now.since(first.arrival.1) > settings.t1 / 2);
        if is_full || is_late {
            self.shed[class as usize] += 1;
            return Some(packet);
        }
        if queue.len() >= COPY_FROM && packet.flow.transport != Transport::Udp {
            packet.bytes = Bytes::copy_from_slice(&packet.bytes);
        }
        self.arrivals += 1;
        queue.bytes += packet.bytes.len();
        queue.senders.entry(sender).or_default()[lane] += 1;
        queue.lanes[lane].push_back(Waiting { packet, sender, arrival: (self.arrivals, now) });
        None
    }

    /// Moves the inputs of one turn to `turn`.
    pub fn take(&mut self, turn: &mut Vec<Input>, now: Time) {
        let mut refusals = 0;
        for input in self.prompt.drain(..self.prompt.len().min(PROMPT_PER_TURN)) {
            self.prompt_bytes -= size(&input);
            refusals += usize::from(matches!(input, Input::Shed(_)));
            turn.push(input);
        }
        self.refusals -= refusals;
        let requests = if refusals > 4 * REQUESTS_PER_TURN { REQUESTS_WHILE_SHEDDING } else { REQUESTS_PER_TURN };
        turn.extend(std::iter::from_fn(|| self.next_request(now)).take(requests).map(Input::Packet));
    }

    /// The oldest request; or, once that has waited too long or a class is half full, the most important.
    fn next_request(&mut self, now: Time) -> Option<Packet> {
        let fronts = self.classes.iter().enumerate().flat_map(|(class, queue)| {
            let lanes = queue.lanes.iter().enumerate();
            lanes.filter_map(move |(lane, waiting)| Some((waiting.front()?.arrival, class, lane)))
        });
        let mut next = fronts.clone().min()?;
        let is_filling = |queue: &Queue| queue.len() > self.settings.inbox_requests / 2;
        if now.since(next.0.1) > self.settings.inbox_patience || self.classes.iter().any(is_filling) {
            self.served += 1;
            let favoured = if self.served.is_multiple_of(EXCESS_TURN) { EXCESS } else { WITHIN_SHARE };
            next = fronts.min_by_key(|&(_, class, lane)| (lane != favoured, class))?;
        }
        let (arrival, class, mut lane) = next;
        // A sender's excess never goes before its own earlier requests.
        let queue = &mut self.classes[class];
        let sender = queue.lanes[lane].front()?.sender;
        if queue.senders.get(&sender)?[WITHIN_SHARE] > 0 && queue.lanes[WITHIN_SHARE].front()?.arrival < arrival {
            lane = WITHIN_SHARE;
        }
        queue.pop(lane)
    }
}

fn size(input: &Input) -> usize {
    match input {
        Input::Packet(packet) | Input::Shed(packet) => packet.bytes.len(),
        _ => 0,
    }
}

/// The From header without its parameters, found without parsing the request.
fn from_address(request: &[u8]) -> &[u8] {
    let from = memchr::memchr_iter(b'\n', request).find_map(|end| match &request[end + 1..] {
        [b'F' | b'f', b':' | b' ', value @ ..] => Some(value),
        [b'F' | b'f', b'R' | b'r', b'O' | b'o', b'M' | b'm', value @ ..] => Some(value),
        _ => None,
    });
    let from = from.unwrap_or_default();
    &from[..memchr::memchr2(b';', b'\n', from).unwrap_or(from.len())]
}
