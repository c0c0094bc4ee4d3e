//! The subscriptions that we hold elsewhere (RFC 6665 4.1). They are not stored: after a restart they are made afresh.

use std::sync::Arc;
use std::time::Duration;

use super::addressing::{Function, target, with_body};
use super::duty::{Duty, Next};
use super::subscription::Topic;
use super::{Context, Delivery, Sent, is_success, is_transient};
use crate::body::{self, Body, Filter, Info, Parts, Presence, Purpose, compose};
use crate::mcx::{Peer, Resource};
use crate::model::{Map, Service, Target, Time, UserId};
use crate::sip::{Dialog, DialogId, Incoming, Method, Outcome, Outgoing, Params, Response, Template};

pub(super) const FOREVER: &str = "4294967295";
const DOCUMENTS_EXPIRES: &str = "3600";
/// The pause before asking again a notifier that ended or refused a subscription.
const PAUSE: Duration = Duration::from_secs(5);
/// A subscription without an end is renewed this often, which shows up a notifier that has lost it.
const CHECK: Duration = Duration::from_secs(600);

#[derive(Debug, Clone, PartialEq, Eq, Hash)]
pub enum Interest {
    /// Our user's status in another system's group or alias (TS 24.379 9.2.2.2.7, 9A.2.2.2.7).
    Stake(UserId, Service, Resource),
    /// What the subscriber of this dialog of ours wants from another system.
    Mirror(DialogId),
    /// The cached group documents (TS 24.481 6.3.13.2.2).
    Documents,
}

#[derive(Default)]
struct Upstream {
    dialog: Option<Dialog>,
    /// That of our latest PUBLISH that asked for the affiliation or alias.
    p_id: Option<String>,
    /// Whether the dialog has brought a document.
    has_status: bool,
}

#[derive(Default)]
pub struct Upstreams {
    table: Map<Interest, Upstream>,
    by_dialog: Map<DialogId, Interest>,
}

impl Upstreams {
    pub fn expect(&mut self, interest: Interest, p_id: Option<String>) {
        self.table.entry(interest).or_default().p_id = p_id;
    }

    pub fn has_dialog(&self, interest: &Interest) -> bool {
        self.table.get(interest).is_some_and(|upstream| upstream.dialog.is_some())
    }

    fn take_dialog(&mut self, interest: &Interest) -> Option<Dialog> {
        let upstream = self.table.get_mut(interest)?;
        let dialog = upstream.dialog.take()?;
        upstream.has_status = false;
        self.by_dialog.remove(dialog.id());
        Some(dialog)
    }
}

/// Where a SUBSCRIBE goes and what it says.
struct Wish {
    to: Target,
    next_hops: Option<Arc<[Arc<str>]>>,
    service: Service,
    body: Body,
}

impl Delivery {
    /// `None` if the subscription is no longer wanted.
    fn wish(&self, interest: &Interest, cx: &Context) -> Option<Wish> {
        let state = cx.mcx.state();
        let (peer, function, service, info, filter) = match interest {
            Interest::Documents => {
                let gms = self.config.gms.as_ref()?;
                let (to, next_hops) =
                    (target(gms.psi.as_ref()?.shared()), self.addressing.next_hops_or_core(&gms.next_hop));
                return Some(Wish {
                    to,
                    next_hops,
                    service: Service::Mcptt,
                    body: super::documents::selectors(state)?,
                });
            }
            Interest::Stake(user, service, resource) => {
                let peer = state
                    .owner_of(resource)
                    .filter(|_| !cx.mcx.stake((user, *service, resource)).clients.is_empty())?;
                let id = state.service_id(user, *service);
                let filter = Filter { tuple_id: Some(id.to_string()), items: Vec::new() };
                let info = Info {
                    request_uri: Some(resource.as_str().to_owned()),
                    calling_user_id: Some(id),
                    ..Info::default()
                };
                (peer.domain.clone(), Function::Controlling, *service, info, filter)
            }
            Interest::Mirror(id) => {
                let subscription = self.subscription(id)?;
                let Topic::Mirror { peer, aliases } = &subscription.topic else { return None };
                let info = Info {
                    request_uri: Some(subscription.entity.clone()),
                    calling_user_id: Some(state.service_id(&subscription.subscriber, subscription.service)),
                    request: aliases.then_some(Purpose::AliasStatus),
                    ..Info::default()
                };
                let of_group =
                    subscription.entity.parse().is_ok_and(|group| state.knows_as_group(&group, subscription.service));
                let of_alias = state.directory().alias(&subscription.entity).is_some();
                let function = if of_group || of_alias { Function::Controlling } else { Function::Participating };
                (peer.clone(), function, subscription.service, info, subscription.filter.clone())
            }
        };
        let (psi, next_hops) = self.addressing.peer(&peer, function, service)?;
        let filter = (filter != Filter::default()).then(|| filter.write(service));
        Some(Wish {
            to: (**psi).clone(),
            next_hops: next_hops.clone(),
            service,
            body: compose(info.write(service), &filter),
        })
    }

    fn subscribe_headers(&self, interest: &Interest, service: Service, expires: Option<&str>) -> Template {
        let (event, accept, usual) = match interest {
            Interest::Documents => ("xcap-diff", "application/xcap-diff+xml", DOCUMENTS_EXPIRES),
            _ => ("presence", "application/pidf+xml", FOREVER),
        };
        let headers = self.addressing.headers(service).with_header("Event", event).with_header("Accept", accept);
        headers.with_header("Expires", expires.unwrap_or(usual))
    }

    pub(super) fn compose_subscribe(&mut self, interest: &Interest, cx: &mut Context) -> Option<(Outgoing, Sent)> {
        let Some(wish) = self.wish(interest, cx) else {
            let dialog = self.upstreams.take_dialog(interest);
            self.upstreams.table.remove(interest);
            let service = if let Interest::Stake(_, service, _) = interest { *service } else { Service::Mcptt };
            let template = Arc::new(self.subscribe_headers(interest, service, Some("0")));
            return Some((dialog.filter(Dialog::is_established)?.request(Method::Subscribe, template), Sent::Farewell));
        };
        let template = with_body(self.subscribe_headers(interest, wish.service, None), wish.body);
        let dialog = self.upstreams.table.entry(interest.clone()).or_default().dialog.get_or_insert_with(|| {
            let dialog = Dialog::initiate(self.addressing.psi(wish.service).clone(), wish.to.uri.clone(), wish.to);
            self.upstreams.by_dialog.insert(dialog.id().clone(), interest.clone());
            dialog
        });
        let (refresh, request) = (dialog.is_established(), dialog.request(Method::Subscribe, template));
        let request = if matches!(interest, Interest::Stake(..)) { self.stamped(request, cx) } else { request };
        Some((Outgoing { next_hops: wish.next_hops.filter(|_| !refresh), ..request }, Sent::Subscribe { refresh }))
    }

    pub(super) fn subscribe_ended(
        &mut self,
        interest: &Interest,
        sent: &Sent,
        outcome: &Outcome,
        cx: &mut Context,
    ) -> Next {
        let (Sent::Subscribe { refresh }, status) = (sent, outcome.status()) else { return Next::Done };
        if let (Outcome::Answered(answer), true) = (outcome, is_success(status)) {
            let dialog = self.upstreams.table.get_mut(interest).and_then(|upstream| upstream.dialog.as_mut());
            let Some((dialog, response)) = dialog.zip(answer.parse().ok()) else { return Next::Done };
            if response.call_id() == &*dialog.id().call_id {
                dialog.confirm(&response);
            }
            return match response.expires().unwrap_or(3600) {
                u32::MAX => Next::At(cx.now + CHECK),
                seconds => Next::At(cx.now + Duration::from_secs((seconds / 2).max(1).into())),
            };
        }
        self.upstreams.take_dialog(interest);
        if *refresh || (is_transient(status) && status != 501) {
            return Next::Retry;
        }
        self.refused(interest, status == 403, cx)
    }

    /// `denied`: the notifier denies the right, as opposed to not knowing such subscriptions.
    fn refused(&mut self, interest: &Interest, denied: bool, cx: &mut Context) -> Next {
        self.upstreams.take_dialog(interest);
        self.upstreams.table.remove(interest);
        match interest {
            Interest::Documents => {
                tracing::warn!(
                    "the group management server refuses the subscription; cached groups are checked by polling"
                );
                return Next::Retry;
            }
            Interest::Mirror(id) => self.end_subscription(id, "rejected", cx.now),
            Interest::Stake(user, service, resource) => self.status_refused((user, *service, resource), denied, cx),
        }
        Next::Done
    }

    /// Starts over with a system that was away: its end of each dialog may be gone, or on another node.
    pub(super) fn forget_dialogs_with(&mut self, peer: &Peer, now: Time) {
        let concerns = |interest: &&Interest| match interest {
            Interest::Stake(_, _, resource) => peer.owns(resource),
            Interest::Mirror(id) => self
                .subscription(id)
                .is_some_and(|s| matches!(&s.topic, Topic::Mirror { peer: at, .. } if *at == peer.domain)),
            Interest::Documents => false,
        };
        for interest in self.upstreams.table.keys().filter(concerns).cloned().collect::<Vec<_>>() {
            self.upstreams.take_dialog(&interest);
            // A stake is subscribed to once it has been published again.
            if matches!(interest, Interest::Mirror(_)) {
                self.duties.raise(Duty::Subscribe(interest), now);
            }
        }
    }

    /// Takes a NOTIFY and gives its answer. The dialog's random tag shows who sent it.
    pub fn notified(&mut self, incoming: &Incoming, parts: &Parts, cx: &mut Context) -> Result<Response, body::Error> {
        let (presence, diff) = (parts.presence()?, parts.xcap_diff()?);
        let interest = DialogId::of(&incoming.request).and_then(|id| self.upstreams.by_dialog.get(&id).cloned());
        let Some((upstream, interest)) =
            interest.and_then(|interest| Some((self.upstreams.table.get_mut(&interest)?, interest)))
        else {
            return Ok(Response::new(481));
        };
        if let Some(Err(error)) = upstream.dialog.as_mut().map(|dialog| dialog.receive(incoming)) {
            return Ok(error.response());
        }
        let expected = (upstream.p_id.clone(), !upstream.has_status);
        upstream.has_status |= presence.is_some();
        match (&interest, presence, diff) {
            (Interest::Stake(user, service, resource), Some(presence), _) => {
                self.take_status((user, *service, resource), &presence, expected, cx);
            }
            (Interest::Mirror(id), Some(presence), _) => self.take_mirrored(id, presence, cx),
            (Interest::Documents, _, Some(diff)) => self.documents_changed(&diff, cx),
            _ => {}
        }
        let (state, params) = Params::split(incoming.request.header("Subscription-State").unwrap_or_default());
        if state.trim().eq_ignore_ascii_case("terminated") {
            self.upstreams.take_dialog(&interest);
            let denied = matches!(params.get("reason"), Some("rejected" | "noresource"));
            if !denied || !matches!(self.refused(&interest, true, cx), Next::Done) {
                self.duties.raise(Duty::Subscribe(interest), cx.now + PAUSE);
            }
        }
        Ok(Response::new(200))
    }

    fn take_mirrored(&mut self, id: &DialogId, presence: Presence, cx: &mut Context) {
        let Some(subscription) = self.subscriptions.edit(id) else { return };
        subscription.mirrored = Some(Box::new(presence));
        if subscription.expires_at <= cx.now {
            self.end_subscription(id, "timeout", cx.now);
        }
        self.duties.raise(Duty::Notify(id.clone()), cx.now);
    }
}
