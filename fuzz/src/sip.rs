//! Framing, messages and header fields.

use bytes::{Bytes, BytesMut};
use mcxd::internals::auth::{Credentials, DigestClient};
use mcxd::internals::model::Flow;
use mcxd::internals::sip::{
    Dialog, Endpoint, Event, Frame, Framer, Headers, Input, Limits, Method, NameAddr, Output, Packet, Params, Request,
    Response, Settings, SipUri, Template, Via, split_list,
};
use mcxd::model::{ClientId, Impu, Time, Transport};

/// Small enough for an input to pass each of them.
const LIMITS: Limits = Limits { message: 1500, head: 700, headers: 16, line: 300 };

/// How a stream is cut into reads changes nothing, and no more than one message is ever held.
pub fn sip_framing(stream: &[u8]) {
    let whole = frames(stream, usize::MAX);
    for read_size in [1, 7, 256] {
        assert_eq!(frames(stream, read_size), whole);
    }
}

/// `None` stands for a broken frame, whose length depends on how much had arrived.
fn frames(stream: &[u8], read_size: usize) -> Vec<Option<Frame>> {
    let (mut framer, mut buffer, mut frames) = (Framer::new(LIMITS), BytesMut::new(), Vec::new());
    for read in stream.chunks(read_size) {
        buffer.extend_from_slice(read);
        while let Some(frame) = framer.next_frame(&mut buffer) {
            frames.push(Some(frame).filter(|frame| !matches!(frame, Frame::Broken(_))));
        }
        assert!(buffer.len() <= LIMITS.message);
    }
    frames
}

/// Whatever a datagram holds, what is sent because of it can be read.
pub fn sip_message(datagram: &[u8]) {
    let bytes = Bytes::copy_from_slice(datagram);
    Request::parse(&bytes, &LIMITS).iter().chain(&Request::parse_enclosed(&bytes)).for_each(|read| check_fields(read));
    Response::parse(&bytes).iter().for_each(|read| check_fields(read));

    let (mut endpoint, now) = (endpoint(&Settings::default()), Time::from_secs(1000));
    endpoint.handle(Input::Packet(Packet { flow: udp("192.0.2.7:5060"), bytes, peer: None }), now);
    while let Some(Event::Request(incoming)) = endpoint.poll_event() {
        match Dialog::accept(&incoming) {
            Ok(mut dialog) => {
                endpoint.respond(&incoming, dialog.ok(&incoming.request), now);
                endpoint.send(dialog.request(Method::Notify, Template::new("").into()), (), now);
            }
            Err(_) => endpoint.respond(&incoming, Response::new(400), now),
        }
    }
    take_sent(&mut endpoint, now);
}

fn check_fields(headers: &Headers) {
    for (name, value) in headers.fields() {
        assert!(!name.contains(['\r', '\n']) && !value.contains(['\r', '\n']));
        assert_eq!(value, value.trim_ascii());
    }
}

/// An address that is read can be written and read again.
pub fn sip_fields(value: &[u8]) {
    let Ok(value) = str::from_utf8(value) else { return };
    for item in split_list(value).chain([value]) {
        if let Some(address) = NameAddr::parse(item) {
            assert_eq!(NameAddr::parse(&format!("<{}>", address.uri)).map(|again| again.uri), Some(address.uri));
            let _ = (address.tag(), address.expires(), SipUri::parse(address.uri).map(|uri| uri.address()));
        }
        if let Ok(identity) = item.parse::<Impu>() {
            assert_eq!(identity.as_str().parse().as_ref(), Ok(&identity));
            // It goes into the To header and the request line.
            assert_eq!(NameAddr::parse(&format!("<{identity}>")).map(|to| to.uri), Some(identity.as_str()));
        }
        let _ = (Via::parse(item).map(|via| via.branch()), SipUri::parse(item), Params::split(item).1.get("lr"));
    }
    let _ = (Credentials::parse(value), value.parse::<ClientId>());
    DigestClient::default().answer([value], "alice", "secret", "MESSAGE", "sip:mc.example.org");
}

pub fn endpoint<T>(settings: &Settings) -> Endpoint<T> {
    Endpoint::new(&["udp:192.0.2.1:5060".parse().expect("a listen address")], settings)
}

pub fn udp(remote: &str) -> Flow {
    Flow { transport: Transport::Udp, remote: remote.parse().expect("an address"), listener: 0 }
}

/// Checks every datagram that is due, and returns the requests. Connections are refused.
pub fn take_sent<T>(endpoint: &mut Endpoint<T>, now: Time) -> Vec<(Flow, Request)> {
    let unlimited = Limits { message: usize::MAX, head: usize::MAX, headers: usize::MAX, line: usize::MAX };
    let mut requests = Vec::new();
    endpoint.flush(now);
    while let Some(output) = endpoint.poll_output() {
        match output {
            Output::Connect { flow, .. } => endpoint.handle(Input::Closed(flow), now),
            Output::Datagrams(datagrams) => {
                for (remote, datagram) in datagrams.iter() {
                    let bytes = Bytes::copy_from_slice(datagram);
                    if let Ok(response) = Response::parse(&bytes) {
                        assert_ne!(response.status, 500, "{bytes:?}");
                    } else {
                        let request = Request::parse(&bytes, &unlimited);
                        let request = request.unwrap_or_else(|error| panic!("{error}: {bytes:?}"));
                        requests.push((Flow { transport: Transport::Udp, remote, listener: 0 }, request));
                    }
                }
            }
            _ => {}
        }
    }
    requests
}
