//! The fast responder and load generator. It stands where an IMS core would, for all radios at once, and never sleeps.

use std::io::{ErrorKind, IoSlice, IoSliceMut, Read, Write};
use std::net::{SocketAddr, TcpListener, TcpStream, UdpSocket};
use std::os::fd::AsRawFd;
use std::time::{Duration, Instant};

use mcxd::model::Transport;
use nix::sys::socket::{MsgFlags, MultiHeaders, SockaddrIn, recvmmsg, sendmmsg};

use super::process::{PATIENCE, own_address};
use super::wire::{Received, Request};

const BATCH: usize = 64;
const SLOT: usize = 4096;
/// Requests that [`Core::all`] keeps outstanding.
pub const WINDOW: usize = 512;

pub struct Stream {
    socket: TcpStream,
    input: Vec<u8>,
    pub output: Vec<u8>,
}

impl Stream {
    pub fn new(socket: TcpStream) -> Stream {
        socket.set_nodelay(true).and(socket.set_nonblocking(true)).unwrap();
        Stream { socket, input: Vec::new(), output: Vec::new() }
    }

    /// Reads once and writes once. False if the connection has ended.
    pub fn poll(&mut self, scratch: &mut [u8], seen: &mut impl FnMut(&Received) -> bool) -> bool {
        let kept = self.input.len();
        scratch[..kept].copy_from_slice(&self.input);
        match self.socket.read(&mut scratch[kept..]) {
            Err(error) if error.kind() == ErrorKind::WouldBlock => {}
            Ok(0) | Err(_) => return false,
            Ok(length) => {
                let mut rest = &scratch[..kept + length];
                while let Some(message) = Received::take(&mut rest) {
                    if seen(&message) && message.is_request() {
                        message.write_answer(&mut self.output);
                    }
                }
                rest.clone_into(&mut self.input);
            }
        }
        if !self.output.is_empty() {
            self.output.drain(..self.socket.write(&self.output).unwrap_or(0));
        }
        true
    }
}

pub struct Core {
    pub address: SocketAddr,
    /// How its own requests go.
    pub transport: Transport,
    server: SocketAddr,
    listener: TcpListener,
    udp: UdpSocket,
    /// The first is its own connection to the server.
    streams: Vec<Stream>,
    datagrams: Vec<(SockaddrIn, Vec<u8>)>,
    scratch: Vec<u8>,
    vias: [String; 2],
    sent: u64,
}

impl Core {
    pub fn listen() -> Core {
        let address = own_address();
        let (listener, udp) = (TcpListener::bind(address).unwrap(), UdpSocket::bind(address).unwrap());
        listener.set_nonblocking(true).and(udp.set_nonblocking(true)).unwrap();
        socket2::SockRef::from(&udp).set_recv_buffer_size(8 << 20).unwrap();
        let (vias, scratch) = (["UDP", "TCP"].map(|name| format!("SIP/2.0/{name} {address}")), vec![0; BATCH * SLOT]);
        let (streams, datagrams) = Default::default();
        Core {
            address,
            transport: Transport::Tcp,
            server: address,
            listener,
            udp,
            streams,
            datagrams,
            scratch,
            vias,
            sent: 0,
        }
    }

    pub fn connect(&mut self, server: SocketAddr) {
        (self.server, self.streams) = (server, vec![Stream::new(TcpStream::connect(server).unwrap())]);
    }

    /// Queues a request, and returns the number that its response will have.
    pub fn send(&mut self, request: &Request) -> u64 {
        self.sent += 1;
        self.send_as(request, self.sent);
        self.sent
    }

    /// With the number of an earlier request, it is a retransmission.
    pub fn send_as(&mut self, request: &Request, number: u64) {
        if self.transport == Transport::Udp {
            let mut bytes = Vec::with_capacity(request.rest.len() + 200);
            request.write(&mut bytes, &self.vias[0], number);
            let SocketAddr::V4(server) = self.server else { unreachable!("loopback addresses are IPv4") };
            self.datagrams.push((server.into(), bytes));
        } else {
            request.write(&mut self.streams[0].output, &self.vias[1], number);
        }
    }

    /// The datagrams that the kernel has dropped for want of room, at the server's socket and at this one.
    pub fn kernel_drops(&self) -> [u64; 2] {
        let table = std::fs::read_to_string("/proc/net/udp").unwrap();
        [self.server, self.address].map(|address| {
            let SocketAddr::V4(address) = address else { unreachable!("loopback addresses are IPv4") };
            let key = format!("{:08X}:{:04X}", u32::from_ne_bytes(address.ip().octets()), address.port());
            let row = table.lines().find(|row| row.split_whitespace().nth(1) == Some(&key));
            row.and_then(|row| row.split_whitespace().last()?.parse().ok()).expect("the socket in /proc/net/udp")
        })
    }

    /// Moves what can be moved without waiting, and answers every request with 200.
    pub fn poll(&mut self, mut seen: impl FnMut(&Received)) {
        self.poll_choosing(|message| {
            seen(message);
            true
        });
    }

    /// The same, but answers only where `seen` says so.
    pub fn poll_choosing(&mut self, mut seen: impl FnMut(&Received) -> bool) {
        self.streams.extend(self.listener.accept().map(|(socket, _)| Stream::new(socket)));
        self.streams.retain_mut(|stream| stream.poll(&mut self.scratch, &mut seen));

        let (socket, mut headers) = (self.udp.as_raw_fd(), MultiHeaders::<SockaddrIn>::preallocate(BATCH, None));
        let mut slots: Vec<_> = self.scratch.chunks_mut(SLOT).map(|slot| [IoSliceMut::new(slot)]).collect();
        let received = recvmmsg(socket, &mut headers, slots.iter_mut(), MsgFlags::empty(), None).into_iter().flatten();
        let received: Vec<_> = received.map(|datagram| (datagram.address.unwrap(), datagram.bytes)).collect();
        for ((source, length), slot) in received.into_iter().zip(self.scratch.chunks(SLOT)) {
            if let Some(request) =
                Received::take(&mut &slot[..length]).filter(|message| seen(message) && message.is_request())
            {
                let mut answer = Vec::with_capacity(512);
                request.write_answer(&mut answer);
                self.datagrams.push((source, answer));
            }
        }
        for batch in self.datagrams.chunks(BATCH) {
            let (to, slices): (Vec<_>, Vec<_>) =
                batch.iter().map(|(to, bytes)| (Some(*to), [IoSlice::new(bytes)])).unzip();
            sendmmsg(socket, &mut headers, &slices, to, [], MsgFlags::empty()).unwrap();
        }
        self.datagrams.clear();
    }

    /// Sends them all, a window at a time, and expects 200 for each.
    pub fn all(&mut self, requests: impl IntoIterator<Item = Request>, mut answered: impl FnMut(&Received)) {
        let (mut requests, mut open, mut progress) = (requests.into_iter().peekable(), 0, Instant::now());
        let first = self.sent + 1;
        while open > 0 || requests.peek().is_some() {
            for request in requests.by_ref().take((WINDOW - open).min(BATCH)) {
                self.send(&request);
                open += 1;
            }
            self.poll(|message| {
                if let Some((_, status)) = message.response().filter(|(number, _)| *number >= first) {
                    assert_eq!(status, 200, "{}", String::from_utf8_lossy(message.head));
                    answered(message);
                    (open, progress) = (open - 1, Instant::now());
                }
            });
            assert!(progress.elapsed() < PATIENCE, "the server does not answer");
        }
    }

    /// Goes on answering until no request has come for that long.
    pub fn until_quiet(&mut self, quiet: Duration, mut seen: impl FnMut(&Received)) {
        let mut last = Instant::now();
        while last.elapsed() < quiet {
            self.poll(|message| {
                seen(message);
                last = if message.head.starts_with(b"MESSAGE") { Instant::now() } else { last };
            });
        }
    }
}
