//! Puts waiting requests on the wire: by priority over all hops, and only as far as each hop has credit.

use super::hop::{Lane, Link};
use super::{Endpoint, Output};
use crate::model::{Time, Transport};

/// The work of one flush, in requests on a stream. It is small enough that the first recipient is written at once and
/// that the responses to one flush fit a socket's default buffer.
const BUDGET: usize = 256;
/// The work that one hop gets before the next has its turn.
const TURN: usize = 64;
const DATAGRAM_COST: usize = 2;
const CONNECT_COST: usize = 8;

impl<T> Endpoint<T> {
    /// Turns a bounded number of waiting requests into outputs. While more can go, [`Endpoint::next_deadline`] is in
    /// the past.
    pub fn flush(&mut self, now: Time) {
        let mut spent = 0;
        for lane in Lane::WAITING {
            while spent < BUDGET
                && let Some(hop) = self.hops.next_ready(lane)
            {
                spent += match self.hops.hops[hop].link {
                    Link::Unconnected => self.connect(hop, now),
                    Link::Connecting { .. } => 0,
                    Link::Open => self.serve(hop, lane, now),
                };
            }
        }
    }

    fn connect(&mut self, hop: usize, now: Time) -> usize {
        let hop = &mut self.hops.hops[hop];
        hop.link = Link::Connecting { since: now };
        let (flow, server_name) = (hop.flow, hop.server_name.clone());
        self.outbox.outputs.push_back(Output::Connect { flow, from: self.locals.source(flow), server_name });
        if flow.transport == Transport::Tcp {
            self.connecting.push_back((now, flow));
        }
        CONNECT_COST
    }

    fn serve(&mut self, hop: usize, lane: Lane, now: Time) -> usize {
        let udp = self.hops.hops[hop].flow.transport == Transport::Udp;
        let mut spent = 0;
        while spent < TURN
            && self.hops.hops[hop].has_credit()
            && let Some(index) = self.hops.hops[hop].first(lane)
        {
            self.transmit(index, hop, lane, now);
            spent += if udp { DATAGRAM_COST } else { 1 };
        }
        if udp && spent > 0 {
            self.hops.hold(hop, now + self.settings.udp_hold);
        }
        self.hops.list_if_ready(hop, lane);
        spent
    }

    fn transmit(&mut self, index: usize, hop_index: usize, lane: Lane, now: Time) {
        let (transaction, hop) = (&mut self.clients[index], &mut self.hops.hops[hop_index]);
        let (flow, branch) = (hop.flow, transaction.branch(index));
        let length =
            self.outbox.write(flow, |out| transaction.request.render(out, flow.transport, &hop.sent_by, branch));
        let udp = flow.transport == Transport::Udp;
        hop.sent += if udp { 1 } else { length as u64 };
        transaction.position = hop.sent;
        transaction.first_sent.get_or_insert(now);
        self.move_to_lane(index, Lane::Sent);
        if lane == Lane::Retransmission {
            self.counters.retransmissions += 1;
        } else {
            self.counters.requests_sent += 1;
            self.start_timer_f(index, now);
        }
        if udp {
            self.start_timer_e(index, now);
        }
    }
}
