//! Turns effects into requests: their order, priority, retries and acknowledgements. Pacing is the SIP layer's.
//!
//! Nothing here queues a message that could go out of date. Alerts follow the roster (`notices`). Everything else is a
//! [`Duty`]: a name for something owed, with at most one request under way, written from the state of the moment.

mod addressing;
mod documents;
mod duty;
mod errands;
mod gate;
mod links;
mod notices;
mod notifier;
mod order;
mod participant_lists;
mod partners;
mod plain_text;
mod publications;
mod stand_in;
mod status;
mod subscriber;
mod subscription;
mod userlists;
mod wording;

use std::sync::Arc;

pub use addressing::Function;
pub use documents::Fetch;
pub use errands::ErrandId;
pub use gate::{Gate, Held};
pub use links::LinkHealth;
pub use order::{EPOCH_HEADER, Stamp};
pub use subscription::{Subscription, Topic};
pub use wording::{alert_content, cancellation_request, indicating};

use self::duty::{Duties, Duty, Next};
use crate::config::Config;
use crate::mcx::{AlertKind, Cause, Effect, Mcx, NegotiationId, Query, Slot, Stake};
use crate::model::{AlertId, Time, UserId};
use crate::sip::{self, Outcome, Outgoing};

pub type Endpoint = sip::Endpoint<Token>;

/// Comes back with a request's outcome.
pub struct Token(Purpose);

enum Purpose {
    Notice(notices::Flight),
    Duty(Box<(Duty, Sent)>),
}

/// What a duty's request said, where its outcome cannot be understood without that.
enum Sent {
    Plain,
    Stake(Stake),
    Query(Query),
    /// A NOTIFY, with the p-id that it echoed.
    Echo(Option<Arc<str>>),
    Subscribe {
        refresh: bool,
    },
    /// The last request of a dialog.
    Farewell,
}

/// The end of something that a received request waits for.
pub enum Completion {
    Forwarded(ErrandId, Outcome),
    /// The target of a negotiated change answered with this status.
    Proposed(NegotiationId, u16),
    /// An attempt to pass another system's alert to the user ended with this status.
    Relayed(AlertId, UserId, u16),
}

/// What one step works with.
pub struct Context<'a> {
    pub mcx: &'a mut Mcx,
    pub endpoint: &'a mut Endpoint,
    pub gate: &'a mut Gate,
    pub now: Time,
}

/// Duties started in one turn.
const SHARE: usize = 128;

pub struct Delivery {
    config: Arc<Config>,
    addressing: addressing::Addressing,
    notices: notices::Notices,
    duties: Duties,
    errands: errands::Errands,
    subscriptions: subscription::Subscriptions,
    upstreams: subscriber::Upstreams,
    lists: participant_lists::Lists,
    partners: partners::Partners,
    first_attempts: stand_in::FirstAttempts,
    reports: userlists::Reports,
    links: links::Links,
    fetches: Vec<Fetch>,
    completions: Vec<Completion>,
}

impl Delivery {
    pub fn new(config: Arc<Config>, now: Time) -> Delivery {
        Delivery {
            addressing: addressing::Addressing::new(&config),
            links: links::Links::new(&config, now),
            config,
            notices: Default::default(),
            duties: Duties::default(),
            errands: Default::default(),
            subscriptions: Default::default(),
            upstreams: Default::default(),
            lists: Default::default(),
            partners: Default::default(),
            first_attempts: Default::default(),
            reports: Default::default(),
            fetches: Vec::new(),
            completions: Vec::new(),
        }
    }

    pub fn take_completions(&mut self) -> Vec<Completion> {
        std::mem::take(&mut self.completions)
    }

    pub fn apply(&mut self, effect: Effect, cx: &mut Context) {
        match effect {
            Effect::Entered { alert, slots } => self.roster_changed(alert, slots, cx),
            // A release waits for its commit. Otherwise a crash could leave the store saying that a radio which was
            // released still shows the alert, and nothing would alert it again.
            Effect::Left { alert, slots } => cx.gate.hold(Held::Releases(alert, slots)),
            Effect::Purged(alert) => self.forget_alert(alert),
            Effect::Registered { user, device } => self.device_registered(&user, device, cx),
            Effect::LoggedOff { user, service, device } => self.end_subscriptions_of(&user, service, device, cx.now),
            Effect::Affiliations { user, service, cause, changed } => {
                self.user_changed(&user, (service, false), &cause, changed, cx.now);
            }
            Effect::Aliases { user, service, cause, changed } => {
                self.user_changed(&user, (service, true), &cause, changed, cx.now);
            }
            Effect::Holder { alias, service, user, cause, changed } => {
                self.holder_changed((alias, user), service, &cause, changed, cx.now)
            }
            Effect::GroupData { group, service, member, cause } => {
                self.group_changed(&group, service, member, &cause, cx)
            }
            Effect::Publish { user, service, resource } => {
                self.duties.raise(Duty::Publish(user, service, resource), cx.now)
            }
            Effect::Query { alert, partner, following } => self.query_changed(alert, partner, following, cx),
            Effect::Cancel { caller, request, adhoc } => self.pass_on_cancellation(&caller, &request, adhoc, cx),
            Effect::Userlist(query) => self.userlist_wanted(query, cx.now),
            Effect::Reporting { user, service, device } => self.reporting_changed(user, service, device, cx.now),
            Effect::Fetch(group) => self.fetch(group, cx.now),
            Effect::Propose(negotiation) => self.propose(&negotiation, cx),
            Effect::Reloaded => self.review_subscriptions(cx),
            Effect::Send { to, message } => self.send_message(&to, message, cx),
        }
    }

    /// The effect of [`Effect::Entered`], and of [`Effect::Left`] once the gate lets it through.
    pub fn roster_changed(&mut self, alert: AlertId, slots: Vec<Slot>, cx: &mut Context) {
        let Some(alert) = cx.mcx.state().alert(alert) else { return };
        if alert.kind == AlertKind::Query {
            return self.userlist_changed(alert.id, slots, cx.now);
        }
        if alert.kind == AlertKind::Adhoc {
            self.group_changed(&alert.group, alert.service, None, &Cause::default(), cx);
        }
        self.list_changed(&alert, cx.now);
        self.notify_recipients(&alert, slots, cx);
    }

    fn forget_alert(&mut self, alert: AlertId) {
        self.notices.forget(alert);
        self.lists.forget(alert);
        self.partners.forget(alert);
        self.reports.remove(&alert);
    }

    /// Runs a bounded share of what is due.
    pub fn tick(&mut self, cx: &mut Context) {
        self.advance_notices(cx);
        for _ in 0..SHARE {
            let Some(duty) = self.duties.start_next(cx.now) else { break };
            match self.compose(&duty, cx) {
                Some((request, sent)) => self.dispatch(duty, request, sent, cx),
                // A fetch is under way, but not by SIP.
                None if matches!(duty, Duty::Fetch(_)) => {}
                None => self.duties.finish(duty, Next::Done, cx.now),
            }
        }
    }

    pub fn next_deadline(&self) -> Option<Time> {
        [self.notices.next_deadline(), self.duties.next_deadline()].into_iter().flatten().min()
    }

    /// Whether alerts or cancellations are still to be handed to the SIP layer.
    pub fn is_busy(&self) -> bool {
        self.notices.has_backlog()
    }

    /// Devices that are owed an alert or a cancellation, other things owed, and subscriptions.
    pub fn sizes(&self) -> (usize, usize, usize) {
        (self.notices.open(), self.duties.open(), self.subscriptions.count())
    }

    fn compose(&mut self, duty: &Duty, cx: &mut Context) -> Option<(Outgoing, Sent)> {
        let plain = |request: Option<Outgoing>| request.map(|request| (request, Sent::Plain));
        match duty {
            Duty::Errand(id) => plain(self.errands.attempt(*id, self.duties.attempts(duty) > 0)),
            Duty::Reporting(user, service, device) => plain(self.compose_reporting(user, *service, *device, cx)),
            Duty::Notify(dialog) => self.compose_notify(dialog, cx),
            Duty::Subscribe(interest) => self.compose_subscribe(interest, cx),
            Duty::Publish(user, service, resource) => self.compose_publish((user, *service, resource), cx),
            Duty::Query(alert, partner) => self.compose_query(*alert, partner, cx),
            Duty::Userlist(query) => plain(self.compose_userlist(*query, cx)),
            Duty::Expire(dialog) => {
                self.end_subscription(dialog, "timeout", cx.now);
                None
            }
            Duty::List(alert) => {
                self.send_lists(*alert, cx);
                None
            }
            Duty::Fetch(group) => {
                self.start_fetch(group, cx);
                None
            }
        }
    }

    /// What tells of the state waits until that state is stored, and so also follows the 200 that changed it.
    fn dispatch(&mut self, duty: Duty, request: Outgoing, sent: Sent, cx: &mut Context) {
        let urgent =
            matches!(&duty, Duty::Query(..)) || matches!(&duty, Duty::Errand(id) if self.errands.is_forwarded(*id));
        let token = Token(Purpose::Duty(Box::new((duty, sent))));
        if urgent {
            cx.endpoint.send(request, token, cx.now);
        } else {
            cx.gate.hold(Held::Request(request, token));
        }
    }

    pub fn outcome(&mut self, token: Token, outcome: Outcome, cx: &mut Context) {
        let (duty, sent) = match token.0 {
            Purpose::Notice(flight) => return self.notice_ended(flight, &outcome, cx),
            Purpose::Duty(purpose) => *purpose,
        };
        let status = outcome.status();
        let next = match &duty {
            Duty::Errand(id) => self.errand_ended(*id, outcome, cx),
            Duty::Reporting(..) if is_transient(status) && self.duties.attempts(&duty) < 3 => Next::Retry,
            Duty::Notify(dialog) => self.notify_ended(dialog, &sent, status, cx),
            Duty::Subscribe(interest) => self.subscribe_ended(interest, &sent, &outcome, cx),
            Duty::Publish(user, service, resource) => {
                self.publish_ended((user, *service, resource), &sent, &outcome, cx)
            }
            Duty::Query(alert, partner) => self.query_ended(*alert, partner, &sent, status, cx),
            Duty::Userlist(query) => self.userlist_ended(*query, &outcome, cx),
            Duty::Reporting(..) | Duty::Expire(_) | Duty::List(_) | Duty::Fetch(_) => Next::Done,
        };
        self.duties.finish(duty, next, cx.now);
    }
}

pub fn is_success(status: u16) -> bool {
    (200..300).contains(&status)
}

/// Worth another try. A time-out counts as 408, and a failed connection as 503.
pub fn is_transient(status: u16) -> bool {
    matches!(status, 408 | 480 | 500..600)
}

/// Half a second, doubling to half a minute.
fn back_off(attempts: u8) -> std::time::Duration {
    std::time::Duration::from_millis((500_u64 << attempts.min(6)).min(30_000))
}
