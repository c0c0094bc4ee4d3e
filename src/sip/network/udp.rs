//! UDP listeners. On Linux, datagrams move in batches.

use std::cell::RefCell;
use std::io::{self, ErrorKind};
use std::net::SocketAddr;
use std::sync::Arc;

use bytes::Bytes;
use tokio::io::Interest;
use tokio::net::UdpSocket;
use tokio::sync::mpsc;

use super::Shared;
use crate::model::{Flow, Transport};
use crate::sip::{Datagrams, Input, Packet};

const MAX_DATAGRAM: usize = 65_535;
const BATCH: usize = 32;
/// Far more than the endpoint handles in a turn, so that under overload the inbox chooses what is lost, not the kernel.
const BATCHES_PER_TURN: usize = 64;

thread_local! {
    /// One for each thread and not each socket, since a process of simulated radios has hundreds of those.
    static BUFFER: RefCell<Vec<u8>> = RefCell::new(vec![0; BATCH * MAX_DATAGRAM]);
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
    while let Some(batch) = batches.recv().await {
        let datagrams: Vec<(SocketAddr, &[u8])> = batch.iter().collect();
        let mut rest = &datagrams[..];
        while let Some(&(remote, _)) = rest.first() {
            let sent = socket.async_io(Interest::WRITABLE, || batch::send(&socket, rest)).await;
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

#[cfg(target_os = "linux")]
mod batch {
    use std::io::{self, IoSlice, IoSliceMut};
    use std::net::SocketAddr;
    use std::os::fd::AsRawFd;

    use nix::sys::socket::{MsgFlags, MultiHeaders, SockaddrStorage, recvmmsg, sendmmsg};
    use tokio::net::UdpSocket;

    use super::{BATCH, MAX_DATAGRAM};

    /// Fills the slots of `buffer`, and returns the source and length of each.
    pub fn receive(socket: &UdpSocket, buffer: &mut [u8]) -> io::Result<Vec<(Option<SocketAddr>, usize)>> {
        let mut headers = MultiHeaders::<SockaddrStorage>::preallocate(BATCH, None);
        let mut slots: Vec<_> = buffer.chunks_mut(MAX_DATAGRAM).map(|slot| [IoSliceMut::new(slot)]).collect();
        let received = recvmmsg(socket.as_raw_fd(), &mut headers, slots.iter_mut(), MsgFlags::empty(), None)?;
        Ok(received.map(|message| (message.address.as_ref().and_then(socket_address), message.bytes)).collect())
    }

    fn socket_address(address: &SockaddrStorage) -> Option<SocketAddr> {
        let v4 = address.as_sockaddr_in().map(|&v4| v4.into());
        v4.or_else(|| address.as_sockaddr_in6().map(|&v6| v6.into()))
    }

    /// Sends the first few datagrams, and returns how many. An error is about the first.
    pub fn send(socket: &UdpSocket, datagrams: &[(SocketAddr, &[u8])]) -> io::Result<usize> {
        let (addresses, slices): (Vec<_>, Vec<_>) = datagrams
            .iter()
            .map(|&(remote, bytes)| (Some(SockaddrStorage::from(remote)), [IoSlice::new(bytes)]))
            .unzip();
        let mut headers = MultiHeaders::preallocate(slices.len(), None);
        Ok(sendmmsg(socket.as_raw_fd(), &mut headers, &slices, addresses, [], MsgFlags::empty())?.count())
    }
}

#[cfg(not(target_os = "linux"))]
mod batch {
    use std::io;
    use std::net::SocketAddr;

    use tokio::net::UdpSocket;

    pub fn receive(socket: &UdpSocket, buffer: &mut [u8]) -> io::Result<Vec<(Option<SocketAddr>, usize)>> {
        socket.try_recv_from(&mut buffer[..super::MAX_DATAGRAM]).map(|(length, remote)| vec![(Some(remote), length)])
    }

    pub fn send(socket: &UdpSocket, datagrams: &[(SocketAddr, &[u8])]) -> io::Result<usize> {
        datagrams.first().map_or(Ok(0), |&(remote, bytes)| socket.try_send_to(bytes, remote).map(|_| 1))
    }
}
