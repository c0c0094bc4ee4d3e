//! The users by number: a way to their state that costs no hash and no lock, for the writer's long jobs.

use std::hint::black_box;
use std::sync::Arc;

use slab::Slab;

use super::{UserNumber, UserState};
use crate::model::{Service, touch};

#[derive(Default)]
pub(super) struct Numbers(Slab<Option<Arc<UserState>>>);

impl Numbers {
    pub fn count(&self) -> usize {
        self.0.len()
    }

    pub fn next(&self) -> UserNumber {
        UserNumber(self.0.vacant_key() as u32)
    }

    pub fn get(&self, number: UserNumber) -> Option<&Arc<UserState>> {
        self.0.get(number.0 as usize)?.as_ref()
    }

    /// `number` is in use, or is [`Numbers::next`].
    pub fn set(&mut self, number: UserNumber, user: Arc<UserState>) {
        match self.0.get_mut(number.0 as usize) {
            Some(entry) => *entry = Some(user),
            None => _ = self.0.insert(Some(user)),
        }
    }

    /// Lets go of the state and keeps the number, so that the state can be changed in place and then set again.
    pub fn release(&mut self, number: UserNumber) {
        self.0.get_mut(number.0 as usize).map(Option::take);
    }

    pub fn remove(&mut self, number: UserNumber) {
        self.0.try_remove(number.0 as usize);
    }

    pub fn all(&self) -> impl Iterator<Item = UserNumber> {
        self.0.iter().map(|(number, _)| UserNumber(number as u32))
    }

    /// Brings into the cache what testing and alerting these users will read. One user's reads wait for each other, so
    /// this goes through all users one level at a time, and the processor fetches for many at once.
    pub fn prefetch(&self, numbers: &[UserNumber], service: Service) {
        let level = |read: &dyn Fn(&UserState) -> usize| {
            black_box(numbers.iter().filter_map(|number| self.get(*number)).fold(0, |all, user| all ^ read(user)));
        };
        level(&|user| {
            let device = user.devices.first().map_or(0, |device| {
                device.id.0 as usize ^ device.registration.impu.as_str().len() ^ usize::from(device.position.is_some())
            });
            device ^ user.clients.len() ^ user.id.as_str().len()
        });
        level(&|user| {
            let target = user.devices.first().map(|device| device.registration.reach.target());
            let target =
                target.map_or(0, |target| Arc::strong_count(target) ^ target.uri.len() ^ usize::from(target.pinned));
            target
                ^ touch(user.id.as_str())
                ^ user.service_id(service).as_str().len()
                ^ usize::from(user.is_bound(service))
        });
        level(&|user| {
            let texts = user.devices.first().map(|device| &device.registration);
            texts.map_or(0, |own| touch(own.impu.as_str()) ^ touch(&own.reach.target().uri))
                ^ touch(user.service_id(service).as_str())
        });
    }
}
