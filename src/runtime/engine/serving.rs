//! The loop of the active node, and its draining.

use std::time::Duration;

use tokio::sync::mpsc;

use super::{End, Engine};
use crate::fetch::Fetched;
use crate::mcx::Questions;
use crate::model::{GroupId, Time};
use crate::node::Node;
use crate::runtime::Error;
use crate::runtime::handle::{Call, Inbox, Role};
use crate::store::{Notice, Store, Writer};

/// How long a stopping server waits for its answers and alerts to leave, and then for their acknowledgements.
const DRAIN: Duration = Duration::from_secs(5);
const LINGER: Duration = Duration::from_millis(500);

/// From the threads that work for this one.
enum Report {
    Store(Notice),
    Fetched(GroupId, Result<Fetched, String>),
    Translated(Questions),
}

impl Engine {
    pub(super) async fn serve(&mut self, store: Store, inbox: &mut Inbox) -> Result<End, Error> {
        // Bounded by one batch, one fetch for each group and one translation for each alert at a time.
        let (reporter, mut reports) = mpsc::unbounded_channel();
        let notices = reporter.clone();
        let writer = store.start(move |notice| _ = notices.send(Report::Store(notice)));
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
            if let Some(call) = call.take() {
                call(self);
            }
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
        if let Some(batch) = node.take_batch(now) {
            writer.submit(batch);
        }
        // Nobody may be listening.
        for event in node.take_events() {
            _ = self.handle.0.events.send(event);
        }
        for translation in node.take_translations() {
            let reporter = reporter.clone();
            tokio::task::spawn_blocking(move || _ = reporter.send(Report::Translated(translation.run())));
        }
        for (fetch, xcap) in node.take_fetches().into_iter().zip(self.xcap.iter().cycle()) {
            let (xcap, reporter) = (xcap.clone(), reporter.clone());
            tokio::task::spawn_blocking(move || {
                _ = reporter.send(Report::Fetched(fetch.group.clone(), xcap.get(&fetch)));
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
