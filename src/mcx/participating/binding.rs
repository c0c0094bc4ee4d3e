//! Service authorisation: which user and client a public identity stands for (TS 24.379 7.3).

use std::sync::Arc;

use crate::config::AuthMode;
use crate::mcx::{
    Caller, Client, Device, DeviceId, ETag, Effect, Mcx, Package, Reach, Refusal, Registration, Timer, UserState,
};
use crate::model::{ClientId, Flow, Impu, Service, Services, Time, UserId};

const MAX_REGISTRATIONS: usize = 2_000_000;

/// A user's proven right to one service: from the directory, or from an access token.
#[derive(Debug, Clone)]
pub struct Authorisation {
    pub user: UserId,
    pub service: Service,
    pub client: Option<ClientId>,
    pub expires_at: Option<Time>,
}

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
    fn names(&self, registration: &Registration) -> bool {
        registration.identities().any(|identity| self.identities.contains(identity))
    }

    fn fit(&self, registration: &Registration) -> (bool, bool, bool) {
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

    fn users_at<'a>(&'a self, identities: &'a [Impu]) -> impl Iterator<Item = Arc<UserState>> + 'a {
        identities.iter().filter_map(|impu| self.by_impu.get(impu)).flatten().filter_map(|id| self.state.user(id))
    }

    /// The Contacts that a direct REGISTER's answer lists.
    pub fn registrations_of(&self, impu: &Impu) -> Vec<Registration> {
        let bound =
            self.users_at(std::slice::from_ref(impu)).flat_map(|user| user.devices.clone()).map(|d| d.registration);
        let unbound = self.registrations.get(impu).into_iter().flat_map(|list| list.iter().cloned());
        bound.chain(unbound).filter(|registration| registration.impu == *impu).collect()
    }

    /// Takes a REGISTER: binds what it authorises and refreshes what it bound before. `offered` are the services whose
    /// feature tags it has, if any: leaving one out logs off from it (TS 24.379 7.2.1).
    pub fn register(
        &mut self,
        registration: Registration,
        authorisations: &[Authorisation],
        offered: Option<Services>,
        now: Time,
    ) -> Result<(), Refusal> {
        let mut ids: Vec<_> = self.by_impu.get(&registration.impu).into_iter().flatten().cloned().collect();
        ids.extend(authorisations.iter().map(|authorisation| authorisation.user.clone()));
        ids.sort_unstable();
        ids.dedup();
        let mut drafts = Vec::new();
        for id in ids {
            let own: Vec<_> = authorisations.iter().filter(|authorisation| authorisation.user == id).collect();
            let mut user = self.draft(&id);
            let devices = self.register_user(&mut user, &registration, &own, offered, now)?;
            drafts.push((user, devices));
        }
        let bound = drafts.iter().any(|(_, devices)| !devices.is_empty());
        if self.config.auth.mode == AuthMode::Token {
            self.keep_registration(registration, !bound, now)?;
        }
        for (user, devices) in drafts {
            self.effects.extend(devices.into_iter().map(|device| Effect::Registered { user: user.id.clone(), device }));
            self.commit(user, now);
        }
        Ok(())
    }

    /// Returns the devices that are now registered by it.
    fn register_user(
        &mut self,
        user: &mut UserState,
        registration: &Registration,
        authorisations: &[&Authorisation],
        offered: Option<Services>,
        now: Time,
    ) -> Result<Vec<DeviceId>, Refusal> {
        let known = user.devices.iter().filter(|device| is_same_device(user, device, registration, authorisations));
        let mut devices: Vec<_> = known.map(|device| device.id).collect();
        if devices
            .iter()
            .filter_map(|id| user.device(*id))
            .any(|device| is_overtaken(registration, &device.registration))
        {
            return Ok(devices);
        }
        if registration.expires_at <= now {
            devices.drain(..).for_each(|device| user.remove_device(device));
            return Ok(devices);
        }
        for device in user.devices.iter_mut().filter(|device| devices.contains(&device.id)) {
            let old = std::mem::replace(&mut device.registration, registration.clone());
            // A third-party REGISTER without a body says less than the one that made the binding.
            if registration.instance.is_none() {
                (device.registration.instance, device.registration.associated) = (old.instance, old.associated);
            }
        }
        if let Some(offered) = offered {
            user.clients.retain(|client| !devices.contains(&client.device) || offered.contains(client.service));
        }
        if devices.is_empty() && !authorisations.is_empty() {
            devices.push(self.add_device(user, registration.clone()));
        }
        let named = |device: &&DeviceId| authorisations.iter().any(|a| has_client(user, **device, a));
        if let Some(&device) = devices.iter().find(named).or(devices.last()) {
            for (index, authorisation) in authorisations.iter().enumerate() {
                // In directory mode one REGISTER binds all three services, and one configuration is enough.
                let configure = index == 0 || self.config.auth.mode == AuthMode::Token;
                self.bind(user, device, authorisation, configure, now)?;
            }
        }
        Ok(devices)
    }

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

    fn keep_registration(&mut self, new: Registration, keep: bool, now: Time) -> Result<(), Refusal> {
        let mut list = self.registrations.get(&new.impu).map(|list| list.to_vec()).unwrap_or_default();
        let keep = keep && new.expires_at > now;
        if list.iter().any(|old| is_overtaken(&new, old)) || (list.is_empty() && !keep) {
            return Ok(());
        }
        if list.is_empty() && self.registrations.len() >= MAX_REGISTRATIONS {
            return Err(Refusal::Full("registrations"));
        }
        list.retain(|old| new.instance.is_some() && old.instance != new.instance);
        list.drain(..(list.len() + 1).saturating_sub(self.config.limits.devices_per_user));
        let impu = new.impu.clone();
        list.extend(keep.then_some(new));
        self.unsaved.registrations(impu.clone());
        self.set_registrations(impu, list);
        Ok(())
    }

    pub(in crate::mcx) fn set_registrations(&mut self, impu: Impu, list: Vec<Registration>) {
        let timer =
            |list: &[Registration]| Some((list.iter().map(|r| r.expires_at).min()?, Timer::Registration(impu.clone())));
        if let Some(old) = self.registrations.remove(&impu).and_then(|old| timer(&old)) {
            self.timers.remove(&old);
        }
        if let Some(new) = timer(&list) {
            self.timers.insert(new);
            self.registrations.insert(impu, Arc::new(list));
        }
    }

    pub(in crate::mcx) fn expire_registrations(&mut self, impu: &Impu, now: Time) {
        let list = self.registrations.get(impu).into_iter().flat_map(|list| list.iter());
        let current = list.filter(|registration| registration.expires_at > now).cloned().collect();
        self.unsaved.registrations(impu.clone());
        self.set_registrations(impu.clone(), current);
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

/// A device keeps its client ID, its instance or its Call-ID when its address changes. A REGISTER that names no device,
/// such as a third-party one without a body, is about all of the identity's.
fn is_same_device(user: &UserState, device: &Device, new: &Registration, authorisations: &[&Authorisation]) -> bool {
    let old = &device.registration;
    if old.impu != new.impu {
        return false;
    }
    if authorisations.iter().any(|authorisation| has_client(user, device.id, authorisation)) {
        return true;
    }
    let other_client = authorisations.iter().any(|authorisation| has_other_client(user, device.id, authorisation));
    let same_call = old.sequence.zip(new.sequence).is_some_and(|(old, new)| old.0 == new.0 && old.1 < new.1);
    match (&old.instance, &new.instance) {
        (Some(old), Some(new)) => old == new || (same_call && !other_client),
        _ => !other_client,
    }
}

/// Third-party REGISTERs can arrive out of order.
fn is_overtaken(new: &Registration, old: &Registration) -> bool {
    old.sequence.zip(new.sequence).is_some_and(|(old, new)| old.0 == new.0 && new.1 < old.1)
}

fn drop_idle_devices(user: &mut UserState) {
    let clients = &user.clients;
    user.devices.retain(|device| {
        device.registration.sequence.is_some() || clients.iter().any(|client| client.device == device.id)
    });
}
