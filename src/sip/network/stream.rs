//! One established connection: reading frames, writing chunks, and closing it when it is idle or slow.

use std::io::{self, ErrorKind};
use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicBool, AtomicU64, AtomicUsize};
use std::time::Duration;

use bytes::{Bytes, BytesMut};
use tokio::io::{AsyncRead, AsyncReadExt, AsyncWrite, AsyncWriteExt};
use tokio::sync::mpsc;
use tokio::time::{sleep, timeout};

use super::Shared;
use super::connections::within;
use crate::model::{Flow, Time};
use crate::sip::endpoint::PING;
use crate::sip::{Frame, Framer, Input, Packet, PeerNames};

const MIN_READ: usize = 4 << 10;
/// Also how much one connection reads before the others have their turn.
const MAX_READ: usize = 256 << 10;
/// An unfinished message of up to this size is never the reason to close a connection.
const SMALL_MESSAGE: usize = 16 << 10;
/// Small chunks are joined into one write up to this size.
const COALESCE: usize = 32 << 10;
/// A peer that leaves this much unread, beyond its requests' share, is not read either.
const MAX_UNREAD_RESPONSES: usize = 1 << 20;
const CONGESTION_PAUSE: Duration = Duration::from_millis(1);
/// How long responses are still written after the peer has stopped sending.
const LINGER: Duration = Duration::from_secs(1);

#[derive(Default)]
struct State {
    unwritten: AtomicUsize,
    /// The [`Time`] before which the connection is not idle.
    in_use_until: AtomicU64,
    /// Its part of `Connections::unfinished`.
    unfinished: AtomicUsize,
    /// Whether the endpoint has been told that the connection is closed.
    closed: AtomicBool,
}

/// The owner's end of a connection. Dropping it closes the connection once all is written.
pub(super) struct Writer {
    chunks: mpsc::UnboundedSender<Vec<u8>>,
    state: Arc<State>,
}

impl Writer {
    /// The queue is bounded by the endpoint's credit for requests, and for responses by not reading further requests.
    pub fn write(&self, chunk: Vec<u8>) {
        self.state.unwritten.fetch_add(chunk.len(), Relaxed);
        // If the connection has just ended, the endpoint is about to hear of it.
        self.chunks.send(chunk).ok();
    }

    pub fn keep(&self, until: Time) {
        self.state.in_use_until.fetch_max(until.as_micros(), Relaxed);
    }
}

struct Connection<'a> {
    flow: Flow,
    peer: Option<PeerNames>,
    state: Arc<State>,
    shared: &'a Shared,
}

pub(super) async fn run(socket: impl AsyncRead + AsyncWrite, flow: Flow, peer: Option<PeerNames>, shared: &Shared) {
    let (sender, chunks) = mpsc::unbounded_channel();
    let connection = Connection { flow, peer, state: Arc::default(), shared };
    connection.open(sender);
    let (reader, writer) = tokio::io::split(socket);
    let reading = async {
        let ended = connection.read(reader).await;
        report_closed(&connection.state, flow, shared);
        if ended.is_ok() {
            sleep(LINGER).await;
        }
        ended
    };
    let ended = tokio::select! {
        biased;
        ended = connection.write(writer, chunks) => ended,
        ended = reading => ended,
    };
    if let Err(error) = ended {
        tracing::debug!(%flow, %error, "connection closed");
    }
    connection.close();
}

fn report_closed(state: &State, flow: Flow, shared: &Shared) {
    if !state.closed.swap(true, Relaxed) {
        shared.report(Input::Closed(flow));
    }
}

impl Connection<'_> {
    fn open(&self, chunks: mpsc::UnboundedSender<Vec<u8>>) {
        let writer = Writer { chunks, state: self.state.clone() };
        if let Some(replaced) = self.shared.connections.lock().writers.insert(self.flow, writer) {
            report_closed(&replaced.state, self.flow, self.shared);
        }
        self.touch();
        self.shared.report(Input::Connected(self.flow));
    }

    /// Notes how much of a message is held, so that strangers cannot fill the memory with messages that never end.
    fn has_room_for(&self, held: usize) -> bool {
        let settings = &self.shared.settings;
        let counted = if held > SMALL_MESSAGE && !settings.trusts(self.flow.remote.ip()) { held } else { 0 };
        let before = self.state.unfinished.swap(counted, Relaxed);
        if counted == before {
            return true;
        }
        let total = &mut self.shared.connections.lock().unfinished;
        *total = *total - before + counted;
        counted == 0 || *total <= settings.max_unfinished_bytes.max(settings.limits.message)
    }

    fn close(&self) {
        self.has_room_for(0);
        report_closed(&self.state, self.flow, self.shared);
        let writers = &mut self.shared.connections.lock().writers;
        if writers.get(&self.flow).is_some_and(|writer| Arc::ptr_eq(&writer.state, &self.state)) {
            writers.remove(&self.flow);
        }
    }

    fn touch(&self) {
        let until = self.shared.clock.now() + self.shared.settings.idle_timeout;
        self.state.in_use_until.fetch_max(until.as_micros(), Relaxed);
    }

    /// Returns `Ok` when the peer has no more to say but may still wait for responses.
    async fn read(&self, mut socket: impl AsyncRead + Unpin) -> io::Result<()> {
        let settings = &self.shared.settings;
        let (mut framer, mut buffer) = (Framer::new(settings.limits), BytesMut::new());
        let (mut wanted, mut this_turn) = (MIN_READ, 0);
        let mut message_deadline = None;
        loop {
            self.wait_for_room().await;
            if buffer.capacity() - buffer.len() < wanted / 2 {
                buffer.reserve(wanted);
            }
            let length = self.read_in_time(&mut socket, &mut buffer, message_deadline).await?;
            if length == 0 {
                return Ok(());
            }
            self.touch();
            let Some(frames) = self.deliver(&mut framer, &mut buffer) else { return Ok(()) };
            if !self.has_room_for(buffer.len()) {
                return Err(io::Error::other("too many large messages are unfinished"));
            }
            message_deadline = framer.is_mid_message().then(|| {
                message_deadline.filter(|_| frames == 0).unwrap_or(self.shared.clock.now() + settings.slow_timeout)
            });
            wanted = (length * 4).clamp(MIN_READ, MAX_READ);
            this_turn += length;
            if this_turn >= MAX_READ {
                this_turn = 0;
                tokio::task::yield_now().await;
            }
        }
    }

    async fn wait_for_room(&self) {
        let settings = &self.shared.settings;
        let limit = settings.limits.message.saturating_add(settings.stream_high_water + MAX_UNREAD_RESPONSES);
        let mut pause = CONGESTION_PAUSE;
        while self.state.unwritten.load(Relaxed) > limit || self.shared.inbox.lock().is_congested() {
            sleep(pause).await;
            pause = (pause * 2).min(CONGESTION_PAUSE * 32);
        }
    }

    async fn read_in_time(
        &self,
        socket: &mut (impl AsyncRead + Unpin),
        buffer: &mut BytesMut,
        message_deadline: Option<Time>,
    ) -> io::Result<usize> {
        // The idle deadline may move while we wait.
        let deadline = || message_deadline.unwrap_or(Time::from_micros(self.state.in_use_until.load(Relaxed)));
        loop {
            match timeout(deadline().since(self.shared.clock.now()), socket.read_buf(buffer)).await {
                Ok(read) => return read,
                Err(_) if self.shared.clock.now() < deadline() => {}
                Err(_) => {
                    let cause = if message_deadline.is_some() { "a message is taking too long" } else { "idle" };
                    return Err(io::Error::new(ErrorKind::TimedOut, cause));
                }
            }
        }
    }

    /// Hands on the frames in `buffer` and returns their number; `None` if the stream is broken.
    fn deliver(&self, framer: &mut Framer, buffer: &mut BytesMut) -> Option<usize> {
        let mut frames = Some(0);
        self.shared.offer(std::iter::from_fn(|| framer.next_frame(buffer)).map(|frame| {
            frames = frames.filter(|_| !matches!(frame, Frame::Broken(_))).map(|count| count + 1);
            let bytes = match frame {
                Frame::Message(bytes) | Frame::Broken(bytes) => bytes,
                Frame::Ping => Bytes::from_static(PING),
            };
            Packet { flow: self.flow, bytes, peer: self.peer.clone() }
        }));
        frames
    }

    async fn write(
        &self,
        mut socket: impl AsyncWrite + Unpin,
        mut chunks: mpsc::UnboundedReceiver<Vec<u8>>,
    ) -> io::Result<()> {
        let patience = self.shared.settings.slow_timeout;
        while let Some(mut chunk) = chunks.recv().await {
            while chunk.len() < COALESCE
                && let Ok(next) = chunks.try_recv()
            {
                chunk.extend_from_slice(&next);
            }
            for piece in chunk.chunks(MAX_READ) {
                within(patience, socket.write_all(piece)).await?;
            }
            within(patience, socket.flush()).await?;
            self.state.unwritten.fetch_sub(chunk.len(), Relaxed);
            self.touch();
            if !self.state.closed.load(Relaxed) {
                self.shared.report(Input::Written(self.flow, chunk.len()));
            }
        }
        within(LINGER, socket.shutdown()).await
    }
}
