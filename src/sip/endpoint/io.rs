//! What passes between an endpoint and the network.

use std::collections::VecDeque;
use std::net::{IpAddr, SocketAddr};
use std::sync::Arc;
use std::time::Duration;

use bytes::Bytes;

use super::trace::Trace;
use crate::model::{Flow, Time, Transport};

/// The DNS and URI names in the peer's verified certificate.
pub type PeerNames = Arc<[String]>;

/// One received datagram, or one frame of a stream.
#[derive(Debug, Clone)]
pub struct Packet {
    pub flow: Flow,
    pub bytes: Bytes,
    pub peer: Option<PeerNames>,
}

/// A host to look up by RFC 3263, with what its URI already says.
#[derive(Debug, Clone, PartialEq, Eq, Hash)]
pub struct Query {
    pub host: Arc<str>,
    pub port: Option<u16>,
    pub transport: Option<Transport>,
}

pub type Address = (Transport, SocketAddr);

#[derive(Debug, Clone)]
pub enum Input {
    Packet(Packet),
    /// A request that there is no room for. It gets 503.
    Shed(Packet),
    /// A connection was accepted, or an [`Output::Connect`] succeeded.
    Connected(Flow),
    /// A connection ended or could not be opened, or there is no route for datagrams.
    Closed(Flow),
    /// That many bytes of [`Output::Stream`] have left.
    Written(Flow, usize),
    /// The addresses for an [`Output::Resolve`], best first; none if it failed.
    Resolved {
        query: Query,
        addresses: Vec<Address>,
        ttl: Duration,
    },
}

#[derive(Debug)]
pub enum Output {
    Datagrams(Datagrams),
    /// Whole messages for one connection.
    Stream {
        flow: Flow,
        bytes: Vec<u8>,
    },
    /// Open a connection from the address `from`. On TLS the server must prove `server_name`, or else its IP address.
    Connect {
        flow: Flow,
        from: Option<IpAddr>,
        server_name: Option<Arc<str>>,
    },
    Resolve(Query),
    /// Do not close the connection for idleness before then.
    Keep {
        flow: Flow,
        until: Time,
    },
}

/// Datagrams from one listener, in one buffer.
#[derive(Debug)]
pub struct Datagrams {
    pub listener: u8,
    buffer: Vec<u8>,
    /// Each one's destination, and where it ends.
    ends: Vec<(SocketAddr, usize)>,
}

impl Datagrams {
    pub fn iter(&self) -> impl Iterator<Item = (SocketAddr, &[u8])> {
        self.ends.iter().scan(0, |start, &(to, end)| Some((to, &self.buffer[std::mem::replace(start, end)..end])))
    }
}

/// A buffer is closed once it holds this much.
const CHUNK: usize = 64 << 10;
/// With room for the message that closes it.
const FULL: usize = CHUNK + CHUNK / 8;
/// A buffer that holds this much is likely to fill.
const BURST: usize = 6 << 10;

/// The outputs in their order. Consecutive messages for one socket share a buffer.
#[derive(Default)]
pub(super) struct Outbox {
    pub outputs: VecDeque<Output>,
    pub trace: Trace,
}

impl Outbox {
    /// Lets `render` append one message for `flow`, and returns its length.
    pub fn write(&mut self, flow: Flow, render: impl FnOnce(&mut Vec<u8>)) -> usize {
        self.open_buffer(flow);
        let (buffer, ends) = match self.outputs.back_mut() {
            Some(Output::Stream { bytes, .. }) => (bytes, None),
            Some(Output::Datagrams(batch)) => (&mut batch.buffer, Some(&mut batch.ends)),
            _ => unreachable!("open_buffer leaves a buffer last"),
        };
        let start = buffer.len();
        if start >= BURST && buffer.capacity() < CHUNK {
            buffer.reserve_exact(FULL - start);
        }
        render(buffer);
        if let Some(ends) = ends {
            ends.push((flow.remote, buffer.len()));
        }
        self.trace.message("out", flow, &buffer[start..]);
        buffer.len() - start
    }

    fn open_buffer(&mut self, flow: Flow) {
        let udp = flow.transport == Transport::Udp;
        let filled = match self.outputs.back() {
            Some(Output::Stream { flow: last, bytes }) if *last == flow => Some(bytes.len()),
            Some(Output::Datagrams(batch)) if udp && batch.listener == flow.listener => Some(batch.buffer.len()),
            _ => None,
        };
        let buffer = match filled {
            Some(..CHUNK) => return,
            // A burst is under way, so the next buffer is likely to fill too.
            Some(_) => Vec::with_capacity(FULL),
            None => Vec::with_capacity(2048),
        };
        self.outputs.push_back(match udp {
            true => Output::Datagrams(Datagrams { listener: flow.listener, buffer, ends: Vec::new() }),
            false => Output::Stream { flow, bytes: buffer },
        });
    }
}
