//! The store that an active node shares with its standbys.

mod address;
mod leader;
mod schema;
mod session;
mod tls;
mod writes;

use std::sync::Arc;
use std::time::Duration;

pub use address::Address;
use leader::{Leader, Standby};
pub use session::Database;
use session::{Runtime, Session};
use tokio_postgres::types::{ToSql, Type};
use writes::Writes;

use super::audit::Scan;
use super::audit::sql::{self, Parameter, Select};
use super::engine::{EachRow, Engine, Fill, Reader, Source};
use super::error::{Result, StoreError};
use super::lease::Lease;
use crate::model::Event;

/// A search of a long audit trail may have to read all of it.
const READER_PATIENCE: Duration = Duration::from_secs(30);

pub struct Postgres {
    database: Database,
    standby: Standby,
    leader: Option<Arc<Leader>>,
    runtime: Runtime,
}

impl Postgres {
    pub fn open(url: &str) -> Result<Postgres> {
        let database = Database::new(url)?.primary();
        let runtime = Runtime::new(&database)?;
        runtime.block_on(async {
            let session = leader::connect(&database).await?;
            // In any other encoding, some text of a user's could never be committed.
            let encoding = session.value::<String>("SELECT current_setting('server_encoding')").await?;
            if !matches!(encoding.as_deref(), Some("UTF8" | "SQL_ASCII")) {
                return Err(StoreError::Setting(format!("{} must have the encoding UTF8", database.name)));
            }
            if schema::version(&session).await? == 0 { schema::migrate(&session).await } else { Ok(()) }
        })?;
        Ok(Postgres { database, standby: Standby::default(), leader: None, runtime })
    }

    fn leader(&self) -> Result<&Leader> {
        self.leader.as_deref().ok_or(StoreError::Deposed)
    }

    /// Runs `body` in a transaction that can commit only while this node's epoch is the latest.
    fn fenced(&self, body: impl FnOnce(&Session) -> Result<()>) -> Result<()> {
        let leader = self.leader()?;
        let session = leader.session()?;
        let begin = async { tokio::try_join!(biased; session.run("BEGIN"), leader::fence(&session, leader.epoch)) };
        let outcome = (self.runtime.block_on(begin))
            .and_then(|_| body(&session))
            .and_then(|()| self.runtime.block_on(session.run("COMMIT")));
        if outcome == Err(StoreError::Deposed) {
            leader.depose();
        }
        if outcome.is_err() {
            self.runtime.block_on(session.roll_back());
        }
        outcome
    }
}

impl Engine for Postgres {
    fn try_lead(&mut self) -> Result<bool> {
        if self.health() == Err(StoreError::Deposed) {
            self.leader = self.runtime.block_on(self.standby.try_lead(&self.database))?.map(Arc::new);
            if let Some(leader) = &self.leader {
                // From now and not from the writer's start, since loading may take longer than a leader may be silent.
                self.runtime.spawn(leader.clone().heartbeat(self.database.clone()));
            }
        }
        Ok(self.health().is_ok())
    }

    fn load(&mut self, each: &mut EachRow<'_>) -> Result<()> {
        self.fenced(|session| rows(&self.runtime, session, each))
    }

    fn last_event(&self) -> i64 {
        self.leader().map_or(0, |leader| leader.last_event)
    }

    fn transact(&mut self, fill: &mut Fill<'_>) -> Result<()> {
        self.fenced(|session| {
            let mut writes = Writes::new(&self.runtime, session);
            fill(&mut writes)?;
            writes.flush()
        })
    }

    fn health(&self) -> Result<()> {
        self.leader()?.session().map(drop)
    }

    fn lease(&self) -> Arc<Lease> {
        self.leader().map_or_else(|_| Arc::new(Lease::expired()), |leader| leader.lease.clone())
    }

    fn source(&self) -> Box<dyn Source> {
        Box::new(self.database.clone())
    }

    /// Frees the lock now, and not once the server notices that the connection has closed.
    fn finish(&mut self) {
        let Some(leader) = self.leader.take() else { return };
        let session = leader.session();
        leader.depose();
        if let Ok(session) = session {
            _ = self.runtime.block_on(session.run("SELECT pg_advisory_unlock_all()"));
        }
    }
}

/// Reads the state a part at a time. The session must be in a transaction.
fn rows(runtime: &Runtime, session: &Session, each: &mut EachRow<'_>) -> Result<()> {
    runtime.block_on(session.run("DECLARE state NO SCROLL CURSOR FOR SELECT kind, key, value FROM mcxd_state"))?;
    loop {
        let rows = runtime.block_on(session.query("FETCH 2000 FROM state", &[]))?;
        if rows.is_empty() {
            return runtime.block_on(session.run("CLOSE state"));
        }
        for row in &rows {
            let key = str::from_utf8(session.column(row, 1)?);
            let key = key.map_err(|_| StoreError::damaged(&session.name, "a key of the state is not text"))?;
            each(session.column(row, 0)?, key, session.column(row, 2)?)?;
        }
    }
}

impl Source for Database {
    fn connect(&self) -> Result<Box<dyn Reader>> {
        let runtime = Runtime::new(self)?;
        let session = runtime.block_on(async {
            let session = self.session(READER_PATIENCE).await?;
            session.run("BEGIN ISOLATION LEVEL REPEATABLE READ READ ONLY").await?;
            match schema::version(&session).await? {
                0 => Err(StoreError::unavailable(&self.name, "the database holds no mcxd store")),
                _ => Ok(session),
            }
        })?;
        Ok(Box::new(Snapshot { session, runtime }))
    }
}

struct Snapshot {
    session: Session,
    runtime: Runtime,
}

impl Drop for Snapshot {
    /// A connection that closes in a transaction leaves a complaint in the database's log.
    fn drop(&mut self) {
        self.runtime.block_on(self.session.roll_back());
    }
}

impl Reader for Snapshot {
    fn rows(&mut self, each: &mut EachRow<'_>) -> Result<()> {
        rows(&self.runtime, &self.session, each)
    }

    fn events(&mut self, scan: &Scan<'_>) -> Result<Vec<(i64, Arc<Event>)>> {
        let (select, session) = (Select::new(scan, "strpos"), &self.session);
        let parameters = select.parameters.iter().map(|parameter| match parameter {
            Parameter::Integer(integer) => (integer as &(dyn ToSql + Sync), Type::INT8),
            Parameter::Text(text) => (text as &(dyn ToSql + Sync), Type::TEXT),
        });
        let rows = self.runtime.block_on(session.query(&select.sql, &parameters.collect::<Vec<_>>()))?;
        rows.iter().map(|row| sql::decode(session.column(row, 0)?, session.column(row, 1)?, &session.name)).collect()
    }
}
