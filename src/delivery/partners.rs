//! What other systems are owed: our users' affiliations, our alerts' criteria, and the users who meet theirs.
//!
//! Each is sent from the state of the moment until it is accepted, so lost and repeated messages leave no trace.

use std::collections::{BTreeSet, VecDeque};
use std::time::Duration;

use super::addressing::{Function, with_body};
use super::duty::{Duty, Next};
use super::subscriber::{FOREVER, Interest};
use super::wording::{LIST_BYTES, repeated, users_in};
use super::{Context, Delivery, Sent, is_success, is_transient};
use crate::body::{Affiliation, Body, Info, ListPart, Presence, Purpose, ResourceLists, Tuple, Warning, compose};
use crate::mcx::{Alert, Home, PeerKind, Query, Slot, State};
use crate::model::{AlertId, Domain, GroupId, Map, Service, Time, UserId};
use crate::sip::{Method, Outcome, Outgoing, Priority};

/// Users in one message, unless their IDs are long.
const PART: usize = 1_000;
/// A partner is asked again this often, in case it lost the query without our noticing.
const REFRESH: Duration = Duration::from_secs(60);

/// What a partner that asked has yet to be told.
#[derive(Default)]
struct Report {
    whole: bool,
    changed: BTreeSet<Slot>,
    parts: VecDeque<Body>,
}

#[derive(Default)]
pub struct Partners {
    asked_at: Map<(AlertId, Domain), Time>,
    reports: Map<AlertId, Report>,
}

impl Partners {
    pub fn forget(&mut self, alert: AlertId) {
        self.asked_at.retain(|(id, _), _| *id != alert);
        self.reports.remove(&alert);
    }
}

impl Delivery {
    /// TS 24.379 9.2.2.2.6. `Expires: 0` only when no client remains.
    pub(super) fn compose_publish(
        &mut self,
        user: &UserId,
        service: Service,
        group: &GroupId,
        cx: &mut Context,
    ) -> Option<(Outgoing, Sent)> {
        let clients = cx.mcx.publication_owed(user, service, group)?;
        let Home::Peer(peer) = cx.mcx.state().home_of(group) else { return None };
        let (id, p_id) = (cx.mcx.state().service_id(user, service), format!("pf-{:x}", cx.mcx.next_serial()));
        let interest = Interest::Affiliation(user.clone(), service, group.clone());
        self.upstreams.expect(interest, (!clients.is_empty()).then(|| p_id.clone()));

        let entry = |client| Affiliation { client: Some(client), ..Affiliation::default() };
        let tuple = Tuple {
            id: id.to_string(),
            affiliations: clients.iter().cloned().map(entry).collect(),
            ..Tuple::default()
        };
        let presence =
            Presence { entity: group.to_string(), tuples: vec![tuple], p_id: Some(p_id), ..Presence::default() };
        let info = Info { request_uri: Some(group.to_string()), calling_user_id: Some(id), ..Info::default() };
        let headers = self.addressing.headers(service).with_header("Event", "presence");
        let headers = headers.with_header("Expires", if clients.is_empty() { "0" } else { FOREVER });
        let template = with_body(headers, compose(info.write(service), [&presence.write(service)]));
        let request =
            self.addressing.to_peer(Method::Publish, &peer.domain, Function::Controlling, service, template)?;
        Some((request, Sent::Clients(clients)))
    }

    /// The standard drops the group at a time-out too. Here the user stays `affiliating` until the other system answers.
    pub(super) fn publish_ended(
        &mut self,
        (user, service, group): (&UserId, Service, &GroupId),
        sent: &Sent,
        status: u16,
        cx: &mut Context,
    ) -> Next {
        let Sent::Clients(clients) = sent else { return Next::Done };
        if is_transient(status) {
            return Next::Retry;
        }
        if is_success(status) || clients.is_empty() {
            cx.mcx.published(user, service, group, clients, cx.now);
        } else {
            cx.mcx.dropped_by_peer(user, service, group, cx.now);
        }
        let interest = Interest::Affiliation(user.clone(), service, group.clone());
        if !self.upstreams.has_dialog(&interest) || clients.is_empty() || !is_success(status) {
            self.duties.raise(Duty::Subscribe(interest), cx.now);
        }
        Next::Done
    }

    pub(super) fn query_changed(&mut self, alert: AlertId, partner: Domain, following: bool, cx: &mut Context) {
        let interval = match cx.mcx.state().peer(&partner).map(|peer| &peer.kind) {
            Some(PeerKind::Partner { follow_interval, .. }) if following => *follow_interval,
            _ => Duration::ZERO,
        };
        let at =
            self.partners.asked_at.get(&(alert, partner.clone())).map_or(cx.now, |last| cx.now.max(*last + interval));
        self.duties.raise(Duty::Query(alert, partner), at);
    }

    pub(super) fn compose_query(
        &mut self,
        id: AlertId,
        partner: &Domain,
        cx: &mut Context,
    ) -> Option<(Outgoing, Sent)> {
        let (query, alert) = (cx.mcx.query_owed(id, partner)?, cx.mcx.state().alert(id)?);
        let (purpose, criteria) = match &query {
            Query::Ask(criteria) => (Purpose::GetUserlist, Some(criteria.clone())),
            Query::Stop => (Purpose::Release, None),
        };
        self.partners.asked_at.insert((id, partner.clone()), cx.now);
        let info =
            Info { request_uri: Some(alert.group.to_string()), request: Some(purpose), criteria, ..Info::default() };
        let request = self.about_alert(&alert, partner, Function::Participating, info.write(alert.service))?;
        Some((request, Sent::Query(query)))
    }

    fn about_alert(&self, alert: &Alert, partner: &Domain, function: Function, body: Body) -> Option<Outgoing> {
        let template = with_body(self.addressing.message_headers(alert.service), body);
        let request = self.addressing.to_peer(Method::Message, partner, function, alert.service, template)?;
        Some(Outgoing { priority: Priority::Alert, ..request })
    }

    pub(super) fn query_ended(
        &mut self,
        alert: AlertId,
        partner: &Domain,
        sent: &Sent,
        status: u16,
        cx: &mut Context,
    ) -> Next {
        match sent {
            _ if is_transient(status) => Next::Retry,
            Sent::Query(Query::Ask(_)) => {
                // Some refuse when nobody matches yet, so they too are asked again.
                if !is_success(status) {
                    tracing::warn!(%alert, %partner, status, "the partner refuses the criteria, so its users are not alerted");
                }
                Next::At(cx.now + REFRESH)
            }
            _ => {
                cx.mcx.partner_stopped(alert, partner);
                Next::Done
            }
        }
    }

    pub(super) fn userlist_wanted(&mut self, query: AlertId, now: Time) {
        self.partners.reports.entry(query).or_default().whole = true;
        self.duties.raise(Duty::Userlist(query), now);
    }

    /// Changes before the first whole list are part of it.
    pub(super) fn userlist_changed(&mut self, query: AlertId, slots: Vec<Slot>, now: Time) {
        if let Some(report) = self.partners.reports.get_mut(&query) {
            report.changed.extend(slots);
            self.duties.raise(Duty::Userlist(query), now);
        }
    }

    pub(super) fn compose_userlist(&mut self, id: AlertId, cx: &mut Context) -> Option<Outgoing> {
        let state = cx.mcx.state();
        let (query, report) = (state.alert(id)?, self.partners.reports.get_mut(&id)?);
        if report.parts.is_empty() {
            let changed = std::mem::take(&mut report.changed);
            report.parts = if std::mem::take(&mut report.whole) {
                whole_list(state, &query)
            } else {
                changes(state, &query, changed)
            };
        }
        let body = report.parts.pop_front()?;
        self.about_alert(&query, query.relayed_from.as_ref()?, Function::Controlling, body)
    }

    pub(super) fn userlist_ended(&mut self, id: AlertId, outcome: &Outcome, cx: &mut Context) -> Next {
        let Some((query, report)) = cx.mcx.state().alert(id).zip(self.partners.reports.get_mut(&id)) else {
            return Next::Done;
        };
        if is_success(outcome.status()) {
            return Next::At(cx.now);
        }
        report.parts.clear();
        let asked_again = std::mem::replace(&mut report.whole, true);
        if is_transient(outcome.status()) || asked_again {
            return Next::Retry;
        }
        if has_warning(outcome, Warning::AdhocGroupUnknown.number(query.service)) {
            cx.mcx.query_disowned(id, cx.now);
        } else {
            tracing::warn!(group = %query.group, status = outcome.status(), "the partner refuses our list of users");
        }
        Next::Done
    }
}

fn has_warning(outcome: &Outcome, number: Option<u16>) -> bool {
    let (Outcome::Answered(answer), Some(number)) = (outcome, number) else { return false };
    answer
        .parse()
        .is_ok_and(|response| response.headers("Warning").any(|warning| warning.contains(&format!("\"{number} "))))
}

fn list_body(query: &Alert, info: Info, users: &[UserId]) -> Body {
    let info = Info { request_uri: Some(query.group.to_string()), ..info };
    compose(info.write(query.service), [&users.iter().collect::<ResourceLists>().write()])
}

fn part_size(users: &[UserId]) -> usize {
    users_in(LIST_BYTES, r#"<entry uri=""/>"#.len(), users).min(PART)
}

fn whole_list(state: &State, query: &Alert) -> VecDeque<Body> {
    let pages = state.recipients(query.id);
    let inside = pages.iter().flat_map(|page| page.iter()).filter(|recipient| recipient.inside);
    let users: Vec<_> = inside.map(|recipient| state.service_id(&recipient.user, query.service)).collect();
    let size = part_size(&users);
    let count = users.len().div_ceil(size).max(1);
    let part = |index: usize| {
        let info = Info {
            response: Some(Purpose::GetUserlist),
            criteria: repeated(query.content.criteria.as_deref().filter(|_| index == 0)),
            list_part: (count > 1).then_some(ListPart { index: index as u32 + 1, count: count as u32 }),
            ..Info::default()
        };
        list_body(query, info, users.chunks(size).nth(index).unwrap_or_default())
    };
    (0..count).map(part).collect()
}

fn changes(state: &State, query: &Alert, slots: BTreeSet<Slot>) -> VecDeque<Body> {
    let recipients: Vec<_> = slots.into_iter().filter_map(|slot| state.recipient_at(query.id, slot)).collect();
    let mut bodies = VecDeque::new();
    for (inside, purpose) in [(true, Purpose::AddParticipants), (false, Purpose::RemoveParticipants)] {
        let moved = recipients.iter().filter(|recipient| recipient.inside == inside);
        let users: Vec<_> = moved.map(|recipient| state.service_id(&recipient.user, query.service)).collect();
        let info = Info { request: Some(purpose), ..Info::default() };
        bodies.extend(users.chunks(part_size(&users)).map(|users| list_body(query, info.clone(), users)));
    }
    bodies
}
