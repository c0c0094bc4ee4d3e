//! The driver, over loopback.

use std::net::SocketAddr;

use tokio::io::{AsyncReadExt, AsyncWriteExt};
use tokio::net::{TcpSocket, TcpStream, UdpSocket};

use super::*;
use crate::model::Clock;

/// Only so that a broken test ends.
const GIVE_UP: Duration = Duration::from_secs(60);

/// An endpoint on real sockets that answers 200 to everything.
pub struct Node {
    pub network: Network,
    pub endpoint: Endpoint<()>,
    pub requests: Vec<Incoming>,
    outcomes: Vec<Outcome>,
    clock: Clock,
}

impl Node {
    pub fn new(listen: &[&str], settings: Settings) -> Node {
        let listen: Vec<Listen> = listen.iter().map(|text| text.parse().unwrap()).collect();
        let clock = Clock::start();
        let network = Network::bind(&listen, &settings, |_| Class::Normal, clock).unwrap();
        let endpoint = Endpoint::new(network.listeners(), &settings);
        Node { network, endpoint, requests: Vec::new(), outcomes: Vec::new(), clock }
    }

    pub fn address(&self) -> SocketAddr {
        self.network.listeners()[0].address
    }

    fn uri(&self) -> String {
        format!("sip:{};transport={}", self.address(), self.network.listeners()[0].transport)
    }

    async fn turn(&mut self) {
        self.network.wait(self.endpoint.next_deadline()).await;
        self.network.receive(&mut self.endpoint);
        while let Some(event) = self.endpoint.poll_event() {
            match event {
                Event::Request(incoming) => {
                    self.endpoint.respond(&incoming, Response::new(200), self.clock.now());
                    self.requests.push(incoming);
                }
                Event::Outcome { outcome, .. } => self.outcomes.push(outcome),
                Event::Probed { .. } => {}
            }
        }
        self.network.transmit(&mut self.endpoint);
    }

    /// Serves until `other` is done.
    async fn during<T>(&mut self, other: impl Future<Output = T>) -> T {
        let mut other = std::pin::pin!(tokio::time::timeout(GIVE_UP, other));
        loop {
            tokio::select! {
                done = &mut other => return done.expect("the test is stuck"),
                () = self.turn() => {}
            }
        }
    }

    /// Sends `count` copies of a request while `peer` serves, and returns their statuses.
    pub async fn ask(&mut self, peer: &mut Node, request: Outgoing, count: usize) -> Vec<u16> {
        for _ in 0..count {
            self.endpoint.send(request.clone(), (), self.clock.now());
        }
        peer.during(async {
            while self.outcomes.len() < count {
                self.turn().await;
            }
        })
        .await;
        self.outcomes.drain(..).map(|outcome| outcome.status()).collect()
    }
}

fn node(listen: &[&str]) -> Node {
    Node::new(listen, Settings::default())
}

fn tcp_node(settings: Settings) -> Node {
    Node::new(&["tcp:127.0.0.1:0"], settings)
}

/// All that the server says until it closes the connection.
async fn read_to_end(server: &mut Node, client: &mut TcpStream) -> Vec<u8> {
    let mut received = Vec::new();
    server.during(client.read_to_end(&mut received)).await.unwrap();
    received
}

fn statuses(stream: &[u8]) -> Vec<u16> {
    framing::messages(stream).iter().map(|bytes| Response::parse(bytes).unwrap().status).collect()
}

async fn served_connection(server: &mut Node) -> TcpStream {
    let mut client = TcpStream::connect(server.address()).await.unwrap();
    client.write_all(request("OPTIONS", "1", "").as_bytes()).await.unwrap();
    let mut response = [0; 1000];
    let length = server.during(client.read(&mut response)).await.unwrap();
    assert_eq!(statuses(&response[..length]), [200]);
    client
}

#[tokio::test]
async fn a_burst_arrives_whole_on_each_transport_and_family() {
    for listen in ["udp:127.0.0.1:0", "tcp:127.0.0.1:0", "udp:[::1]:0", "tcp:[::1]:0"] {
        let (mut client, mut server) = (node(&[listen]), node(&[listen]));
        let request = message_of(1000, target(&server.uri()));
        assert_eq!(client.ask(&mut server, request, 1500).await, [200; 1500], "{listen}");
        assert_eq!(server.requests.len(), 1500, "{listen}");
    }
}

#[tokio::test]
async fn large_bodies_arrive_whole() {
    for (listen, size) in [("udp:127.0.0.1:0", 9000), ("udp:127.0.0.1:0", 60_000), ("tcp:127.0.0.1:0", 1_000_000)] {
        let (mut client, mut server) = (node(&[listen]), node(&[listen]));
        let request = message_of(size, target(&server.uri()));
        assert_eq!(client.ask(&mut server, request, 1).await, [200]);
        assert_eq!(server.requests[0].request.body, vec![b'x'; size]);
    }
}

#[tokio::test]
async fn a_message_that_is_too_large_gets_413_and_the_connection_lives_on() {
    let (mut client, mut server) = (node(&[]), tcp_node(Settings::default()));
    let uri = server.uri();
    assert_eq!(client.ask(&mut server, message_of(3 << 20, target(&uri)), 1).await, [413]);
    assert_eq!(client.ask(&mut server, message_to(&uri), 1).await, [200]);
    assert_eq!(server.network.counters().connections, 1);
}

#[tokio::test]
async fn a_large_request_uses_tcp_where_it_is_accepted_and_udp_where_it_is_refused() {
    // The bound socket keeps the TCP port ours, and refuses connections until another listens on it.
    let (reserved, mut server) = loop {
        let (socket, server) = (TcpSocket::new_v4().unwrap(), node(&["udp:127.0.0.1:0"]));
        socket.set_reuseaddr(true).unwrap();
        if socket.bind(server.address()).is_ok() {
            break (socket, server);
        }
    };
    let request = message_of(2000, target(&format!("sip:{}", server.address())));
    let patient = Settings { tcp_patience: GIVE_UP, ..Settings::default() };
    let client = || Node::new(&["udp:127.0.0.1:0", "tcp:127.0.0.1:0"], patient.clone());
    assert_eq!(client().ask(&mut server, request.clone(), 1).await, [200]);
    assert_eq!(server.requests[0].request.via().unwrap().transport, "UDP");

    let mut server = node(&[&format!("tcp:{}", reserved.local_addr().unwrap())]);
    assert_eq!(client().ask(&mut server, request, 1).await, [200]);
    assert_eq!(server.requests[0].request.via().unwrap().transport, "TCP");
}

#[cfg(target_os = "linux")]
#[tokio::test]
async fn connections_leave_from_the_listen_address() {
    let (mut client, mut server) = (node(&["udp:127.0.0.2:0"]), tcp_node(Settings::default()));
    let request = message_to(&server.uri());
    client.ask(&mut server, request, 1).await;
    assert_eq!(server.requests[0].flow.remote.ip(), client.address().ip());
}

#[tokio::test]
async fn a_keep_alive_and_two_requests_get_a_pong_and_two_responses() {
    let stream =
        ["\r\n\r\n", &request("OPTIONS", "1", ""), &request("OPTIONS", "2", "").replace("Content-Length", "l")]
            .concat();
    let mut server = tcp_node(Settings::default());
    for write_size in [stream.len(), 1] {
        let mut client = TcpStream::connect(server.address()).await.unwrap();
        client.set_nodelay(true).unwrap();
        for piece in stream.as_bytes().chunks(write_size) {
            client.write_all(piece).await.unwrap();
            server.during(tokio::task::yield_now()).await;
        }
        client.shutdown().await.unwrap();
        let received = String::from_utf8(read_to_end(&mut server, &mut client).await).unwrap();
        assert!(received.starts_with("\r\nSIP/2.0 200 OK\r\n"), "{received}");
        assert_eq!((statuses(received.as_bytes()), received.matches("Content-Length: 0").count()), (vec![200; 2], 2));
    }
}

#[tokio::test]
async fn rport_brings_the_response_to_the_source() {
    let (client, mut server) = (UdpSocket::bind("127.0.0.1:0").await.unwrap(), node(&["udp:127.0.0.1:0"]));
    client.send_to(request("OPTIONS", "1", "").as_bytes(), server.address()).await.unwrap();
    let mut response = [0; 1000];
    let (length, from) = server.during(client.recv_from(&mut response)).await.unwrap();
    assert_eq!((statuses(&response[..length]), from), (vec![200], server.address()));
}

#[tokio::test]
async fn a_client_with_an_unreachable_contact_is_reached_over_its_connection() {
    let (mut client, mut server) = (node(&[]), tcp_node(Settings::default()));
    let template = Template::new("sip:a@h").with_header("Contact", "<sip:a@ue.invalid;transport=tcp>");
    let register = Outgoing::new(Method::Register, target(&server.uri()), "sip:a@h".into(), template.into());
    client.ask(&mut server, register, 1).await;
    let back = message_of(10, server.requests[0].target().unwrap());
    assert_eq!(server.ask(&mut client, back, 1).await, [200]);
    assert_eq!(client.requests[0].request.uri(), "sip:a@ue.invalid;transport=tcp");
}

#[tokio::test]
async fn a_broken_stream_is_refused_and_a_slow_one_is_closed() {
    let mut server = tcp_node(Settings { slow_timeout: ms(50), ..Settings::default() });
    let whole = request("OPTIONS", "1", "");
    for (text, expected) in [(&*whole.replace("Length: 0", "Length: x"), &[400][..]), (&whole[..50], &[])] {
        let mut client = TcpStream::connect(server.address()).await.unwrap();
        client.write_all(text.as_bytes()).await.unwrap();
        assert_eq!(statuses(&read_to_end(&mut server, &mut client).await), expected);
    }
}

#[tokio::test]
async fn an_idle_connection_is_closed_unless_it_is_kept() {
    let mut server = tcp_node(Settings { idle_timeout: ms(1000), ..Settings::default() });
    let mut kept = served_connection(&mut server).await;
    server.endpoint.keep(server.requests[0].flow, Time::NEVER);
    let mut idle = served_connection(&mut server).await;
    assert_eq!(read_to_end(&mut server, &mut idle).await, b"");
    kept.write_all(b"\r\n\r\n").await.unwrap();
    assert_eq!(server.during(kept.read_u16()).await.unwrap().to_be_bytes(), *b"\r\n");
}

#[tokio::test]
async fn a_peer_that_does_not_read_loses_its_connection() {
    let mut server = tcp_node(Settings { slow_timeout: ms(100), ..Settings::default() });
    let _deaf = served_connection(&mut server).await;
    let pinned = Target { flow: Some(server.requests[0].flow), pinned: true, ..target("sip:ue.invalid") };
    let statuses = server.ask(&mut node(&[]), message_of(500_000, pinned), 200).await;
    assert_eq!((statuses, server.network.counters().connections), (vec![503; 200], 0));
}

#[tokio::test]
async fn connections_are_limited_in_all_and_per_untrusted_address() {
    let trusted = vec!["127.0.0.0/8".parse().unwrap()];
    let per_address = Settings { max_connections_per_address: 1, ..Settings::default() };
    for (settings, allowed) in [(per_address.clone(), 1), (Settings { max_connections: 2, trusted, ..per_address }, 2)]
    {
        let (mut server, mut open) = (tcp_node(settings), Vec::new());
        for _ in 0..allowed {
            open.push(served_connection(&mut server).await);
        }
        let mut refused = TcpStream::connect(server.address()).await.unwrap();
        assert_eq!(read_to_end(&mut server, &mut refused).await, b"");
        let counters = server.network.counters();
        assert_eq!((counters.connections, counters.connections_refused), (allowed, 1));
    }
}

#[tokio::test]
async fn under_overload_every_request_on_a_stream_is_still_answered() {
    let (mut client, mut server) = (node(&[]), tcp_node(Settings { inbox_requests: 8, ..Settings::default() }));
    let request = message_to(&server.uri());
    let statuses = client.ask(&mut server, request, 1000).await;
    let count = |wanted| statuses.iter().filter(|&&status| status == wanted).count();
    assert!(count(503) > 0 && count(200) + count(503) == 1000);
    assert_eq!((count(200), count(503) as u64), (server.requests.len(), server.network.counters().shed[1]));
}

#[tokio::test]
async fn closing_writes_what_is_pending() {
    let mut server = tcp_node(Settings::default());
    let mut client = served_connection(&mut server).await;
    server.endpoint.respond_and_forget(&server.requests[0], Response::new(202).with_body("a/b", vec![0; 900_000]));
    server.network.transmit(&mut server.endpoint);
    let mut received = Vec::new();
    let ((), read) = tokio::join!(server.network.close(GIVE_UP), client.read_to_end(&mut received));
    assert_eq!((read.is_ok(), statuses(&received)), (true, vec![202]));
}

#[tokio::test]
async fn a_port_in_use_is_named() {
    for listen in ["udp:127.0.0.1:0", "tcp:127.0.0.1:0"] {
        let first = node(&[listen]);
        let taken = first.network.listeners();
        let error = Network::bind(taken, &Settings::default(), |_| Class::Normal, Clock::start()).err().unwrap();
        assert!(error.to_string().starts_with(&format!("cannot listen on {}", taken[0])), "{error}");
    }
}
