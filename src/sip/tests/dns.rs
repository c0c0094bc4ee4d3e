use std::net::SocketAddr;

use hickory_resolver::proto::op::Message;
use hickory_resolver::proto::rr::rdata::{A, NAPTR, SRV};
use hickory_resolver::proto::rr::{RData, Record};
use tokio::net::UdpSocket;

use super::sockets::Node;
use super::*;

/// A name server on loopback that knows only these records.
pub async fn serve(zone: Vec<Record>) -> SocketAddr {
    let socket = UdpSocket::bind("127.0.0.1:0").await.unwrap();
    let address = socket.local_addr().unwrap();
    tokio::spawn(async move {
        let mut buffer = [0; 1500];
        while let Ok((length, from)) = socket.recv_from(&mut buffer).await {
            let mut message = Message::from_vec(&buffer[..length]).unwrap().into_response();
            let query = message.queries[0].clone();
            let asked = |record: &&Record| record.name == *query.name() && record.record_type() == query.query_type();
            message.add_answers(zone.iter().filter(asked).cloned());
            socket.send_to(&message.to_vec().unwrap(), from).await.unwrap();
        }
    });
    address
}

fn record(name: &str, data: RData) -> Record {
    Record::from_rdata(name.parse().unwrap(), 60, data)
}

pub fn loopback(name: &str) -> Record {
    record(name, RData::A(A::new(127, 0, 0, 1)))
}

fn srv(name: &str, priority: u16, server: SocketAddr) -> Record {
    record(name, RData::SRV(SRV::new(priority, 1, server.port(), "host.test.".parse().unwrap())))
}

fn naptr(name: &str, order: u16, service: &str, srv: &str) -> Record {
    let (flags, service) = (b"s"[..].into(), service.as_bytes().into());
    record(name, RData::NAPTR(NAPTR::new(order, 0, flags, service, Box::default(), srv.parse().unwrap())))
}

#[tokio::test]
async fn servers_are_found_by_naptr_srv_and_address_records() {
    let mut server = Node::new(&["udp:127.0.0.1:0", "tcp:127.0.0.1:0", "tcp:127.0.0.1:0"], Settings::default());
    let [udp, first, second] = [0, 1, 2].map(|listener| server.network.listeners()[listener].address);
    let refusing = tokio::net::TcpSocket::new_v4().unwrap();
    refusing.bind("127.0.0.1:0".parse().unwrap()).unwrap();
    let zone = vec![
        loopback("host.test."),
        naptr("naptr.test.", 20, "SIP+D2U", "_sip._udp.srv.test."),
        naptr("naptr.test.", 10, "SIP+D2T", "_sip._tcp.failover.test."),
        srv("_sip._udp.srv.test.", 1, udp),
        srv("_sip._tcp.srv.test.", 2, second),
        srv("_sip._tcp.srv.test.", 1, first),
        srv("_sip._tcp.failover.test.", 1, refusing.local_addr().unwrap()),
        srv("_sip._tcp.failover.test.", 2, second),
    ];
    let mut client =
        Node::new(&["udp:127.0.0.1:0"], Settings { name_servers: vec![serve(zone).await], ..Settings::default() });
    let with_port = format!("sip:host.test:{}", udp.port());
    for (uri, listener) in
        [(&*with_port, 0), ("sip:srv.test", 0), ("sip:srv.test;transport=tcp", 1), ("sip:naptr.test", 2)]
    {
        assert_eq!(client.ask(&mut server, message_to(uri), 1).await, [200], "{uri}");
        assert_eq!(server.requests.pop().unwrap().flow.listener, listener, "{uri}");
    }
    assert_eq!(client.ask(&mut server, message_to("sip:unknown.test"), 1).await, [503]);
}
