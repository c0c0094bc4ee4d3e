//! The task that drives a radio's sockets, and answers what the server sends.

use std::sync::Arc;

use super::Event;
use super::link::{Link, Reply, Requests};
use crate::body::{self, Parts};
use crate::model::Transport;
use crate::sip::{self, Endpoint, Incoming, Method, Network, Response};

const ALLOW: &str = "MESSAGE, NOTIFY, OPTIONS";

pub(super) async fn run(link: Arc<Link>, mut network: Network, mut endpoint: Endpoint<Reply>, mut requests: Requests) {
    let mut disconnections = 0;
    loop {
        network.receive(&mut endpoint);
        let mut events = Vec::new();
        while let Some(event) = endpoint.poll_event() {
            match event {
                sip::Event::Request(incoming) => {
                    let response = answer(&link, &incoming, &mut events)
                        .unwrap_or_else(|error| Response::new(400).with_warning(&error.to_string()));
                    endpoint.respond(&incoming, response, link.clock.now());
                }
                // The caller may have stopped waiting.
                sip::Event::Outcome { token, outcome, .. } => _ = token.send(outcome),
                sip::Event::Probed { .. } => {}
            }
        }
        network.transmit(&mut endpoint);
        if !events.is_empty() {
            // The acknowledgements get a turn to leave first, since a reader may exit on seeing the event.
            tokio::task::yield_now().await;
            events.into_iter().for_each(|event| link.inbox.push(event));
        }
        if std::mem::replace(&mut disconnections, endpoint.counters().disconnections) < disconnections {
            link.registration.connection_lost();
        }
        tokio::select! {
            Some((request, reply)) = requests.recv() => {
                endpoint.send(request, reply, link.clock.now());
            }
            () = network.wait(endpoint.next_deadline()) => {}
        }
    }
}

fn answer(link: &Link, incoming: &Incoming, events: &mut Vec<Event>) -> Result<Response, body::Error> {
    let (request, flow) = (&incoming.request, incoming.flow);
    let from_server = match link.hop.transport {
        // The only TLS connections are those that the radio opened.
        Transport::Tls => flow.transport == Transport::Tls,
        _ => flow.remote.ip() == link.hop.address.ip(),
    };
    if !from_server {
        return Ok(Response::new(403));
    }
    let parts = Parts::parse(request.content_type().unwrap_or_default(), &request.body)?;
    Ok(match request.method {
        Method::Message | Method::Notify if link.inbox.is_full() => Response::new(480),
        Method::Message => {
            events.extend(Event::read(&parts, link.options.service)?);
            Response::new(200)
        }
        Method::Notify => link.subscriptions.notified(incoming, parts.presence()?, events),
        Method::Options => Response::new(200).with_header("Allow", ALLOW),
        _ => Response::new(405).with_header("Allow", ALLOW),
    })
}
