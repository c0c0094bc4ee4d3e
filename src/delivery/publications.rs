//! Our users' affiliations to the groups of other systems (TS 24.379 9.2.2.2.6, 9.2.2.2.7).
//!
//! Each is sent from the state of the moment until it is accepted, so lost and repeated messages leave no trace.

use std::time::Duration;

use super::addressing::{Function, with_body};
use super::duty::{Duty, Next};
use super::subscriber::{FOREVER, Interest};
use super::{Context, Delivery, Sent, is_success, is_transient};
use crate::body::{Affiliation, Info, Presence, Tuple, compose};
use crate::mcx::{AffiliationStatus, Home};
use crate::model::{ClientId, GroupId, Service, UserId};
use crate::sip::{Method, Outgoing};

/// An affiliation that lasts less is not renewed more often, and one that lasts more has no end.
const SHORTEST_LIFE: Duration = Duration::from_secs(10);
const LONGEST_LIFE: Duration = Duration::from_secs(10 * 365 * 86_400);

type Subject<'a> = (&'a UserId, Service, &'a GroupId);

fn clients_of((user, service, group): Subject, cx: &Context) -> Vec<ClientId> {
    cx.mcx.state().user(user).map(|user| user.affiliated_clients(service, group)).unwrap_or_default()
}

impl Delivery {
    /// The group's system may take the user for affiliated. Unless that is so, it is told the truth `after` a while.
    pub fn correct_affiliation(&mut self, (user, service, group): Subject, after: Duration, cx: &mut Context) {
        if cx.mcx.doubt_affiliation(user, service, group, cx.now) {
            self.duties.raise(Duty::Publish(user.clone(), service, group.clone()), cx.now + after);
        }
    }

    /// `Expires: 0` only when no client remains.
    pub(super) fn compose_publish(&mut self, subject: Subject, cx: &mut Context) -> Option<(Outgoing, Sent)> {
        let ((user, service, group), clients) = (subject, clients_of(subject, cx));
        if clients.is_empty() && !cx.mcx.owes_publication(user, service, group) {
            return None;
        }
        let Home::Peer(peer) = cx.mcx.state().home_of(group) else { return None };
        let (id, p_id) = (cx.mcx.state().service_id(user, service), format!("pf-{:x}", cx.mcx.next_serial()));
        let interest = Interest::Affiliation(user.clone(), service, group.clone());
        self.upstreams.expect(interest, (!clients.is_empty()).then(|| p_id.clone()));

        let entry = |client| Affiliation { client: Some(client), ..Affiliation::default() };
        let affiliations = clients.iter().cloned().map(entry).collect();
        let tuples = vec![Tuple { id: id.to_string(), affiliations, ..Tuple::default() }];
        let presence = Presence { entity: group.to_string(), tuples, p_id: Some(p_id), ..Presence::default() };
        let info = Info { request_uri: Some(group.to_string()), calling_user_id: Some(id), ..Info::default() };
        let headers = self.addressing.headers(service).with_header("Event", "presence");
        let headers = headers.with_header("Expires", if clients.is_empty() { "0" } else { FOREVER });
        let template = with_body(headers, compose(info.write(service), [&presence.write(service)]));
        let request =
            self.addressing.to_peer(Method::Publish, &peer.domain, Function::Controlling, service, template)?;
        Some((self.stamped(request, cx), Sent::Clients(clients)))
    }

    /// The standard drops the group at a time-out too. Here the user stays `affiliating` until the other system answers.
    pub(super) fn publish_ended(&mut self, subject: Subject, sent: &Sent, status: u16, cx: &mut Context) -> Next {
        let ((user, service, group), Sent::Clients(clients)) = (subject, sent) else { return Next::Done };
        if is_transient(status) {
            return Next::Retry;
        }
        if is_success(status) || clients.is_empty() {
            cx.mcx.published(user, service, group, clients, cx.now);
        } else {
            cx.mcx.dropped_by_peer(user, service, group, &[], cx.now);
        }
        let interest = Interest::Affiliation(user.clone(), service, group.clone());
        if !self.upstreams.has_dialog(&interest) || clients.is_empty() || !is_success(status) {
            self.duties.raise(Duty::Subscribe(interest), cx.now);
        }
        Next::Done
    }

    /// Takes a NOTIFY. `expected` is the p-id of our latest PUBLISH, and `is_first` tells the first of its dialog.
    pub(super) fn take_status(
        &mut self,
        subject: Subject,
        presence: &Presence,
        (expected, is_first): (Option<String>, bool),
        cx: &mut Context,
    ) {
        let (user, service, group) = subject;
        let (id, publish) =
            (cx.mcx.state().service_id(user, service), Duty::Publish(user.clone(), service, group.clone()));
        let own = presence.tuples.iter().filter(|tuple| tuple.id.parse().ok().as_ref() == Some(&id));
        let entries = own.flat_map(|tuple| &tuple.affiliations);
        let mut listed: Vec<ClientId> = entries.clone().filter_map(|entry| entry.client.clone()).collect();
        listed.sort_unstable();
        listed.dedup();
        let life = entries.filter_map(|entry| entry.expires).min().map(|end| end.since(cx.now));
        if let Some(life) = life.filter(|life| *life < LONGEST_LIFE) {
            self.duties.raise(publish.clone(), cx.now + life.max(SHORTEST_LIFE) / 2);
        }
        cx.mcx.confirmed_by_peer(user, service, group, &listed, cx.now);

        let is_settled = !cx.mcx.owes_publication(user, service, group) && !self.duties.is_under_way(&publish);
        let is_mcxd =
            matches!(cx.mcx.state().home_of(group), Home::Peer(at) if cx.mcx.acquaintance(&at.domain).is_some());
        let is_dropped = match &presence.p_id {
            _ if clients_of(subject, cx) == listed => false,
            Some(_) if presence.p_id == expected => is_settled || listed.is_empty(),
            // It is about an earlier PUBLISH, or from before the next.
            Some(_) => false,
            None if !is_settled => false,
            // That system may have forgotten, or refused before we subscribed. A PUBLISH brings out which.
            None if is_first || is_mcxd => return self.duties.raise(publish, cx.now),
            None => lacks_confirmed(subject, &listed, cx),
        };
        if is_dropped && clients_of(subject, cx).iter().any(|client| !listed.contains(client)) {
            cx.mcx.dropped_by_peer(user, service, group, &listed, cx.now);
            self.duties.raise(Duty::Subscribe(Interest::Affiliation(user.clone(), service, group.clone())), cx.now);
        }
    }

    /// `denied`: the notifier denies the right, as opposed to not knowing such subscriptions.
    pub(super) fn status_refused(&mut self, subject: Subject, denied: bool, cx: &mut Context) {
        let (user, service, group) = subject;
        if cx.mcx.owes_publication(user, service, group) {
            // The next PUBLISH will tell.
        } else if denied {
            cx.mcx.dropped_by_peer(user, service, group, &[], cx.now);
        } else {
            // No NOTIFY will come, so the 200 to the PUBLISH has to do.
            cx.mcx.confirmed_by_peer(user, service, group, &clients_of(subject, cx), cx.now);
        }
    }
}

fn lacks_confirmed((user, service, group): Subject, listed: &[ClientId], cx: &Context) -> bool {
    let Some(user) = cx.mcx.state().user(user) else { return false };
    let unlisted = user.clients_of(service).filter(|client| !listed.contains(&user.client_id(client)));
    let mut entries = unlisted.flat_map(|client| &client.affiliations);
    entries.any(|entry| entry.group == *group && entry.status == AffiliationStatus::Affiliated)
}
