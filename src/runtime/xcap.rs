//! Gets group documents from the group management server (TS 24.481 6.3.3).

use std::time::Duration;

use crate::config::{Config, Secret};
use crate::delivery::Fetch;
use crate::fetch::{FetchError, FetchSettings, Fetched, Fetcher, Get};

#[derive(Clone)]
pub struct Xcap {
    fetcher: Fetcher,
    root: String,
    token: Option<Secret>,
    identity: String,
}

impl Xcap {
    pub fn new(config: &Config) -> Result<Option<Xcap>, FetchError> {
        let Some(gms) = &config.gms else { return Ok(None) };
        let settings = FetchSettings { ca_file: gms.ca.clone(), timeout: Duration::from_secs(5), max_bytes: 8 << 20 };
        let (root, identity) =
            (gms.xcap_root.trim_end_matches('/').to_owned(), format!("\"sip:mcptt@{}\"", config.domain));
        Ok(Some(Xcap { fetcher: Fetcher::new(&settings)?, root, token: gms.token.clone(), identity }))
    }

    /// It blocks.
    pub fn get(&self, fetch: &Fetch) -> Result<Fetched, String> {
        let headers =
            [("Accept", "application/vnd.oma.poc.groups+xml"), ("X-3GPP-Asserted-Identity", self.identity.as_str())];
        let get =
            Get { bearer: self.token.as_ref().map(Secret::expose), etag: fetch.etag.as_deref(), headers: &headers };
        self.fetcher.get(&format!("{}/{}", self.root, fetch.selector), get).map_err(|error| error.to_string())
    }
}
