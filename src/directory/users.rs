//! The users and their indexes.

use std::borrow::Borrow;
use std::hash::{Hash, Hasher};
use std::sync::Arc;

use super::User;
use crate::model::{Map, Service, Set, UserId};

/// A user that hashes as one of its identities, so that an index costs one pointer a user and no copy of the key.
struct Keyed<const BY_IMPU: bool>(Arc<User>);

impl<const BY_IMPU: bool> Keyed<BY_IMPU> {
    fn key(&self) -> &str {
        if BY_IMPU { self.0.impu.as_str() } else { self.0.id.as_str() }
    }
}

impl<const BY_IMPU: bool> Borrow<str> for Keyed<BY_IMPU> {
    fn borrow(&self) -> &str {
        self.key()
    }
}

impl<const BY_IMPU: bool> Hash for Keyed<BY_IMPU> {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.key().hash(state);
    }
}

impl<const BY_IMPU: bool> PartialEq for Keyed<BY_IMPU> {
    fn eq(&self, other: &Self) -> bool {
        self.key() == other.key()
    }
}

impl<const BY_IMPU: bool> Eq for Keyed<BY_IMPU> {}

#[derive(Default)]
pub struct Users {
    all: Vec<Arc<User>>,
    by_id: Set<Keyed<false>>,
    by_impu: Set<Keyed<true>>,
    /// Only the service IDs that differ from [`User::id`].
    by_other_id: [Map<UserId, Arc<User>>; 3],
    has_passwords: bool,
}

impl Users {
    pub fn with_capacity(count: usize) -> Users {
        let mut users = Users { all: Vec::with_capacity(count), ..Users::default() };
        users.by_id.reserve(count);
        users.by_impu.reserve(count);
        users
    }

    /// An identity that is already taken stays with its first user.
    pub fn push(&mut self, user: Arc<User>) {
        for service in Service::ALL {
            let id = &user.service(service).id;
            if *id != user.id {
                self.by_other_id[service as usize].entry(id.clone()).or_insert_with(|| user.clone());
            }
        }
        self.has_passwords |= user.password.is_some();
        self.by_id.insert(Keyed(user.clone()));
        self.by_impu.insert(Keyed(user.clone()));
        self.all.push(user);
    }

    pub fn iter(&self) -> std::slice::Iter<'_, Arc<User>> {
        self.all.iter()
    }

    pub fn has_passwords(&self) -> bool {
        self.has_passwords
    }

    pub fn by_id(&self, id: &str) -> Option<&Arc<User>> {
        self.by_id.get(id).map(|keyed| &keyed.0)
    }

    pub fn by_impu(&self, impu: &str) -> Option<&Arc<User>> {
        self.by_impu.get(impu).map(|keyed| &keyed.0)
    }

    pub fn by_service_id(&self, service: Service, id: &str) -> Option<&Arc<User>> {
        let same_id = || self.by_id(id).filter(|user| user.service(service).id == user.id);
        self.by_other_id[service as usize].get(id).or_else(same_id)
    }

    /// Files may name a user by the ID of any service.
    pub fn by_any_id(&self, id: &str) -> Option<&Arc<User>> {
        self.by_id(id).or_else(|| self.by_other_id.iter().find_map(|index| index.get(id)))
    }
}
