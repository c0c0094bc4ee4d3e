//! Our users' stakes in the groups and aliases of other systems (TS 24.379 9.2.2.2.6, 9.2.2.2.7, 9A.2.2.2.6, 9A.2.2.2.7).
//!
//! Each is sent from the state of the moment until it is accepted, so lost and repeated messages leave no trace.

use std::time::Duration;

use super::addressing::{Function, with_body};
use super::duty::{Duty, Next};
use super::subscriber::{FOREVER, Interest};
use super::{Context, Delivery, Sent, is_success, is_transient};
use crate::body::{Affiliation, FunctionalAlias, Info, Presence, Tuple, compose};
use crate::mcx::{Part, Resource, Stake};
use crate::model::{ClientId, GroupId, Service, Time, UserId};
use crate::sip::{Method, Outcome, Outgoing};

/// What lasts less is not renewed more often, and what lasts more has no end.
const SHORTEST_LIFE: Duration = Duration::from_secs(10);
const LONGEST_LIFE: Duration = Duration::from_secs(10 * 365 * 86_400);

fn interest((user, service, resource): Part) -> Interest {
    Interest::Stake(user.clone(), service, resource.clone())
}

/// The per-group or per-alias form.
fn document(resource: &Resource, user: &UserId, stake: &Stake) -> Presence {
    let (mut tuple, clients) = (Tuple { id: user.to_string(), ..Tuple::default() }, stake.clients.iter().cloned());
    match resource {
        Resource::Group(_) => {
            tuple.affiliations = clients.map(|id| Affiliation { client: Some(id), ..Affiliation::default() }).collect()
        }
        Resource::Alias(_) => {
            let entry = |_| FunctionalAlias { user: Some(user.clone()), ..FunctionalAlias::default() };
            (tuple.aliases, tuple.take_over) = (clients.map(entry).collect(), stake.take_over);
        }
    }
    let (entity, is_alias_document) = (resource.as_str().to_owned(), matches!(resource, Resource::Alias(_)));
    Presence { entity, tuples: vec![tuple], is_alias_document, ..Presence::default() }
}

/// What the owner's document lists of the user, as in a [`Stake`], and until when.
fn entries(presence: &Presence, resource: &Resource, user: &UserId) -> Vec<(ClientId, Option<Time>)> {
    match resource {
        Resource::Group(_) => {
            let own = presence.tuples.iter().filter(|tuple| tuple.id.parse().ok().as_ref() == Some(user));
            let entries = own.flat_map(|tuple| &tuple.affiliations);
            entries.filter_map(|entry| Some((entry.client.clone()?, entry.expires))).collect()
        }
        // The standard names the tuple after the user in one place and after the alias in another.
        Resource::Alias(_) => {
            let own =
                presence.tuples.iter().flat_map(|tuple| &tuple.aliases).filter(|it| it.user.as_ref() == Some(user));
            own.map(|entry| (user.into(), entry.expires)).collect()
        }
    }
}

/// The standard does not say how an owner tells this. An mcxd does in the Warning of its 403.
fn offers_take_over(outcome: &Outcome) -> bool {
    let Outcome::Answered(answer) = outcome else { return false };
    answer.parse().is_ok_and(|answer| answer.headers("Warning").any(|text| text.contains("take-over-possible")))
}

impl Delivery {
    /// The group's system may take the user for affiliated. Unless that is so, it is told the truth `after` a while.
    pub fn correct_affiliation(
        &mut self,
        (user, service, group): (&UserId, Service, &GroupId),
        after: Duration,
        cx: &mut Context,
    ) {
        if cx.mcx.doubt_affiliation(user, service, group, cx.now) {
            self.duties.raise(Duty::Publish(user.clone(), service, Resource::Group(group.clone())), cx.now + after);
        }
    }

    /// `Expires: 0` only when no client remains.
    pub(super) fn compose_publish(&mut self, part: Part, cx: &mut Context) -> Option<(Outgoing, Sent)> {
        let ((user, service, resource), stake) = (part, cx.mcx.stake(part));
        let is_withdrawal = stake.clients.is_empty();
        if is_withdrawal && !cx.mcx.owes_publication(part) {
            return None;
        }
        let owner = cx.mcx.state().owner_of(resource)?.domain.clone();
        let (id, p_id) = (cx.mcx.state().service_id(user, service), format!("pf-{:x}", cx.mcx.next_serial()));
        self.upstreams.expect(interest(part), (!is_withdrawal).then(|| p_id.clone()));

        let presence = Presence { p_id: Some(p_id), ..document(resource, &id, &stake) };
        let info = Info { request_uri: Some(presence.entity.clone()), calling_user_id: Some(id), ..Info::default() };
        let headers = self.addressing.headers(service).with_header("Event", "presence");
        let headers = headers.with_header("Expires", if is_withdrawal { "0" } else { FOREVER });
        let template = with_body(headers, compose(info.write(service), [&presence.write(service)]));
        let request = self.addressing.to_peer(Method::Publish, &owner, Function::Controlling, service, template)?;
        Some((self.stamped(request, cx), Sent::Stake(stake)))
    }

    /// The standard gives up at a time-out too. Here the user stays `affiliating` or `activating` until the owner answers.
    pub(super) fn publish_ended(&mut self, part: Part, sent: &Sent, outcome: &Outcome, cx: &mut Context) -> Next {
        let (Sent::Stake(Stake { clients, take_over }), status) = (sent, outcome.status()) else { return Next::Done };
        if is_transient(status) {
            return Next::Retry;
        }
        if is_success(status) || clients.is_empty() {
            cx.mcx.published(part, clients, cx.now);
        } else if !take_over && cx.mcx.stake(part).take_over {
            // The user has asked to take over meanwhile, and that PUBLISH is due.
            return Next::Done;
        } else {
            if let (user, service, Resource::Alias(alias)) = part
                && offers_take_over(outcome)
            {
                cx.mcx.offer_take_over(user, service, alias, cx.now);
            }
            cx.mcx.dropped_by_peer(part, &[], cx.now);
        }
        if !self.upstreams.has_dialog(&interest(part)) || clients.is_empty() || !is_success(status) {
            self.duties.raise(Duty::Subscribe(interest(part)), cx.now);
        }
        Next::Done
    }

    /// Takes a NOTIFY. `expected` is the p-id of our latest PUBLISH, and `is_first` tells the first of its dialog.
    pub(super) fn take_status(
        &mut self,
        part: Part,
        presence: &Presence,
        (expected, is_first): (Option<String>, bool),
        cx: &mut Context,
    ) {
        let (user, service, resource) = part;
        let publish = Duty::Publish(user.clone(), service, resource.clone());
        let (mut listed, ends): (Vec<_>, Vec<_>) =
            entries(presence, resource, &cx.mcx.state().service_id(user, service)).into_iter().unzip();
        listed.sort_unstable();
        listed.dedup();
        let life = ends.into_iter().flatten().min().map(|end| end.since(cx.now));
        if let Some(life) = life.filter(|life| *life < LONGEST_LIFE) {
            self.duties.raise(publish.clone(), cx.now + life.max(SHORTEST_LIFE) / 2);
        }
        cx.mcx.confirmed_by_peer(part, &listed, cx.now);

        let clients = cx.mcx.stake(part).clients;
        let is_settled = !cx.mcx.owes_publication(part) && !self.duties.is_under_way(&publish);
        let is_mcxd = cx.mcx.state().owner_of(resource).is_some_and(|at| cx.mcx.acquaintance(&at.domain).is_some());
        let is_dropped = match &presence.p_id {
            _ if clients == listed => false,
            Some(_) if presence.p_id == expected => is_settled || listed.is_empty(),
            // It is about an earlier PUBLISH, or from before the next.
            Some(_) => false,
            // An mcxd may have put the user out just after it took a PUBLISH whose answer is still on its way.
            None if is_mcxd && cx.mcx.lacks_confirmed(part, &listed) => return self.duties.raise(publish, cx.now),
            None if !is_settled => false,
            // That system may have forgotten, or refused before we subscribed. A PUBLISH brings out which.
            None if is_first || is_mcxd => return self.duties.raise(publish, cx.now),
            None => cx.mcx.lacks_confirmed(part, &listed),
        };
        if is_dropped && clients.iter().any(|client| !listed.contains(client)) {
            cx.mcx.dropped_by_peer(part, &listed, cx.now);
            self.duties.raise(Duty::Subscribe(interest(part)), cx.now);
        }
    }

    /// `denied`: the notifier denies the right, as opposed to not knowing such subscriptions.
    pub(super) fn status_refused(&mut self, part: Part, denied: bool, cx: &mut Context) {
        if cx.mcx.owes_publication(part) {
            // The next PUBLISH will tell.
        } else if denied {
            cx.mcx.dropped_by_peer(part, &[], cx.now);
        } else {
            // No NOTIFY will come, so the 200 to the PUBLISH has to do.
            cx.mcx.confirmed_by_peer(part, &cx.mcx.stake(part).clients, cx.now);
        }
    }
}
