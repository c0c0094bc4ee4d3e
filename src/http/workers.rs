//! Threads for reading, which keep long lists off the thread that accepts requests.

use std::sync::Arc;

use tokio::sync::Semaphore;

use super::error::{Error, Result};

pub struct Workers(Arc<Semaphore>);

impl Workers {
    pub fn new(count: usize) -> Workers {
        Workers(Arc::new(Semaphore::new(count)))
    }

    /// Waits for a free worker. A request that is abandoned meanwhile leaves no work behind.
    pub async fn run<T: Send + 'static>(&self, work: impl FnOnce() -> Result<T> + Send + 'static) -> Result<T> {
        let turn = self.0.clone().acquire_owned().await.map_err(|_| Error::fault())?;
        let done = tokio::task::spawn_blocking(move || {
            let _turn = turn;
            work()
        });
        done.await.map_err(|_| Error::fault())?
    }
}
