//! Watches next hops with OPTIONS, so that requests avoid one that is down or on standby.

use std::sync::Arc;

use super::client::Owner;
use super::route::Way;
use super::{Address, Answer, Endpoint, Event, Outcome, Outgoing, Priority, Template};
use crate::model::{Target, Time};
use crate::sip::Method;

pub(super) struct Watched {
    uri: Arc<str>,
    template: Arc<Template>,
    due: Time,
    under_way: bool,
}

impl<T> Endpoint<T> {
    /// Probes these URIs from now on, in place of any watched before. `from` is the probes' From URI.
    pub fn watch(&mut self, uris: impl IntoIterator<Item = Arc<str>>, from: &str, now: Time) {
        let template = Arc::new(Template::new(from));
        self.watched.clear();
        for uri in uris {
            if self.watched.iter().all(|watched| watched.uri != uri) {
                self.watched.push(Watched { uri, template: template.clone(), due: now, under_way: false });
            }
        }
    }

    pub(super) fn next_probe(&self) -> Option<Time> {
        self.watched.iter().filter(|watched| !watched.under_way).map(|watched| watched.due).min()
    }

    pub(super) fn send_probes(&mut self, now: Time) {
        for position in 0..self.watched.len() {
            let watched = &mut self.watched[position];
            if watched.under_way || now < watched.due {
                continue;
            }
            (watched.under_way, watched.due) = (true, now + self.settings.probe_interval);
            let uri = watched.uri.clone();
            let target = Target { uri: uri.clone(), route: Box::default(), flow: None, pinned: false };
            // A To URI cannot hold transport parameters (RFC 3261 19.1.1).
            let to = uri.split(';').next().unwrap_or_default().into();
            let request = Outgoing::new(Method::Options, target, to, watched.template.clone());
            self.start(Outgoing { priority: Priority::Alert, ..request }, Owner::Probe(uri), now);
        }
    }

    pub(super) fn probe_answered(&mut self, index: usize, answer: Answer, now: Time) {
        if answer.status == 503 {
            return self.probe_failed(index, Some(answer), now);
        }
        if let Some(address) = self.address_of(index) {
            self.down.remove(address);
        }
        self.finish(index, Outcome::Answered(answer));
    }

    /// Marks the probed address as down, and goes on to the URI's next one.
    pub(super) fn probe_failed(&mut self, index: usize, refusal: Option<Answer>, now: Time) {
        let Some(address) = self.address_of(index) else { return self.finish(index, Outcome::Timeout) };
        let memory = self.settings.down_memory.max(self.settings.probe_interval.saturating_mul(2));
        self.down.insert(address, now + memory, now);
        self.evacuate(address, now);
        self.start_timer_f(index, now);
        match refusal {
            Some(answer) => self.refused(index, answer, now),
            None => self.fail_over(index, now),
        }
    }

    pub(super) fn probe_ended(&mut self, uri: Arc<str>, outcome: Outcome) {
        let Some(watched) = self.watched.iter_mut().find(|watched| watched.uri == uri) else { return };
        watched.under_way = false;
        let answer = match outcome {
            Outcome::Answered(answer) => Some(answer),
            Outcome::Timeout | Outcome::Failed(_) => None,
        };
        let up = answer.as_ref().is_some_and(|answer| answer.status != 503);
        self.events.push_back(Event::Probed { uri, up, answer });
    }

    /// Moves the requests for a dead address to a live one. Those with nowhere better to go stay.
    fn evacuate(&mut self, address: Address, now: Time) {
        let hops = self.hops.hops.iter().filter(|(_, hop)| hop.flow.remote == address.1);
        let requests: Vec<usize> = hops.flat_map(|(hop, _)| self.hops.requests(hop)).collect();
        for index in requests {
            let client = &self.clients[index];
            let by_uri = client.place.is_some_and(|place| place.way != Way::Flow);
            if client.is_probe() || !by_uri || self.address_of(index) != Some(address) {
                continue;
            }
            if self.has_live_alternative(index, now) {
                self.fail_over(index, now);
            } else if self.clients[index].history.as_ref().is_some_and(|history| !history.tried.is_empty()) {
                // This hop was its last resort. Ending it now lets its owner start again from the first.
                self.give_up(index);
            }
        }
    }
}
