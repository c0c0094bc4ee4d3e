//! A [`Node`](crate::node::Node) with sockets, a store and a clock, on a thread of its own.

mod engine;
mod handle;
pub mod settings;
mod xcap;

use std::sync::Arc;
use std::thread::JoinHandle;

pub use handle::{Handle, Role, Status, Unavailable};

use crate::auth::KeyError;
use crate::config::Config;
use crate::directory::Directory;
use crate::fetch::FetchError;
use crate::sip::{Listen, NetworkError};
use crate::store::StoreError;

#[derive(Debug, thiserror::Error)]
pub enum Error {
    #[error(transparent)]
    Network(#[from] NetworkError),
    #[error(transparent)]
    Store(#[from] StoreError),
    #[error(transparent)]
    Keys(#[from] KeyError),
    #[error("gms: {0}")]
    Gms(#[from] FetchError),
    #[error("{0}")]
    Setting(String),
    #[error(transparent)]
    Io(#[from] std::io::Error),
    #[error("the server's thread ended unexpectedly")]
    Crashed,
}

/// A thread that has not started yet. Its handle already works, as that of a standby.
pub struct Prepared {
    pub handle: Handle,
    inbox: handle::Inbox,
}

impl Prepared {
    pub fn new(config: Config, directory: Directory) -> Prepared {
        let (handle, inbox) = Handle::new(Arc::new(config), Arc::new(directory));
        Prepared { handle, inbox }
    }

    /// Returns once the thread is serving, or is standing by for another node. It blocks meanwhile.
    pub fn start(self) -> Result<SipThread, Error> {
        let Prepared { handle, inbox } = self;
        let (started, listeners) = std::sync::mpsc::channel();
        let shared = handle.clone();
        let thread = std::thread::Builder::new().name("sip".to_owned()).spawn(move || {
            let runtime = tokio::runtime::Builder::new_current_thread().enable_all().max_blocking_threads(8).build()?;
            let result = runtime.block_on(engine::run(shared, inbox, started));
            // A fetch that hangs must not hold up the exit.
            runtime.shutdown_background();
            result
        })?;
        match listeners.recv() {
            Ok(listeners) => Ok(SipThread { handle, listeners, thread: Some(thread) }),
            Err(_) => Err(thread.join().ok().and_then(Result::err).unwrap_or(Error::Crashed)),
        }
    }
}

/// Dropping it stops it.
pub struct SipThread {
    pub handle: Handle,
    pub listeners: Vec<Listen>,
    thread: Option<JoinHandle<Result<(), Error>>>,
}

impl SipThread {
    pub fn stop(&mut self) -> Result<(), Error> {
        self.handle.ask_to_stop();
        self.thread.take().map_or(Ok(()), |thread| thread.join().unwrap_or(Err(Error::Crashed)))
    }
}

impl Drop for SipThread {
    fn drop(&mut self) {
        if let Err(error) = self.stop() {
            tracing::error!(%error, "the server did not stop cleanly");
        }
    }
}
