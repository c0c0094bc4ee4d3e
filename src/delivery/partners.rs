//! Sends partners the criteria of our ad hoc alerts, and word to stop (TS 23.280 10.10.3.4); and likewise the alerts
//! that we stood in for.

use std::time::Duration;

use super::addressing::{Function, with_body};
use super::duty::{Duty, Next};
use super::{Context, Delivery, Sent, is_success, is_transient, stand_in};
use crate::body::{Body, Info, Purpose};
use crate::mcx::{Alert, PeerKind, Query};
use crate::model::{AlertId, Domain, Map, Time};
use crate::sip::{Method, Outgoing, Priority};

/// A partner is asked again this often, in case it lost the query without our noticing.
const REFRESH: Duration = Duration::from_secs(60);

#[derive(Default)]
pub struct Partners {
    asked_at: Map<(AlertId, Domain), Time>,
}

impl Partners {
    pub fn forget(&mut self, alert: AlertId) {
        self.asked_at.retain(|(id, _), _| *id != alert);
    }
}

impl Delivery {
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
            _ if self.first_attempts.hold_back(id) => return None,
            Query::Stop if !alert.stood_in => (Purpose::Release, None),
            Query::Raise(_) | Query::Stop => {
                let body = stand_in::request_body(cx.mcx.state(), &alert);
                return Some((self.about_alert(&alert, partner, Function::Controlling, body, cx)?, Sent::Query(query)));
            }
            Query::Ask(criteria) => (Purpose::GetUserlist, Some(criteria.to_string())),
        };
        self.partners.asked_at.insert((id, partner.clone()), cx.now);
        let info =
            Info { request_uri: Some(alert.group.to_string()), request: Some(purpose), criteria, ..Info::default() };
        let request = self.about_alert(&alert, partner, Function::Participating, info.write(alert.service), cx)?;
        Some((request, Sent::Query(query)))
    }

    pub(super) fn about_alert(
        &mut self,
        alert: &Alert,
        partner: &Domain,
        function: Function,
        body: Body,
        cx: &Context,
    ) -> Option<Outgoing> {
        let template = with_body(self.addressing.message_headers(alert.service), body);
        let request = self.addressing.to_peer(Method::Message, partner, function, alert.service, template)?;
        Some(Outgoing { priority: Priority::Alert, ..self.stamped(request, cx) })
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
            Sent::Query(Query::Raise(round)) if is_success(status) => {
                cx.mcx.handed_over(alert, *round, cx.now);
                Next::Done
            }
            // To cancel it would tell our users that the danger is over.
            Sent::Query(Query::Raise(_)) => {
                tracing::warn!(%alert, %partner, status, "the group's system refuses the alert, so only our users have it");
                Next::At(cx.now + REFRESH)
            }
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
}
