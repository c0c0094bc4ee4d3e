//! Leadership. The leader is the session that holds an advisory lock; PostgreSQL frees it when the session ends, and
//! ends a session that falls silent. Each new leader raises the epoch. A node whose epoch is still the latest has missed
//! nothing, so it may take the lock again; any other is deposed.

use std::pin::pin;
use std::sync::Arc;
use std::time::{Duration, Instant};

use parking_lot::Mutex;
use tokio::time::{sleep, timeout};

use super::schema;
use super::session::{Database, Session};
use crate::store::engine::APPLICATION_ID;
use crate::store::error::{Result, StoreError};
use crate::store::lease::Lease;

const HEARTBEAT: Duration = Duration::from_millis(250);
/// A leader that is silent for this long loses its session.
const SILENCE: Duration = Duration::from_millis(2500);
/// A pause shorter than this cannot have cost the lead: it is `SILENCE` less two heartbeats.
const LEASE: Duration = Duration::from_secs(2);
/// After the database was away, the former leader has this long to return with what it could not save.
const HEAD_START: Duration = Duration::from_secs(2);
const PATIENCE: Duration = Duration::from_secs(3);

/// The table's own number is part of the lock, so that stores in different schemas do not share it.
fn try_lock() -> String {
    format!("pg_try_advisory_lock({APPLICATION_ID}, 'mcxd_store'::regclass::oid::int)")
}

/// A session that is fit to lead.
pub async fn connect(database: &Database) -> Result<Session> {
    let session = database.session(PATIENCE).await?;
    if session.value("SELECT current_setting('server_version_num')::int < 140000").await? == Some(true) {
        return Err(StoreError::Setting(format!("{} must be PostgreSQL 14 or later", database.name)));
    }
    let silence = SILENCE.as_millis();
    let settings = format!(
        "SET idle_session_timeout = {silence}; SET idle_in_transaction_session_timeout = {silence};
         SET default_transaction_isolation = 'read committed';
         SELECT set_config('synchronous_commit', 'on', false) WHERE current_setting('synchronous_commit') = 'off'"
    );
    session.run(&settings).await?;
    Ok(session)
}

/// Fails unless `epoch` is the latest. In a transaction, it also keeps it so until the end.
pub async fn fence(session: &Session, epoch: i64) -> Result<()> {
    let latest = session.value("SELECT epoch FROM mcxd_store FOR SHARE").await?;
    if latest == Some(epoch) { Ok(()) } else { Err(StoreError::Deposed) }
}

/// A node that waits to lead.
#[derive(Default)]
pub struct Standby {
    session: Option<Session>,
    lost_contact: bool,
    defer_until: Option<Instant>,
}

impl Standby {
    pub async fn try_lead(&mut self, database: &Database) -> Result<Option<Leader>> {
        match self.attempt(database).await {
            Err(error @ StoreError::Unavailable { .. }) => {
                if !std::mem::replace(&mut self.lost_contact, true) {
                    let (effect, action) = ("this node cannot take over", "bring the database back");
                    tracing::warn!(cause = %error, effect, action, "the standby has lost the store");
                }
                Ok(None)
            }
            outcome => outcome,
        }
    }

    async fn attempt(&mut self, database: &Database) -> Result<Option<Leader>> {
        let session = match self.session.take() {
            Some(session) => session,
            None => self.reconnect(database).await?,
        };
        schema::version(&session).await?;
        if self.defer_until.is_none_or(|until| Instant::now() >= until) {
            let take = format!("UPDATE mcxd_store SET epoch = epoch + 1 WHERE {} RETURNING epoch", try_lock());
            if let Some(epoch) = session.value(&take).await? {
                return Leader::begin(session, epoch).await.map(Some);
            }
            end_silent_leader(&session).await?;
        }
        if std::mem::take(&mut self.lost_contact) {
            tracing::info!(store = %database.name, "the standby has reached the store again");
        }
        self.session = Some(session);
        Ok(None)
    }

    async fn reconnect(&mut self, database: &Database) -> Result<Session> {
        let session = connect(database).await?;
        let uptime =
            "SELECT extract(epoch FROM now() - pg_postmaster_start_time())::float8 FROM mcxd_store WHERE epoch > 0";
        self.defer_until = session.value(uptime).await?.map(|uptime| {
            let back_for = if self.lost_contact { 0.0 } else { uptime };
            Instant::now() + HEAD_START.saturating_sub(Duration::try_from_secs_f64(back_for).unwrap_or_default())
        });
        Ok(session)
    }
}

/// The idle time-outs miss a leader that froze halfway through sending a statement or reading its result.
async fn end_silent_leader(session: &Session) -> Result<()> {
    let terminate = format!(
        "SELECT pg_terminate_backend(pid) FROM pg_locks JOIN pg_stat_activity USING (pid)
         WHERE locktype = 'advisory' AND granted AND classid = {APPLICATION_ID} AND objid = 'mcxd_store'::regclass::oid
           AND datname = current_database() AND usename = current_user AND wait_event_type = 'Client'
           AND state_change < clock_timestamp() - interval '{} ms'",
        SILENCE.as_millis()
    );
    session.run(&terminate).await
}

pub struct Leader {
    pub epoch: i64,
    pub last_event: i64,
    pub lease: Arc<Lease>,
    /// The session that holds the lock, or why there is none.
    link: Mutex<Result<Arc<Session>>>,
}

impl Leader {
    async fn begin(session: Session, epoch: i64) -> Result<Leader> {
        // Only now, so that a standby of a newer release does not change the tables under an older leader.
        schema::migrate(&session).await?;
        let lease = Arc::new(Lease::expired());
        lease.renew(Instant::now() + LEASE);
        let last_event = session.value("SELECT coalesce(max(number), 0) FROM mcxd_audit").await?.unwrap_or(0);
        Ok(Leader { epoch, last_event, lease, link: Mutex::new(Ok(Arc::new(session))) })
    }

    pub fn session(&self) -> Result<Arc<Session>> {
        self.link.lock().clone()
    }

    pub fn depose(&self) {
        self.update(|link| *link = Err(StoreError::Deposed));
        self.lease.revoke();
    }

    /// Makes a change unless deposed, which is final.
    fn update(&self, change: impl FnOnce(&mut Result<Arc<Session>>)) {
        let mut link = self.link.lock();
        if !matches!(*link, Err(StoreError::Deposed)) {
            change(&mut link);
        }
    }

    /// Keeps the session alive and the lease fresh, until this node is deposed.
    pub async fn heartbeat(self: Arc<Leader>, database: Database) {
        loop {
            let mut awake_at = Instant::now();
            let (mut trusted, mut paused) = (self.lease.is_fresh(), false);
            let mut attempt = pin!(self.confirm(&database));
            // A slow database must not silence alerts, so the lease runs on while we wait, unless we were paused.
            let outcome = loop {
                let outcome = timeout(HEARTBEAT, &mut attempt).await;
                let now = Instant::now();
                paused |= now - std::mem::replace(&mut awake_at, now) >= LEASE;
                trusted &= !paused;
                match outcome {
                    Ok(outcome) => break outcome,
                    Err(_) if trusted => self.update(|_| self.lease.renew(now + LEASE)),
                    Err(_) => {}
                }
            };
            if matches!(outcome, Err(StoreError::Deposed)) {
                return self.depose();
            }
            self.update(|link| *link = outcome);
            // What was learnt before a pause says nothing about now, so that calls for another attempt at once.
            if !paused {
                self.update(|_| self.lease.renew(awake_at + LEASE));
                sleep(HEARTBEAT).await;
            }
        }
    }

    async fn confirm(&self, database: &Database) -> Result<Arc<Session>> {
        match self.session() {
            Err(StoreError::Deposed) => return Err(StoreError::Deposed),
            Ok(session) if session.ping().await.is_ok() => return Ok(session),
            _ => {}
        }
        let session = connect(database).await?;
        let locked = session.value(&format!("SELECT {}", try_lock())).await?;
        fence(&session, self.epoch).await?;
        if locked != Some(true) {
            return Err(StoreError::unavailable(&database.name, "an earlier session still holds the leader's lock"));
        }
        Ok(Arc::new(session))
    }
}
