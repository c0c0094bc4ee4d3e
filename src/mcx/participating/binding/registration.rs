//! What a REGISTER binds, refreshes and ends, and the registrations that no access token has bound yet.

use std::sync::Arc;

use super::{Authorisation, has_client, has_other_client};
use crate::config::AuthMode;
use crate::mcx::{Device, DeviceId, Effect, Mcx, Refusal, Registration, Timer, UserState};
use crate::model::{Impu, Services, Time};

const MAX_REGISTRATIONS: usize = 2_000_000;

impl Mcx {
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
