//! The embedded store: one file, with a write-ahead log that is synced at every commit.

mod file;
mod schema;

use std::path::Path;
use std::sync::Arc;
use std::time::Duration;

pub use file::{File, create};
use rusqlite::config::DbConfig::SQLITE_DBCONFIG_NO_CKPT_ON_CLOSE;
use rusqlite::types::Value;
use rusqlite::{CachedStatement, Connection, ErrorCode, OpenFlags, TransactionBehavior, params, params_from_iter};

use super::Record;
use super::audit::Scan;
use super::audit::sql::{self, Columns, Parameter, Select};
use super::engine::{EachRow, Engine, Fill, PRUNE_CHUNK, Reader, Source, Transaction};
use super::error::{Result, StoreError};
use crate::model::{Event, Time};

/// The log is folded into the file at 32 MB, so that a page which changes often is copied once.
const TUNING: &str = "PRAGMA synchronous = FULL; PRAGMA cache_size = -4096;
    PRAGMA wal_autocheckpoint = 8192; PRAGMA journal_size_limit = 67108864";
/// How long a commit waits for some other program that is writing to the file.
const BUSY_TIMEOUT: Duration = Duration::from_secs(1);

pub struct Sqlite {
    pub(super) connection: Connection,
    file: File,
    last_event: i64,
    /// Last, so that it outlives the connection.
    _lock: file::Lock,
}

impl Sqlite {
    pub fn open(path: &Path) -> Result<Sqlite> {
        let file = File(path.into());
        let lock = file.lock()?;
        if !path.try_exists().on(&file)? {
            create(path, &mut |_| Ok(()))?;
        }
        // Read-only, since even closing a connection that may write can change a file.
        schema::check_pages(&Snapshot::open(&file)?.connection, &file)?;

        let mut connection = file.open(OpenFlags::SQLITE_OPEN_READ_WRITE)?;
        if connection.is_readonly("main").on(&file)? {
            return Err(StoreError::unavailable(&file, "the file is read-only"));
        }
        // For the same reason: loading may still find a row that is damaged.
        connection.set_db_config(SQLITE_DBCONFIG_NO_CKPT_ON_CLOSE, true).on(&file)?;
        connection.busy_timeout(BUSY_TIMEOUT).on(&file)?;
        connection.execute_batch(TUNING).on(&file)?;
        schema::migrate(&mut connection, &file)?;
        let last_event = schema::last_event(&connection, &file)?;
        Ok(Sqlite { connection, file, last_event, _lock: lock })
    }

    /// A new file or a backup has no log yet.
    fn use_log(&self) -> Result<()> {
        let mode = |sql| self.connection.query_row(sql, [], |row| row.get::<_, String>(0)).on(&self.file);
        if mode("PRAGMA journal_mode")? != "wal" {
            // By way of MEMORY, so that a crash here leaves no journal, which a read-only check could not roll back.
            mode("PRAGMA journal_mode = MEMORY")?;
            if mode("PRAGMA journal_mode = WAL")? != "wal" {
                return Err(StoreError::unavailable(&self.file, "its file system cannot hold a write-ahead log"));
            }
        }
        Ok(())
    }
}

impl Engine for Sqlite {
    fn load(&mut self, each: &mut EachRow<'_>) -> Result<()> {
        rows(&self.connection, &self.file, each)?;
        self.use_log()
    }

    fn last_event(&self) -> i64 {
        self.last_event
    }

    fn transact(&mut self, fill: &mut Fill<'_>) -> Result<()> {
        self.use_log()?;
        transact(&mut self.connection, &self.file, fill)
    }

    fn source(&self) -> Box<dyn Source> {
        Box::new(self.file.clone())
    }

    /// Folds the log into the file. If that fails, the log stays and nothing is lost.
    fn finish(&mut self) {
        _ = self.connection.set_db_config(SQLITE_DBCONFIG_NO_CKPT_ON_CLOSE, false);
    }
}

fn rows(connection: &Connection, file: &File, each: &mut EachRow<'_>) -> Result<()> {
    let mut select = connection.prepare("SELECT kind, key, value FROM mcxd_state").on(file)?;
    let mut rows = select.query([]).on(file)?;
    while let Some(row) = rows.next().on(file)? {
        let column = |index| row.get_ref(index).on(file);
        match (column(0)?.as_str(), column(1)?.as_str(), column(2)?.as_bytes()) {
            (Ok(kind), Ok(key), Ok(value)) => each(kind, key, value)?,
            _ => return Err(StoreError::damaged(file, "a row of the state is not text")),
        }
    }
    Ok(())
}

fn transact(connection: &mut Connection, file: &File, fill: &mut Fill<'_>) -> Result<()> {
    const PUT: &str = "INSERT INTO mcxd_state VALUES (?, ?, ?) ON CONFLICT DO UPDATE SET value = excluded.value";
    let transaction = connection.transaction_with_behavior(TransactionBehavior::Immediate).on(file)?;
    let put = transaction.prepare_cached(PUT).on(file)?;
    fill(&mut Writes { connection: &transaction, file, put, value: Vec::new() })?;
    transaction.commit().on(file)
}

struct Writes<'a> {
    connection: &'a Connection,
    file: &'a File,
    put: CachedStatement<'a>,
    value: Vec<u8>,
}

impl Writes<'_> {
    fn execute(&self, sql: &str, parameters: impl rusqlite::Params) -> Result<usize> {
        self.connection.prepare_cached(sql).and_then(|mut statement| statement.execute(parameters)).on(self.file)
    }
}

impl Transaction for Writes<'_> {
    fn put(&mut self, kind: &str, key: &str, value: &dyn Record) -> Result<()> {
        self.value.clear();
        value.encode(&mut self.value);
        self.put.execute(params![kind, key, self.value]).on(self.file).map(drop)
    }

    fn delete(&mut self, kind: &str, key: &str) -> Result<()> {
        self.execute("DELETE FROM mcxd_state WHERE kind = ? AND key = ?", [kind, key]).map(drop)
    }

    fn append(&mut self, number: i64, event: &Arc<Event>) -> Result<()> {
        let Columns { first_at, last_at, kind, service, alert, group, event } = Columns::of(event);
        let insert = "INSERT INTO mcxd_audit VALUES (?, ?, ?, ?, ?, ?, ?, ?) ON CONFLICT DO NOTHING";
        self.execute(insert, params![number, first_at, last_at, kind, service, alert, group, event]).map(drop)
    }

    fn prune(&mut self, horizon: Time) -> Result<usize> {
        let horizon = sql::micros(horizon);
        self.execute("UPDATE mcxd_retention SET horizon = ?", [horizon])?;
        let delete = "DELETE FROM mcxd_audit WHERE number IN (SELECT number FROM mcxd_audit WHERE last_at < ? LIMIT ?)";
        self.execute(delete, [horizon, PRUNE_CHUNK as i64])
    }
}

impl Source for File {
    fn connect(&self) -> Result<Box<dyn Reader>> {
        Ok(Box::new(Snapshot::open(self)?))
    }
}

struct Snapshot {
    connection: Connection,
    file: File,
}

impl Snapshot {
    fn open(file: &File) -> Result<Snapshot> {
        let connection = file.open(OpenFlags::SQLITE_OPEN_READ_ONLY)?;
        connection.execute_batch("BEGIN").on(file)?;
        schema::check_identity(&connection, file)?;
        Ok(Snapshot { connection, file: file.clone() })
    }
}

impl Reader for Snapshot {
    fn rows(&mut self, each: &mut EachRow<'_>) -> Result<()> {
        rows(&self.connection, &self.file, each)
    }

    fn events(&mut self, scan: &Scan<'_>) -> Result<Vec<(i64, Arc<Event>)>> {
        let select = Select::new(scan, "instr");
        let parameters = params_from_iter(select.parameters.into_iter().map(|parameter| match parameter {
            Parameter::Integer(integer) => Value::Integer(integer),
            Parameter::Text(text) => Value::Text(text),
        }));
        let mut statement = self.connection.prepare_cached(&select.sql).on(&self.file)?;
        let rows = statement.query_map(parameters, |row| Ok((row.get(0)?, row.get::<_, String>(1)?))).on(&self.file)?;
        rows.map(|row| row.on(&self.file).and_then(|(number, event)| sql::decode(number, &event, &self.file))).collect()
    }
}

/// Says which file an error is about, and what kind of trouble it is.
trait OrStoreError<T> {
    fn on(self, file: &File) -> Result<T>;
}

impl<T> OrStoreError<T> for rusqlite::Result<T> {
    fn on(self, file: &File) -> Result<T> {
        self.map_err(|error| match error.sqlite_error_code() {
            Some(ErrorCode::NotADatabase) => StoreError::Foreign { store: file.to_string() },
            Some(ErrorCode::DatabaseCorrupt) => StoreError::damaged(file, error),
            _ => StoreError::unavailable(file, error),
        })
    }
}

impl<T> OrStoreError<T> for std::io::Result<T> {
    fn on(self, file: &File) -> Result<T> {
        self.map_err(|error| StoreError::unavailable(file, error))
    }
}
