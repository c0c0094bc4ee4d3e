//! Our ad hoc alerts in partner systems (TS 23.280 10.10.3.4): whom to ask, and what to do with their answers.

use std::sync::Arc;

use crate::area::Point;
use crate::criteria::{Criteria, Names};
use crate::mcx::evaluation::Moves;
use crate::mcx::{Alert, DeviceId, Effect, Mcx, Peer, PeerKind, Refusal};
use crate::model::{AlertId, Domain, GroupId, Service, Set, Time, UserId};

/// Bounds what partners can add to one roster.
const MAX_RECIPIENTS: usize = 2_000_000;

/// What a partner is owed about an alert.
#[derive(Debug, Clone, PartialEq, Eq)]
pub enum Query {
    /// Criteria that need none of our labels, areas or positions.
    Ask(String),
    Stop,
}

/// A user list that comes in several messages.
#[derive(Default)]
pub(in crate::mcx) struct ListParts {
    received: u32,
    users: Set<UserId>,
}

impl Mcx {
    fn question_for(&self, partner: &Peer, criteria: &Criteria, anchor: Option<Point>) -> Option<String> {
        let PeerKind::Partner { adhoc: true, coverage, .. } = &partner.kind else { return None };
        let cover = criteria.cover(anchor, 0.0);
        let open =
            cover.everyone || !(cover.bounds.is_empty() && cover.affiliated.is_empty() && cover.members.is_empty());
        let coverage = coverage.as_deref().and_then(|name| Names::area(&*self.directory, name));
        let concerned = (open || cover.users.iter().any(|user| partner.serves(user)))
            && coverage.is_none_or(|area| criteria.touches(&area, anchor));
        concerned.then(|| criteria.portable(anchor)).flatten()
    }

    pub(super) fn involve_partners(&mut self, alert: &mut Alert, criteria: &Criteria, following: bool, now: Time) {
        for partner in self.state.peers.clone() {
            let asked_before = alert.partners.contains(&partner.domain);
            let concerned = self.question_for(&partner, criteria, alert.anchor.map(Point::from)).is_some();
            match (asked_before, concerned) {
                (false, false) => continue,
                (false, true) => alert.partners.push(partner.domain.clone()),
                (true, false) => self.keep_only(alert, &partner, &Set::default(), now),
                (true, true) => {}
            }
            let following = following && asked_before && concerned;
            self.effects.push(Effect::Query { alert: alert.id, partner: partner.domain.clone(), following });
        }
    }

    pub fn query_owed(&self, alert: AlertId, partner: &Domain) -> Option<Query> {
        self.state.alert(alert).filter(|alert| alert.partners.contains(partner))?;
        let Some(watch) = self.watches.get(alert) else { return Some(Query::Stop) };
        let question = self.question_for(self.state.peer(partner)?, watch.rule.criteria().next()?, watch.anchor);
        Some(question.map_or(Query::Stop, Query::Ask))
    }

    /// The partner has confirmed that it no longer evaluates.
    pub fn partner_stopped(&mut self, alert: AlertId, partner: &Domain) {
        if let (Some(Query::Stop), Some(alert)) = (self.query_owed(alert, partner), self.state.alert(alert)) {
            let mut alert = Arc::unwrap_or_clone(alert);
            alert.partners.retain(|domain| domain != partner);
            self.store_alert(alert);
        }
    }

    /// Asks a partner that is back, or has restarted, about every alert that concerns it.
    pub fn requery(&mut self, partner: &Domain) {
        for alert in self.state.alerts().iter().filter(|alert| alert.partners.contains(partner)) {
            self.effects.push(Effect::Query { alert: alert.id, partner: partner.clone(), following: false });
        }
    }

    /// The alert that a partner reports on, if it was asked and the users are its own. `None` if the report
    /// has crossed our word to stop.
    fn asked_about(
        &self,
        partner: &Peer,
        service: Service,
        group: &GroupId,
        users: &[UserId],
    ) -> Result<Option<Arc<Alert>>, Refusal> {
        if !users.iter().all(|user| partner.serves(user)) {
            return Err(Refusal::NotAdmitted);
        }
        let alert = self.own_adhoc(service, group).ok_or(Refusal::UnknownAdhocGroup)?;
        let query = self.query_owed(alert.id, &partner.domain).ok_or(Refusal::UnknownAdhocGroup)?;
        Ok((query != Query::Stop).then_some(alert))
    }

    /// A get userlist response, or part `index` (from 1) of `count`. The whole replaces the partner's earlier list.
    pub fn take_userlist(
        &mut self,
        partner: &Peer,
        (service, group): (Service, &GroupId),
        users: Vec<UserId>,
        (index, count): (u32, u32),
        now: Time,
    ) -> Result<(), Refusal> {
        let Some(alert) = self.asked_about(partner, service, group, &users)? else { return Ok(()) };
        self.move_partner_users(&alert, &users, true, now)?;
        let key = (alert.id, partner.domain.clone());
        let mut parts = self.list_parts.remove(&key).filter(|_| index > 1).unwrap_or_default();
        // With a part missing, it is not known who should leave.
        if parts.received.saturating_add(1) == index {
            parts.received = index;
            parts.users.extend(users);
        }
        if parts.received == count {
            self.keep_only(&alert, partner, &parts.users, now);
        } else {
            self.list_parts.insert(key, parts);
        }
        Ok(())
    }

    /// An add or remove user notification.
    pub fn take_user_change(
        &mut self,
        partner: &Peer,
        (service, group): (Service, &GroupId),
        users: &[UserId],
        add: bool,
        now: Time,
    ) -> Result<(), Refusal> {
        let Some(alert) = self.asked_about(partner, service, group, users)? else { return Ok(()) };
        self.move_partner_users(&alert, users, add, now)
    }

    fn keep_only(&mut self, alert: &Alert, partner: &Peer, kept: &Set<UserId>, now: Time) {
        let mut moves = Moves::default();
        for user in self.insiders(alert.id).iter().filter(|user| partner.serves(user) && !kept.contains(*user)) {
            self.place(alert, user, false, &[DeviceId::PEER], now, &mut moves);
        }
        self.announce_moves(alert.id, moves);
    }

    fn move_partner_users(&mut self, alert: &Alert, users: &[UserId], inside: bool, now: Time) -> Result<(), Refusal> {
        if inside && self.state.rosters.get(&alert.id).is_some_and(|roster| roster.size() >= MAX_RECIPIENTS) {
            return Err(Refusal::Full("participants"));
        }
        let mut moves = Moves::default();
        for user in users.iter().filter(|user| **user != alert.initiator) {
            if inside || self.state.is_inside(alert.id, user) {
                self.place(alert, user, inside, &[DeviceId::PEER], now, &mut moves);
            }
        }
        self.announce_moves(alert.id, moves);
        Ok(())
    }
}
