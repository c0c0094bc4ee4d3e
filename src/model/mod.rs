//! The values that the server, the radio and the bodies share: identities, services, locations and time.
//!
//! Their serde forms are those of the store, which reads its older forms. A later version may write them differently.

mod address;
#[expect(missing_docs, reason = "internal")]
mod event;
mod id;
mod location;
mod service;
mod time;

pub use address::Transport;
pub use id::{AliasId, ClientId, Domain, GroupId, IdError, Impu, UserId};
pub(crate) use id::{prefetch, touch};
pub(crate) use internal::*;
pub use location::{Cell, Coordinate, Location, LocationDetail};
pub use service::Service;
pub use time::Time;

/// What the rest of the crate uses and the public API leaves out.
pub(crate) mod internal {
    pub use super::address::{Flow, Target};
    pub use super::event::{Event, EventKind};
    pub use super::id::{AlertId, SystemId};
    pub use super::service::Services;
    pub use super::time::Clock;

    /// The hasher of every table: fast, and seeded at random so that a peer cannot choose colliding keys.
    pub type Hasher = foldhash::fast::RandomState;
    /// The crate's hash map.
    pub type Map<K, V> = std::collections::HashMap<K, V, Hasher>;
    /// The crate's hash set.
    pub type Set<T> = std::collections::HashSet<T, Hasher>;
}
