//! Service authorisation: which user and client a public identity stands for (TS 24.379 7.3).

mod claim;
mod registration;

pub use claim::Claim;

use crate::mcx::{
    Caller, Client, Device, DeviceId, ETag, Effect, Mcx, Package, Reach, Refusal, Registration, Timer, UserState,
};
use crate::model::{ClientId, Service, Time, UserId};

/// A user's proven right to one service: from the directory, or from an access token.
#[derive(Debug, Clone)]
pub struct Authorisation {
    pub user: UserId,
    pub service: Service,
    pub client: Option<ClientId>,
    pub expires_at: Option<Time>,
}

impl Mcx {
    /// At the limit the oldest device makes room: a radio that keeps changing its address must not be locked out.
    fn add_device(&mut self, user: &mut UserState, registration: Registration) -> DeviceId {
        if let Some(oldest) = user.devices.first().filter(|_| user.devices.len() >= self.config.limits.devices_per_user)
        {
            user.remove_device(oldest.id);
        }

        let id = DeviceId(self.next_device);
        self.next_device = self.next_device.checked_add(1).unwrap_or(1);
        user.devices.push(Device { id, registration, position: None, ue_label: None });
        id
    }

    /// Returns the client's position in the list.
    fn bind(
        &mut self,
        user: &mut UserState,
        device: DeviceId,
        authorisation: &Authorisation,
        configure: bool,
        now: Time,
    ) -> Result<usize, Refusal> {
        let service = authorisation.service;
        let is_new =
            !user.is_bound_on(service, device) && !user.clients.iter().any(|client| is_client(client, authorisation));
        let limit = user.entry.as_ref().and_then(|entry| entry.service(service).profile.max_authorizations);
        if is_new
            && limit
                .or(self.config.auth.max_authorizations)
                .is_some_and(|max| user.clients_of(service).count() >= max as usize)
        {
            return Err(Refusal::TooManyAuthorisations);
        }
        let count = user.clients.len();
        let index = self.client_on(user, service, device, authorisation.client.as_ref());
        (user.clients[index].device, user.clients[index].expires_at) = (device, authorisation.expires_at);
        if user.clients.len() > count || is_new {
            self.affiliate_implicitly(user, index, now);
            if configure {
                self.effects.push(Effect::Reporting { user: user.id.clone(), service, device });
            }
        }
        Ok(index)
    }

    /// The authorisation PUBLISH (TS 24.379 7.3.3). `unregistered` is how to reach a device that no REGISTER announced.
    /// Returns the entity tag, and whether the user is logged on elsewhere too.
    pub fn authorise(
        &mut self,
        authorisation: &Authorisation,
        claim: &Claim,
        unregistered: Registration,
        now: Time,
    ) -> Result<(ETag, bool), Refusal> {
        let mut user = self.draft(&authorisation.user);
        let device = match self.device_for(&user, authorisation, claim) {
            Some(device) => device,
            None => {
                let registration = self.registration_for(claim).unwrap_or(unregistered);
                self.add_device(&mut user, registration)
            }
        };
        let index = self.bind(&mut user, device, authorisation, false, now)?;
        let (service, tag) = (authorisation.service, self.next_tag());
        if user.clients[index].set_tag(Package::Settings, Some(tag)).is_none() {
            self.effects.push(Effect::Reporting { user: user.id.clone(), service, device });
        }
        let multiple = user.clients_of(service).count() > 1;
        self.effects.push(Effect::Registered { user: user.id.clone(), device });
        self.commit(user, now);
        Ok((tag, multiple))
    }

    fn device_for(&self, user: &UserState, authorisation: &Authorisation, claim: &Claim) -> Option<DeviceId> {
        let devices = user.devices.iter().filter(|device| claim.names(&device.registration));
        let usable = devices.filter(|device| {
            let same_socket =
                matches!(device.registration.reach, Reach::Direct(_)) && claim.fit(&device.registration).1;
            same_socket || !has_other_client(user, device.id, authorisation)
        });
        let fit =
            |device: &&Device| (has_client(user, device.id, authorisation), claim.fit(&device.registration), device.id);
        usable.max_by_key(fit).map(|device| device.id)
    }

    /// A registration of that identity which the user's own devices do not account for.
    fn registration_for(&self, claim: &Claim) -> Option<Registration> {
        let unbound = claim
            .identities
            .iter()
            .filter_map(|impu| self.registrations.get(impu))
            .flat_map(|list| list.iter().cloned());
        let shared =
            self.users_at(claim.identities).flat_map(|user| user.devices.clone()).map(|device| device.registration);
        let shared =
            shared.filter(|other| claim.names(other) && (matches!(other.reach, Reach::Core(_)) || claim.fit(other).1));
        shared.chain(unbound).max_by_key(|registration| claim.fit(registration))
    }

    /// Log-off from one service (TS 24.379 7.3.5). A registered device stays known, in case it logs on again.
    pub fn log_off(&mut self, caller: &Caller, now: Time) -> Result<(), Refusal> {
        let mut user = self.draft(&caller.user);
        let index = user.client_of(caller).ok_or(Refusal::Unbound)?;
        user.clients.remove(index);
        drop_idle_devices(&mut user);
        self.commit(user, now);
        Ok(())
    }

    pub(in crate::mcx) fn expire_bindings(&mut self, id: &UserId, now: Time) {
        let mut user = self.draft(id);
        let lapsed = user.devices.iter().filter(|device| device.registration.expires_at <= now);
        for device in lapsed.map(|device| device.id).collect::<Vec<_>>() {
            if now < self.unsaved.grace_until {
                self.timers.insert((self.unsaved.grace_until, Timer::Binding(id.clone())));
            } else {
                user.remove_device(device);
            }
        }
        user.clients.retain(|client| client.expires_at.is_none_or(|expires_at| expires_at > now));
        drop_idle_devices(&mut user);
        self.commit(user, now);
    }
}

fn is_client(client: &Client, authorisation: &Authorisation) -> bool {
    client.service == authorisation.service && client.id.is_some() && client.id == authorisation.client
}

fn has_client(user: &UserState, device: DeviceId, authorisation: &Authorisation) -> bool {
    user.clients.iter().any(|client| client.device == device && is_client(client, authorisation))
}

fn has_other_client(user: &UserState, device: DeviceId, authorisation: &Authorisation) -> bool {
    let named = user.clients_of(authorisation.service).any(|client| client.device == device && client.id.is_some());
    named && authorisation.client.is_some() && !has_client(user, device, authorisation)
}

fn drop_idle_devices(user: &mut UserState) {
    let clients = &user.clients;
    user.devices.retain(|device| {
        device.registration.sequence.is_some() || clients.iter().any(|client| client.device == device.id)
    });
}
