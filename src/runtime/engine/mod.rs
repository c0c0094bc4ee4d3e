//! The SIP thread: stands by until it leads the store, serves until it is deposed or stopped.

mod serving;
mod standby;

use std::sync::Arc;
use std::time::Duration;

use super::handle::{Handle, Inbox, Role, Status};
use super::xcap::Xcap;
use super::{Error, settings};
use crate::auth::Tokens;
use crate::config;
use crate::delivery::Endpoint;
use crate::dispatch::classify;
use crate::model::{Service, Time, UserId};
use crate::node::Node;
use crate::sip::{Listen, Network};
use crate::store::{Store, StoreError};

const LOAD_RETRY: Duration = Duration::from_millis(500);

#[derive(PartialEq)]
enum End {
    Stopped,
    Deposed,
}

pub(super) struct Engine {
    handle: Handle,
    network: Network,
    endpoint: Endpoint,
    tokens: Option<Arc<Tokens>>,
    xcap: Option<Xcap>,
    /// `None` on a standby.
    node: Option<Node>,
}

pub(super) async fn run(
    handle: Handle,
    mut inbox: Inbox,
    started: std::sync::mpsc::Sender<Vec<Listen>>,
) -> Result<(), Error> {
    let config = handle.config().clone();
    let (sip, tokens, xcap) = (settings::sip(&config)?, settings::tokens(&config)?, Xcap::new(&config)?);
    let mut store = Some(Store::open(&settings::store(&config))?);
    let has_standbys = matches!(config.store, config::Store::Postgres(_));
    let (mut listen, mut started) = (settings::listen(&config), Some(started));
    loop {
        let network = Network::bind(&listen, &sip, classify, handle.0.clock)?;
        listen = network.listeners().to_vec();
        let endpoint = Endpoint::new(&listen, &sip);
        let mut engine = Engine {
            handle: handle.clone(),
            network,
            endpoint,
            tokens: tokens.clone(),
            xcap: xcap.clone(),
            node: None,
        };
        engine.trace(&config.log.trace_users);
        let mut announce = || _ = started.take().map(|started| started.send(listen.clone()));
        let end = match engine.stand_by(store.take(), &mut inbox, &mut announce).await? {
            Some(mut store) => match engine.load(&mut store) {
                Err(error @ (StoreError::Unavailable { .. } | StoreError::Deposed)) if has_standbys => {
                    tracing::error!(cause = %error, "the store cannot be loaded; this node stands by and tries again");
                    announce();
                    tokio::time::sleep(LOAD_RETRY).await;
                    End::Deposed
                }
                loaded => {
                    loaded?;
                    inbox.role.send_replace(Role::Active);
                    announce();
                    engine.serve(store, &mut inbox).await?
                }
            },
            None => End::Stopped,
        };
        handle.0.state.store(None);
        if end == End::Stopped {
            engine.network.close(Duration::from_secs(1)).await;
            return Ok(());
        }
        // Its requests and connections go too, so that nothing more is said in the new leader's place.
        if engine.node.is_some() {
            tracing::warn!("another node has taken over; this one drops its state and stands by");
        }
        inbox.role.send_replace(Role::Standby);
        engine.network.close(Duration::ZERO).await;
    }
}

impl Engine {
    pub fn now(&self) -> Time {
        self.handle.now()
    }

    pub fn node(&mut self) -> Option<&mut Node> {
        self.node.as_mut()
    }

    pub fn status(&self) -> Status {
        Status {
            sip: self.endpoint.counters(),
            network: self.network.counters(),
            node: self.node.as_ref().map(Node::figures),
        }
    }

    pub fn trace(&mut self, users: &[UserId]) {
        let directory = self.handle.directory();
        let mut texts: Vec<String> = users.iter().map(UserId::to_string).collect();
        for user in users.iter().filter_map(|user| directory.user(user.as_str())) {
            texts.push(user.impu.to_string());
            texts.extend(Service::ALL.map(|service| user.service(service).id.to_string()));
        }
        texts.sort_unstable();
        texts.dedup();
        self.endpoint.set_trace(&texts);
    }

    pub fn reload_credentials(&mut self) {
        if let Err(error) = self.network.reload() {
            tracing::error!(%error, "the certificates cannot be reloaded; the old ones stay in use");
        }
        if let Some(Err(error)) = self.tokens.as_ref().map(|tokens| tokens.reload()) {
            tracing::error!(%error, "the token keys cannot be reloaded; the old ones stay in use");
        }
    }
}
