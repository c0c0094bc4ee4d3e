//! The running server: the SIP thread and, if it is configured, HTTP beside it.

use crate::config::Config;
use crate::directory::Directory;
use crate::http::Http;
pub use crate::http::Origin;
pub use crate::runtime::{Error, Handle, Role, Status, Unavailable, settings, store_url};
use crate::runtime::{Prepared, SipThread};
use crate::sip::Listen;

/// Dropping it stops the server, as [`Server::stop`] does.
pub struct Server {
    // In this order, so that `/readyz` says "stopping" for as long as SIP drains.
    sip: SipThread,
    http: Option<Http>,
}

impl Server {
    /// Returns once the server is serving, or is standing by for another node. It blocks meanwhile.
    pub fn start(config: Config, directory: Directory) -> Result<Server, Error> {
        let sip = Prepared::new(config, directory);
        // HTTP comes first, so that `/healthz` answers while a large store loads.
        let http = sip.handle.config().http.as_ref().map(|settings| Http::start(settings, sip.handle.clone()));
        let http = http.transpose().map_err(|error| Error::Setting(format!("http: {error}")))?;
        Ok(Server { sip: sip.start()?, http })
    }

    /// The SIP listeners as bound, which tells the ports that the system chose.
    pub fn listeners(&self) -> &[Listen] {
        &self.sip.listeners
    }

    /// Where the API and the console are, as bound. `None` without `[http]`.
    pub fn http(&self) -> Option<Origin> {
        self.http.as_ref().map(Http::origin)
    }

    pub fn handle(&self) -> &Handle {
        &self.sip.handle
    }

    /// Finishes what is under way, stores everything and closes the sockets. It blocks for a few seconds at most.
    pub fn stop(mut self) -> Result<(), Error> {
        self.sip.stop()
    }
}
