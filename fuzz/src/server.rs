//! The whole server, on a virtual clock.

use std::time::Duration;

use bytes::Bytes;
use mcxd::body::{Kind, Parts};
use mcxd::internals::delivery::Endpoint;
use mcxd::internals::model::Flow;
use mcxd::internals::node::Node;
use mcxd::internals::sip::{Input, Packet, Request, Settings};
use mcxd::internals::store::Notice;
use mcxd::internals::xml::{Document, Limits};
use mcxd::model::Time;

use super::directory::{CONFIG, DIRECTORY};
use super::sip::{endpoint, take_sent, udp};

/// Three users register, and then the input's steps run, which `====` separates. A step is a request without the
/// headers that every request has. Its first line is `METHOD SENDER STATUS SECONDS`: the server's own requests get that
/// status, and then that much time passes.
///
/// Nothing may panic or get 500, and all SIP and XML that the server sends must be well-formed.
pub fn server(input: &[u8]) {
    let now = Time::from_secs(1_900_000_000);
    let node = Node::new(CONFIG.clone(), DIRECTORY.clone(), None, now);
    let mut run = Run { node, endpoint: endpoint(&Settings::default()), now, requests: 0 };
    run.node.start(&mut run.endpoint, now);
    for user in ["alice", "bob", "carol"] {
        run.step(&format!("REGISTER {user}@mc.example.org\nContact: <sip:{user}@192.0.2.7>\n\n"));
    }
    String::from_utf8_lossy(input).split("====\n").take(16).for_each(|step| run.step(step));
}

struct Run {
    node: Node,
    endpoint: Endpoint,
    now: Time,
    requests: u32,
}

impl Run {
    fn step(&mut self, step: &str) {
        let (first, rest) = step.split_once('\n').unwrap_or((step, "\n"));
        let mut words = first.split(' ');
        let (method, sender) = (words.next().unwrap_or_default(), words.next().unwrap_or_default());
        let mut number = |default| words.next().and_then(|word| word.parse().ok()).unwrap_or(default);
        let (status, seconds): (u16, u16) = (number(200), number(0));
        let to = if method == "REGISTER" { sender } else { "mcptt@mc.example.org" };
        self.requests += 1;
        let request = format!(
            "{method} sip:mcptt@mc.example.org SIP/2.0\nVia: SIP/2.0/UDP 192.0.2.7;branch=z9hG4bK{n}\n\
             From: <sip:{sender}>;tag=1\nTo: <sip:{to}>\nCall-ID: {n}\nCSeq: 1 {method}\n\
             Accept-Contact: *;+g.3gpp.icsi-ref=\"urn%3Aurn-7%3A3gpp-service.ims.icsi.mcptt\"\n{rest}",
            n = self.requests,
        );
        self.receive(udp("192.0.2.7:5060"), request);
        self.settle(status);
        self.now = self.now + Duration::from_secs(seconds.into());
        self.settle(status);
    }

    fn receive(&mut self, flow: Flow, message: String) {
        self.endpoint.handle(Input::Packet(Packet { flow, bytes: Bytes::from(message), peer: None }), self.now);
    }

    /// Turns until the server has nothing more to say.
    fn settle(&mut self, status: u16) {
        let mut quiet_turns = 0;
        for _ in 0..100 {
            self.endpoint.tick(self.now);
            self.node.turn(&mut self.endpoint, self.now);
            for translation in self.node.take_translations() {
                self.node.translated(translation.run(), &mut self.endpoint, self.now);
            }
            if let Some(batch) = self.node.take_batch(self.now) {
                self.node.store_notice(&Notice::Committed(batch.number));
            }
            let sent = take_sent(&mut self.endpoint, self.now);
            quiet_turns = if sent.is_empty() { quiet_turns + 1 } else { 0 };
            if quiet_turns == 3 {
                return;
            }
            for (flow, request) in sent {
                check_body(&request);
                self.receive(flow, answer(&request, status));
            }
        }
        panic!("the server goes on sending while no time passes");
    }
}

fn answer(request: &Request, status: u16) -> String {
    let copied = ["Via", "From", "To", "Call-ID", "CSeq"]
        .map(|name| format!("{name}: {}\r\n", request.header(name).expect("a mandatory header")));
    format!("SIP/2.0 {status} Text\r\n{}\r\n", copied.concat())
}

fn check_body(request: &Request) {
    let parts = Parts::parse(request.content_type().unwrap_or_default(), &request.body).expect("our own body");
    for part in parts.iter().filter(|part| part.kind().is_some_and(|kind| kind != Kind::Sip)) {
        if let Err(error) = Document::parse(&part.bytes[..], Limits::MESSAGE) {
            panic!("{error}: {part:?}");
        }
    }
}
