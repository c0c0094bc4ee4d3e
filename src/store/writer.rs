//! The thread that commits: all that is waiting goes into one transaction, and is kept until that succeeds.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;
use std::thread;
use std::time::{Duration, Instant};

use parking_lot::{Condvar, Mutex};

use super::backlog::Backlog;
use super::engine::{Engine, PRUNE_CHUNK};
use super::error::Result;
use super::lease::Lease;
use super::{Batch, Notice, Settings, StoreError, Url};
use crate::model::Clock;

/// The least time from one commit's start to the next, so that a fast disk does not turn load into many tiny commits.
const COMMIT_SPACING: Duration = Duration::from_millis(5);
/// How often an idle writer looks at the engine's health.
const WATCH: Duration = Duration::from_millis(50);
const FIRST_RETRY: Duration = Duration::from_millis(50);
const LAST_RETRY: Duration = Duration::from_secs(1);
const PRUNE_EVERY: Duration = Duration::from_secs(3600);
const PRUNE_SPACING: Duration = Duration::from_millis(20);
/// How long a closing writer keeps trying a failed store.
const CLOSE_RETRIES: Duration = Duration::from_secs(2);
/// How long `close` waits, even for a disk that hangs.
const CLOSE_LIMIT: Duration = Duration::from_secs(10);

#[derive(Default)]
struct Inbox {
    backlog: Backlog,
    closing_since: Option<Instant>,
    /// Set when the thread has ended and released the store.
    outcome: Option<Result<()>>,
}

/// The thread holds the lock only to swap the backlog for an empty one.
#[derive(Default)]
struct Shared {
    inbox: Mutex<Inbox>,
    work: Condvar,
    ended: Condvar,
}

/// Dropping it is like `close`, without the wait.
pub struct Writer {
    shared: Arc<Shared>,
    lease: Arc<Lease>,
    url: Url,
}

impl Writer {
    pub(super) fn spawn(engine: Box<dyn Engine>, settings: Settings, notify: Box<dyn Fn(Notice) + Send>) -> Writer {
        let writer = Writer { shared: Arc::default(), lease: engine.lease(), url: settings.url.clone() };
        let shared = writer.shared.clone();
        let body = move || {
            let url = settings.url.clone();
            let run = || Committer::new(engine, settings, &*notify).run(&shared);
            let outcome = catch_unwind(AssertUnwindSafe(run)).unwrap_or_else(|_| {
                let error = StoreError::unavailable(url, "the writer has stopped because of a bug");
                tracing::error!(cause = %error, effect = EFFECT, action = "restart the server", "the store has failed");
                notify(Notice::Failed(error.to_string()));
                Err(error)
            });
            shared.inbox.lock().outcome = Some(outcome);
            shared.ended.notify_all();
        };
        thread::Builder::new().name("store".into()).spawn(body).expect("a starting server can spawn a thread");
        writer
    }

    /// Never waits for the database.
    pub fn submit(&self, batch: Batch) {
        let mut inbox = self.shared.inbox.lock();
        if inbox.outcome.is_none() {
            inbox.backlog.add(batch);
            drop(inbox);
            self.shared.work.notify_one();
        }
    }

    /// False from the moment that the process resumes after a pause long enough for a standby to take over, until the
    /// database has confirmed the lead or proved unreachable. False for good once deposed.
    pub fn lease_is_fresh(&self) -> bool {
        self.lease.is_fresh()
    }

    /// Commits what is waiting and releases the store. An error means that some of it was not saved.
    pub fn close(self) -> Result<()> {
        self.ask_to_close();
        let mut inbox = self.shared.inbox.lock();
        self.shared.ended.wait_while_for(&mut inbox, |inbox| inbox.outcome.is_none(), CLOSE_LIMIT);
        inbox.outcome.clone().unwrap_or_else(|| Err(StoreError::unavailable(&self.url, "the last commit hangs")))
    }

    fn ask_to_close(&self) {
        self.shared.inbox.lock().closing_since.get_or_insert_with(Instant::now);
        self.shared.work.notify_one();
    }
}

impl Drop for Writer {
    fn drop(&mut self) {
        self.ask_to_close();
    }
}

const EFFECT: &str = "alerts and cancellations still go out but are not saved; other changes are refused";

struct Committer<'a> {
    engine: Box<dyn Engine>,
    settings: Settings,
    notify: &'a dyn Fn(Notice),
    backlog: Backlog,
    last_event: i64,
    /// The current pause between attempts, while the store is failed.
    back_off: Option<Duration>,
    next_attempt: Instant,
    next_prune: Instant,
    /// As the server's own, it does not follow a jump of the wall clock, which could empty the trail.
    clock: Clock,
}

impl<'a> Committer<'a> {
    fn new(engine: Box<dyn Engine>, settings: Settings, notify: &'a dyn Fn(Notice)) -> Committer<'a> {
        Committer {
            last_event: engine.last_event(),
            engine,
            settings,
            notify,
            backlog: Backlog::default(),
            back_off: None,
            next_attempt: Instant::now(),
            next_prune: Instant::now(),
            clock: Clock::start(),
        }
    }

    fn run(mut self, shared: &Shared) -> Result<()> {
        loop {
            let closing_since = self.collect(shared);
            let due = closing_since.is_some() || Instant::now() >= self.next_attempt;
            if !due && self.engine.health() != Err(StoreError::Deposed) {
                continue;
            }
            match (self.commit(), closing_since) {
                (Err(StoreError::Deposed), _) => return self.step_down(),
                (Ok(()), None) => self.prune(),
                (Ok(()), Some(_)) => break,
                (Err(_), Some(_)) if !self.backlog.has_changes() => break,
                (Err(error), Some(since)) if since.elapsed() >= CLOSE_RETRIES => return Err(error),
                (Err(error), _) => self.fail(&error),
            }
        }
        self.engine.finish();
        Ok(())
    }

    /// Waits a short while for work and takes it. Says since when the writer is closing, if it is.
    fn collect(&mut self, shared: &Shared) -> Option<Instant> {
        thread::sleep(self.next_attempt.saturating_duration_since(Instant::now()).min(WATCH));
        let mut inbox = shared.inbox.lock();
        if inbox.backlog.is_empty() && self.backlog.is_empty() && inbox.closing_since.is_none() {
            shared.work.wait_for(&mut inbox, WATCH);
        }
        let (arrived, closing_since) = (std::mem::take(&mut inbox.backlog), inbox.closing_since);
        drop(inbox);
        self.backlog.absorb(arrived);
        closing_since
    }

    fn commit(&mut self) -> Result<()> {
        self.engine.health()?;
        while self.backlog.has_changes() {
            self.next_attempt = Instant::now() + COMMIT_SPACING;
            self.engine.transact(&mut |transaction| self.backlog.write(transaction, self.last_event))?;
            self.last_event += self.backlog.written();
        }
        if self.back_off.take().is_some() {
            tracing::info!(store = %self.settings.url, "the store is back and has caught up");
            (self.notify)(Notice::Recovered);
        }
        if let Some(number) = self.backlog.number.take() {
            (self.notify)(Notice::Committed(number));
        }
        Ok(())
    }

    fn fail(&mut self, error: &StoreError) {
        // After a pause the session is expected to be gone. The heartbeat is about to say what that means.
        if !self.engine.lease().is_fresh() {
            self.next_attempt = Instant::now() + FIRST_RETRY;
            return;
        }
        if self.back_off.is_none() {
            let action = "free disk space or bring the database back; do not restart, the store catches up by itself";
            tracing::error!(cause = %error, effect = EFFECT, action, "the store has failed");
            (self.notify)(Notice::Failed(error.to_string()));
        }
        let pause = self.back_off.map_or(FIRST_RETRY, |pause| (pause * 2).min(LAST_RETRY));
        self.back_off = Some(pause);
        self.next_attempt = Instant::now() + pause;
    }

    fn step_down(&self) -> Result<()> {
        tracing::warn!(
            cause = %StoreError::Deposed,
            effect = "this node stops serving, and drops what it had not saved",
            action = "find out why it was paused or cut off from the database",
            "this node no longer leads"
        );
        (self.notify)(Notice::Deposed);
        Err(StoreError::Deposed)
    }

    fn prune(&mut self) {
        let Some(retention) = self.settings.audit_retention.filter(|_| Instant::now() >= self.next_prune) else {
            return;
        };
        let horizon = self.clock.now() - retention;
        let mut deleted = 0;
        let outcome = self.engine.transact(&mut |transaction| transaction.prune(horizon).map(|count| deleted = count));
        if let Err(error) = &outcome {
            tracing::warn!(cause = %error, "old audit events were not deleted; the next attempt is in an hour");
        }
        let more = outcome.is_ok() && deleted == PRUNE_CHUNK;
        self.next_prune = Instant::now() + if more { PRUNE_SPACING } else { PRUNE_EVERY };
    }
}
