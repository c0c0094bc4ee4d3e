//! Keeps the keys from a JWKS URL up to date, on a thread of its own.

use std::hash::BuildHasher;
use std::sync::Arc;
use std::time::{Duration, Instant};

use arc_swap::ArcSwap;
use parking_lot::{Condvar, Mutex};

use super::keys::{self, Key};
use super::{KeyError, KeyUrl};
use crate::fetch::{self, FetchError, FetchSettings, Fetched, Fetcher, Get};
use crate::model::{Map, Time};

const MAX_JWKS_BYTES: usize = 1024 * 1024;
const MAX_SOUGHT: usize = 1024;
/// How long a key ID that a fetch did not find is refused without another fetch.
const ABSENT_FOR: Duration = Duration::from_secs(60);

/// The thread ends when this is dropped, after any request that it has begun.
pub(super) struct Remote(Arc<Shared>);

#[derive(Default)]
struct Shared {
    state: Mutex<State>,
    changed: Condvar,
}

#[derive(Default)]
struct State {
    /// Fetches are numbered from 1 as they begin.
    begun: u64,
    last_good: u64,
    wanted: bool,
    stopped: bool,
    /// For the hash of each unknown key ID: the first fetch that can find it, and when it was asked for.
    sought: Map<u64, (u64, Time)>,
}

impl Remote {
    pub fn start(source: KeyUrl, keys: Arc<ArcSwap<Vec<Key>>>) -> Result<Remote, KeyError> {
        fetch::check_url(&source.url)?;
        let settings =
            FetchSettings { ca_file: source.ca_file.clone(), max_bytes: MAX_JWKS_BYTES, ..Default::default() };
        let shared = Arc::<Shared>::default();
        let worker = Worker { fetcher: Fetcher::new(&settings)?, source, keys, shared: shared.clone(), etag: None };
        let thread = std::thread::Builder::new().name("token-keys".to_owned()).spawn(|| worker.run());
        thread.map_err(|cause| FetchError::Failed(cause.to_string()))?;
        Ok(Remote(shared))
    }

    pub fn refresh_soon(&self) {
        self.0.state.lock().wanted = true;
        self.0.changed.notify_one();
    }

    pub fn last_good_fetch(&self) -> u64 {
        self.0.state.lock().last_good
    }

    /// Asks for a key that fetch number `searched` did not bring. False once a fetch that began after the first
    /// asking has failed to bring it, so a stream of false IDs cannot get a newly rotated key refused.
    pub fn look_for(&self, id: &str, searched: u64, now: Time) -> bool {
        let mut state = self.0.state.lock();
        let (hash, next) = (state.sought.hasher().hash_one(id), state.begun + 1);
        if let Some((first_able, _)) = state.sought.get(&hash).filter(|(_, asked)| now < *asked + ABSENT_FOR) {
            return searched < *first_able;
        }
        if state.sought.len() >= MAX_SOUGHT {
            state.sought.clear();
        }
        state.sought.insert(hash, (next, now));
        state.wanted = true;
        self.0.changed.notify_one();
        true
    }
}

impl Drop for Remote {
    fn drop(&mut self) {
        self.0.state.lock().stopped = true;
        self.0.changed.notify_one();
    }
}

struct Worker {
    source: KeyUrl,
    fetcher: Fetcher,
    keys: Arc<ArcSwap<Vec<Key>>>,
    shared: Arc<Shared>,
    etag: Option<String>,
}

impl Worker {
    fn run(mut self) {
        let mut failing = false;
        while let Some(number) = self.begin() {
            let outcome = self.fetch();
            match &outcome {
                Ok(()) if failing => tracing::info!("the token keys can be fetched again"),
                Err(cause) if !failing => tracing::warn!(
                    %cause,
                    kept = self.keys.load().len(),
                    "cannot fetch the token keys; tokens signed with any other key must wait. Check the JWKS URL"
                ),
                _ => {}
            }
            failing = outcome.is_err();
            if !failing {
                self.shared.state.lock().last_good = number;
            }
            self.rest(failing);
        }
    }

    fn begin(&self) -> Option<u64> {
        let mut state = self.shared.state.lock();
        state.begun += 1;
        state.wanted = false;
        (!state.stopped).then_some(state.begun)
    }

    fn fetch(&mut self) -> Result<(), String> {
        let get = Get { etag: self.etag.as_deref(), ..Get::default() };
        match self.fetcher.get(&self.source.url, get).map_err(|cause| cause.to_string())? {
            Fetched::NotModified => {}
            Fetched::NotFound => return Err("there is nothing at the URL".to_owned()),
            Fetched::Body { bytes, etag } => {
                self.keys.store(Arc::new(keys::from_jwks(&bytes)?));
                self.etag = etag;
            }
        }
        Ok(())
    }

    fn rest(&self, failing: bool) {
        let (since, mut state) = (Instant::now(), self.shared.state.lock());
        let changed = &self.shared.changed;
        changed.wait_while_for(&mut state, |state| !state.stopped, self.source.min_interval);
        let left = self.source.refresh_every.saturating_sub(since.elapsed());
        changed.wait_while_for(&mut state, |state| !(state.stopped || state.wanted || failing), left);
    }
}
