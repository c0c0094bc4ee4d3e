//! Alerts and cancellations for the group of another system, where no request waits for the answer.

use super::addressing::Function;
use super::duty::Duty;
use super::wording::{alert_content, cancellation_request};
use super::{Context, Delivery, ErrandId, is_success};
use crate::body::{Body, Info, compose};
use crate::mcx::{Alert, Caller, CancelRequest, Home, State};
use crate::model::{AlertId, ClientId, Map, UserId};
use crate::sip::Method;

/// Requests that were passed on and are still under way, with the alert and round that we run in their place. Nothing
/// more is sent about that alert until they have ended, as it could overtake them.
#[derive(Default)]
pub struct FirstAttempts(Map<ErrandId, (AlertId, u32)>);

impl FirstAttempts {
    pub fn hold_back(&self, alert: AlertId) -> bool {
        self.0.values().any(|(id, _)| *id == alert)
    }
}

/// The request that the user would send now: the alert, or its cancellation.
pub fn request_body(state: &State, alert: &Alert) -> Body {
    let (sender, (info, location)) = match &alert.cancellation {
        None => {
            let (info, location) = alert_content(alert.service, &alert.content);
            (&alert.initiator, (Info { alert_ind: Some(true), ..info }, location))
        }
        Some(cancellation) => {
            let request = CancelRequest {
                group: alert.group.clone(),
                originated_by: (cancellation.by != alert.initiator).then(|| alert.initiator.clone()),
                alias: cancellation.alias.clone(),
                cancel_alert: true,
                end_emergency: false,
            };
            (&cancellation.by, (cancellation_request(state, alert.service, false, &request), None))
        }
    };
    let info = Info {
        request_uri: Some(alert.group.to_string()),
        calling_user_id: Some(state.service_id(sender, alert.service)),
        client_id: client_of(state, alert, sender),
        ..info
    };
    compose(info.write(alert.service), &location)
}

fn client_of(state: &State, alert: &Alert, sender: &UserId) -> Option<ClientId> {
    state.user(sender)?.clients_of(alert.service).find(|client| Some(client.device) == alert.device)?.id.clone()
}

impl Delivery {
    pub fn await_first_attempt(&mut self, errand: ErrandId, alert: &Alert) {
        self.first_attempts.0.insert(errand, (alert.id, alert.round));
    }

    pub(super) fn first_attempt_ended(&mut self, errand: ErrandId, status: u16, cx: &mut Context) {
        let Some((id, round)) = self.first_attempts.0.remove(&errand) else { return };
        if is_success(status) {
            cx.mcx.handed_over(id, round, cx.now);
        }
        for peer in cx.mcx.state().alert(id).iter().flat_map(|alert| &alert.partners) {
            self.duties.raise(Duty::Query(id, peer.clone()), cx.now);
        }
    }

    pub(super) fn pass_on_cancellation(&mut self, by: &Caller, request: &CancelRequest, adhoc: bool, cx: &Context) {
        let (state, service) = (cx.mcx.state(), by.service);
        let Home::Peer(peer) = state.home_of(&request.group) else { return };
        let info = Info {
            request_uri: Some(request.group.to_string()),
            calling_user_id: Some(state.service_id(&by.user, service)),
            ..cancellation_request(state, service, adhoc, request)
        };
        let to = (&peer.domain, Function::Controlling, service);
        if let Some(errand) = self.forward(Method::Message, to, &[], info.write(service), cx.now) {
            self.keep_in_order(errand, cx);
        }
    }
}
