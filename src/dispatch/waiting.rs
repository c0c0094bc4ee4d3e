//! Requests whose answer depends on someone else: another system, a radio, or the group management server.

use std::collections::{BTreeMap, VecDeque};
use std::sync::Arc;
use std::time::Duration;

use smallvec::SmallVec;

use super::exchange::{Kind, Procedure};
use super::trust::Source;
use super::{Dispatcher, with_charging_vector};
use crate::body::Parts;
use crate::delivery::{Completion, Context, Delivery, ErrandId, Held, is_success, is_transient};
use crate::mcx::{Alert, AlertRequest, Caller, Content, NegotiationId, Notice};
use crate::model::{AlertId, GroupId, Map, Service, Time, UserId};
use crate::sip::{Incoming, Outcome, Responder, Response};

/// Well within the 32 s after which the sender gives up.
const PATIENCE: Duration = Duration::from_secs(20);
const FETCH_PATIENCE: Duration = Duration::from_secs(8);
const MAX_WAITING: usize = 1_000_000;
const MAX_PARKED: usize = 10_000;
/// How long our own users' alert waits for the group's system.
const ALERT_PATIENCE: Duration = Duration::from_secs(2);
pub const STOOD_IN: &str = "the group's system has not answered yet; its members in this system are alerted";

/// Whose alert, and on which group.
type Subject = (UserId, Service, GroupId);

#[derive(Clone)]
pub struct OutgoingAlert {
    pub caller: Caller,
    pub group: GroupId,
    pub request: AlertRequest,
    pub content: Content,
}

pub enum Wait {
    Forwarded(ErrandId),
    /// A group alert that was passed on. A 2xx affiliates its sender (TS 24.379 9.2.2.2.13).
    Alert(ErrandId, Box<OutgoingAlert>),
    Cancellation(ErrandId, Subject),
    Proposed(Vec<NegotiationId>),
    Relayed(AlertId, UserId),
}

#[derive(PartialEq, Eq, Hash)]
enum Key {
    Forwarded(ErrandId),
    Proposed(NegotiationId),
    Relayed(AlertId, UserId),
}

impl Wait {
    fn keys(&self) -> SmallVec<[Key; 1]> {
        match self {
            Wait::Forwarded(errand) | Wait::Alert(errand, _) | Wait::Cancellation(errand, _) => {
                smallvec::smallvec![Key::Forwarded(*errand)]
            }
            Wait::Proposed(ids) => ids.iter().copied().map(Key::Proposed).collect(),
            Wait::Relayed(alert, user) => smallvec::smallvec![Key::Relayed(*alert, user.clone())],
        }
    }
}

struct Waiter {
    to: Responder,
    charging_vector: Option<String>,
    procedure: Procedure,
    wait: Wait,
    until: Time,
}

struct Parked {
    incoming: Incoming,
    source: Source,
    groups: Vec<GroupId>,
    until: Time,
}

#[derive(Default)]
pub struct Waiting {
    /// By number, which is also the order of their deadlines.
    waiters: BTreeMap<u64, Waiter>,
    by_key: Map<Key, SmallVec<[u64; 1]>>,
    count: u64,
    parked: VecDeque<Parked>,
    /// The waiters whose alert we would stand in for, and from when.
    doubts: BTreeMap<u64, (Time, Subject)>,
}

impl Waiting {
    pub fn has_room(&self) -> bool {
        self.waiters.len() < MAX_WAITING && self.parked.len() < MAX_PARKED
    }

    pub fn add(&mut self, incoming: &Incoming, procedure: Procedure, wait: Wait, now: Time) {
        self.count += 1;
        match &wait {
            Wait::Alert(_, alert) => {
                let subject = (alert.caller.user.clone(), alert.caller.service, alert.group.clone());
                self.doubts.insert(self.count, (now + ALERT_PATIENCE, subject));
            }
            Wait::Cancellation(_, cancelled) => self.doubts.retain(|_, (_, subject)| subject != cancelled),
            _ => {}
        }
        wait.keys().into_iter().for_each(|key| self.by_key.entry(key).or_default().push(self.count));
        let charging_vector = incoming.request.header("P-Charging-Vector").map(str::to_owned);
        self.waiters.insert(
            self.count,
            Waiter { to: incoming.responder.clone(), charging_vector, procedure, wait, until: now + PATIENCE },
        );
    }

    pub fn park(&mut self, incoming: Incoming, source: Source, groups: Vec<GroupId>, now: Time) {
        self.parked.push_back(Parked { incoming, source, groups, until: now + FETCH_PATIENCE });
    }

    fn remove(&mut self, number: u64) -> Option<Waiter> {
        let waiter = self.waiters.remove(&number)?;
        self.doubts.remove(&number);
        for key in waiter.wait.keys() {
            if let Some(numbers) = self.by_key.get_mut(&key) {
                numbers.retain(|other| *other != number);
                if numbers.is_empty() {
                    self.by_key.remove(&key);
                }
            }
        }
        Some(waiter)
    }

    fn take(&mut self, key: &Key) -> SmallVec<[u64; 1]> {
        self.by_key.remove(key).unwrap_or_default()
    }
}

impl Dispatcher {
    pub fn next_deadline(&self) -> Option<Time> {
        let waiter = self.waiting.waiters.first_key_value().map(|(_, waiter)| waiter.until);
        let doubt = self.waiting.doubts.first_key_value().map(|(_, (due, _))| *due);
        waiter.into_iter().chain(doubt).chain(self.waiting.parked.front().map(|parked| parked.until)).min()
    }

    pub fn tick(&mut self, delivery: &mut Delivery, cx: &mut Context) {
        while let Some((&number, _)) = self.waiting.doubts.first_key_value().filter(|(_, (due, _))| *due <= cx.now) {
            if let Some((errand, alert)) = self.stand_in(number, cx) {
                delivery.await_first_attempt(errand, &alert);
            }
        }
        while let Some((&number, waiter)) =
            self.waiting.waiters.first_key_value().filter(|(_, waiter)| waiter.until <= cx.now)
        {
            let response = if matches!(waiter.wait, Wait::Proposed(_) | Wait::Relayed(..)) {
                Response::new(480)
            } else {
                no_answer()
            };
            self.finish(number, response, cx);
        }
        while let Some(parked) = self.waiting.parked.pop_front_if(|parked| parked.until <= cx.now) {
            parked.groups.iter().for_each(|group| cx.mcx.group_missed(group, true, cx.now));
            self.run(parked.incoming, parked.source, false, delivery, cx);
        }
    }

    /// The group has been asked for, with whatever result.
    pub fn fetched(&mut self, group: &GroupId, delivery: &mut Delivery, cx: &mut Context) {
        for mut parked in std::mem::take(&mut self.waiting.parked) {
            parked.groups.retain(|wanted| wanted != group);
            if parked.groups.is_empty() {
                self.run(parked.incoming, parked.source, false, delivery, cx);
            } else {
                self.waiting.parked.push_back(parked);
            }
        }
    }

    pub fn complete(&mut self, completion: Completion, cx: &mut Context) {
        match completion {
            Completion::Forwarded(errand, outcome) => {
                for number in self.waiting.take(&Key::Forwarded(errand)) {
                    if !is_transient(outcome.status()) || self.stand_in(number, cx).is_none() {
                        self.finish(number, passed_back(&outcome), cx);
                    }
                }
            }
            // With several targets, one that was reached is enough; the outcomes tell the rest.
            Completion::Proposed(id, status) => {
                for number in self.waiting.take(&Key::Proposed(id)) {
                    let keys = self.waiting.waiters.get(&number).map(|waiter| waiter.wait.keys()).unwrap_or_default();
                    if is_success(status) || keys.iter().all(|key| !self.waiting.by_key.contains_key(key)) {
                        self.finish(number, Response::new(device_status(status)), cx);
                    }
                }
            }
            // Any failure is 480, so that the other system asks again and learns when the radio has it after all.
            Completion::Relayed(alert, user, status) => {
                let failed = || {
                    let (round, (_, recipient)) =
                        cx.mcx.state().alert(alert).map(|a| a.round).zip(cx.mcx.state().recipient(alert, &user))?;
                    recipient.failure(Notice::Alert(round))
                };
                if is_success(status) || failed().is_some() {
                    for number in self.waiting.take(&Key::Relayed(alert, user)) {
                        self.finish(number, Response::new(if is_success(status) { 200 } else { 480 }), cx);
                    }
                }
            }
        }
    }

    /// Alerts our own users, and answers, without the group's system.
    fn stand_in(&mut self, number: u64, cx: &mut Context) -> Option<(ErrandId, Arc<Alert>)> {
        self.waiting.doubts.remove(&number)?;
        let Wait::Alert(errand, outgoing) = &self.waiting.waiters.get(&number)?.wait else { return None };
        let (errand, OutgoingAlert { caller, group, request, content }) = (*errand, (**outgoing).clone());
        let alert = cx.mcx.stand_in_for_peer(&caller, &group, request, content, cx.now).ok()?;
        tracing::warn!(alert = %alert.id, by = %alert.initiator, group = %alert.group, "{STOOD_IN}");
        self.finish(number, Response::new(200).with_warning(STOOD_IN), cx);
        Some((errand, alert))
    }

    fn finish(&mut self, number: u64, response: Response, cx: &mut Context) {
        let Some(waiter) = self.waiting.remove(number) else { return };
        if let (Wait::Alert(_, alert), true) = (&waiter.wait, is_success(response.status)) {
            cx.mcx.affiliate_for_alert(&alert.caller, &alert.group, cx.now);
        }
        *self.tally.requests.entry((waiter.procedure.name, response.status)).or_default() += 1;
        let response = with_charging_vector(response, waiter.charging_vector.as_deref());
        cx.gate.hold(Held::Response { to: waiter.to, response, essential: waiter.procedure.kind == Kind::Essential });
    }
}

fn no_answer() -> Response {
    Response::new(504).with_warning("the other system does not answer")
}

/// Statuses that would be about this server, or that need headers of their own, are not passed on as they are.
fn device_status(status: u16) -> u16 {
    match status {
        200..300 => 200,
        403 | 486 | 600.. => status,
        _ => 480,
    }
}

/// The other system's answer, with what the client reads of it.
fn passed_back(outcome: &Outcome) -> Response {
    let Some(answer) = (if let Outcome::Answered(answer) = outcome { answer.parse().ok() } else { None }) else {
        return no_answer();
    };
    // A 503 would tell the core that this server is unavailable (RFC 3261 16.7).
    let mut response =
        Response::new(if matches!(answer.status, 300..=399 | 401 | 407 | 503) { 500 } else { answer.status });
    for name in ["Warning", "Expires", "Min-Expires", "SIP-ETag"] {
        response = answer.headers(name).fold(response, |response, value| response.with_header(name, value));
    }
    let parts = Parts::parse(answer.content_type().unwrap_or_default(), &answer.body).unwrap_or_default();
    match parts.info().ok().flatten().zip(parts.service()).map(|(info, service)| info.write(service)) {
        Some(body) => response.with_body(&body.content_type, body.bytes),
        None => response,
    }
}
