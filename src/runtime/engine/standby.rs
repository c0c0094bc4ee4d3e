//! Waiting for the store, and loading it.

use std::sync::Arc;
use std::time::Duration;

use tokio::sync::watch;

use super::Engine;
use crate::dispatch::unavailable;
use crate::node::Node;
use crate::runtime::handle::Inbox;
use crate::runtime::{Error, settings};
use crate::sip;
use crate::store::{self, Store, StoreError};

const LEAD_POLL: Duration = Duration::from_millis(250);

impl Engine {
    /// Answers everything with 503, so that the core tries the other node. `None` if the server is to stop.
    pub(super) async fn stand_by(
        &mut self,
        mut store: Option<Store>,
        inbox: &mut Inbox,
        mut announce: impl FnMut(),
    ) -> Result<Option<Store>, Error> {
        if let Some(opened) = &mut store
            && opened.try_lead()?
        {
            return Ok(store);
        }
        tracing::info!("standing by until the store is free");
        announce();
        let (settings, stop) = (settings::store(self.handle.config()), inbox.stop.clone());
        let mut leading = tokio::task::spawn_blocking(move || wait_to_lead(store, &settings, &stop));
        loop {
            self.network.receive(&mut self.endpoint);
            while let Some(event) = self.endpoint.poll_event() {
                if let sip::Event::Request(incoming) = event {
                    self.endpoint.respond_and_forget(&incoming, unavailable("this node is a standby"));
                }
            }
            self.network.transmit(&mut self.endpoint);
            tokio::select! {
                led = &mut leading => return Ok(led.map_err(|_| Error::Crashed)??),
                Some(call) = inbox.calls.recv() => call(self),
                () = self.network.wait(self.endpoint.next_deadline()) => {}
            }
        }
    }

    /// Requests wait in the sockets meanwhile, which serves their senders better than a refusal.
    pub(super) fn load(&mut self, store: &mut Store) -> Result<(), StoreError> {
        let (shared, now) = (self.handle.0.clone(), self.now());
        let mut node = Node::new(shared.config.clone(), self.handle.directory(), self.tokens.clone(), now);
        let mut records = 0_u64;
        store.load(&mut |kind, key, json| {
            records += 1;
            node.restore(kind, key, json, now)
        })?;
        node.start(&mut self.endpoint, shared.clock.now());
        shared.state.store(Some(node.mcx().state().clone()));
        shared.audit.store(Some(Arc::new(store.audit())));
        self.node = Some(node);
        tracing::info!(records, store = %settings::store_url(&shared.config), "serving");
        Ok(())
    }
}

/// `None` if the server is to stop. A deposed node has no store open, and the database may be away when it tries.
fn wait_to_lead(
    mut store: Option<Store>,
    settings: &store::Settings,
    stop: &watch::Receiver<bool>,
) -> Result<Option<Store>, StoreError> {
    while !*stop.borrow() {
        store = store.or_else(|| {
            Store::open(settings).inspect_err(|error| tracing::debug!(%error, "the store cannot be opened")).ok()
        });
        if store.as_mut().map(Store::try_lead).transpose()? == Some(true) {
            return Ok(store);
        }
        std::thread::sleep(LEAD_POLL);
    }
    Ok(None)
}
