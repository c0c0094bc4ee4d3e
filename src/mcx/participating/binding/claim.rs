//! Which of the bound clients a request comes from.

use std::sync::Arc;

use crate::mcx::{Caller, Mcx, Refusal, Registration, UserState};
use crate::model::{ClientId, Flow, Impu, Service, UserId};

/// What a request shows of its sender. The identities are believed; the rest only chooses among their devices.
#[derive(Debug, Clone, Copy)]
pub struct Claim<'a> {
    pub identities: &'a [Impu],
    pub flow: Flow,
    pub service: Option<Service>,
    pub client: Option<&'a ClientId>,
    pub instance: Option<&'a str>,
    pub ue_label: Option<&'a str>,
    /// For an identity that carries several users.
    pub user: Option<&'a UserId>,
}

impl Claim<'_> {
    pub(super) fn names(&self, registration: &Registration) -> bool {
        registration.identities().any(|identity| self.identities.contains(identity))
    }

    pub(super) fn fit(&self, registration: &Registration) -> (bool, bool, bool) {
        let flow = registration.reach.target().flow;
        let same_instance = self.instance.is_some() && registration.instance.as_deref() == self.instance;
        (same_instance, flow == Some(self.flow), flow.is_some_and(|flow| flow.remote.ip() == self.flow.remote.ip()))
    }
}

impl Mcx {
    /// The binding that fits best, and of equals the newest.
    pub fn identify(&self, claim: &Claim) -> Result<Caller, Refusal> {
        let mut best = None;
        for user in self.users_at(claim.identities) {
            for client in
                user.clients.iter().filter(|client| claim.service.is_none_or(|service| service == client.service))
            {
                let Some(device) = user.device(client.device).filter(|device| claim.names(&device.registration)) else {
                    continue;
                };
                let same_client = claim.client.is_some() && client.id.as_ref() == claim.client;
                let same_label = claim.ue_label.is_some() && device.ue_label.as_deref() == claim.ue_label;
                let same_user = claim.user == Some(user.service_id(client.service));
                let fit = (
                    same_client,
                    claim.fit(&device.registration),
                    same_label,
                    same_user,
                    client.id.is_none(),
                    device.id,
                );
                if best.as_ref().is_none_or(|(other, _)| fit > *other) {
                    let id = claim.client.or(client.id.as_ref()).cloned();
                    best = Some((
                        fit,
                        Caller { user: user.id.clone(), service: client.service, device: Some(device.id), client: id },
                    ));
                }
            }
        }
        best.map(|(_, caller)| caller).ok_or(Refusal::Unbound)
    }

    pub(super) fn users_at<'a>(&'a self, identities: &'a [Impu]) -> impl Iterator<Item = Arc<UserState>> + 'a {
        identities.iter().filter_map(|impu| self.by_impu.get(impu)).flatten().filter_map(|id| self.state.user(id))
    }
}
