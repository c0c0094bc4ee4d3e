//! The whole server without its I/O: requests in, requests and batches for the store out, and time as an argument.
//! `server` gives it sockets, a store and a clock; tests give it virtual ones.

mod commits;
mod page;
mod records;

use std::sync::Arc;

use self::commits::Commits;
use crate::auth::Tokens;
use crate::config::{Config, Store};
use crate::delivery::{Context, Delivery, Endpoint, Fetch, Gate, Held, LinkHealth};
use crate::directory::Directory;
use crate::dispatch::{Dispatcher, Tally, unavailable};
use crate::fetch::Fetched;
use crate::mcx::{Mcx, Questions, Translation};
use crate::model::{Event, GroupId, Time};
use crate::sip;
use crate::store::{Batch, Notice};

/// Answers that may wait for the store. Beyond it, further changes are refused until it has caught up.
const MAX_HELD: usize = 200_000;

/// Figures for the metrics and the console.
#[derive(Debug, Clone)]
pub struct Figures {
    pub tally: Tally,
    /// Users who are owed an alert or a cancellation.
    pub undelivered: usize,
    /// Other messages and updates that are owed or scheduled.
    pub duties: usize,
    pub subscriptions: usize,
    /// Answers and messages that wait for the store.
    pub held: usize,
    pub links: Vec<LinkHealth>,
}

pub struct Node {
    mcx: Mcx,
    delivery: Delivery,
    dispatcher: Dispatcher,
    gate: Gate,
    commits: Commits,
    /// Whether the store had failed at the last turn.
    was_failed: bool,
    stopping: bool,
    live_events: Vec<Arc<Event>>,
}

impl Node {
    /// Stored rows are given to [`Node::restore`] next, and then comes [`Node::start`].
    pub fn new(config: Arc<Config>, directory: Arc<Directory>, tokens: Option<Arc<Tokens>>, now: Time) -> Node {
        Node {
            mcx: Mcx::new(config.clone(), directory, now),
            delivery: Delivery::new(config.clone(), now),
            commits: Commits::new(!matches!(config.store, Store::Memory)),
            dispatcher: Dispatcher::new(config, tokens),
            gate: Gate::default(),
            was_failed: false,
            stopping: false,
            live_events: Vec::new(),
        }
    }

    pub fn start(&mut self, endpoint: &mut Endpoint, now: Time) {
        self.mcx.resume(now);
        self.step(endpoint, now, |_, delivery, cx| delivery.start_probing(cx));
    }

    pub fn mcx(&self) -> &Mcx {
        &self.mcx
    }

    /// Runs a procedure for an operator. `stored` is told when its change has been stored, or cannot be.
    pub fn operate<R>(&mut self, procedure: impl FnOnce(&mut Mcx) -> R, stored: impl FnOnce(R, bool) + Send + 'static)
    where
        R: Send + 'static,
    {
        let result = procedure(&mut self.mcx);
        self.gate.hold(Held::Callback(Box::new(move |is_stored| stored(result, is_stored))));
    }

    /// Handles what the endpoint has received, and a bounded share of everything else.
    pub fn turn(&mut self, endpoint: &mut Endpoint, now: Time) {
        self.commits.check_stall(self.gate.waiting_since(), now);
        if std::mem::replace(&mut self.was_failed, self.commits.has_failed()) || self.was_failed {
            self.mcx.postpone_lapses(now);
        }
        self.dispatcher.takes_changes = self.takes_changes();
        while let Some(event) = endpoint.poll_event() {
            self.step(endpoint, now, |dispatcher, delivery, cx| match event {
                sip::Event::Request(incoming) => dispatcher.handle(incoming, delivery, cx),
                sip::Event::Outcome { token, outcome, .. } => delivery.outcome(token, outcome, cx),
                sip::Event::Probed { uri, up, answer } => delivery.probed(&uri, up, answer.as_ref(), cx),
            });
        }
        self.step(endpoint, now, |_, _, cx| cx.mcx.tick(now));
        self.step(endpoint, now, |dispatcher, delivery, cx| {
            dispatcher.tick(delivery, cx);
            delivery.tick(cx);
        });
        let events = self.mcx.take_events().into_iter().map(Arc::new).collect::<Vec<_>>();
        self.live_events.extend(events.iter().cloned());
        self.commits.add_events(events);
        self.commits.alerting = self.mcx.is_sweeping();
        self.gate.seal(self.commits.batch_for(self.has_changes()), now);
        self.release(endpoint, now);
    }

    /// Does one thing, and then all that follows from it at once.
    fn step(
        &mut self,
        endpoint: &mut Endpoint,
        now: Time,
        first: impl FnOnce(&mut Dispatcher, &mut Delivery, &mut Context),
    ) {
        let mut cx = Context { mcx: &mut self.mcx, endpoint, gate: &mut self.gate, now };
        first(&mut self.dispatcher, &mut self.delivery, &mut cx);
        loop {
            let (completions, effects) = (self.delivery.take_completions(), cx.mcx.take_effects());
            if completions.is_empty() && effects.is_empty() {
                return;
            }
            completions.into_iter().for_each(|completion| self.dispatcher.complete(completion, &mut cx));
            effects.into_iter().for_each(|effect| self.delivery.apply(effect, &mut cx));
        }
    }

    /// Lets out what the store has, and everything if the store has failed.
    fn release(&mut self, endpoint: &mut Endpoint, now: Time) {
        for (up_to, is_stored) in
            [(Some(self.commits.committed()), true), (self.commits.has_failed().then_some(u64::MAX), false)]
        {
            while let Some(held) = up_to.and_then(|batch| self.gate.release(batch)) {
                match held {
                    Held::Response { to, response, essential } if is_stored || essential || response.status >= 300 => {
                        endpoint.respond(to, response, now);
                    }
                    Held::Response { to, .. } => {
                        endpoint.respond(to, unavailable("the change cannot be stored at the moment"), now)
                    }
                    Held::Request(request, token) => _ = endpoint.send(request, token, now),
                    Held::Releases(alert, slots) => {
                        self.step(endpoint, now, |_, delivery, cx| delivery.roster_changed(alert, slots, cx))
                    }
                    Held::Callback(stored) => stored(is_stored),
                }
            }
        }
    }

    /// When [`Node::turn`] and [`Node::take_batch`] next have something to do, apart from the endpoint's own deadline.
    pub fn next_deadline(&self) -> Option<Time> {
        let ready =
            self.gate.has_unsealed() || self.gate.first_awaited().is_some_and(|batch| self.commits.releases(batch));
        let deadlines = [
            ready.then(Time::default),
            self.mcx.next_deadline(),
            self.delivery.next_deadline(),
            self.dispatcher.next_deadline(),
            self.commits.next_batch(self.gate.awaited(), self.has_changes(), self.mcx.next_checkpoint()),
            self.commits.stall_deadline(self.gate.waiting_since()),
        ];
        deadlines.into_iter().flatten().min()
    }

    fn has_changes(&self) -> bool {
        self.mcx.has_changes() || self.delivery.has_changes()
    }

    /// What is due to be stored. The store's answer goes to [`Node::store_notice`].
    pub fn take_batch(&mut self, now: Time) -> Option<Batch> {
        self.commits
            .next_batch(self.gate.awaited(), self.has_changes(), self.mcx.next_checkpoint())
            .filter(|due| *due <= now)?;
        Some(self.batch(now, now))
    }

    /// Everything, with the latest positions.
    pub fn take_last_batch(&mut self, now: Time) -> Batch {
        self.batch(Time::NEVER, now)
    }

    fn batch(&mut self, checkpoint: Time, now: Time) -> Batch {
        let (changes, subscriptions) = (self.mcx.take_changes(checkpoint), self.delivery.take_changes());
        self.commits.submit(
            changes.into_iter().map(records::row).chain(subscriptions.into_iter().map(records::subscription_row)),
            now,
        )
    }

    pub fn store_notice(&mut self, notice: &Notice) {
        self.commits.take_notice(notice);
    }

    pub fn store_has_failed(&self) -> bool {
        self.commits.has_failed()
    }

    /// Whether anything but alerts and cancellations is taken.
    pub fn takes_changes(&self) -> bool {
        !self.commits.has_failed() && !self.stopping && self.gate.size() < MAX_HELD
    }

    pub fn begin_stopping(&mut self) {
        self.stopping = true;
    }

    /// Whether every answer has been given and every alert handed to the SIP layer.
    pub fn is_drained(&self) -> bool {
        self.gate.size() == 0 && !self.mcx.is_sweeping() && !self.delivery.is_busy()
    }

    pub fn take_events(&mut self) -> Vec<Arc<Event>> {
        std::mem::take(&mut self.live_events)
    }

    /// Jobs that may take long. Each is to be run on another thread, and its result given to [`Node::translated`].
    pub fn take_translations(&mut self) -> Vec<Translation> {
        self.mcx.take_translations()
    }

    pub fn translated(&mut self, questions: Questions, endpoint: &mut Endpoint, now: Time) {
        self.step(endpoint, now, |_, _, cx| cx.mcx.take_questions(questions, now));
    }

    pub fn take_fetches(&mut self) -> Vec<Fetch> {
        self.delivery.take_fetches()
    }

    pub fn fetched(&mut self, group: GroupId, result: Result<Fetched, String>, endpoint: &mut Endpoint, now: Time) {
        self.step(endpoint, now, |dispatcher, delivery, cx| {
            delivery.fetched(group.clone(), result, cx);
            dispatcher.fetched(&group, delivery, cx);
        });
    }

    pub fn figures(&self) -> Figures {
        let (undelivered, duties, subscriptions) = self.delivery.sizes();
        let (tally, links) = (self.dispatcher.tally().clone(), self.delivery.link_health());
        Figures { tally, undelivered, duties, subscriptions, held: self.gate.size(), links }
    }
}
