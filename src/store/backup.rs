//! Copies between a store and a backup, which is an ordinary SQLite store file.

use std::path::Path;
use std::thread;
use std::time::{Duration, Instant};

use super::audit::{Filter, Scan};
use super::engine::{Reader, Source, Transaction};
use super::error::Result;
use super::{Record, Settings, Store, StoreError, Url, postgres, sqlite};

/// Long enough for the head start that a former leader gets after a restart of the database.
const WAIT_TO_LEAD: Duration = Duration::from_secs(3);

/// The kind of a row that marks a store as filled from a backup, until a server has started on it.
pub const RESTORED: &str = "restored";

/// Writes the store as it is at one moment to the new file `to`. The server may be running.
pub fn backup(url: &Url, to: &Path) -> Result<()> {
    let mut reader = match url {
        Url::Memory => return Err(StoreError::Setting("a store in memory cannot be backed up".into())),
        Url::Sqlite(path) => sqlite::File(path.clone()).connect()?,
        Url::Postgres(url) => postgres::Database::new(url)?.connect()?,
    };
    sqlite::create(to, &mut |transaction| copy(reader.as_mut(), transaction))
}

/// Fills an empty store, which no server is using, from a backup: wholly or not at all.
pub fn restore(from: &Path, url: &Url) -> Result<()> {
    if *url == Url::Memory {
        return Err(StoreError::Setting("a store in memory cannot be restored".into()));
    }
    let mut reader = sqlite::File(from.into()).connect()?;
    let mut store = Store::open(&Settings { url: url.clone(), audit_retention: None })?;
    // Before leading, lest a mistaken restore depose a server; and after, since one may have written meanwhile.
    expect_empty(&store)?;
    let began = Instant::now();
    while !store.try_lead()? {
        if began.elapsed() > WAIT_TO_LEAD {
            return Err(StoreError::InUse { store: url.to_string() });
        }
        thread::sleep(Duration::from_millis(250));
    }
    expect_empty(&store)?;
    store.engine.transact(&mut |transaction| {
        copy(reader.as_mut(), transaction)?;
        transaction.put(RESTORED, "", &true)
    })?;
    store.engine.finish();
    Ok(())
}

fn expect_empty(store: &Store) -> Result<()> {
    let not_empty = || Err(StoreError::NotEmpty { store: store.settings.url.to_string() });
    let mut reader = store.engine.source().connect()?;
    reader.rows(&mut |_, _, _| not_empty())?;
    Scan::new(&Filter::default()).next(reader.as_mut())?.map_or(Ok(()), |_| not_empty())
}

struct Encoded<'a>(&'a [u8]);

impl Record for Encoded<'_> {
    fn encode(&self, out: &mut Vec<u8>) {
        out.extend_from_slice(self.0);
    }
}

fn copy(from: &mut dyn Reader, to: &mut dyn Transaction) -> Result<()> {
    from.rows(&mut |kind, key, value| if kind == RESTORED { Ok(()) } else { to.put(kind, key, &Encoded(value)) })?;
    let everything = Filter::default();
    let mut scan = Scan::new(&everything);
    while let Some(events) = scan.next(from)? {
        events.iter().try_for_each(|(number, event)| to.append(*number, event))?;
    }
    Ok(())
}
