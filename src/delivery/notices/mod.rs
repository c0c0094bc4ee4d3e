//! Alerts and their cancellations, per device: one request under way at a time, so that a cancellation never overtakes
//! its alert, and retries until the device has what the roster says it should.

mod hurry;

use std::collections::{BTreeMap, VecDeque};
use std::sync::Arc;

use smallvec::SmallVec;

use super::addressing::{with_body, with_open_body};
use super::{Completion, Context, Delivery, Purpose, Token, back_off, is_success, is_transient, plain_text, wording};
use crate::mcx::{Alert, DeviceId, Notice, Owed, Slot, State, Status};
use crate::model::{AlertId, Map, Set, Target, Time, UserId};
use crate::sip::{Outcome, Outgoing, Priority, Template, TransactionId};

/// Recipients handed to the SIP layer in one turn.
const SHARE: usize = 128;

/// Identifies a request under way.
pub struct Flight {
    user: UserId,
    alert: AlertId,
    device: DeviceId,
}

enum Stage {
    UnderWay {
        transaction: TransactionId,
        notice: Notice,
        target: Arc<Target>,
    },
    BackingOff(Ticket),
    /// The device or the core refused it. It is tried again when the device next registers.
    Refused,
}

type Ticket = (Time, u64);

/// Exists from a device's first attempt until it is owed nothing more.
struct Task {
    alert: AlertId,
    slot: Slot,
    device: DeviceId,
    attempts: u8,
    stage: Stage,
}

/// An alert's two messages, rendered once for all recipients.
struct Rendered {
    of: Arc<Alert>,
    templates: [Option<Arc<Template>>; 2],
}

#[derive(Default)]
pub struct Notices {
    tasks: Map<UserId, SmallVec<[Task; 1]>>,
    retries: BTreeMap<Ticket, Flight>,
    tickets: u64,
    /// Recipients of large changes that have not been looked at yet.
    backlog: VecDeque<(AlertId, std::vec::IntoIter<Slot>)>,
    rendered: Map<AlertId, Rendered>,
    /// The devices that have asked for an alert as text.
    wanting_text: Map<AlertId, Set<(UserId, DeviceId)>>,
}

impl Notices {
    pub fn open(&self) -> usize {
        self.tasks.len()
    }

    pub fn has_backlog(&self) -> bool {
        !self.backlog.is_empty()
    }

    pub fn next_deadline(&self) -> Option<Time> {
        if self.has_backlog() {
            Some(Time::default())
        } else {
            self.retries.first_key_value().map(|((due, _), _)| *due)
        }
    }

    pub fn forget(&mut self, alert: AlertId) {
        self.rendered.remove(&alert);
        self.wanting_text.remove(&alert);
        // The others end by themselves, at their outcome or their next try.
        self.tasks.retain(|_, tasks| {
            tasks.retain(|task| task.alert != alert || !matches!(task.stage, Stage::Refused));
            !tasks.is_empty()
        });
    }

    fn stage(&self, user: &UserId, alert: AlertId, device: DeviceId) -> Option<&Stage> {
        self.tasks.get(user)?.iter().find(|task| task.alert == alert && task.device == device).map(|task| &task.stage)
    }

    fn take(&mut self, user: &UserId, alert: AlertId, device: DeviceId) -> Option<Task> {
        let (user, mut tasks) = self.tasks.remove_entry(user)?;
        let task =
            tasks.iter().position(|task| task.alert == alert && task.device == device).map(|index| tasks.remove(index));
        if !tasks.is_empty() {
            self.tasks.insert(user, tasks);
        } else if self.tasks.is_empty() {
            // A table left large by one burst would scatter the next over memory that is not in the cache.
            self.tasks.shrink_to(4 * SHARE);
        }
        if let Some(Task { stage: Stage::BackingOff(ticket), .. }) = &task {
            self.retries.remove(ticket);
        }
        task
    }

    fn put(&mut self, user: UserId, task: Task) {
        self.tasks.entry(user).or_default().push(task);
    }
}

impl Delivery {
    pub(super) fn notify_recipients(&mut self, alert: &Arc<Alert>, slots: Vec<Slot>, cx: &mut Context) {
        let mut slots = slots.into_iter();
        for slot in slots.by_ref().take(SHARE) {
            self.notify_recipient(alert, slot, None, cx);
        }
        if slots.len() > 0 {
            self.notices.backlog.push_back((alert.id, slots));
        }
    }

    pub(super) fn advance_notices(&mut self, cx: &mut Context) {
        if let Some((id, mut slots)) = self.notices.backlog.pop_front()
            && let Some(alert) = cx.mcx.state().alert(id)
        {
            slots.by_ref().take(SHARE).for_each(|slot| self.notify_recipient(&alert, slot, None, cx));
            self.notices.backlog.extend((slots.len() > 0).then_some((id, slots)));
        }
        for _ in 0..SHARE {
            let Some(due) = self.notices.retries.first_entry().filter(|first| first.key().0 <= cx.now) else { break };
            let flight = due.remove();
            self.try_again(&flight, cx);
        }
    }

    /// Sends what the recipient's devices are owed: those with no request under way, or the one that is being retried.
    fn notify_recipient(&mut self, alert: &Arc<Alert>, slot: Slot, retry: Option<(DeviceId, u8)>, cx: &mut Context) {
        let (notices, mut has_task) = (&self.notices, false);
        let is_free = |user: &UserId, device: DeviceId, _| {
            let stage = notices.stage(user, alert.id, device);
            has_task |= stage.is_some();
            retry.is_none_or(|(retried, _)| retried == device) && !matches!(stage, Some(Stage::UnderWay { .. }))
        };
        let Some(owed) = cx.mcx.take_notices(alert, slot, cx.now, is_free) else { return };
        for &(device, notice) in &owed.notices {
            if has_task {
                self.notices.take(&owed.user, alert.id, device);
            }
            let attempts = retry.map_or(0, |(_, attempts)| attempts);
            let given_up = notice == Notice::Cancellation
                && attempts > 0
                && cx.now.since(owed.since) > cx.mcx.cancellation_patience(device);
            if given_up {
                continue;
            }
            let Some(request) = self.compose_notice(alert, &owed, device, notice, cx.mcx.state()) else {
                cx.mcx.drop_notice(alert, slot, device);
                continue;
            };
            let request = if device == DeviceId::PEER { self.stamped(request, cx) } else { request };
            let (target, flight) =
                (request.target.clone(), Flight { user: owed.user.clone(), alert: alert.id, device });
            let transaction = cx.endpoint.send(request, Token(Purpose::Notice(flight)), cx.now);
            let stage = Stage::UnderWay { transaction, notice, target };
            self.notices.put(owed.user.clone(), Task { alert: alert.id, slot, device, attempts, stage });
        }
    }

    fn compose_notice(
        &mut self,
        alert: &Arc<Alert>,
        owed: &Owed,
        device: DeviceId,
        notice: Notice,
        state: &State,
    ) -> Option<Outgoing> {
        let (user, cancels) = (&owed.user, notice == Notice::Cancellation);
        let render = |to_group: bool| {
            let body = if cancels {
                wording::cancellation(state, alert, to_group)
            } else {
                wording::notification(state, alert, to_group)
            };
            let headers = self.addressing.message_headers(alert.service);
            match alert.charging_vector.as_deref().filter(|_| !cancels) {
                Some(vector) => with_open_body(headers.with_header("P-Charging-Vector", vector), body),
                None => with_open_body(headers, body),
            }
        };
        let wanting_text = self.notices.wanting_text.get(&alert.id);
        let template = if wanting_text.is_some_and(|devices| devices.contains(&(user.clone(), device))) {
            with_body(self.addressing.headers(alert.service), plain_text::notice(state, alert, cancels))
        } else if device == DeviceId::PEER && state.group(&alert.group).is_some_and(|g| g.linked.contains(&user.into()))
        {
            render(true)
        } else {
            let fresh = || Rendered { of: alert.clone(), templates: [None, None] };
            let rendered = self.notices.rendered.entry(alert.id).or_insert_with(fresh);
            if !Arc::ptr_eq(&rendered.of, alert) {
                *rendered = fresh();
            }
            rendered.templates[usize::from(cancels)].get_or_insert_with(|| render(false)).clone()
        };
        let request = match device {
            DeviceId::PEER => self.addressing.to_user(state, user, alert.service, device, template),
            _ => self.addressing.to_device(owed.state.as_ref()?, alert.service, device, template),
        }?;
        // A large cancellation must not hold up a new alert.
        Some(Outgoing { priority: if cancels { Priority::Normal } else { Priority::Alert }, ..request })
    }

    pub(super) fn notice_ended(&mut self, flight: Flight, outcome: &Outcome, cx: &mut Context) {
        let Some(mut task) = self.notices.take(&flight.user, flight.alert, flight.device) else { return };
        let (Stage::UnderWay { notice, .. }, Some(alert)) = (&task.stage, cx.mcx.state().alert(flight.alert)) else {
            return;
        };
        let (notice, status) = (*notice, outcome.status());
        if task.device != DeviceId::PEER
            && plain_text::is_asked_for(outcome)
            && self.notices.wanting_text.entry(alert.id).or_default().insert((flight.user.clone(), task.device))
        {
            return self.notify_recipient(&alert, task.slot, Some((task.device, task.attempts)), cx);
        }
        let result = if is_success(status) { Status::Acknowledged } else { Status::Failed(status) };
        let next = cx.mcx.settle_notice(&alert, task.slot, (task.device, notice), result, cx.now);
        if notice != Notice::Cancellation {
            self.list_changed(&alert, cx.now);
            if !alert.is_ours() {
                self.completions.push(Completion::Relayed(alert.id, flight.user.clone(), status));
            }
        }
        match next {
            None => {}
            Some(next) if next != notice || is_success(status) => {
                self.notify_recipient(&alert, task.slot, Some((task.device, 0)), cx)
            }
            // Another system's 404 means that its user is logged off, and we will not hear when that ends.
            Some(_)
                if is_transient(status)
                    || (status == 404 && task.device == DeviceId::PEER && notice != Notice::Cancellation) =>
            {
                self.notices.tickets += 1;
                let ticket = (cx.now + back_off(task.attempts), self.notices.tickets);
                (task.attempts, task.stage) = (task.attempts.saturating_add(1), Stage::BackingOff(ticket));
                self.notices.put(flight.user.clone(), task);
                self.notices.retries.insert(ticket, flight);
            }
            // Its user is logged off or unknown, and we will never hear of a registration.
            Some(Notice::Cancellation) if task.device == DeviceId::PEER => {
                cx.mcx.drop_notice(&alert, task.slot, task.device);
            }
            Some(_) => self.notices.put(flight.user, Task { stage: Stage::Refused, attempts: 1, ..task }),
        }
    }

    fn try_again(&mut self, flight: &Flight, cx: &mut Context) {
        let Some(task) = self.notices.take(&flight.user, flight.alert, flight.device) else { return };
        if let Stage::UnderWay { transaction, .. } = task.stage {
            cx.endpoint.abandon(transaction);
        }
        if let Some(alert) = cx.mcx.state().alert(task.alert) {
            self.notify_recipient(&alert, task.slot, Some((task.device, task.attempts)), cx);
        }
    }
}
