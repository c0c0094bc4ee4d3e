//! A radio: an MC service client that speaks SIP over UDP, TCP or TLS.
//!
//! ```no_run
//! use mcxd::model::Coordinate;
//! use mcxd::ue::{Cancel, Event, Radio, Raise};
//!
//! # async fn incident() -> Result<(), Box<dyn std::error::Error>> {
//! let radio = Radio::builder("sip:alice@mc.example.org".parse()?, "tcp:127.0.0.1:5060").register().await?;
//! radio.affiliate(["sip:fire@mc.example.org".parse()?]).await?;
//!
//! let here = Coordinate::from_degrees(46.83, 8.64).ok_or("not on Earth")?;
//! let group = radio.raise(Raise::adhoc("near:2000").at(here).information("Rockfall")).await?;
//! if let Event::Alert(alert) = radio.next_event().await {
//!     println!("{} needs help too", alert.from);
//! }
//! radio.cancel(Cancel::adhoc(group)).await?;
//! # Ok(())
//! # }
//! ```

mod affiliation;
mod alert;
mod builder;
mod driver;
mod error;
mod event;
mod inbox;
mod link;
mod location;
mod registration;
mod status;

use std::fmt;
use std::net::SocketAddr;
use std::sync::Arc;

use tokio::task::JoinSet;

pub use alert::{Cancel, Raise};
pub use builder::Builder;
pub use error::{Error, Refusal};
pub use event::{Alert, Cancellation, Event, Participants, Proposal, Receipt};
pub use status::{Status, Topic};

use crate::body::Body;
use crate::model::{ClientId, Service, UserId};

/// One device of one user, on one service. It needs a tokio runtime.
///
/// It answers what it receives with 200 and queues it as an [`Event`]. While 4,096 events are unread it answers 480,
/// so that nothing is acknowledged and then lost. Once registered it stays so, also across a lost connection.
///
/// Dropping it is like a flat battery: the server is not told. [`Radio::unregister`] tells it.
pub struct Radio {
    link: Arc<link::Link>,
    _tasks: JoinSet<()>,
}

impl Radio {
    /// The settings of a radio for this user. `server` is `HOST:PORT`, optionally after `udp:` (the default), `tcp:` or
    /// `tls:`.
    pub fn builder(user: UserId, server: impl Into<String>) -> Builder {
        Builder::new(user, server.into())
    }

    /// Whose radio it is.
    pub fn user(&self) -> &UserId {
        &self.link.options.user
    }

    /// The service that it uses.
    pub fn service(&self) -> Service {
        self.link.options.service
    }

    /// What tells it from the user's other devices.
    pub fn client_id(&self) -> &ClientId {
        &self.link.options.client_id
    }

    /// The address in its Contact.
    pub fn local_address(&self) -> SocketAddr {
        self.link.local
    }

    /// The oldest unread event. It waits as long as it takes, and is safe to cancel.
    pub async fn next_event(&self) -> Event {
        self.link.inbox.take(|event| Some(event.clone())).await
    }

    /// The oldest unread event, if there is one.
    pub fn try_next_event(&self) -> Option<Event> {
        self.link.inbox.try_take(|event| Some(event.clone()))
    }

    /// Takes the oldest event for which `pick` gives something, and leaves the others unread. It waits for at most the
    /// radio's [time-out](Builder::timeout).
    pub async fn wait_for<T>(&self, pick: impl FnMut(&Event) -> Option<T>) -> Result<T, Error> {
        self.link.in_time(self.link.inbox.take(pick)).await
    }

    /// Sends any body in a MESSAGE to the service's identity, for what the other methods do not cover.
    pub async fn send_message(&self, body: Body) -> Result<(), Error> {
        self.link.message(body).await.map(drop)
    }
}

impl fmt::Debug for Radio {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Radio").field("user", self.user()).field("local", &self.link.local).finish_non_exhaustive()
    }
}
