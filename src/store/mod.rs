//! Durable state and the audit trail, on SQLite, on PostgreSQL or in memory.
//!
//! State is opaque here: rows of `(kind, key) → JSON`. A node opens the store, leads it, loads the rows and starts the
//! writer. Every call blocks, except [`Writer::submit`] and [`Writer::lease_is_fresh`].

mod audit;
mod backlog;
mod backup;
mod engine;
mod error;
mod lease;
mod memory;
mod postgres;
mod sqlite;
#[cfg(test)]
mod tests;
mod url;
mod writer;

use std::sync::Arc;
use std::time::Duration;

pub use audit::{Audit, Cursor, Entry, Filter, Page};
pub use backup::{RESTORED, backup, restore};
use engine::Engine;
pub use error::StoreError;
pub use url::Url;
pub use writer::Writer;

use crate::model::Event;

#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Settings {
    pub url: Url,
    /// How long events stay in the audit trail; `None` is for ever.
    pub audit_retention: Option<Duration>,
}

/// A value that is encoded on the writer's thread, and only if no later value has replaced it by then.
pub trait Record: Send + Sync {
    /// Appends the value to `out`.
    fn encode(&self, out: &mut Vec<u8>);
}

impl<T: serde::Serialize + Send + Sync> Record for T {
    fn encode(&self, out: &mut Vec<u8>) {
        serde_json::to_writer(out, self).expect("the keys of a record's maps are strings or numbers");
    }
}

pub struct Row {
    pub kind: &'static str,
    pub key: String,
    /// `None` deletes the row.
    pub value: Option<Arc<dyn Record>>,
}

/// Changes that become durable together.
#[derive(Default)]
pub struct Batch {
    /// Rises from one batch to the next.
    pub number: u64,
    pub rows: Vec<Row>,
    pub events: Vec<Arc<Event>>,
}

#[derive(Debug, Clone, PartialEq, Eq)]
pub enum Notice {
    /// Every batch up to this one is durable.
    Committed(u64),
    /// Nothing is saved until `Recovered`. Batches are still taken, and kept.
    Failed(String),
    Recovered,
    /// Another node has led, so this one's state is out of date. It is the last notice.
    Deposed,
}

/// Is given each row's kind, key and value, and says what is wrong with one that it cannot read.
pub type Loader<'a> = dyn FnMut(&str, &str, &[u8]) -> Result<(), String> + 'a;

pub struct Store {
    engine: Box<dyn Engine>,
    settings: Settings,
}

impl Store {
    /// Creates the store if there is none. One that is damaged, foreign, newer or in use is refused and left as it is.
    pub fn open(settings: &Settings) -> Result<Store, StoreError> {
        let engine: Box<dyn Engine> = match &settings.url {
            Url::Memory => Box::new(memory::Memory::default()),
            Url::Sqlite(path) => Box::new(sqlite::Sqlite::open(path)?),
            Url::Postgres(url) => Box::new(postgres::Postgres::open(url)?),
        };
        Ok(Store { engine, settings: settings.clone() })
    }

    /// Whether this node may now load and write. False while another node leads or the database is away: ask again in
    /// about 250 ms. An error means that this release can never lead this store.
    pub fn try_lead(&mut self) -> Result<bool, StoreError> {
        self.engine.try_lead()
    }

    /// Reads every row, in no particular order.
    pub fn load(&mut self, each: &mut Loader<'_>) -> Result<(), StoreError> {
        let store = &self.settings.url;
        self.engine.load(&mut |kind, key, value| {
            each(kind, key, value).map_err(|problem| StoreError::Damaged {
                store: store.to_string(),
                problem: format!("the {kind} row {key:?} cannot be read: {problem}"),
            })
        })
    }

    pub fn audit(&self) -> Audit {
        Audit::new(self.engine.source())
    }

    /// Spawns the writer's thread, which is the one that calls `notify`.
    pub fn start(self, notify: impl Fn(Notice) + Send + 'static) -> Writer {
        Writer::spawn(self.engine, self.settings, Box::new(notify))
    }
}
