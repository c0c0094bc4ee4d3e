//! The words that every other module shares. It imports nothing from the rest of the crate.

mod address;
mod event;
mod id;
mod location;
mod service;
mod time;

pub use address::{Flow, Target, Transport};
pub use event::{Event, EventKind};
pub use id::{AlertId, AliasId, ClientId, Domain, GroupId, IdError, Impu, UserId};
pub use location::{Cell, Coordinate, Location, LocationDetail};
pub use service::{Service, Services};
pub use time::{Clock, Time};

/// The hasher of every table: fast, and seeded at random so that a peer cannot choose colliding keys.
pub type Hasher = foldhash::fast::RandomState;
pub type Map<K, V> = std::collections::HashMap<K, V, Hasher>;
pub type Set<T> = std::collections::HashSet<T, Hasher>;
