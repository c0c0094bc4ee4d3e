//! The SIP layer: messages, non-INVITE transactions, transports and subscription dialogs. It knows nothing of MC
//! services.
//!
//! An [`Endpoint`] holds all protocol state and does no I/O; time is an argument. A [`Network`] owns the sockets. One
//! task drives both, best on a current-thread runtime:
//!
//! ```no_run
//! # use mcxd::internals::{model::Clock, sip::*};
//! # async fn serve() -> Result<(), NetworkError> {
//! let (clock, settings) = (Clock::start(), Settings::default());
//! let listen = ["udp:127.0.0.1:5060".parse().expect("a listen address")];
//! let mut network = Network::bind(&listen, &settings, |_| Class::Normal, clock)?;
//! let mut endpoint = Endpoint::<()>::new(network.listeners(), &settings);
//! loop {
//!     network.receive(&mut endpoint);
//!     while let Some(event) = endpoint.poll_event() {
//!         if let Event::Request(incoming) = event {
//!             endpoint.respond(&incoming, Response::new(200), clock.now());
//!         }
//!     }
//!     network.transmit(&mut endpoint);
//!     network.wait(endpoint.next_deadline()).await; // may be a branch of `select!`
//! }
//! # }
//! ```
//!
//! - **Receiving.** [`Event::Request`] is a well-formed REGISTER, MESSAGE, PUBLISH, SUBSCRIBE, NOTIFY or OPTIONS that is
//!   no retransmission. The endpoint refuses everything else itself.
//! - **Sending.** [`Endpoint::send`] takes an [`Outgoing`], made from a [`Template`] that a fan-out shares, and a token.
//!   Exactly one [`Event::Outcome`] returns the token, unless the request is abandoned.
//! - **Dialogs.** A [`Dialog`] is a value that its owner keeps and stores.
//! - **On a virtual clock** a test plays the network: it gives [`Input`]s to [`Endpoint::handle`], calls
//!   [`Endpoint::tick`] and [`Endpoint::flush`], and reads [`Endpoint::poll_output`]. It announces each connection with
//!   [`Input::Connected`] and returns [`Input::Written`] for each [`Output::Stream`].

mod dialog;
mod endpoint;
mod framing;
mod message;
mod network;
mod settings;
mod target;
#[cfg(test)]
mod tests;

pub use dialog::{Dialog, DialogError, DialogId};
pub use endpoint::{
    Address, Answer, Counters, Datagrams, DialogFields, Endpoint, Event, Failure, Incoming, Input, Outcome, Outgoing,
    Output, Packet, PeerNames, Priority, Query, Responder, Template, TransactionId,
};
pub use framing::{Frame, Framer};
pub use message::{Headers, Malformed, Method, NameAddr, Params, Request, Response, SipUri, Via, split_list};
pub use network::{Class, Network, NetworkCounters, NetworkError};
pub use settings::{Advertise, Limits, Listen, Settings, TlsFiles};

/// The value of an Allow header: the methods that reach [`Event::Request`].
pub const ALLOW: &str = "REGISTER, MESSAGE, PUBLISH, SUBSCRIBE, NOTIFY, OPTIONS";
