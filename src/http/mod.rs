//! The API, the metrics and the console, on a thread of their own.
//!
//! Changes run the same procedures as SIP does, on the SIP thread. Reading never goes there, and nothing there waits
//! for anything here, so no client of this module can slow an alert.

mod api;
mod console;
mod error;
mod extract;
mod health;
mod journal;
mod latency;
mod listener;
mod metrics;
mod operator;
mod patient;
mod routes;
mod tls;
mod workers;

use std::io;
use std::net::{SocketAddr, TcpListener};
use std::path::PathBuf;
use std::sync::Arc;
use std::thread::JoinHandle;
use std::time::Duration;

use tokio::sync::watch;

use self::workers::Workers;
use crate::config;
use crate::runtime::Handle;

#[derive(Debug, thiserror::Error)]
pub enum StartError {
    #[error("cannot listen on {address}: {cause}")]
    Listen { address: SocketAddr, cause: io::Error },
    #[error("{}: {problem}", path.display())]
    TlsFile { path: PathBuf, problem: String },
    #[error(transparent)]
    Io(#[from] io::Error),
}

/// Where HTTP is served. It is displayed as a URL without a path.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Origin {
    pub address: SocketAddr,
    pub tls: bool,
}

impl std::fmt::Display for Origin {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "{}://{}", if self.tls { "https" } else { "http" }, self.address)
    }
}

/// What all requests share.
struct App {
    handle: Handle,
    credentials: Vec<operator::Credential>,
    journal: journal::Journal,
    metrics: metrics::Metrics,
    readers: Workers,
    /// Apart from the readers, so that a long search of the audit trail does not hold up a console.
    auditors: Workers,
}

impl App {
    /// How long a client may take over a handshake or a request, or leave a response unread.
    fn patience(&self) -> Duration {
        Duration::from_secs(self.handle.config().limits.slow_connection_s)
    }
}

/// Dropping it lets the requests under way finish, and closes the socket.
pub struct Http {
    origin: Origin,
    stop: watch::Sender<bool>,
    thread: Option<JoinHandle<()>>,
}

impl Http {
    pub fn start(settings: &config::Http, handle: Handle) -> Result<Http, StartError> {
        let tls = tls::Tls::load(settings)?;
        let socket = TcpListener::bind(settings.listen)
            .map_err(|cause| StartError::Listen { address: settings.listen, cause })?;
        socket.set_nonblocking(true)?;
        let origin = Origin { address: socket.local_addr()?, tls: tls.is_some() };
        let events = handle.events();
        let app = Arc::new(App {
            handle,
            credentials: settings.operators.iter().map(operator::Credential::new).collect(),
            journal: journal::Journal::default(),
            metrics: metrics::Metrics::default(),
            readers: Workers::new(2),
            auditors: Workers::new(1),
        });
        let router = routes::router(&app, settings);
        let runtime = tokio::runtime::Builder::new_current_thread().thread_name("http-worker").enable_all().build()?;
        let socket = {
            let _context = runtime.enter();
            tokio::net::TcpListener::from_std(socket)?
        };
        let (stop, stopped) = watch::channel(false);
        let thread = std::thread::Builder::new().name("http".to_owned()).spawn(move || {
            runtime.spawn(journal::follow(app.clone(), events));
            runtime.block_on(listener::serve(socket, tls, router, app.patience(), stopped));
            // A query that hangs must not hold up the exit.
            runtime.shutdown_background();
        })?;
        Ok(Http { origin, stop, thread: Some(thread) })
    }

    pub fn origin(&self) -> Origin {
        self.origin
    }
}

impl Drop for Http {
    fn drop(&mut self) {
        self.stop.send_replace(true);
        if self.thread.take().is_some_and(|thread| thread.join().is_err()) {
            tracing::error!("the HTTP thread ended unexpectedly");
        }
    }
}
