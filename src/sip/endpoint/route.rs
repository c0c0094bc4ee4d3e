//! Chooses the hop for a request, and the transport to it.

use std::sync::Arc;

use super::client::Place;
use super::hop::Lane;
use super::local::OUTBOUND;
use super::{Address, Endpoint, Failure, Outcome};
use crate::model::{Flow, Time, Transport};

/// Above this size a request leaves UDP (RFC 3261 18.1.1).
const MAX_UNFRAGMENTED: usize = 1300;
const MAX_DATAGRAM: usize = 65_507;

/// How a request came to its hop.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Way {
    /// By the flow of the peer's own request.
    Flow,
    /// By an address of a URI.
    Uri,
    /// By a UDP address of a URI, but on TCP because of its size.
    Upgraded,
}

struct Choice {
    address: Address,
    name: Option<Arc<str>>,
    names_transport: bool,
}

enum Search {
    Found(Choice),
    Resolving,
    Exhausted,
}

impl<T> Endpoint<T> {
    /// Queues a request that is on no hop for its best destination not yet tried, or ends it if none is left.
    pub(super) fn route(&mut self, index: usize, now: Time) {
        let client = &self.clients[index];
        let (request, target) = (&client.request, &client.request.target);
        let overridden = request.next_hops.as_ref().is_some_and(|hops| !hops.is_empty());
        let own_flow = target.flow.filter(|_| !overridden).and_then(|flow| self.usable(flow));
        let own_flow = own_flow.filter(|flow| client.history.as_ref().is_none_or(|history| history.allows_flow(*flow)));
        let pinned = target.pinned && !overridden;
        let is_connected = own_flow.is_some_and(|flow| flow.transport != Transport::Udp) && target.route.is_empty();
        let search = if pinned || is_connected { Search::Exhausted } else { self.search(index, now) };
        match (search, own_flow) {
            (Search::Resolving, _) => {}
            (Search::Found(choice), _) => self.send_to(index, choice, now),
            (Search::Exhausted, Some(flow)) => self.enqueue(index, flow, None, Way::Flow),
            (Search::Exhausted, None) => self.give_up(index),
        }
    }

    pub(super) fn give_up(&mut self, index: usize) {
        let refusal = self.clients[index].history.take().and_then(|history| history.refusal);
        self.finish(index, refusal.map_or(Outcome::Failed(Failure::Unreachable), Outcome::Answered));
    }

    /// Whether a request could go to an address that is not known to be down.
    pub(super) fn has_live_alternative(&mut self, index: usize, now: Time) -> bool {
        match self.search(index, now) {
            Search::Found(choice) => !self.down.contains(choice.address, now),
            Search::Resolving => true,
            Search::Exhausted => false,
        }
    }

    /// A stored flow, if it can still be used.
    fn usable(&self, flow: Flow) -> Option<Flow> {
        match flow.transport {
            Transport::Udp => {
                Some(Flow { listener: self.locals.listener(flow.transport, flow.remote, flow.listener)?, ..flow })
            }
            _ => self.hops.is_open(flow).then_some(flow),
        }
    }

    /// The first address not yet tried that is not down; failing that, the first that is.
    fn search(&mut self, index: usize, now: Time) -> Search {
        let client = &self.clients[index];
        let target = &client.request.target;
        let uris = match client.request.next_hops.as_deref() {
            Some(hops) if !hops.is_empty() => hops,
            _ => std::slice::from_ref(target.route.first().unwrap_or(&target.uri)),
        };
        let mut last_resort = None;
        for uri in uris {
            let Some(found) = self.locator.locate(uri, client.branch(index).id, &mut self.outbox, now) else {
                return Search::Resolving;
            };
            for &(transport, remote) in found.addresses {
                let address = match transport {
                    Transport::Udp if self.locals.listener(transport, remote, OUTBOUND).is_some() => {
                        (transport, remote)
                    }
                    Transport::Udp if found.names_transport => continue,
                    Transport::Udp => (Transport::Tcp, remote),
                    _ => (transport, remote),
                };
                if client.history.as_ref().is_some_and(|history| history.tried.contains(&address)) {
                    continue;
                }
                let name = found.name.filter(|_| transport == Transport::Tls).cloned();
                let choice = Choice { address, name, names_transport: found.names_transport };
                if client.is_probe() || !self.down.contains(address, now) {
                    return Search::Found(choice);
                }
                last_resort.get_or_insert(choice);
            }
        }
        last_resort.map_or(Search::Exhausted, Search::Found)
    }

    fn send_to(&mut self, index: usize, choice: Choice, now: Time) {
        let (transport, remote) = choice.address;
        let flow = match transport {
            Transport::Udp => {
                let hint = self.clients[index].request.target.flow.map_or(OUTBOUND, |flow| flow.listener);
                self.usable(Flow { transport, remote, listener: hint })
            }
            _ => self.hops.outbound(transport, remote, choice.name.as_ref()),
        };
        match flow {
            None => self.give_up(index),
            Some(flow)
                if transport == Transport::Udp && !choice.names_transport && self.prefers_tcp(index, flow, now) =>
            {
                self.enqueue(
                    index,
                    Flow { transport: Transport::Tcp, remote, listener: OUTBOUND },
                    None,
                    Way::Upgraded,
                );
            }
            Some(flow) => self.enqueue(index, flow, choice.name, Way::Uri),
        }
    }

    fn prefers_tcp(&mut self, index: usize, flow: Flow, now: Time) -> bool {
        self.locals.listener(Transport::Tcp, flow.remote, OUTBOUND).is_some()
            && !self.no_tcp.contains((Transport::Tcp, flow.remote), now)
            && !self.clients[index].history.as_ref().is_some_and(|history| history.tcp_failed)
            && self.is_longer_than(MAX_UNFRAGMENTED, index, flow)
    }

    fn is_longer_than(&mut self, limit: usize, index: usize, flow: Flow) -> bool {
        let client = &self.clients[index];
        client.request.template_length() > limit || {
            self.scratch.clear();
            client.request.render(&mut self.scratch, flow.transport, &self.locals.sent_by(flow), client.branch(index));
            self.scratch.len() > limit
        }
    }

    fn enqueue(&mut self, index: usize, flow: Flow, name: Option<Arc<str>>, way: Way) {
        // Measuring costs a rendering, so it is done only where the body makes a request too large.
        let is_huge =
            flow.transport == Transport::Udp && self.clients[index].request.template_length() > MAX_DATAGRAM / 2;
        if is_huge && self.is_longer_than(MAX_DATAGRAM, index, flow) {
            return self.finish(index, Outcome::Failed(Failure::TooLarge));
        }
        let hop = self.hops.find_or_add(flow, name, &mut self.locals, &self.settings);
        let client = &mut self.clients[index];
        let lane = Lane::of(client.request.priority);
        client.place = Some(Place { hop, lane, way });
        // Behind a large fan-out, a probe would time out and condemn a healthy hop.
        self.hops.push(hop, lane, index, client.is_probe());
    }
}
