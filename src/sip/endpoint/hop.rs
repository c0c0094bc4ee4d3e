//! The next hops: what waits for each, and how much it may be sent now.

use std::collections::VecDeque;
use std::net::SocketAddr;
use std::sync::Arc;

use slab::Slab;

use super::Priority;
use super::list::{Links, List};
use super::local::{Locals, OUTBOUND};
use crate::model::{Flow, Map, Time, Transport};
use crate::sip::Settings;

/// Where a request is on its hop.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Lane {
    Alert,
    Retransmission,
    Normal,
    Low,
    /// Sent, and waiting for its response.
    Sent,
}

impl Lane {
    /// The lanes that wait to be sent, in the order in which they are served.
    pub const WAITING: [Lane; 4] = [Lane::Alert, Lane::Retransmission, Lane::Normal, Lane::Low];

    pub fn of(priority: Priority) -> Lane {
        match priority {
            Priority::Alert => Lane::Alert,
            Priority::Normal => Lane::Normal,
            Priority::Low => Lane::Low,
        }
    }
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Link {
    Unconnected,
    Connecting {
        since: Time,
    },
    /// Connected, or UDP.
    Open,
}

pub(super) struct Hop {
    pub flow: Flow,
    pub link: Link,
    pub sent_by: Arc<str>,
    pub server_name: Option<Arc<str>>,
    lanes: [List; 5],
    /// Whether the hop is in the ready queue of each waiting lane.
    listed: [bool; 4],
    /// Datagrams, or bytes on a stream. Those sent and not yet freed count against the limit.
    pub sent: u64,
    freed: u64,
    limit: u64,
    /// A full UDP window opens again only when half of it is free, so that datagrams leave in batches and not one by one.
    draining: bool,
    /// How many entries of `Hops::holds` name this hop.
    holds: u32,
}

impl Hop {
    pub fn has_credit(&self) -> bool {
        !self.draining && self.sent - self.freed < self.limit
    }

    pub fn first(&self, lane: Lane) -> Option<usize> {
        self.lanes[lane as usize].first()
    }
}

#[derive(Default)]
pub(super) struct Hops {
    pub hops: Slab<Hop>,
    by_flow: Map<Flow, usize>,
    links: Links,
    /// For each waiting lane, the hops that can make progress in it, served in turn.
    ready: [VecDeque<usize>; 4],
    /// When a hop's datagrams up to a number stop counting against its window.
    holds: VecDeque<(Time, usize, u64)>,
    /// The number of requests in each lane, over all hops.
    pub depths: [usize; 5],
}

impl Hops {
    pub fn find(&self, flow: Flow) -> Option<usize> {
        self.by_flow.get(&flow).copied()
    }

    pub fn is_open(&self, flow: Flow) -> bool {
        self.find(flow).is_some_and(|hop| self.hops[hop].link == Link::Open)
    }

    /// The flow of our connection to an address. Each TLS server name gets its own, since each must be verified.
    pub fn outbound(&self, transport: Transport, remote: SocketAddr, name: Option<&Arc<str>>) -> Option<Flow> {
        (OUTBOUND..=u8::MAX).map(|listener| Flow { transport, remote, listener }).find(|flow| {
            transport != Transport::Tls
                || self.find(*flow).is_none_or(|hop| self.hops[hop].server_name.as_ref() == name)
        })
    }

    pub fn find_or_add(
        &mut self,
        flow: Flow,
        name: Option<Arc<str>>,
        locals: &mut Locals,
        settings: &Settings,
    ) -> usize {
        *self.by_flow.entry(flow).or_insert_with(|| {
            let udp = flow.transport == Transport::Udp;
            self.hops.insert(Hop {
                flow,
                link: if udp { Link::Open } else { Link::Unconnected },
                sent_by: locals.sent_by(flow),
                server_name: name,
                lanes: [List::EMPTY; 5],
                listed: [false; 4],
                sent: 0,
                freed: 0,
                limit: if udp { settings.udp_window } else { settings.stream_high_water }.max(1) as u64,
                draining: false,
                holds: 0,
            })
        })
    }

    pub fn push(&mut self, hop: usize, lane: Lane, index: usize, ahead: bool) {
        let list = &mut self.hops[hop].lanes[lane as usize];
        if ahead {
            self.links.push_front(list, index)
        } else {
            self.links.push_back(list, index)
        }
        self.depths[lane as usize] += 1;
        if lane != Lane::Sent {
            self.list_if_ready(hop, lane);
        }
    }

    pub fn pull(&mut self, hop: usize, lane: Lane, index: usize) {
        self.links.remove(&mut self.hops[hop].lanes[lane as usize], index);
        self.depths[lane as usize] -= 1;
    }

    /// A hop's requests, those already sent first, so that moving them keeps their order.
    pub fn requests(&self, hop: usize) -> Vec<usize> {
        let lanes = [Lane::Sent, Lane::Retransmission, Lane::Alert, Lane::Normal, Lane::Low];
        lanes.iter().flat_map(|&lane| self.links.iter(&self.hops[hop].lanes[lane as usize])).collect()
    }

    pub fn list_if_ready(&mut self, index: usize, lane: Lane) {
        let hop = &mut self.hops[index];
        let can_act = hop.link == Link::Unconnected || (hop.link == Link::Open && hop.has_credit());
        if can_act && !hop.listed[lane as usize] && hop.first(lane).is_some() {
            hop.listed[lane as usize] = true;
            self.ready[lane as usize].push_back(index);
        }
    }

    pub fn wake(&mut self, hop: usize) {
        for lane in Lane::WAITING {
            self.list_if_ready(hop, lane);
        }
    }

    pub fn next_ready(&mut self, lane: Lane) -> Option<usize> {
        loop {
            let index = self.ready[lane as usize].pop_front()?;
            if self.hops.get_mut(index).is_some_and(|hop| std::mem::take(&mut hop.listed[lane as usize])) {
                return Some(index);
            }
        }
    }

    pub fn any_ready(&self) -> bool {
        self.ready.iter().any(|hops| !hops.is_empty())
    }

    /// Stops counting what was sent up to the number `sent`.
    pub fn free(&mut self, index: usize, sent: u64) {
        let hop = &mut self.hops[index];
        let was_blocked = !hop.has_credit();
        hop.freed = sent.clamp(hop.freed, hop.sent);
        hop.draining = was_blocked && hop.flow.transport == Transport::Udp && hop.sent - hop.freed > hop.limit / 2;
        if was_blocked {
            self.wake(index);
        }
    }

    pub fn written(&mut self, flow: Flow, bytes: usize) {
        if let Some(hop) = self.find(flow) {
            self.free(hop, self.hops[hop].freed.saturating_add(bytes as u64));
        }
    }

    /// Counts a response or a pong, which never waits but does fill a connection.
    pub fn count_unpaced(&mut self, flow: Flow, bytes: usize) {
        if flow.transport != Transport::Udp
            && let Some(hop) = self.find(flow).filter(|&hop| self.hops[hop].link == Link::Open)
        {
            self.hops[hop].sent += bytes as u64;
        }
    }

    /// Has all that a UDP hop was sent so far freed at `until`, if no response does it sooner.
    pub fn hold(&mut self, hop: usize, until: Time) {
        self.hops[hop].holds += 1;
        self.holds.push_back((until, hop, self.hops[hop].sent));
    }

    pub fn release_holds(&mut self, now: Time) {
        while let Some((_, hop, sent)) = self.holds.pop_front_if(|(until, ..)| *until <= now) {
            self.hops[hop].holds -= 1;
            self.free(hop, sent);
            self.remove_if_unused(hop);
        }
    }

    pub fn next_release(&self) -> Option<Time> {
        self.holds.front().map(|(until, ..)| *until)
    }

    /// Forgets a hop that has neither requests nor a connection.
    pub fn remove_if_unused(&mut self, index: usize) {
        let Some(hop) = self.hops.get(index) else { return };
        let connected = hop.flow.transport != Transport::Udp && hop.link != Link::Unconnected;
        if !connected && hop.holds == 0 && hop.lanes.iter().all(|lane| lane.first().is_none()) {
            self.by_flow.remove(&self.hops.remove(index).flow);
        }
    }

    /// Notes that a hop's connection is gone, and returns its former state.
    pub fn disconnect(&mut self, index: usize) -> Link {
        let hop = &mut self.hops[index];
        if hop.flow.transport == Transport::Udp {
            return Link::Unconnected;
        }
        hop.freed = hop.sent;
        std::mem::replace(&mut hop.link, Link::Unconnected)
    }
}
