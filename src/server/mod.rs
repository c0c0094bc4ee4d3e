//! The whole server, to run inside another program.
//!
//! Make a [`Setup`], and [start](Server::start) it. The server runs on threads of its own and logs through `tracing`.
//! It installs no subscriber and handles no signals.

mod error;
mod setup;

use std::fmt;
use std::net::SocketAddr;

pub use error::{Error, Problem};
pub use setup::Setup;

use crate::http::{Http, Origin};
use crate::model::Transport;
use crate::runtime::{Handle, Prepared, SipThread};

/// A running server: SIP and, if it is configured, HTTP beside it. Dropping it stops it, as [`Server::stop`] does.
pub struct Server {
    // In this order, so that `/readyz` says "stopping" for as long as SIP drains.
    sip: SipThread,
    http: Option<Http>,
}

impl Server {
    /// Returns once the server is serving, or is standing by for another node. It blocks meanwhile.
    pub fn start(setup: Setup) -> Result<Server, Error> {
        let sip = Prepared::new(setup.config, setup.directory);
        // HTTP comes first, so that `/healthz` answers while a large store loads.
        let http = sip.handle.config().http.as_ref().map(|settings| Http::start(settings, sip.handle.clone()));
        let http = http.transpose().map_err(|error| Error::failed(format_args!("http: {error}")))?;
        Ok(Server { sip: sip.start().map_err(Error::failed)?, http })
    }

    /// The SIP listeners as bound, in the order of `sip.listen`. They tell the ports that the system chose.
    pub fn sip_addresses(&self) -> Vec<(Transport, SocketAddr)> {
        self.sip.listeners.iter().map(|listen| (listen.transport, listen.address)).collect()
    }

    /// Where the API and the console are, as bound. `None` without `[http]`.
    pub fn http_address(&self) -> Option<SocketAddr> {
        self.http_origin().map(|origin| origin.address)
    }

    /// Reads the certificates, the token keys and the directory's files again, and returns the directory's warnings.
    ///
    /// Whichever has an error stays as it was: the directory's errors are returned, and the others are logged. The
    /// configuration is not read again. It needs a tokio runtime.
    pub async fn reload(&self) -> Result<Vec<Problem>, Error> {
        error::outcome(self.handle().reload(None).await).map(|((), warnings)| warnings)
    }

    /// Returns when the server has ended by itself, which it does only after a fatal error. [`Server::stop`] tells it.
    pub async fn ended(&self) {
        self.handle().ended().await;
    }

    /// Finishes what is under way, stores everything and closes the sockets. It blocks for a few seconds at most.
    pub fn stop(mut self) -> Result<(), Error> {
        self.sip.stop().map_err(Error::failed)
    }

    pub(crate) fn http_origin(&self) -> Option<Origin> {
        self.http.as_ref().map(Http::origin)
    }

    pub(crate) fn handle(&self) -> &Handle {
        &self.sip.handle
    }
}

impl fmt::Debug for Server {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (sip, http) = (self.sip_addresses(), self.http_address());
        f.debug_struct("Server").field("sip", &sip).field("http", &http).finish_non_exhaustive()
    }
}
