//! One datagram at a time, for systems other than Linux.

use std::io;
use std::net::SocketAddr;

use tokio::net::UdpSocket;

pub fn receive(socket: &UdpSocket, buffer: &mut [u8]) -> io::Result<Vec<(Option<SocketAddr>, usize)>> {
    socket.try_recv_from(&mut buffer[..super::MAX_DATAGRAM]).map(|(length, remote)| vec![(Some(remote), length)])
}

#[derive(Default)]
pub struct Sender {}

impl Sender {
    pub fn send(&mut self, socket: &UdpSocket, datagrams: &[(SocketAddr, &[u8])]) -> io::Result<usize> {
        datagrams.first().map_or(Ok(0), |&(remote, bytes)| socket.try_send_to(bytes, remote).map(|_| 1))
    }
}
