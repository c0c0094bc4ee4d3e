//! The floor: a bare loop that writes one prepared message N times and reads the answers, with no SIP at all.

use std::io::{Read, Write};
use std::net::{SocketAddr, TcpStream, UdpSocket};
use std::time::Duration;

use mcxd::model::Transport;

use super::machine::thread_time;
use super::wire::Received;

/// Messages in one write, or datagrams before the earlier ones' answers are read.
const BURST: usize = 40;

/// Returns its processor time. `count` is a multiple of the burst.
pub fn run(message: &[u8], count: usize, core: SocketAddr, transport: Transport) -> Duration {
    let mut answer = Vec::new();
    Received::take(&mut &message[..]).unwrap().write_answer(&mut answer);
    let (burst, mut answers) = (message.repeat(BURST), answer.repeat(BURST));
    if transport == Transport::Udp {
        let socket = UdpSocket::bind((core.ip(), 0)).unwrap();
        for round in 0..=count / BURST {
            (0..BURST).filter(|_| round < count / BURST).for_each(|_| assert!(socket.send_to(message, core).is_ok()));
            (0..BURST).filter(|_| round > 0).for_each(|_| assert!(socket.recv(&mut answers).is_ok()));
        }
    } else {
        let mut socket = TcpStream::connect(core).unwrap();
        (0..count / BURST).for_each(|_| socket.write_all(&burst).unwrap());
        (0..count / BURST).for_each(|_| socket.read_exact(&mut answers).unwrap());
    }
    // Sleeping brings the thread's figure up to date.
    std::thread::sleep(Duration::from_millis(1));
    thread_time("/proc/thread-self")
}
