//! What becomes of requests when their connection fails or their hop refuses them (RFC 3261 18.1.1, RFC 3263 4.3).

use super::hop::{Lane, Link};
use super::local::OUTBOUND;
use super::route::Way;
use super::{Address, Answer, Endpoint, Outcome};
use crate::model::{Flow, Map, Time, Transport};

/// What went wrong for one request so far.
#[derive(Default)]
pub(super) struct History {
    pub tried: Vec<Address>,
    /// The latest 503, which is the outcome if no other destination answers.
    pub refusal: Option<Answer>,
    pub tcp_failed: bool,
    reconnected: bool,
}

impl History {
    /// A peer that said 503 was reached, so its flow is no alternative. One that takes no connection at an address may
    /// still have an open one from there.
    pub fn allows_flow(&self, flow: Flow) -> bool {
        let is_inbound = flow.transport != Transport::Udp && flow.listener < OUTBOUND;
        self.refusal.is_none() && (is_inbound || !self.tried.contains(&(flow.transport, flow.remote)))
    }
}

/// Addresses that are remembered for a while.
#[derive(Default)]
pub(super) struct Marks(Map<Address, Time>);

impl Marks {
    const MAX: usize = 1 << 18;

    pub fn contains(&self, address: Address, now: Time) -> bool {
        self.0.get(&address).is_some_and(|until| now < *until)
    }

    pub fn insert(&mut self, address: Address, until: Time, now: Time) {
        if self.0.len() >= Marks::MAX {
            self.0.retain(|_, until| now < *until);
            if self.0.len() >= Marks::MAX / 2 {
                self.0.clear();
            }
        }
        self.0.insert(address, until);
    }

    pub fn remove(&mut self, address: Address) {
        self.0.remove(&address);
    }
}

impl<T> Endpoint<T> {
    pub(super) fn connected(&mut self, flow: Flow) {
        let hop = self.hops.find_or_add(flow, None, &mut self.locals, &self.settings);
        self.hops.hops[hop].link = Link::Open;
        self.hops.wake(hop);
        if flow.listener >= OUTBOUND {
            self.no_tcp.remove((flow.transport, flow.remote));
        }
    }

    pub(super) fn closed(&mut self, flow: Flow, now: Time) {
        let Some(hop) = self.hops.find(flow) else { return };
        let was_open = self.hops.disconnect(hop) == Link::Open;
        self.counters.disconnections += u64::from(was_open && flow.transport != Transport::Udp);
        if !was_open {
            let address = (flow.transport, flow.remote);
            self.down.insert(address, now + self.settings.down_memory, now);
            if flow.transport == Transport::Tcp {
                self.no_tcp.insert(address, now + self.settings.no_tcp_memory, now);
            }
        }
        for index in self.hops.requests(hop) {
            let client = &mut self.clients[index];
            let Some(place) = client.place else { continue };
            let history = client.history.get_or_insert_default();
            if place.way == Way::Upgraded {
                history.tcp_failed = true;
                self.reroute(index, now);
            } else if was_open && place.lane != Lane::Sent && !history.reconnected {
                // The request never left, so the address gets a second chance on a new connection.
                history.reconnected = true;
                self.reroute(index, now);
            } else {
                self.fail_over(index, now);
            }
        }
        self.hops.remove_if_unused(hop);
    }

    /// Sends large requests by UDP after all where TCP is slow to connect.
    pub(super) fn lose_patience(&mut self, now: Time) {
        let patience = self.settings.tcp_patience;
        while let Some((since, flow)) = self.connecting.pop_front_if(|(since, _)| *since + patience <= now) {
            let Some(hop) = self.hops.find(flow).filter(|&hop| self.hops.hops[hop].link == Link::Connecting { since })
            else {
                continue;
            };
            self.no_tcp.insert((flow.transport, flow.remote), now + self.settings.no_tcp_memory, now);
            for index in self.hops.requests(hop) {
                if self.clients[index].place.is_some_and(|place| place.way == Way::Upgraded) {
                    self.reroute(index, now);
                }
            }
        }
    }

    /// Takes a 503 to the next address, if there is one.
    pub(super) fn refused(&mut self, index: usize, answer: Answer, now: Time) {
        let client = &mut self.clients[index];
        if client.place.is_none_or(|place| place.way == Way::Flow) {
            return self.finish(index, Outcome::Answered(answer));
        }
        let kept = Answer { bytes: answer.bytes.to_vec().into(), ..answer };
        client.history.get_or_insert_default().refusal = Some(kept);
        self.fail_over(index, now);
    }

    /// The address that a request was routed to.
    pub(super) fn address_of(&self, index: usize) -> Option<Address> {
        let place = self.clients[index].place?;
        let flow = self.hops.hops[place.hop].flow;
        Some((if place.way == Way::Upgraded { Transport::Udp } else { flow.transport }, flow.remote))
    }

    pub(super) fn fail_over(&mut self, index: usize, now: Time) {
        let address = self.address_of(index);
        self.clients[index].history.get_or_insert_default().tried.extend(address);
        self.reroute(index, now);
    }

    pub(super) fn reroute(&mut self, index: usize, now: Time) {
        self.leave_hop(index);
        let client = &mut self.clients[index];
        client.attempt = client.attempt.wrapping_add(1);
        client.doublings = 0;
        self.route(index, now);
    }
}
