//! Many datagrams in one system call, on Linux.

use std::io::{self, IoSlice, IoSliceMut};
use std::net::SocketAddr;
use std::os::fd::AsRawFd;

use nix::errno::Errno;
use nix::sys::socket::{ControlMessage, MsgFlags, MultiHeaders, SockaddrStorage, recvmmsg, sendmmsg, sendmsg};
use tokio::net::UdpSocket;

use super::{BATCH, MAX_DATAGRAM};

/// A capture on this host shows a train as one packet, so only a burst is sent in trains.
const BURST: usize = 16;
/// The kernel's limits on a train.
const TRAIN_DATAGRAMS: usize = 64;
const TRAIN_BYTES: usize = 65_000;

type Datagram<'a> = (SocketAddr, &'a [u8]);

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

#[derive(Default)]
pub struct Sender {
    /// The shortest datagrams that the kernel has refused in a train, as it does those that do not fit the path's MTU.
    refused: Option<usize>,
    /// How many of a burst are still to be sent.
    bursting: usize,
}

impl Sender {
    /// Sends the first few datagrams, and returns how many. An error is about the first.
    pub fn send(&mut self, socket: &UdpSocket, datagrams: &[Datagram]) -> io::Result<usize> {
        self.bursting = if datagrams.len() >= BURST { datagrams.len() } else { self.bursting };
        let sent = match self.train(datagrams) {
            0 | 1 => {
                let singles = (1..datagrams.len()).find(|&at| self.train(&datagrams[at..]) > 1);
                send_each(socket, &datagrams[..singles.unwrap_or(datagrams.len())])
            }
            length => match send_train(socket, &datagrams[..length]) {
                Err(error) if error != Errno::EAGAIN => {
                    self.refused = Some(datagrams[0].1.len());
                    send_each(socket, &datagrams[..length])
                }
                sent => sent,
            },
        };
        self.bursting = self.bursting.saturating_sub(sent.unwrap_or(1));
        Ok(sent?)
    }

    /// How many can pass through the network stack as one, to be cut apart at its end (UDP segmentation offload). They have
    /// one destination and one length, except that the last may be shorter.
    fn train(&self, datagrams: &[Datagram]) -> usize {
        let Some(&(remote, first)) = datagrams.first() else { return 0 };
        if self.bursting == 0 || self.refused.is_some_and(|refused| first.len() >= refused) {
            return 1;
        }
        let most = TRAIN_DATAGRAMS.min(TRAIN_BYTES / first.len().max(1));
        let fitting =
            || datagrams.iter().take(most).take_while(|(to, bytes)| *to == remote && bytes.len() <= first.len());
        fitting()
            .position(|(_, bytes)| bytes.len() < first.len())
            .map_or_else(|| fitting().count(), |shorter| shorter + 1)
    }
}

fn send_train(socket: &UdpSocket, train: &[Datagram]) -> nix::Result<usize> {
    let (remote, length) = (SockaddrStorage::from(train[0].0), train[0].1.len() as u16);
    let slices: Vec<_> = train.iter().map(|(_, bytes)| IoSlice::new(bytes)).collect();
    let cut = [ControlMessage::UdpGsoSegments(&length)];
    sendmsg(socket.as_raw_fd(), &slices, &cut, MsgFlags::empty(), Some(&remote)).map(|_| train.len())
}

fn send_each(socket: &UdpSocket, datagrams: &[Datagram]) -> nix::Result<usize> {
    let (addresses, slices): (Vec<_>, Vec<_>) =
        datagrams.iter().map(|&(remote, bytes)| (Some(SockaddrStorage::from(remote)), [IoSlice::new(bytes)])).unzip();
    let mut headers = MultiHeaders::preallocate(slices.len(), None);
    Ok(sendmmsg(socket.as_raw_fd(), &mut headers, &slices, addresses, [], MsgFlags::empty())?.count())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[tokio::test]
    async fn a_burst_arrives_datagram_by_datagram_whether_or_not_trains_are_refused() {
        let bind = || UdpSocket::bind("127.0.0.1:0");
        let (socket, receivers) = (bind().await.unwrap(), [bind().await.unwrap(), bind().await.unwrap()]);
        let lengths = [900, 900, 900, 899, 900, 901, 901, 20, 20, 20].repeat(4);
        let texts: Vec<_> = lengths.iter().zip(0_u8..).map(|(length, number)| vec![number; *length]).collect();
        let receiver = |number: usize| &receivers[usize::from(number % 13 == 2)];
        let datagrams: Vec<Datagram> = texts
            .iter()
            .enumerate()
            .map(|(number, text)| (receiver(number).local_addr().unwrap(), &text[..]))
            .collect();
        for (refused, calls) in [(None, 10..30), (Some(1), 1..2)] {
            let (mut sender, mut rest, mut count) = (Sender { refused, bursting: 0 }, &datagrams[..], 0);
            while !rest.is_empty() {
                (rest, count) = (&rest[sender.send(&socket, rest).unwrap()..], count + 1);
            }
            assert!(calls.contains(&count), "{count} calls");
            for (number, text) in texts.iter().enumerate() {
                let mut buffer = [0; 4096];
                let length = receiver(number).recv(&mut buffer).await.unwrap();
                assert_eq!(buffer[..length], text[..]);
            }
        }
    }
}
