//! Non-INVITE client transactions (RFC 3261 17.1.2).

use std::sync::Arc;

use bytes::Bytes;
use rand::RngExt;

use super::branch::Branch;
use super::failover::History;
use super::hop::Lane;
use super::route::Way;
use super::{Endpoint, Event, Outgoing, TransactionId};
use crate::model::{Time, Transport};
use crate::sip::{Malformed, Response};

/// A final response.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Answer {
    pub status: u16,
    /// May share a large read buffer, so it should not be kept for long.
    pub bytes: Bytes,
}

impl Answer {
    pub fn parse(&self) -> Result<Response, Malformed> {
        Response::parse(&self.bytes)
    }
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, thiserror::Error)]
pub enum Failure {
    #[error("no address of the destination could be reached")]
    Unreachable,
    #[error("the request is too large for UDP, and TCP cannot be used")]
    TooLarge,
    #[error("too many requests are under way")]
    Overloaded,
    #[error("a URI or tag of the request holds a line break")]
    Unwritable,
}

/// How a request ended.
#[derive(Debug, Clone, PartialEq, Eq)]
pub enum Outcome {
    Answered(Answer),
    Timeout,
    Failed(Failure),
}

impl Outcome {
    /// The status, with 408 for a time-out and 503 for a failure (RFC 3261 8.1.3.1).
    pub fn status(&self) -> u16 {
        match self {
            Outcome::Answered(answer) => answer.status,
            Outcome::Timeout => 408,
            Outcome::Failed(_) => 503,
        }
    }
}

pub(super) enum Owner<T> {
    Application(T),
    /// The probe of this watched URI.
    Probe(Arc<str>),
}

#[derive(Debug, Clone, Copy)]
pub(super) struct Place {
    pub hop: usize,
    pub lane: Lane,
    pub way: Way,
}

pub(super) struct Client<T> {
    pub owner: Owner<T>,
    pub request: Outgoing,
    nonce: u64,
    pub attempt: u8,
    /// `None` while a name is being resolved.
    pub place: Option<Place>,
    /// The hop's count of what it was sent, after this request's latest transmission.
    pub position: u64,
    pub first_sent: Option<Time>,
    /// How often timer E has doubled.
    pub doublings: u8,
    pub history: Option<Box<History>>,
}

impl<T> Client<T> {
    pub fn branch(&self, index: usize) -> Branch {
        Branch { id: TransactionId { index: index as u32, nonce: self.nonce }, attempt: self.attempt }
    }

    pub fn is_probe(&self) -> bool {
        matches!(self.owner, Owner::Probe(_))
    }
}

/// The lanes of the deadline timers.
const TIMER_F: u8 = 0;
const PROBE: u8 = 1;
/// Enough doublings to take any T1 to T2.
const AT_T2: u8 = 16;

impl<T> Endpoint<T> {
    /// Queues a request. Its [`Event::Outcome`] returns the token, even if it fails at once.
    pub fn send(&mut self, request: Outgoing, token: T, now: Time) -> TransactionId {
        let failure = if self.clients.len() >= self.settings.max_client_transactions {
            Failure::Overloaded
        } else if !request.is_writable() {
            Failure::Unwritable
        } else {
            return self.start(request, Owner::Application(token), now);
        };
        self.counters.failures += 1;
        self.events.push_back(Event::Outcome { token, outcome: Outcome::Failed(failure) });
        TransactionId { index: u32::MAX, nonce: 0 }
    }

    pub(super) fn start(&mut self, request: Outgoing, owner: Owner<T>, now: Time) -> TransactionId {
        let nonce = self.random.random();
        let (attempt, place, position, first_sent, doublings, history) = Default::default();
        let client = Client { owner, request, nonce, attempt, place, position, first_sent, doublings, history };
        let index = self.clients.insert(client);
        // Until the request leaves, this bounds its wait in a queue.
        self.start_timer_f(index, now);
        self.route(index, now);
        TransactionId { index: index as u32, nonce }
    }

    /// Ends a request without an outcome, and returns its token if it was still under way.
    pub fn abandon(&mut self, id: TransactionId) -> Option<T> {
        match self.remove(self.index_of(id)?).owner {
            Owner::Application(token) => Some(token),
            Owner::Probe(_) => None,
        }
    }

    /// Repeats a request without waiting for timer E; one that has not yet left keeps its place. False if it has ended
    /// or its transport is reliable.
    pub fn retransmit_now(&mut self, id: TransactionId) -> bool {
        let Some(index) = self.index_of(id) else { return false };
        let Some(place) = self.clients[index].place else { return true };
        let udp = self.hops.hops[place.hop].flow.transport == Transport::Udp;
        if udp && place.lane == Lane::Sent {
            self.retransmissions.clear(index);
            self.move_to_lane(index, Lane::Retransmission);
        }
        udp
    }

    /// When a request first left; `None` if it has not, or has ended.
    pub fn first_sent(&self, id: TransactionId) -> Option<Time> {
        self.clients[self.index_of(id)?].first_sent
    }

    pub(super) fn index_of(&self, id: TransactionId) -> Option<usize> {
        let index = id.index as usize;
        (self.clients.get(index)?.nonce == id.nonce).then_some(index)
    }

    pub(super) fn start_timer_f(&mut self, index: usize, now: Time) {
        match self.clients[index].is_probe() {
            true => self.deadlines.set(index, PROBE, now + self.settings.probe_timeout),
            false => self.deadlines.set(index, TIMER_F, now + self.settings.transaction_lifetime()),
        }
    }

    pub(super) fn start_timer_e(&mut self, index: usize, now: Time) {
        let doublings = &mut self.clients[index].doublings;
        let interval = self.settings.t1.saturating_mul(1 << *doublings).min(self.settings.t2);
        self.retransmissions.set(index, *doublings, now + interval);
        *doublings = (*doublings + 1).min(AT_T2);
    }

    pub(super) fn expire_clients(&mut self, now: Time) {
        while let Some(index) = self.deadlines.pop_due(now) {
            match self.clients[index].is_probe() {
                true => self.probe_failed(index, None, now),
                // The silence may be one radio's, so it says nothing about the hop.
                false => self.finish(index, Outcome::Timeout),
            }
        }
        while let Some(index) = self.retransmissions.pop_due(now) {
            self.move_to_lane(index, Lane::Retransmission);
        }
    }

    pub(super) fn receive_response(&mut self, bytes: Bytes, now: Time) {
        let known = |(status, branch): (u16, Branch)| Some((status, self.index_of(branch.id)?, branch.attempt));
        let matched = match Branch::glance(&bytes) {
            Some(found) => known(found),
            None => Branch::parse(&bytes).and_then(known),
        };
        let Some((status, index, attempt)) = matched else { return };
        let client = &mut self.clients[index];
        let current = client
            .place
            .filter(|place| attempt == client.attempt && matches!(place.lane, Lane::Sent | Lane::Retransmission));
        match current {
            // The hop has read this datagram, and so has read or lost all earlier ones.
            Some(place) if self.hops.hops[place.hop].flow.transport == Transport::Udp => {
                self.hops.free(place.hop, client.position);
            }
            Some(_) => {}
            // From a destination that was given up, only success is news.
            None if (200..300).contains(&status) && !client.is_probe() => {}
            None => return,
        }
        let answer = Answer { status, bytes };
        match status {
            ..200 => client.doublings = AT_T2,
            _ if client.is_probe() => self.probe_answered(index, answer, now),
            503 => self.refused(index, answer, now),
            _ => self.finish(index, Outcome::Answered(answer)),
        }
    }

    pub(super) fn move_to_lane(&mut self, index: usize, lane: Lane) {
        if let Some(place) = &mut self.clients[index].place {
            self.hops.pull(place.hop, std::mem::replace(&mut place.lane, lane), index);
            self.hops.push(place.hop, lane, index, false);
        }
    }

    pub(super) fn leave_hop(&mut self, index: usize) {
        self.retransmissions.clear(index);
        if let Some(place) = self.clients[index].place.take() {
            self.hops.pull(place.hop, place.lane, index);
            self.hops.remove_if_unused(place.hop);
        }
    }

    fn remove(&mut self, index: usize) -> Client<T> {
        self.leave_hop(index);
        self.deadlines.clear(index);
        self.clients.remove(index)
    }

    pub(super) fn finish(&mut self, index: usize, outcome: Outcome) {
        let Client { owner, .. } = self.remove(index);
        match owner {
            Owner::Probe(uri) => self.probe_ended(uri, outcome),
            Owner::Application(token) => {
                self.counters.timeouts += u64::from(matches!(outcome, Outcome::Timeout));
                self.counters.failures += u64::from(matches!(outcome, Outcome::Failed(_)));
                self.events.push_back(Event::Outcome { token, outcome });
            }
        }
    }
}
