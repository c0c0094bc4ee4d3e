//! UDP listeners. On Linux, datagrams move in batches.

#[cfg_attr(not(target_os = "linux"), path = "portable.rs")]
mod batch;

use std::cell::RefCell;
use std::io::{self, ErrorKind};
use std::net::SocketAddr;
use std::sync::Arc;

use bytes::Bytes;
use socket2::Socket;
use tokio::io::Interest;
use tokio::net::UdpSocket;
use tokio::sync::mpsc;

use super::Shared;
use crate::model::{Flow, Transport};
use crate::sip::{Datagrams, Input, Listen, Packet};

const MAX_DATAGRAM: usize = 65_535;
const BATCH: usize = 32;
/// Far more than the endpoint handles in a turn, so that under overload the inbox chooses what is lost, not the kernel.
const BATCHES_PER_TURN: usize = 64;

thread_local! {
    /// One for each thread and not each socket, since a process of simulated radios has hundreds of those.
    static BUFFER: RefCell<Vec<u8>> = RefCell::new(vec![0; BATCH * MAX_DATAGRAM]);
}

pub(super) fn size_buffers(socket: &Socket, listen: Listen, wanted: usize) {
    // Some systems refuse a size above their limit, and Linux silently caps it.
    let sized = socket.set_recv_buffer_size(wanted).and(socket.set_send_buffer_size(wanted));
    match sized.and_then(|()| socket.recv_buffer_size()) {
        Err(error) => tracing::warn!(%listen, %error, "the socket keeps its default buffers, so a burst may be lost"),
        Ok(bytes) if bytes < wanted / 8 && !listen.address.ip().is_loopback() => {
            tracing::warn!(%listen, bytes, wanted, "the receive buffer is small, so a burst may be lost; raise net.core.rmem_max")
        }
        Ok(_) => {}
    }
}

pub(super) async fn read(socket: Arc<UdpSocket>, listener: u8, shared: Arc<Shared>) {
    while socket.readable().await.is_ok() {
        BUFFER.with_borrow_mut(|buffer| read_turn(&socket, listener, &shared, buffer));
        tokio::task::yield_now().await;
    }
}

fn read_turn(socket: &UdpSocket, listener: u8, shared: &Shared, buffer: &mut [u8]) {
    for _ in 0..BATCHES_PER_TURN {
        let Ok(received) = socket.try_io(Interest::READABLE, || batch::receive(socket, buffer)) else { return };
        shared.offer(received.into_iter().zip(buffer.chunks(MAX_DATAGRAM)).filter_map(|((remote, length), slot)| {
            let flow = Flow { transport: Transport::Udp, remote: remote?, listener };
            Some(Packet { flow, bytes: Bytes::copy_from_slice(slot.get(..length)?), peer: None })
        }));
    }
}

pub(super) async fn write(socket: Arc<UdpSocket>, mut batches: mpsc::Receiver<Datagrams>, shared: Arc<Shared>) {
    let mut sender = batch::Sender::default();
    while let Some(batch) = batches.recv().await {
        let datagrams: Vec<(SocketAddr, &[u8])> = batch.iter().collect();
        let mut rest = &datagrams[..];
        while let Some(&(remote, _)) = rest.first() {
            let sent = socket.async_io(Interest::WRITABLE, || sender.send(&socket, rest)).await;
            rest = &rest[sent.as_ref().map_or(1, |&sent| sent.max(1))..];
            if let Err(error) = sent {
                tracing::debug!(%remote, %error, "a datagram could not be sent");
                if is_lasting(&error) {
                    shared.report(Input::Closed(Flow { transport: Transport::Udp, remote, listener: batch.listener }));
                }
            }
        }
    }
}

/// Whether a retransmission would fare no better.
fn is_lasting(error: &io::Error) -> bool {
    matches!(error.kind(), ErrorKind::NetworkUnreachable | ErrorKind::HostUnreachable | ErrorKind::InvalidInput)
}
