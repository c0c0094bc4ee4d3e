//! How other threads see and drive the running server. Reading never goes through the SIP thread.

use std::sync::Arc;

use arc_swap::{ArcSwap, ArcSwapOption};
use tokio::sync::{Mutex, broadcast, mpsc, oneshot, watch};

use super::engine::Engine;
use crate::config::Config;
use crate::directory::Directory;
use crate::mcx::{Mcx, State};
use crate::model::{Clock, Event, Time, UserId};
use crate::node::Figures;
use crate::sip::{Counters, NetworkCounters};
use crate::source::Checked;
use crate::store::Audit;

const MAX_CALLS: usize = 256;
const MAX_UNREAD_EVENTS: usize = 4_096;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Role {
    /// Another node leads, or the database cannot be reached yet.
    Standby,
    Active,
    /// Active, but only alerts and cancellations are taken.
    StoreFailed,
    Stopping,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, thiserror::Error)]
pub enum Unavailable {
    #[error("this node is not the active one")]
    NotActive,
    #[error("changes cannot be stored at the moment")]
    StoreFailed,
}

#[derive(Debug, Clone)]
pub struct Status {
    pub sip: Counters,
    pub network: NetworkCounters,
    /// `None` on a standby.
    pub node: Option<Figures>,
}

pub(super) type Call = Box<dyn FnOnce(&mut Engine) + Send>;

pub(super) struct Inbox {
    pub calls: mpsc::Receiver<Call>,
    pub stop: watch::Receiver<bool>,
    /// Closes when the server's thread ends, for whatever reason.
    pub role: watch::Sender<Role>,
}

pub(super) struct Shared {
    pub config: Arc<Config>,
    pub clock: Clock,
    pub directory: ArcSwap<Directory>,
    pub state: ArcSwapOption<State>,
    pub audit: ArcSwapOption<Audit>,
    pub events: broadcast::Sender<Arc<Event>>,
    calls: mpsc::Sender<Call>,
    stop: watch::Sender<bool>,
    role: watch::Receiver<Role>,
    reloading: Mutex<()>,
}

#[derive(Clone)]
pub struct Handle(pub(super) Arc<Shared>);

impl Handle {
    pub(super) fn new(config: Arc<Config>, directory: Arc<Directory>) -> (Handle, Inbox) {
        let (calls, stop, role) = (mpsc::channel(MAX_CALLS), watch::channel(false), watch::channel(Role::Standby));
        let shared = Shared {
            config,
            clock: Clock::start(),
            directory: ArcSwap::new(directory),
            state: ArcSwapOption::empty(),
            audit: ArcSwapOption::empty(),
            events: broadcast::Sender::new(MAX_UNREAD_EVENTS),
            calls: calls.0,
            stop: stop.0,
            role: role.1,
            reloading: Mutex::new(()),
        };
        (Handle(Arc::new(shared)), Inbox { calls: calls.1, stop: stop.1, role: role.0 })
    }

    pub fn config(&self) -> &Arc<Config> {
        &self.0.config
    }

    pub fn now(&self) -> Time {
        self.0.clock.now()
    }

    pub fn role(&self) -> Role {
        *self.0.role.borrow()
    }

    pub fn directory(&self) -> Arc<Directory> {
        self.0.directory.load_full()
    }

    pub fn state(&self) -> Result<Arc<State>, Unavailable> {
        self.0.state.load_full().ok_or(Unavailable::NotActive)
    }

    pub fn audit(&self) -> Result<Arc<Audit>, Unavailable> {
        self.0.audit.load_full().ok_or(Unavailable::NotActive)
    }

    /// Events from now on. A reader that falls behind loses the oldest, and holds up nobody.
    pub fn events(&self) -> broadcast::Receiver<Arc<Event>> {
        self.0.events.subscribe()
    }

    async fn call<R: Send + 'static>(
        &self,
        call: impl FnOnce(&mut Engine, oneshot::Sender<R>) + Send + 'static,
    ) -> Result<R, Unavailable> {
        let (sender, result) = oneshot::channel();
        self.0.calls.send(Box::new(move |engine| call(engine, sender))).await.map_err(|_| Unavailable::NotActive)?;
        result.await.map_err(|_| Unavailable::NotActive)
    }

    async fn run<R: Send + 'static>(
        &self,
        run: impl FnOnce(&mut Engine) -> R + Send + 'static,
    ) -> Result<R, Unavailable> {
        self.call(move |engine, reply| _ = reply.send(run(engine))).await
    }

    /// Runs a procedure, and returns when its change is stored. An `essential` one, which is an alert or a
    /// cancellation, runs even while the store has failed.
    pub async fn operate<R: Send + 'static>(
        &self,
        essential: bool,
        procedure: impl FnOnce(&mut Mcx, Time) -> R + Send + 'static,
    ) -> Result<R, Unavailable> {
        let call = move |engine: &mut Engine, reply: oneshot::Sender<Result<R, Unavailable>>| {
            let now = engine.now();
            match engine.node() {
                Some(node) if essential || node.takes_changes() => node.operate(
                    |mcx| procedure(mcx, now),
                    move |result, stored| {
                        _ = reply.send(if stored || essential { Ok(result) } else { Err(Unavailable::StoreFailed) });
                    },
                ),
                Some(_) => _ = reply.send(Err(Unavailable::StoreFailed)),
                None => {}
            }
        };
        self.call(call).await?
    }

    pub async fn status(&self) -> Result<Status, Unavailable> {
        self.run(|engine| engine.status()).await
    }

    /// Logs the SIP messages of these users, and of no others.
    pub async fn trace(&self, users: Vec<UserId>) -> Result<(), Unavailable> {
        self.run(move |engine| engine.trace(&users)).await
    }

    /// Reads the certificates, the token keys and the directory again. Whichever has an error stays as it was.
    pub async fn reload(&self, by: Option<UserId>) -> Checked<()> {
        let _one_at_a_time = self.0.reloading.lock().await;
        // These fail only if the server has stopped, and then there is nothing to reload.
        let _ = self.run(Engine::reload_credentials).await;
        let (config, current) = (self.0.config.clone(), self.directory());
        let load = move || match config.directory.is_empty() {
            true => Ok((current, Vec::new())),
            false => Directory::for_config(&config).map(|(directory, warnings)| (Arc::new(directory), warnings)),
        };
        let (directory, warnings) = tokio::task::spawn_blocking(load).await.unwrap_or_else(|_| Err(Vec::new()))?;
        let old = self.0.directory.swap(directory.clone());
        let _ = self.operate(true, move |mcx, now| _ = mcx.reload(directory, by, now)).await;
        // Freeing a large directory takes a while, which the SIP thread is spared.
        drop(old);
        Ok(((), warnings))
    }

    pub(super) fn ask_to_stop(&self) {
        self.0.stop.send_replace(true);
    }

    /// Returns when the server has ended, which it does by itself only after a fatal error.
    pub async fn ended(&self) {
        let mut role = self.0.role.clone();
        while role.changed().await.is_ok() {}
    }
}
