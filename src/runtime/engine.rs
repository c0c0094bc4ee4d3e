//! The SIP thread: stands by until it leads the store, serves until it is deposed or stopped.

use std::sync::Arc;
use std::time::Duration;

use tokio::sync::mpsc;

use super::handle::{Call, Handle, Inbox, Role, Status};
use super::xcap::Xcap;
use super::{Error, settings};
use crate::auth::Tokens;
use crate::delivery::Endpoint;
use crate::dispatch::{classify, unavailable};
use crate::fetch::Fetched;
use crate::mcx::Questions;
use crate::model::{GroupId, Service, Time, UserId};
use crate::node::Node;
use crate::sip::{self, Listen, Network};
use crate::store::{Notice, Store, StoreError, Writer};

const LEAD_POLL: Duration = Duration::from_millis(250);
const LOAD_RETRY: Duration = Duration::from_millis(500);
/// How long a stopping server waits for its answers and alerts to leave, and then for their acknowledgements.
const DRAIN: Duration = Duration::from_secs(5);
const LINGER: Duration = Duration::from_millis(500);

/// From the threads that work for this one.
enum Report {
    Store(Notice),
    Fetched(GroupId, Result<Fetched, String>),
    Translated(Questions),
}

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
    let has_standbys = matches!(config.store, crate::config::Store::Postgres(_));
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
        let mut announce = || started.take().map(|started| started.send(listen.clone()));
        let end = match engine.stand_by(store.take(), &mut inbox, || drop(announce())).await? {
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

    /// Answers everything with 503, so that the core tries the other node. `None` if the server is to stop.
    async fn stand_by(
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
    fn load(&mut self, store: &mut Store) -> Result<(), StoreError> {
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

    async fn serve(&mut self, store: Store, inbox: &mut Inbox) -> Result<End, Error> {
        // Bounded by one batch, one fetch for each group and one translation for each alert at a time.
        let (reporter, mut reports) = mpsc::unbounded_channel();
        let notices = reporter.clone();
        let writer = store.start(move |notice| drop(notices.send(Report::Store(notice))));
        let (mut stopping_since, mut call, mut report): (Option<Time>, Option<Call>, _) = (None, None, None);
        loop {
            while let Some(report) = report.take().or_else(|| reports.try_recv().ok()) {
                if self.take_report(report) == Some(End::Deposed) {
                    return Ok(End::Deposed);
                }
            }
            // After a freeze, another node may be serving. Nothing is said until the database has told.
            if !writer.lease_is_fresh() {
                tokio::time::sleep(Duration::from_millis(5)).await;
                continue;
            }
            call.take().into_iter().for_each(|call| call(self));
            if stopping_since.is_none() && *inbox.stop.borrow() {
                stopping_since = Some(self.now());
                self.node.iter_mut().for_each(Node::begin_stopping);
            }
            let (role, deadline) = self.turn(&writer, &reporter, stopping_since.is_some());
            inbox.role.send_if_modified(|current| std::mem::replace(current, role) != role);
            if stopping_since.is_some_and(|since| self.has_drained(since)) {
                return self.close(writer);
            }
            let poll = stopping_since.map(|_| self.now() + Duration::from_millis(20));
            tokio::select! {
                biased;
                received = reports.recv() => report = received,
                Some(received) = inbox.calls.recv() => {
                    call = Some(received);
                    // However many calls wait, the sockets get their turn.
                    tokio::task::yield_now().await;
                }
                _ = inbox.stop.changed(), if stopping_since.is_none() => {}
                () = self.network.wait(deadline.into_iter().chain(poll).min()) => {}
            }
        }
    }

    fn take_report(&mut self, report: Report) -> Option<End> {
        let (now, node) = (self.handle.now(), self.node.as_mut()?);
        match report {
            Report::Store(Notice::Deposed) => return Some(End::Deposed),
            Report::Store(notice) => node.store_notice(&notice),
            Report::Translated(questions) => node.translated(questions, &mut self.endpoint, now),
            Report::Fetched(group, result) => node.fetched(group, result, &mut self.endpoint, now),
        }
        None
    }

    /// Returns the role, and when the next turn is due.
    fn turn(
        &mut self,
        writer: &Writer,
        reporter: &mpsc::UnboundedSender<Report>,
        stopping: bool,
    ) -> (Role, Option<Time>) {
        let Some(node) = &mut self.node else { return (Role::Standby, None) };
        self.network.receive(&mut self.endpoint);
        let now = self.handle.now();
        node.turn(&mut self.endpoint, now);
        self.network.transmit(&mut self.endpoint);
        node.take_batch(now).into_iter().for_each(|batch| writer.submit(batch));
        // Nobody may be listening.
        node.take_events().into_iter().for_each(|event| drop(self.handle.0.events.send(event)));
        for translation in node.take_translations() {
            let reporter = reporter.clone();
            tokio::task::spawn_blocking(move || drop(reporter.send(Report::Translated(translation.run()))));
        }
        for (fetch, xcap) in node.take_fetches().into_iter().zip(self.xcap.iter().cycle()) {
            let (xcap, reporter) = (xcap.clone(), reporter.clone());
            tokio::task::spawn_blocking(move || {
                drop(reporter.send(Report::Fetched(fetch.group.clone(), xcap.get(&fetch))))
            });
        }
        let role = match (stopping, node.store_has_failed()) {
            (true, _) => Role::Stopping,
            (false, true) => Role::StoreFailed,
            (false, false) => Role::Active,
        };
        (role, node.next_deadline().into_iter().chain(self.endpoint.next_deadline()).min())
    }

    fn has_drained(&self, since: Time) -> bool {
        let (waited, sip) = (self.now().since(since), self.endpoint.counters());
        let has_left = self.node.as_ref().is_none_or(Node::is_drained) && sip.queued_alerts + sip.queued_normal == 0;
        waited >= DRAIN || (has_left && (sip.client_transactions == 0 || waited >= LINGER))
    }

    fn close(&mut self, writer: Writer) -> Result<End, Error> {
        let now = self.now();
        self.node.iter_mut().for_each(|node| writer.submit(node.take_last_batch(now)));
        writer.close()?;
        Ok(End::Stopped)
    }
}

/// `None` if the server is to stop. A deposed node has no store open, and the database may be away when it tries.
fn wait_to_lead(
    mut store: Option<Store>,
    settings: &crate::store::Settings,
    stop: &tokio::sync::watch::Receiver<bool>,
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
