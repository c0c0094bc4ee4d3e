//! Our ad hoc alerts in partner systems (TS 23.280 10.10.3.4): whom to ask, and what to do with their answers.

use std::sync::Arc;

use super::{Questions, Translation};
use crate::area::Point;
use crate::criteria::Criteria;
use crate::mcx::evaluation::Moves;
use crate::mcx::{Alert, DeviceId, Effect, Mcx, Peer, Refusal};
use crate::model::{AlertId, Domain, GroupId, Map, Service, Set, Time, UserId};

/// Bounds what partners can add to one roster.
const MAX_RECIPIENTS: usize = 2_000_000;

/// What a partner is owed about an alert.
#[derive(Debug, Clone, PartialEq, Eq)]
pub enum Query {
    Ask(Arc<str>),
    /// That round of our user's alert on its group.
    Raise(u32),
    /// Word to stop evaluating, or the cancellation of such an alert.
    Stop,
}

/// A user list that comes in several messages.
#[derive(Default)]
struct ListParts {
    received: u32,
    users: Set<UserId>,
}

#[derive(Default)]
struct Consultation {
    /// `None` while new criteria are being translated.
    questions: Option<Map<Domain, Arc<str>>>,
    is_translating: bool,
    next: Option<Translation>,
    lists: Map<Domain, ListParts>,
}

#[derive(Default)]
pub(in crate::mcx) struct Consultations {
    by_alert: Map<AlertId, Consultation>,
    due: Vec<Translation>,
}

impl Consultations {
    pub fn forget(&mut self, alert: AlertId) {
        self.by_alert.remove(&alert);
    }
}

impl Mcx {
    /// One translation runs for an alert at a time, and only the newest waits behind it.
    pub(super) fn involve_partners(&mut self, alert: &Alert, criteria: &Criteria, following: bool) {
        if alert.partners.is_empty() && !self.state.peers.iter().any(|peer| peer.takes_part_in_adhoc()) {
            return;
        }
        let consultation = self.consultations.by_alert.entry(alert.id).or_default();
        if !following {
            consultation.questions = None;
        }
        let translation = Translation {
            state: self.state.clone(),
            alert: alert.id,
            service: alert.service,
            criteria: criteria.clone(),
            anchor: alert.anchor.map(Point::from),
            following: following && consultation.next.as_ref().is_none_or(|next| next.following),
        };
        if std::mem::replace(&mut consultation.is_translating, true) {
            consultation.next = Some(translation);
        } else {
            self.consultations.due.push(translation);
        }
    }

    pub fn take_translations(&mut self) -> Vec<Translation> {
        std::mem::take(&mut self.consultations.due)
    }

    pub fn take_questions(&mut self, Questions { alert, following, by_partner }: Questions, now: Time) {
        let Some(consultation) = self.consultations.by_alert.get_mut(&alert) else { return };
        let next = consultation.next.take();
        let is_outdated = next.as_ref().is_some_and(|next| !next.following);
        consultation.is_translating = next.is_some();
        self.consultations.due.extend(next);
        let Some(watch) = self.watches.get(alert).filter(|_| !is_outdated) else { return };
        consultation.questions = Some(by_partner.clone());

        let mut alert = (*watch.alert).clone();
        for partner in self.state.peers.clone() {
            let (asked_before, concerned) =
                (alert.partners.contains(&partner.domain), by_partner.contains_key(&partner.domain));
            match (asked_before, concerned) {
                (false, false) => continue,
                (false, true) => alert.partners.push(partner.domain.clone()),
                (true, false) => self.keep_only(&alert, &partner, &Set::default(), now),
                (true, true) => {}
            }
            let following = following && asked_before && concerned;
            self.effects.push(Effect::Query { alert: alert.id, partner: partner.domain.clone(), following });
        }
        if alert.partners != watch.alert.partners {
            self.store_alert(alert);
        }
    }

    /// `None` if the partner is not involved, or while its question is being worked out.
    pub fn query_owed(&self, alert: AlertId, partner: &Domain) -> Option<Query> {
        let record = self.state.alert(alert).filter(|alert| alert.partners.contains(partner))?;
        if !record.is_active() {
            return Some(Query::Stop);
        }
        if record.stood_in {
            return Some(Query::Raise(record.round));
        }
        let questions = self.consultations.by_alert.get(&alert)?.questions.as_ref()?;
        Some(questions.get(partner).cloned().map_or(Query::Stop, Query::Ask))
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
        let alert = self.own_adhoc(service, group).filter(|alert| alert.partners.contains(&partner.domain));
        let alert = alert.ok_or(Refusal::UnknownAdhocGroup)?;
        Ok((self.query_owed(alert.id, &partner.domain) != Some(Query::Stop)).then_some(alert))
    }

    /// Another system's users have a say only in an ad hoc alert that has reached that system.
    pub fn check_consulted(
        &self,
        peer: &Peer,
        service: Service,
        group: &GroupId,
        user: &UserId,
    ) -> Result<(), Refusal> {
        let has_reached =
            |alert: Arc<Alert>| alert.partners.contains(&peer.domain) || self.state.recipient(alert.id, user).is_some();
        self.own_adhoc(service, group).is_none_or(has_reached).then_some(()).ok_or(Refusal::NotAdmitted)
    }

    /// Part `index` (from 1) of `count` of a user list. The whole replaces the partner's earlier list.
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
        let lists = &mut self.consultations.by_alert.entry(alert.id).or_default().lists;
        let mut parts = lists.remove(&partner.domain).filter(|_| index > 1).unwrap_or_default();
        // With a part missing, it is not known who should leave.
        if parts.received.saturating_add(1) == index {
            parts.received = index;
            parts.users.extend(users);
        }
        if parts.received == count {
            self.keep_only(&alert, partner, &parts.users, now);
        } else {
            lists.insert(partner.domain.clone(), parts);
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

    /// Sends the alert once more to a user of another system who is in it.
    pub(in crate::mcx) fn alert_again(&mut self, alert: &Alert, user: &UserId, now: Time) {
        let mut moves = Moves::default();
        self.place(alert, (user, None), true, &[], now, &mut Moves::default());
        self.place(alert, (user, None), true, &[DeviceId::PEER], now, &mut moves);
        self.announce_moves(alert.id, moves);
    }

    fn keep_only(&mut self, alert: &Alert, partner: &Peer, kept: &Set<UserId>, now: Time) {
        let mut moves = Moves::default();
        for user in self.insiders(alert.id).iter().filter(|user| partner.serves(user) && !kept.contains(*user)) {
            self.place(alert, (user, None), false, &[DeviceId::PEER], now, &mut moves);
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
                self.place(alert, (user, None), inside, &[DeviceId::PEER], now, &mut moves);
            }
        }
        self.announce_moves(alert.id, moves);
        Ok(())
    }
}
