//! Messages that are written once and tried for a bounded time: receipts, results, notices, commands, and requests that
//! are passed on to another system.

use std::hash::{BuildHasher, Hash};
use std::sync::Arc;
use std::time::Duration;

use super::addressing::{Function, with_body, with_open_body};
use super::duty::{Duty, Next};
use super::{Completion, Context, Delivery, is_success, is_transient, wording};
use crate::body::{self, Body, CommandList, Configuration, Info, LocationInfo, Reporting};
use crate::mcx::{Addressee, ChangeOutcome, DeviceId, Message, Negotiation, NegotiationId};
use crate::model::{Domain, Hasher, Map, Service, Time, UserId};
use crate::sip::{Method, Outcome, Outgoing, Priority, Template};

const PATIENCE: Duration = Duration::from_secs(120);
/// A request that is passed on must be answered before its sender gives up, after 32 s.
const FORWARD_PATIENCE: Duration = Duration::from_secs(15);
const MAX_ERRANDS: usize = 1_000_000;

#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub struct ErrandId(u64);

#[derive(Clone, Copy, PartialEq)]
enum Kind {
    /// With what it is about: a later message on the same subject ends its retries.
    Message(Option<u64>),
    Proposal(NegotiationId),
    Forwarded,
}

struct Errand {
    request: Outgoing,
    kind: Kind,
    until: Time,
}

#[derive(Default)]
pub struct Errands {
    table: Map<ErrandId, Errand>,
    latest: Map<u64, ErrandId>,
    /// How many of a target's devices have yet to answer a proposal.
    proposals: Map<NegotiationId, usize>,
    /// The reporting configurations, by whether they are the fast one.
    configurations: Map<(Service, bool), Arc<Template>>,
    hasher: Hasher,
    count: u64,
}

impl Errands {
    /// `None` for a retry that a later message has made wrong.
    pub fn attempt(&mut self, id: ErrandId, is_retry: bool) -> Option<Outgoing> {
        let errand = self.table.get(&id)?;
        if is_retry && matches!(errand.kind, Kind::Message(Some(subject)) if self.latest.get(&subject) != Some(&id)) {
            self.table.remove(&id);
            return None;
        }
        Some(errand.request.clone())
    }

    pub fn is_forwarded(&self, id: ErrandId) -> bool {
        self.table.get(&id).is_some_and(|errand| errand.kind == Kind::Forwarded)
    }
}

impl Delivery {
    fn add_errand(&mut self, request: Outgoing, kind: Kind, patience: Duration, now: Time) -> Option<ErrandId> {
        if self.errands.table.len() >= MAX_ERRANDS {
            tracing::warn!("too many messages are waiting, so one that is no alert was dropped");
            return None;
        }
        self.errands.count += 1;
        let id = ErrandId(self.errands.count);
        if let Kind::Message(Some(subject)) = kind {
            self.errands.latest.insert(subject, id);
        }
        self.errands.table.insert(id, Errand { request, kind, until: now + patience });
        self.duties.raise(Duty::Errand(id), now);
        Some(id)
    }

    pub(super) fn send_template(
        &mut self,
        to: &Addressee,
        template: &Arc<Template>,
        subject: Option<impl Hash>,
        priority: Priority,
        cx: &mut Context,
    ) {
        let devices = match to.device {
            Some(device) => smallvec::smallvec![device],
            None => cx.mcx.endpoints_of(&to.user, to.service),
        };
        for device in devices {
            let subject =
                subject.as_ref().map(|subject| self.errands.hasher.hash_one((&to.user, to.service, device, subject)));
            if let Some(request) =
                self.addressing.to_user(cx.mcx.state(), &to.user, to.service, device, template.clone())
            {
                self.add_errand(Outgoing { priority, ..request }, Kind::Message(subject), PATIENCE, cx.now);
            }
        }
    }

    pub(super) fn send_message(&mut self, to: &Addressee, message: Message, cx: &mut Context) {
        // The sender of an alert waits for the receipt, so that does not queue behind the fan-out.
        let (subject, priority) = match &message {
            Message::Receipt(receipt) => (Some(("receipt", receipt.group.clone())), Priority::Alert),
            Message::Modified { group, .. } => (Some(("criteria", group.clone())), Priority::Normal),
            Message::AreaNotice { group, .. } => (Some(("area", group.clone())), Priority::Normal),
            _ => (None, Priority::Normal),
        };
        let body = wording::message(cx.mcx.state(), to.service, message);
        self.send_template(
            to,
            &with_open_body(self.addressing.message_headers(to.service), body),
            subject,
            priority,
            cx,
        );
    }

    /// Passes another system's receipt, result or list on to our user.
    pub fn relay(&mut self, to: &Addressee, info: &Info, cx: &mut Context) {
        let template =
            with_open_body(self.addressing.message_headers(to.service), body::Template::new(to.service, info, None));
        let group = info.calling_group_id.clone();
        if info.participants.is_some() {
            let part = info.list_part.map_or(1, |part| part.index);
            self.send_template(to, &template, Some(("list", group, part)), Priority::Low, cx);
        } else {
            let subject = group.filter(|_| info.client_id.is_some()).map(|group| ("receipt", group));
            self.send_template(to, &template, subject, Priority::Normal, cx);
        }
    }

    /// Passes our user's request to another system. A [`Completion::Forwarded`] follows.
    pub fn forward(
        &mut self,
        method: Method,
        (peer, function, service): (&Domain, Function, Service),
        headers: &[(&str, &str)],
        body: Body,
        now: Time,
    ) -> Option<ErrandId> {
        let template = headers
            .iter()
            .fold(self.addressing.message_headers(service), |all, (name, value)| all.with_header(name, value));
        let request = self.addressing.to_peer(method, peer, function, service, with_body(template, body))?;
        self.add_errand(Outgoing { priority: Priority::Alert, ..request }, Kind::Forwarded, FORWARD_PATIENCE, now)
    }

    /// Lets another mcxd refuse the request once a later one has overtaken it. Otherwise a cancellation that is still
    /// being retransmitted could end a later alert.
    pub fn keep_in_order(&mut self, id: ErrandId, cx: &Context) {
        if let Some(errand) = self.errands.table.remove(&id) {
            let request = self.stamped(errand.request, cx);
            self.errands.table.insert(id, Errand { request, ..errand });
        }
    }

    /// The affiliation command, to each of the target's devices (TS 24.379 9.2.2.2.8).
    pub(super) fn propose(&mut self, negotiation: &Negotiation, cx: &mut Context) {
        let (service, state) = (negotiation.service, cx.mcx.state().clone());
        let groups = |affiliate: bool| {
            let open =
                negotiation.changes.iter().filter(|change| change.affiliate == affiliate && change.outcome.is_none());
            open.map(|change| change.group.clone()).collect()
        };
        let command = CommandList { affiliate: groups(true), deaffiliate: groups(false) }.write(service);
        let info = Info { calling_user_id: Some(state.service_id(&negotiation.sender, service)), ..Info::default() };
        let template =
            with_open_body(self.addressing.message_headers(service), body::Template::new(service, &info, [&command]));
        let mut asked = 0;
        for device in cx.mcx.endpoints_of(&negotiation.target, service) {
            if let Some(request) =
                self.addressing.to_user(&state, &negotiation.target, service, device, template.clone())
            {
                asked += usize::from(
                    self.add_errand(request, Kind::Proposal(negotiation.id), Duration::ZERO, cx.now).is_some(),
                );
            }
        }
        self.errands.proposals.insert(negotiation.id, asked.max(1));
        if asked == 0 {
            self.proposal_answered(negotiation.id, 480, cx);
        }
    }

    fn proposal_answered(&mut self, id: NegotiationId, status: u16, cx: &mut Context) {
        let Some(left) = self.errands.proposals.remove(&id) else { return };
        if !is_success(status) && left > 1 {
            self.errands.proposals.insert(id, left - 1);
            return;
        }
        self.completions.push(Completion::Proposed(id, status));
        if !is_success(status) {
            let outcome =
                if matches!(status, 403 | 486 | 600..) { ChangeOutcome::Refused } else { ChangeOutcome::Undelivered };
            cx.mcx.close_negotiation(id, outcome, cx.now);
        }
    }

    pub(super) fn errand_ended(&mut self, id: ErrandId, outcome: Outcome, cx: &mut Context) -> Next {
        let Some(errand) = self.errands.table.get(&id) else { return Next::Done };
        let worth_retrying = match errand.kind {
            Kind::Message(_) => is_transient(outcome.status()),
            // Only what cannot have arrived is repeated. An answer belongs to the sender.
            Kind::Forwarded => matches!(outcome, Outcome::Failed(_)),
            Kind::Proposal(_) => false,
        };
        if worth_retrying && cx.now < errand.until {
            return Next::Retry;
        }
        match self.errands.table.remove(&id).map(|errand| errand.kind) {
            Some(Kind::Message(Some(subject))) if self.errands.latest.get(&subject) == Some(&id) => {
                self.errands.latest.remove(&subject);
            }
            Some(Kind::Proposal(negotiation)) => self.proposal_answered(negotiation, outcome.status(), cx),
            Some(Kind::Forwarded) => {
                self.first_attempt_ended(id, outcome.status(), cx);
                self.completions.push(Completion::Forwarded(id, outcome));
            }
            Some(Kind::Message(_)) | None => {}
        }
        Next::Done
    }

    pub(super) fn reporting_changed(&mut self, user: UserId, service: Service, device: DeviceId, now: Time) {
        if self.config.location.configure {
            self.duties.raise(Duty::Reporting(user, service, device), now);
        }
    }

    /// The location reporting configuration (TS 24.379 13.2.2).
    pub(super) fn compose_reporting(
        &mut self,
        user: &UserId,
        service: Service,
        device: DeviceId,
        cx: &mut Context,
    ) -> Option<Outgoing> {
        let fast = cx.mcx.reports_fast(user, service);
        let template = self.errands.configurations.entry((service, fast)).or_insert_with(|| {
            let settings = &self.config.location;
            let pace = |period_s: u64, distance_m: u32| {
                let period_s = u32::try_from(period_s).unwrap_or(u32::MAX);
                Reporting {
                    minimum_interval_s: (period_s / 6).max(1),
                    period_s: Some(period_s),
                    distance_m: Some(distance_m),
                }
            };
            let emergency = pace(settings.alert_interval_s, settings.alert_distance_m);
            // Participants are not in the emergency state, so it is their normal reporting that must quicken.
            let normal = if fast { emergency } else { pace(settings.interval_s, settings.distance_m) };
            let location =
                LocationInfo { configuration: Some(Configuration { normal, emergency }), ..LocationInfo::default() };
            let body = body::Template::new(service, &Info::default(), [&location.write(service)]);
            with_open_body(self.addressing.message_headers(service), body)
        });
        let request = self.addressing.to_user(cx.mcx.state(), user, service, device, template.clone())?;
        Some(Outgoing { priority: Priority::Low, ..request })
    }
}
