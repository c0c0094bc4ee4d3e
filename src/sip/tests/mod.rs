//! Call flows through an endpoint on a virtual clock, and over loopback sockets.

mod client;
mod dialog;
mod dns;
mod framing;
mod message;
mod mutation;
mod pacing;
mod routing;
mod server;
mod sockets;
mod tls;

use std::sync::Arc;
use std::time::Duration;

use bytes::Bytes;

use super::*;
use crate::model::{Flow, Target, Time, Transport};

const RADIO: &str = "192.0.2.7:5060";

fn ms(milliseconds: u64) -> Duration {
    Duration::from_millis(milliseconds)
}

fn udp(remote: &str) -> Flow {
    Flow { transport: Transport::Udp, remote: remote.parse().unwrap(), listener: 0 }
}

fn tcp(remote: &str) -> Flow {
    Flow { transport: Transport::Tcp, remote: remote.parse().unwrap(), listener: 1 }
}

/// A valid request. `headers` are whole lines.
pub(super) fn request(method: &str, call_id: &str, headers: &str) -> String {
    format!(
        "{method} sip:mcptt@mc.example.org SIP/2.0\r\nVia: SIP/2.0/UDP {RADIO};rport;branch=z9hG4bK{call_id}\r\n\
         From: <sip:alice@example.org>;tag=a\r\nTo: <sip:mcptt@mc.example.org>\r\nCall-ID: {call_id}\r\n\
         CSeq: 1 {method}\r\n{headers}Content-Length: 0\r\n\r\n"
    )
}

fn parse(message: impl AsRef<[u8]>) -> Result<Request, Malformed> {
    Request::parse(&Bytes::copy_from_slice(message.as_ref()), &Limits::default())
}

/// What a peer would answer.
fn answer(request: &Request, status: u16) -> String {
    let copied =
        ["Via", "From", "To", "Call-ID", "CSeq"].map(|name| format!("{name}: {}\r\n", request.header(name).unwrap()));
    format!("SIP/2.0 {status} Text\r\n{}Content-Length: 0\r\n\r\n", copied.concat())
}

fn target(uri: &str) -> Target {
    Target { uri: uri.into(), route: Box::default(), flow: None, pinned: false }
}

fn message_of(size: usize, target: Target) -> Outgoing {
    let template = Template::new("sip:mcptt@mc.example.org").with_body("text/plain", vec![b'x'; size]);
    Outgoing::new(Method::Message, target, "sip:alice@example.org".into(), Arc::new(template))
}

fn message_to(uri: &str) -> Outgoing {
    message_of(10, target(uri))
}

/// A message that the endpoint sent.
#[derive(Debug, Clone, PartialEq)]
struct Sent {
    flow: Flow,
    bytes: Bytes,
}

impl Sent {
    fn request(&self) -> Request {
        parse(&self.bytes).unwrap()
    }

    fn response(&self) -> Response {
        Response::parse(&self.bytes).unwrap()
    }

    fn text(&self) -> &str {
        str::from_utf8(&self.bytes).unwrap()
    }
}

/// An endpoint at 192.0.2.1, with the test as its network.
struct Rig {
    endpoint: Endpoint<u32>,
    now: Time,
    /// The outputs other than messages.
    asked: Vec<Output>,
    /// Whether connections take what is written to them.
    draining: bool,
}

impl Rig {
    fn new() -> Rig {
        Rig::with(Settings::default())
    }

    fn with(settings: Settings) -> Rig {
        Rig::listening(&["udp:192.0.2.1:5060", "tcp:192.0.2.1:5060"], settings)
    }

    fn listening(listen: &[&str], settings: Settings) -> Rig {
        let listen: Vec<Listen> = listen.iter().map(|text| text.parse().unwrap()).collect();
        Rig {
            endpoint: Endpoint::new(&listen, &settings),
            now: Time::from_secs(1000),
            asked: Vec::new(),
            draining: true,
        }
    }

    fn input(&mut self, input: Input) {
        self.endpoint.handle(input, self.now);
    }

    fn receive(&mut self, flow: Flow, message: impl AsRef<[u8]>) {
        self.input(Input::Packet(Packet { flow, bytes: Bytes::copy_from_slice(message.as_ref()), peer: None }));
    }

    fn incoming(&mut self, flow: Flow, message: impl AsRef<[u8]>) -> Incoming {
        self.receive(flow, message);
        match self.endpoint.poll_event() {
            Some(Event::Request(incoming)) => incoming,
            other => panic!("{other:?} instead of a request; sent {:?}", self.sent()),
        }
    }

    fn respond(&mut self, incoming: &Incoming, response: Response) -> Sent {
        self.endpoint.respond(incoming, response, self.now);
        self.one()
    }

    fn send(&mut self, request: Outgoing, token: u32) -> TransactionId {
        self.endpoint.send(request, token, self.now)
    }

    fn answer(&mut self, sent: &Sent, status: u16) {
        self.receive(sent.flow, answer(&sent.request(), status));
    }

    fn advance(&mut self, by: Duration) {
        self.now = self.now + by;
        self.endpoint.tick(self.now);
    }

    /// The messages of one flush.
    fn sent(&mut self) -> Vec<Sent> {
        self.endpoint.flush(self.now);
        let mut sent = Vec::new();
        while let Some(output) = self.endpoint.poll_output() {
            match output {
                Output::Datagrams(batch) => sent.extend(batch.iter().map(|(remote, bytes)| Sent {
                    flow: Flow { transport: Transport::Udp, remote, listener: batch.listener },
                    bytes: Bytes::copy_from_slice(bytes),
                })),
                Output::Stream { flow, bytes } => {
                    sent.extend(framing::messages(&bytes).into_iter().map(|bytes| Sent { flow, bytes }));
                    if self.draining {
                        self.input(Input::Written(flow, bytes.len()));
                    }
                }
                other => self.asked.push(other),
            }
        }
        sent
    }

    #[track_caller]
    fn one(&mut self) -> Sent {
        let mut sent = self.sent();
        assert_eq!(sent.len(), 1, "{sent:?}");
        sent.remove(0)
    }

    /// The connection that the endpoint asks for instead of sending anything.
    #[track_caller]
    fn connecting(&mut self) -> Flow {
        assert_eq!(self.sent(), []);
        match self.asked.pop() {
            Some(Output::Connect { flow, .. }) => flow,
            other => panic!("{other:?} instead of a connect"),
        }
    }

    #[track_caller]
    fn accept(&mut self) -> Flow {
        let flow = self.connecting();
        self.input(Input::Connected(flow));
        flow
    }

    fn events(&mut self) -> Vec<Event<u32>> {
        std::iter::from_fn(|| self.endpoint.poll_event()).collect()
    }

    fn outcomes(&mut self) -> Vec<(u32, Outcome)> {
        let outcome = |event| match event {
            Event::Outcome { token, outcome, .. } => Some((token, outcome)),
            _ => None,
        };
        self.events().into_iter().filter_map(outcome).collect()
    }

    fn statuses(&mut self) -> Vec<(u32, u16)> {
        self.outcomes().into_iter().map(|(token, outcome)| (token, outcome.status())).collect()
    }
}
