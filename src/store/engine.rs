//! What each kind of database provides to the writer, the audit reader and backups.

use std::sync::Arc;

use super::audit::Scan;
use super::error::Result;
use super::lease::Lease;
use super::{Record, StoreError};
use crate::model::{Event, Time};

/// "mcxd" in ASCII. It marks our SQLite files and our advisory locks.
pub const APPLICATION_ID: i32 = 0x6d63_7864;

/// The most events that one transaction of retention deletes, so that no commit waits long behind it.
pub const PRUNE_CHUNK: usize = 200;

pub type EachRow<'a> = dyn FnMut(&str, &str, &[u8]) -> Result<()> + 'a;
pub type Fill<'a> = dyn FnMut(&mut dyn Transaction) -> Result<()> + 'a;

pub trait Engine: Send {
    fn try_lead(&mut self) -> Result<bool> {
        Ok(true)
    }

    fn load(&mut self, each: &mut EachRow<'_>) -> Result<()>;

    /// The highest number in the audit trail when this node began to lead.
    fn last_event(&self) -> i64;

    /// Makes all that `fill` writes durable, or none of it. After an error it may be either.
    fn transact(&mut self, fill: &mut Fill<'_>) -> Result<()>;

    /// A fault that is known without writing. Never blocks.
    fn health(&self) -> Result<()> {
        Ok(())
    }

    fn lease(&self) -> Arc<Lease> {
        Arc::new(Lease::endless())
    }

    fn source(&self) -> Box<dyn Source>;

    /// Tidies up after the last commit. Dropping the engine releases the store in any case.
    fn finish(&mut self) {}
}

pub trait Transaction {
    fn put(&mut self, kind: &str, key: &str, value: &dyn Record) -> Result<()>;

    fn delete(&mut self, kind: &str, key: &str) -> Result<()>;

    /// Does nothing if the trail has that number, so a commit whose result was lost can be repeated.
    fn append(&mut self, number: i64, event: &Arc<Event>) -> Result<()>;

    /// Deletes up to `PRUNE_CHUNK` events that are wholly older than `horizon`, and says how many.
    fn prune(&mut self, horizon: Time) -> Result<usize>;
}

/// Opens connections for reading, which need neither the lock nor leadership.
pub trait Source: Send {
    fn connect(&self) -> Result<Box<dyn Reader>>;
}

/// One consistent view of a store.
pub trait Reader {
    fn rows(&mut self, each: &mut EachRow<'_>) -> Result<()>;

    /// The next few events in the scan's order; none at the end. They may include some that the filter rejects.
    fn events(&mut self, scan: &Scan<'_>) -> Result<Vec<(i64, Arc<Event>)>>;
}

/// The migrations that a store at `version` still needs.
pub fn migrations_after(
    version: i64,
    all: &'static [&'static str],
    store: impl ToString,
) -> Result<&'static [&'static str]> {
    match usize::try_from(version).map(|done| all.get(done..)) {
        Ok(Some(missing)) => Ok(missing),
        Ok(None) => Err(StoreError::Newer { store: store.to_string(), found: version, known: all.len() }),
        Err(_) => Err(StoreError::damaged(store, format!("its schema version is {version}"))),
    }
}
