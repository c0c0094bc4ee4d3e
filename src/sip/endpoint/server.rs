//! Received requests: the checks of RFC 3261 8.2, and non-INVITE server transactions (17.2.2).
//!
//! Only requests that come by UDP are remembered. On a stream nothing is retransmitted and timer J is zero.

use slab::Slab;

use super::list::Timers;
use super::{Endpoint, Event, Packet, PeerNames, Responder};
use crate::model::{Flow, Map, Time, Transport};
use crate::sip::{ALLOW, Headers, Method, Request, Response, Settings};

/// A new request that waits for its response.
#[derive(Debug, Clone)]
pub struct Incoming {
    pub request: Request,
    /// Where it came from.
    pub flow: Flow,
    pub peer: Option<PeerNames>,
    pub responder: Responder,
}

impl AsRef<Responder> for Incoming {
    fn as_ref(&self) -> &Responder {
        &self.responder
    }
}

/// The timer lanes.
const TRYING: u8 = 0;
const COMPLETED: u8 = 1;

#[derive(Default)]
pub(super) struct Servers {
    by_key: Map<u64, usize>,
    /// Each transaction's key, and its response once there is one.
    entries: Slab<(u64, Option<Box<[u8]>>)>,
    timers: Timers,
    completed: usize,
    bytes: usize,
}

impl Servers {
    pub fn len(&self) -> usize {
        self.entries.len()
    }

    fn trying(&self, key: u64) -> Option<usize> {
        self.by_key.get(&key).copied().filter(|&index| self.entries[index].1.is_none())
    }

    /// False if too many requests already wait for their responses.
    fn begin(&mut self, key: u64, settings: &Settings, now: Time) -> bool {
        let has_room = self.len() - self.completed < settings.max_server_transactions;
        if has_room {
            let index = self.entries.insert((key, None));
            self.by_key.insert(key, index);
            self.timers.set(index, TRYING, now + settings.transaction_lifetime());
        }
        has_room
    }

    fn complete(&mut self, index: usize, response: Box<[u8]>, settings: &Settings, now: Time) {
        self.completed += 1;
        self.bytes += response.len();
        self.entries[index].1 = Some(response);
        self.timers.set(index, COMPLETED, now + settings.transaction_lifetime());
        while (self.completed > settings.max_server_transactions || self.bytes > settings.max_server_transaction_bytes)
            && let Some(oldest) = self.timers.oldest(COMPLETED)
        {
            self.remove(oldest);
        }
    }

    fn remove(&mut self, index: usize) {
        let (key, response) = self.entries.remove(index);
        self.by_key.remove(&key);
        self.timers.clear(index);
        if let Some(response) = response {
            self.completed -= 1;
            self.bytes -= response.len();
        }
    }

    pub fn expire(&mut self, now: Time) {
        while let Some(index) = self.timers.pop_due(now) {
            self.remove(index);
        }
    }

    pub fn next_deadline(&self) -> Option<Time> {
        self.timers.next_due()
    }
}

impl<T> Endpoint<T> {
    /// Gives a request its final response, and repeats that for each retransmission.
    pub fn respond(&mut self, to: impl AsRef<Responder>, response: Response, now: Time) {
        let responder = to.as_ref();
        let Some(index) = self.transaction_of(responder) else { return self.reply(responder, &response) };
        let mut bytes = Vec::with_capacity(512);
        responder.render(&mut bytes, &response, &mut self.locals);
        self.outbox.write(responder.flow, |out| out.extend_from_slice(&bytes));
        self.servers.complete(index, bytes.into(), &self.settings, now);
    }

    /// Responds and keeps nothing, so a retransmission arrives as a new request. For requests that do no harm when
    /// repeated, and for refusals to strangers, which then cannot push real transactions out of the table.
    pub fn respond_and_forget(&mut self, to: impl AsRef<Responder>, response: Response) {
        if let Some(index) = self.transaction_of(to.as_ref()) {
            self.servers.remove(index);
        }
        self.reply(to.as_ref(), &response);
    }

    fn transaction_of(&self, responder: &Responder) -> Option<usize> {
        (responder.flow.transport == Transport::Udp).then(|| self.servers.trying(responder.key))?
    }

    fn reply(&mut self, responder: &Responder, response: &Response) {
        let length = self.outbox.write(responder.flow, |out| responder.render(out, response, &mut self.locals));
        self.hops.count_unpaced(responder.flow, length);
    }

    pub(super) fn receive_request(&mut self, packet: Packet, shed: bool, now: Time) {
        let Packet { flow, bytes, peer } = packet;
        let request = match Request::parse(&bytes, &self.settings.limits) {
            Ok(request) => request,
            Err(malformed) => {
                return self.refuse_malformed(&malformed.headers, flow, malformed.status, malformed.cause);
            }
        };
        let udp = flow.transport == Transport::Udp;
        if !udp && request.content_type().is_some() && request.header("Content-Length").is_none() {
            return self.refuse_malformed(&request, flow, 400, "a body on a stream needs Content-Length");
        }
        let Some(responder) = Responder::new(&request, flow, &self.keys) else { return };
        if request.method == Method::Ack {
            return;
        }
        if let Some(response) = self.own_response(&request, &responder) {
            return self.reply(&responder, &response);
        }
        if udp && self.absorb(&responder) {
            return;
        }
        if shed || (udp && !self.servers.begin(responder.key, &self.settings, now)) {
            self.counters.shed += 1;
            let response = Response::new(503).with_header("Retry-After", self.settings.retry_after.to_string());
            return self.reply(&responder, &response);
        }
        self.events.push_back(Event::Request(Incoming { request, flow, peer, responder }));
    }

    fn refuse_malformed(&mut self, headers: &Headers, flow: Flow, status: u16, cause: &str) {
        self.counters.malformed += 1;
        tracing::debug!(%flow, status, cause, "malformed SIP request");
        if !headers.start_line().starts_with("ACK ")
            && let Some(responder) = Responder::new(headers, flow, &self.keys)
        {
            self.reply(&responder, &Response::new(status).with_warning(cause));
        }
    }

    /// The response to a request that is not for the application.
    fn own_response(&self, request: &Request, responder: &Responder) -> Option<Response> {
        use Method::{Cancel, Message, Notify, Options, Publish, Register, Subscribe};
        match request.method {
            // RFC 3261 9.2: a CANCEL has no effect on a non-INVITE transaction, but is told whether there is one.
            Cancel => Some(Response::new(if self.servers.by_key.contains_key(&responder.key) { 200 } else { 481 })),
            Register | Message | Publish | Subscribe | Notify | Options => {
                let is_supported =
                    |tag: &str| self.settings.supported.iter().any(|ours| ours.eq_ignore_ascii_case(tag));
                let unsupported: Vec<&str> = request.list("Require").filter(|tag| !is_supported(tag)).collect();
                (!unsupported.is_empty()).then(|| Response::new(420).with_header("Unsupported", unsupported.join(", ")))
            }
            _ => Some(Response::new(405).with_header("Allow", ALLOW)),
        }
    }

    /// Whether the request is a retransmission. If it has been answered, the answer is repeated.
    fn absorb(&mut self, responder: &Responder) -> bool {
        let Some(&index) = self.servers.by_key.get(&responder.key) else { return false };
        self.counters.absorbed += 1;
        if let Some(response) = &self.servers.entries[index].1 {
            self.outbox.write(responder.flow, |out| out.extend_from_slice(response));
        }
        true
    }
}
