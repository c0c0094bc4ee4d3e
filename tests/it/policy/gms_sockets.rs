//! The real binary against a group management server that speaks HTTP and SIP on loopback.

use std::io::{BufRead, BufReader, Write};
use std::net::{SocketAddr, TcpListener, TcpStream, UdpSocket};

use mcxd::model::{GroupId, Time, Transport};
use mcxd::ue::{Event, Raise, Topic};

use super::gms::{GROUP, SELECTOR, diff, document};
use super::notify_of;
use crate::http::client::Client;
use crate::support::process::{PATIENCE, Process, eventually, own_address};
use crate::support::sim::Message;
use crate::ue::{ALICE, BOB, DIRECTORY};

/// It does nothing unless the test tells it to. HTTP and SIP share one address.
struct Gms {
    http: TcpListener,
    sip: UdpSocket,
}

impl Gms {
    fn start(address: SocketAddr) -> Gms {
        let gms = Gms { http: TcpListener::bind(address).unwrap(), sip: UdpSocket::bind(address).unwrap() };
        gms.http.set_nonblocking(true).unwrap();
        gms.sip.set_read_timeout(Some(PATIENCE)).unwrap();
        gms
    }

    /// The next HTTP request's head, in lower case, and its connection.
    fn next_get(&self) -> (String, TcpStream) {
        let (stream, _) = eventually("an XCAP request", || self.http.accept().ok());
        stream.set_nonblocking(false).unwrap();
        stream.set_read_timeout(Some(PATIENCE)).unwrap();
        let lines = BufReader::new(&stream).lines().map(Result::unwrap).take_while(|line| !line.is_empty());
        (lines.collect::<Vec<_>>().join("\n").to_lowercase(), stream)
    }

    fn serve(&self, etag: &str, members: &[&str]) -> String {
        let ((head, mut stream), body) = (self.next_get(), document(members));
        let length = body.len();
        let answer = format!(
            "HTTP/1.1 200 OK\r\nETag: \"{etag}\"\r\nConnection: close\r\nContent-Length: {length}\r\n\r\n{body}"
        );
        stream.write_all(answer.as_bytes()).unwrap();
        head
    }

    /// The next message that starts so, and where it came from.
    fn receive(&self, start: &str) -> (Message, SocketAddr) {
        let mut buffer = [0; 4096];
        loop {
            let (length, from) = self.sip.recv_from(&mut buffer).unwrap();
            if buffer.starts_with(start.as_bytes()) {
                return (
                    Message::new(from.ip(), from.ip(), Transport::Udp, buffer[..length].to_vec(), Time::default()),
                    from,
                );
            }
        }
    }

    /// Accepts the subscription, and tells it that the document has changed.
    fn announce(&self, etag: &str) {
        let (subscribe, server) = self.receive("SUBSCRIBE ");
        assert_eq!(subscribe.assert_header("Event", "xcap-diff").attributes("entry", "uri"), [SELECTOR]);
        let own = self.sip.local_addr().unwrap();
        let accepted = subscribe.response(200, &format!("Expires: 3600\r\nContact: <sip:{own}>\r\n"));
        self.sip.send_to(&accepted.bytes, server).unwrap();
        let body = diff(&format!("new-etag='{etag}'"));
        let notify = notify_of(&subscribe, own, 1, "active;expires=3600", ("application/xcap-diff+xml", &body));
        self.sip.send_to(notify.as_bytes(), server).unwrap();
        self.receive("SIP/2.0 ").0.assert_status(200);
    }
}

#[tokio::test(flavor = "multi_thread")]
async fn a_group_is_fetched_followed_and_kept_while_the_server_is_down() {
    let (address, group) = (own_address(), GROUP.parse::<GroupId>().unwrap());
    let gms = Gms::start(address);
    let config = format!(
        "sip.trusted = '{{ip}}'\n[gms]\nxcap_root = 'http://{address}/root/'\ntoken = 'gms-token'\n\
         psi = 'sip:gms@mc.example.org'\nnext_hop = 'sip:{address}'"
    );
    let mut server = Process::start(&config, DIRECTORY);
    let (alice, bob) = (server.radio(ALICE).await, server.radio(BOB).await);
    let alert_reaches_bob = async || {
        alice.raise(Raise::group(group.clone())).await.unwrap();
        assert_eq!(bob.wait_for(Event::alert).await.unwrap().group, group);
    };

    let serving = tokio::task::spawn_blocking(move || (gms.serve("v1", &["bob"]), gms));
    bob.affiliate([group.clone()]).await.unwrap();
    let (head, gms) = serving.await.unwrap();
    assert!(head.starts_with(&format!("get /root/{} ", SELECTOR.to_lowercase())), "{head}");
    assert!(head.contains("authorization: bearer gms-token"), "{head}");
    assert_eq!(bob.status(Topic::Affiliations).await.unwrap().groups(), std::slice::from_ref(&group));
    assert_eq!(alice.raise(Raise::group(group.clone())).await.unwrap_err().status(), Some(403));

    gms.announce("v2");
    assert!(gms.serve("v2", &["alice", "bob"]).contains("if-none-match: \"v1\""));
    let deadline = std::time::Instant::now() + PATIENCE;
    while alice.raise(Raise::group(group.clone())).await.is_err() {
        assert!(std::time::Instant::now() < deadline, "the change never took effect");
    }
    bob.wait_for(Event::alert).await.unwrap();

    // First it hangs, and then it is gone.
    server.restart();
    let (head, hanging) = gms.next_get();
    assert!(head.contains("if-none-match: \"v2\""), "{head}");
    alert_reaches_bob().await;
    drop((gms, hanging));
    server.restart();
    server.wait_for_log("a cached copy stays in use");
    alert_reaches_bob().await;
    let other = alice.raise(Raise::group("sip:other@mc.example.org".parse().unwrap())).await.unwrap_err();
    assert_eq!((other.status(), other.warning()), (Some(504), Some(114)));

    bob.subscribe(Topic::Affiliations).await.unwrap();
    Gms::start(address).serve("v3", &["alice"]);
    bob.wait_for(|event| matches!(event, Event::Status(status) if status.groups().is_empty()).then_some(()))
        .await
        .unwrap();
}

#[test]
fn an_operators_alert_has_its_group_fetched() {
    let (address, token) = (own_address(), "the-secret-token-of-alice");
    let gms = Gms::start(address);
    let config = format!(
        "gms.xcap_root = 'http://{address}/root/'\nhttp.listen = '{{ip}}:0'\n\
         http.operators = [{{ user = '{ALICE}', token = '{token}' }}]"
    );
    let server = Process::start(&config, DIRECTORY);
    let raise = |group| Client::new(&server, Some(token)).send("POST", "alerts", serde_json::json!({ "group": group }));
    let serving = std::thread::spawn(move || gms.serve("v1", &["alice"]));
    assert_eq!(raise(GROUP).expect(201)["group"], GROUP);
    serving.join().unwrap();
    raise("sip:other@mc.example.org").expect_error(503, "group-unavailable");
}
