//! A partner's ad hoc criteria, evaluated over our users (TS 23.280 10.10.3.4.1, 10.10.3.4.2). The query goes no further.

use std::sync::Arc;

use super::PeerAlert;
use crate::mcx::evaluation::{Occasion, Rule};
use crate::mcx::subject::Test;
use crate::mcx::{Alert, AlertKind, Content, Effect, Mcx, Peer, PeerKind, Refusal, UserState};
use crate::model::{AlertId, Domain, GroupId, Service, Time, UserId};

impl Mcx {
    /// Starts evaluating, or goes on with new criteria. The whole list follows, even if it is empty.
    pub fn start_query(
        &mut self,
        partner: &Peer,
        service: Service,
        group: &GroupId,
        criteria: &str,
        now: Time,
    ) -> Result<(), Refusal> {
        if !(partner.takes_part_in_adhoc() && partner.controls(group)) {
            return Err(Refusal::NotAdmitted);
        }
        if !self.config.adhoc.enabled {
            return Err(Refusal::AdhocDisabled);
        }
        let rule = self.query_rule(&partner.domain, criteria)?;
        let query = match self.find_alert(AlertKind::Query, service, group, None) {
            Some(running) => Arc::unwrap_or_clone(running),
            None => {
                self.make_room_for_alert(None)?;
                self.open_alert(AlertKind::Query, service, group, &UserId::from(group), now)
            }
        };
        let content = Content { criteria: Some(criteria.into()), ..Content::default() };
        // A partner repeats its question, and that must not put out those whose position a restart has lost.
        let occasion = if query.content == content { Occasion::Review } else { Occasion::Criteria };
        self.resume_alert(Alert { relayed_from: Some(partner.domain.clone()), content, ..query }, rule, occasion, now);
        Ok(())
    }

    fn policy_towards(&self, partner: &Domain) -> Option<&str> {
        match &self.state.peer(partner)?.kind {
            PeerKind::Partner { policy, .. } => policy.as_deref(),
            PeerKind::Iwf { .. } => None,
        }
    }

    pub(in crate::mcx) fn query_rule(&self, partner: &Domain, criteria: &str) -> Result<Rule, Refusal> {
        let policy = self.policy_towards(partner).map(|policy| self.parse_criteria(policy)).transpose()?;
        Ok(Rule::Criteria { criteria: self.parse_criteria(criteria)?, policy })
    }

    /// A partner may alert those whom we listed for it, and anyone else who meets our policy towards it.
    pub(super) fn may_take_part(&self, partner: &Peer, about: &PeerAlert, user: &UserState, now: Time) -> bool {
        let query = self.find_alert(AlertKind::Query, about.service, &about.group, None);
        let listed = query.is_some_and(|query| self.state.recipient(query.id, &user.id).is_some());
        let meets = |policy: &str| {
            self.parse_criteria(policy).is_ok_and(|criteria| {
                self.state.matches(&Test { criteria: &criteria, service: about.service, anchor: None, now }, user, true)
            })
        };
        partner.takes_part_in_adhoc() && (listed || self.policy_towards(&partner.domain).is_none_or(meets))
    }

    pub fn stop_query(&mut self, partner: &Peer, service: Service, group: &GroupId) -> Result<(), Refusal> {
        if !partner.controls(group) {
            return Err(Refusal::NotAdmitted);
        }
        if let Some(query) = self.find_alert(AlertKind::Query, service, group, None) {
            self.forget_alert(&query);
        }
        Ok(())
    }

    /// The partner says that it knows no such group, so it will send no cancellation either.
    pub fn query_disowned(&mut self, query: AlertId, now: Time) {
        let Some(query) = self.state.alert(query) else { return };
        self.forget_alert(&query);
        if let Some(alert) =
            self.find_alert(AlertKind::Adhoc, query.service, &query.group, None).filter(|a| a.is_active())
        {
            self.end_disowned(&alert, now);
        }
    }

    /// Sends a partner that is back, or has restarted, the whole of each list.
    pub fn resend_userlists(&mut self, partner: &Domain) {
        let is_its_query =
            |alert: &&Arc<Alert>| alert.kind == AlertKind::Query && alert.relayed_from.as_ref() == Some(partner);
        self.effects.extend(self.watches.alerts().filter(is_its_query).map(|query| Effect::Userlist(query.id)));
    }

    /// Stops evaluating for a partner that has vanished. Its alert stays on the radios: silence cancels nothing.
    pub fn expire_query(&mut self, query: AlertId) {
        if let Some(query) = self.state.alert(query) {
            tracing::warn!(group = %query.group, "the partner has vanished, so its criteria are no longer evaluated");
            self.forget_alert(&query);
        }
    }
}
