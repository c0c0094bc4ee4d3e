//! A connection on which every call has a time-out.

use std::error::Error;
use std::pin::pin;
use std::sync::Arc;
use std::task::{Context, Poll, Wake, Waker};
use std::thread::{self, Thread};
use std::time::Duration;

use tokio::task::AbortHandle;
use tokio::time::timeout;
use tokio_postgres::config::TargetSessionAttrs;
use tokio_postgres::types::{FromSql, ToSql, Type};
use tokio_postgres::{Client, Config, Row};
use tokio_postgres_rustls::MakeRustlsConnect;

use super::{Address, tls};
use crate::store::error::{Result, StoreError};

const CONNECT_ONE_HOST: Duration = Duration::from_secs(2);
/// The server gives up on a statement this much sooner than we do, which spares the session and the lock that it holds.
const GRACE: Duration = Duration::from_secs(2);

pub type Parameters<'a> = [(&'a (dyn ToSql + Sync), Type)];

/// The driver's own message leaves out the cause.
pub fn describe(error: &tokio_postgres::Error) -> String {
    match (error.as_db_error(), error.source()) {
        (Some(refusal), _) => refusal.message().to_owned(),
        (None, Some(cause)) => format!("{error}: {cause}"),
        (None, None) => error.to_string(),
    }
}

/// All that it takes to connect.
#[derive(Clone)]
pub struct Database {
    pub(super) name: Arc<str>,
    config: Config,
    tls: MakeRustlsConnect,
}

impl Database {
    pub fn new(url: &str) -> Result<Database> {
        let address = Address::parse(url)?;
        let (name, tls) = (address.to_string().into(), tls::connector(&address.verify)?);
        let mut config = address.config;
        if config.get_connect_timeout().is_none() {
            config.connect_timeout(CONNECT_ONE_HOST);
        }
        if config.get_application_name().is_none() {
            config.application_name("mcxd");
        }
        Ok(Database { name, config, tls })
    }

    /// Of several hosts, uses the one that is not a replica.
    pub(super) fn primary(mut self) -> Database {
        self.config.target_session_attrs(TargetSessionAttrs::ReadWrite);
        self
    }

    /// A session whose statements may each take `patience`.
    pub(super) async fn session(&self, patience: Duration) -> Result<Session> {
        let each_host = self.config.get_connect_timeout().copied().unwrap_or(CONNECT_ONE_HOST);
        let limit = each_host.saturating_mul(self.config.get_hosts().len() as u32);
        let (client, connection) = timeout(limit, self.config.connect(self.tls.clone()))
            .await
            .map_err(|_| StoreError::unavailable(&self.name, format!("no connection within {limit:?}")))?
            .map_err(|error| StoreError::unavailable(&self.name, describe(&error)))?;
        let socket = tokio::spawn(connection).abort_handle();
        let session = Session { name: self.name.clone(), client, socket, limit: patience + GRACE };
        session.run(&format!("SET statement_timeout = {}", patience.as_millis())).await?;
        Ok(session)
    }
}

pub struct Session {
    pub name: Arc<str>,
    client: Client,
    socket: AbortHandle,
    limit: Duration,
}

impl Session {
    async fn call<T>(&self, call: impl Future<Output = std::result::Result<T, tokio_postgres::Error>>) -> Result<T> {
        let Ok(answer) = timeout(self.limit, call).await else {
            // There is no telling what state it is in.
            self.hang_up();
            return Err(StoreError::unavailable(&self.name, format!("no answer within {:?}", self.limit)));
        };
        answer.map_err(|error| StoreError::unavailable(&self.name, describe(&error)))
    }

    /// Runs statements that have no parameters.
    pub async fn run(&self, sql: &str) -> Result<()> {
        self.call(self.client.batch_execute(sql)).await
    }

    pub async fn query(&self, sql: &str, parameters: &Parameters<'_>) -> Result<Vec<Row>> {
        self.call(self.client.query_typed(sql, parameters)).await
    }

    /// The first column of the first row, if there is a row.
    pub async fn value<T: for<'a> FromSql<'a>>(&self, sql: &str) -> Result<Option<T>> {
        self.query(sql, &[]).await?.first().map(|row| self.column(row, 0)).transpose()
    }

    pub fn column<'a, T: FromSql<'a>>(&self, row: &'a Row, index: usize) -> Result<T> {
        row.try_get(index).map_err(|error| StoreError::damaged(&self.name, describe(&error)))
    }

    /// A round trip that is harmless between the statements of a transaction, even a failed one.
    pub async fn ping(&self) -> Result<()> {
        self.call(self.client.check_connection()).await
    }

    /// Ends the transaction, if need be by ending the session.
    pub async fn roll_back(&self) {
        if self.run("ROLLBACK").await.is_err() {
            self.hang_up();
        }
    }

    fn hang_up(&self) {
        self.socket.abort();
    }
}

/// A private runtime for the driver. Unlike tokio's own, it may be waited on and dropped anywhere, even inside another.
pub struct Runtime(Option<tokio::runtime::Runtime>);

impl Runtime {
    pub fn new(database: &Database) -> Result<Runtime> {
        let mut builder = tokio::runtime::Builder::new_multi_thread();
        let runtime = builder.worker_threads(1).thread_name("store-postgres").enable_all().build();
        Ok(Runtime(Some(runtime.map_err(|error| StoreError::unavailable(&database.name, error))?)))
    }

    /// The runtime's worker drives the sockets and timers, so this thread has only to poll.
    pub fn block_on<F: Future>(&self, future: F) -> F::Output {
        let (_context, waker) = (self.enter(), Waker::from(Arc::new(Unpark(thread::current()))));
        // A task that calls this may have used up its budget, and cannot yield to get more.
        let mut future = pin!(tokio::task::unconstrained(future));
        loop {
            match future.as_mut().poll(&mut Context::from_waker(&waker)) {
                Poll::Ready(output) => return output,
                Poll::Pending => thread::park(),
            }
        }
    }
}

struct Unpark(Thread);

impl Wake for Unpark {
    fn wake(self: Arc<Unpark>) {
        self.0.unpark();
    }
}

impl std::ops::Deref for Runtime {
    type Target = tokio::runtime::Runtime;

    fn deref(&self) -> &tokio::runtime::Runtime {
        self.0.as_ref().expect("it is taken only when dropped")
    }
}

impl Drop for Runtime {
    fn drop(&mut self) {
        if let Some(runtime) = self.0.take() {
            runtime.shutdown_background();
        }
    }
}
