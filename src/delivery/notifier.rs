//! The notifier's side of a subscription (RFC 6665 4.2): one NOTIFY under way per dialog, each with the whole state.

use std::sync::Arc;
use std::time::Duration;

use super::addressing::with_body;
use super::duty::{Duty, Next};
use super::subscriber::Interest;
use super::subscription::{Key, Subscription, Topic};
use super::{Context, Delivery, Sent, is_success, is_transient, status};
use crate::mcx::{Cause, DeviceId, Peer, Refusal};
use crate::model::{AliasId, GroupId, Service, Time, UserId};
use crate::sip::{Dialog, DialogId, Method, Outgoing};

const MAX_SUBSCRIPTIONS: usize = 4_000_000;
/// More NOTIFYs than one dialog can have had while the store was away.
const CSEQ_GAP: u32 = 10_000;
/// What each affiliated member adds to the wait before a whole group is notified again.
const MEMBER_COST: Duration = Duration::from_micros(100);
/// From this many users on a document is long, and each of them keeps the next long document waiting for so long.
const LONG: usize = 100;
const TURN_COST: Duration = Duration::from_micros(20);

impl Delivery {
    pub fn subscription(&self, id: &DialogId) -> Option<&Subscription> {
        self.subscriptions.get(id).filter(|subscription| subscription.ending.is_none())
    }

    /// A subscriber that restarts leaves its old dialogs behind, so at the limit one of those makes room.
    pub fn subscribe(&mut self, new: Subscription, now: Time) -> Result<(), Refusal> {
        let own = Key::Subscriber(new.subscriber.clone());
        let same = |old: &Subscription| {
            (&old.topic, old.service, old.device, &old.entity) == (&new.topic, new.service, new.device, &new.entity)
        };
        // Another system holds one for each of its user's groups and aliases, and N2 is its own affair.
        let per_group = matches!(new.topic, Topic::Member(..) | Topic::Holder(..)) && new.device == DeviceId::PEER;
        let held = self.subscriptions.select(&own, |old| old.ending.is_none()).len();
        let at_limit = !per_group && held >= self.config.limits.subscriptions_per_user;
        match self.subscriptions.select(&own, same).first() {
            Some(old) if at_limit || (per_group && new.expires_at > now) => self.remove_subscription(old, now),
            _ if at_limit => return Err(Refusal::TooManySubscriptions),
            _ if self.subscriptions.count() >= MAX_SUBSCRIPTIONS => return Err(Refusal::Full("subscriptions")),
            _ => {}
        }
        self.install_subscription(new, now);
        Ok(())
    }

    fn install_subscription(&mut self, subscription: Subscription, now: Time) {
        let (id, expires_at) = (subscription.dialog.id().clone(), subscription.expires_at);
        let mirror = matches!(subscription.topic, Topic::Mirror { .. });
        self.subscriptions.insert(subscription);
        if mirror {
            self.duties.raise(Duty::Subscribe(Interest::Mirror(id.clone())), now);
        }
        // A fetch from another system waits a moment for the answer.
        self.renew(&id, if mirror { expires_at.max(now + Duration::from_secs(8)) } else { expires_at }, now);
    }

    /// Takes a refreshed dialog. An expiry that has come ends the subscription.
    pub fn resubscribe(&mut self, dialog: Dialog, expires_at: Time, now: Time) {
        let id = dialog.id().clone();
        if let Some(subscription) = self.subscriptions.edit(&id) {
            (subscription.dialog, subscription.expires_at) = (dialog, expires_at);
            self.renew(&id, expires_at, now);
        }
    }

    fn renew(&mut self, id: &DialogId, ends_at: Time, now: Time) {
        self.duties.withdraw(&Duty::Expire(id.clone()));
        if ends_at <= now {
            return self.end_subscription(id, "timeout", now);
        }
        if ends_at < Time::NEVER {
            self.duties.raise(Duty::Expire(id.clone()), ends_at);
        }
        self.duties.raise(Duty::Notify(id.clone()), now);
    }

    /// Takes back a stored subscription. Its subscriber is notified, as a NOTIFY may have died with the process.
    pub fn restore_subscription(&mut self, mut subscription: Subscription, now: Time) {
        subscription.dialog.skip_cseq(CSEQ_GAP);
        self.install_subscription(subscription, now);
    }

    pub fn has_changes(&self) -> bool {
        self.subscriptions.has_changes()
    }

    pub fn take_changes(&mut self) -> Vec<(DialogId, Option<Arc<Subscription>>)> {
        self.subscriptions.take_changes()
    }

    pub(super) fn end_subscription(&mut self, id: &DialogId, reason: &str, now: Time) {
        if let Some(subscription) = self.subscriptions.edit(id) {
            subscription.ending.get_or_insert_with(|| reason.to_owned());
            self.duties.raise(Duty::Notify(id.clone()), now);
        }
    }

    fn remove_subscription(&mut self, id: &DialogId, now: Time) {
        self.duties.withdraw(&Duty::Expire(id.clone()));
        if self.subscriptions.remove(id).is_some_and(|old| matches!(old.topic, Topic::Mirror { .. })) {
            self.duties.raise(Duty::Subscribe(Interest::Mirror(id.clone())), now);
        }
    }

    pub(super) fn end_subscriptions_of(&mut self, user: &UserId, service: Service, device: DeviceId, now: Time) {
        let own = |s: &Subscription| s.service == service && s.device == device && device != DeviceId::PEER;
        for id in self.subscriptions.select(&Key::Subscriber(user.clone()), own) {
            self.end_subscription(&id, "noresource", now);
        }
    }

    pub(super) fn review_subscriptions(&mut self, cx: &mut Context) {
        for id in self.subscriptions.select_all(|subscription| subscription.check_allowed(cx.mcx.state()).is_err()) {
            self.end_subscription(&id, "rejected", cx.now);
        }
    }

    /// Without a change, only the publisher is notified: it waits for its p-id (TS 23.280 10.8.5.1.1).
    pub(super) fn user_changed(
        &mut self,
        user: &UserId,
        (service, aliases): (Service, bool),
        cause: &Cause,
        changed: bool,
        now: Time,
    ) {
        let concerned = |subscription: &Subscription| {
            subscription.service == service
                && matches!(subscription.topic, Topic::Aliases(_)) == aliases
                && (changed || cause.publisher.as_ref() == Some(&subscription.subscriber))
        };
        for id in self.subscriptions.select(&Key::User(user.clone()), concerned) {
            self.notify(id, cause, now);
        }
    }

    pub(super) fn holder_changed(
        &mut self,
        (alias, user): (AliasId, UserId),
        service: Service,
        cause: &Cause,
        changed: bool,
        now: Time,
    ) {
        let of_service = |subscription: &Subscription| subscription.service == service;
        for id in self.subscriptions.select(&Key::Holders(alias.clone()), |it| changed && of_service(it)) {
            self.duties.raise(Duty::Notify(id), now);
        }
        for id in self.subscriptions.select(&Key::Holder(alias, user), of_service) {
            self.notify(id, cause, now);
        }
    }

    pub(super) fn group_changed(
        &mut self,
        group: &GroupId,
        service: Service,
        member: Option<UserId>,
        cause: &Cause,
        cx: &mut Context,
    ) {
        let of_service = |subscription: &Subscription| subscription.service == service;
        for id in member
            .map(|member| self.subscriptions.select(&Key::Member(group.clone(), member), of_service))
            .unwrap_or_default()
        {
            self.notify(id, cause, cx.now);
        }
        let subscribers = self.subscriptions.select(&Key::Group(group.clone()), of_service);
        if !subscribers.is_empty() {
            let due = cx.now + MEMBER_COST * cx.mcx.group_size(service, group) as u32;
            subscribers.into_iter().for_each(|id| self.duties.raise(Duty::Notify(id), due));
        }
    }

    fn notify(&mut self, id: DialogId, cause: &Cause, now: Time) {
        if let Some(subscription) = self.subscriptions.edit(&id) {
            subscription.p_id = cause.p_id.clone().or(subscription.p_id.take());
            self.duties.raise(Duty::Notify(id), now);
        }
    }

    /// Another system is back, so its NOTIFYs wait no longer.
    pub(super) fn hurry_subscriptions(&mut self, peer: &Peer, now: Time) {
        for id in self.subscriptions.select_all(|subscription| peer.serves(&subscription.subscriber)) {
            let duty = Duty::Notify(id);
            if self.duties.attempts(&duty) > 0 {
                self.duties.raise(duty, now);
            }
        }
    }

    /// When a subscriber's document may be written. Long ones take turns, whoever they are for: otherwise a large
    /// group whose members all subscribe would keep the thread, and so the alerts, for as long as the square of its size.
    fn take_turn(&mut self, id: &DialogId, cx: &Context) -> Option<Time> {
        let subscription = self.subscriptions.get(id)?;
        let size = subscription.size(cx.mcx);
        if size < LONG {
            return Some(cx.now);
        }
        if subscription.turn.is_some() {
            return subscription.turn;
        }
        let turn = self.subscriptions.next_turn.max(cx.now);
        self.subscriptions.next_turn = turn + TURN_COST * size as u32;
        self.subscriptions.edit(id)?.turn = Some(turn);
        Some(turn)
    }

    pub(super) fn compose_notify(&mut self, id: &DialogId, cx: &mut Context) -> Option<(Outgoing, Sent)> {
        let turn = self.take_turn(id, cx)?;
        if turn > cx.now {
            self.duties.raise(Duty::Notify(id.clone()), turn);
            return None;
        }
        let subscription = self.subscriptions.edit(id)?;
        subscription.turn = None;
        if let Some(reason) = subscription.lapse(cx.mcx).filter(|it| *it == "rejected" || subscription.ending.is_none())
        {
            subscription.ending = Some(reason.to_owned());
        }
        // One who has lost the right to the state is not sent it a last time.
        let document =
            status::document(cx.mcx, subscription).filter(|_| subscription.ending.as_deref() != Some("rejected"));
        let seconds = subscription.expires_at.since(cx.now).as_secs();
        let seconds = if subscription.expires_at == Time::NEVER { u32::MAX.into() } else { seconds.max(1) };
        let state = match (&subscription.ending, &document) {
            (Some(reason), _) => format!("terminated;reason={reason}"),
            (None, Some(_)) => format!("active;expires={seconds}"),
            (None, None) => format!("pending;expires={seconds}"),
        };
        let headers = self.addressing.headers(subscription.service).with_header("Event", &subscription.event);
        let headers = headers.with_header("Subscription-State", state);
        let template = match document {
            Some(document) => with_body(headers, document.write(subscription.service)),
            None => Arc::new(headers),
        };
        let sent = if subscription.ending.is_some() { Sent::Farewell } else { Sent::Echo(subscription.p_id.take()) };
        Some((subscription.dialog.request(Method::Notify, template), sent))
    }

    /// RFC 6665 would end the subscription at a time-out. But a radio that was in a tunnel never subscribes again.
    pub(super) fn notify_ended(&mut self, id: &DialogId, sent: &Sent, status: u16, cx: &mut Context) -> Next {
        let Some(subscription) = self.subscriptions.get(id) else { return Next::Done };
        let to_peer = subscription.device == DeviceId::PEER;
        match sent {
            Sent::Echo(_) if is_success(status) => return Next::Done,
            Sent::Echo(p_id) if is_transient(status) => {
                if let Some(subscription) = self.subscriptions.edit(id) {
                    subscription.p_id = subscription.p_id.take().or(p_id.clone());
                }
                return Next::Retry;
            }
            // Another system must learn that its user was put out of the group.
            Sent::Farewell if is_transient(status) && to_peer && subscription.ending.as_deref() == Some("rejected") => {
                return Next::Retry;
            }
            _ => {}
        }
        self.remove_subscription(id, cx.now);
        Next::Done
    }
}
