//! What the server knows of one user: devices, and the clients that run on them.

use std::sync::Arc;

use serde::{Deserialize, Serialize};
use smallvec::SmallVec;
use thin_vec::ThinVec;

use super::{Activation, ActivationStatus, Client, Resource, Stake};
use crate::area::Point;
use crate::directory::User;
use crate::model::{AliasId, ClientId, GroupId, Impu, Location, Service, Target, Time, UserId};

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub struct DeviceId(pub u32);

impl DeviceId {
    /// Stands for all devices of a user whom another system serves.
    pub const PEER: DeviceId = DeviceId(0);
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Reach {
    /// The device registered here.
    Direct(Arc<Target>),
    /// A core routes to the public identity, and forks to all its devices.
    Core(Arc<Target>),
}

impl Reach {
    pub fn target(&self) -> &Arc<Target> {
        match self {
            Reach::Direct(target) | Reach::Core(target) => target,
        }
    }
}

/// A REGISTER's place among those of its device: a hash of the Call-ID, and the CSeq.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
pub struct Sequence(pub u64, pub u32);

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Registration {
    pub impu: Impu,
    /// Other identities that the core may assert for it.
    #[serde(default, skip_serializing_if = "<[_]>::is_empty")]
    pub associated: Box<[Impu]>,
    /// Tells apart the devices of one identity: an instance ID, a registration token or a Contact.
    pub instance: Option<Arc<str>>,
    pub reach: Reach,
    /// `None` for a device known only from its authorisation PUBLISH.
    pub sequence: Option<Sequence>,
    pub expires_at: Time,
}

impl Registration {
    /// Uses the directory's copy of the identity in place of its own, which saves memory and makes comparing it free.
    pub fn share_text(&mut self, listed: &Impu) {
        if std::ptr::eq(self.impu.as_str(), listed.as_str()) || self.impu != *listed {
            return;
        }
        self.impu = listed.clone();
        let (Reach::Direct(target) | Reach::Core(target)) = &mut self.reach;
        if *target.uri == *listed.as_str() {
            Arc::make_mut(target).uri = listed.shared();
        }
    }

    pub fn identities(&self) -> impl Iterator<Item = &Impu> {
        std::iter::once(&self.impu).chain(&self.associated)
    }
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Position {
    /// The last measurement, with the coordinate or cells of earlier ones where it had none.
    pub location: Location,
    pub received_at: Time,
    /// When the coordinate and the cells were measured, never later than their arrival.
    pub coordinate_at: Time,
    pub cells_at: Time,
    /// When the altitude and the velocity were measured, if that was without a fix. Otherwise zero.
    #[serde(default, skip_serializing_if = "is_zero")]
    pub altitude_at: Time,
    #[serde(default, skip_serializing_if = "is_zero")]
    pub velocity_at: Time,
}

fn is_zero(time: &Time) -> bool {
    *time == Time::default()
}

impl Position {
    pub fn taken_at(&self) -> Time {
        self.coordinate_at.max(self.cells_at)
    }
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Device {
    pub id: DeviceId,
    pub registration: Registration,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub position: Option<Position>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub ue_label: Option<Arc<str>>,
}

impl Device {
    pub fn point(&self) -> Option<Point> {
        self.position.as_ref()?.location.coordinate.map(Point::from)
    }
}

/// Stands for a user while they have state here, and may then be given to another. It is never stored.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub struct UserNumber(pub u32);

#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct UserState {
    pub id: UserId,
    #[serde(skip)]
    pub entry: Option<Arc<User>>,
    #[serde(skip)]
    pub number: Option<UserNumber>,
    /// Oldest first. Empty for a user of another system.
    pub devices: SmallVec<[Device; 1]>,
    pub clients: Vec<Client>,
    /// Groups and aliases of other systems that have not yet accepted the user's present [`Stake`].
    #[serde(default, skip_serializing_if = "ThinVec::is_empty")]
    pub unpublished: ThinVec<(Service, Resource)>,
}

impl UserState {
    pub fn new(id: UserId, entry: Option<Arc<User>>) -> UserState {
        UserState {
            id,
            entry,
            number: None,
            devices: SmallVec::new(),
            clients: Vec::new(),
            unpublished: ThinVec::new(),
        }
    }

    pub fn service_id(&self, service: Service) -> &UserId {
        self.entry.as_ref().map_or(&self.id, |entry| &entry.service(service).id)
    }

    pub fn device(&self, id: DeviceId) -> Option<&Device> {
        self.devices.iter().find(|device| device.id == id)
    }

    /// The device's own label, or else the directory's.
    pub fn ue_label(&self, id: DeviceId) -> Option<Arc<str>> {
        self.device(id)?.ue_label.clone().or_else(|| self.entry.as_ref()?.ue_label.clone())
    }

    pub fn clients_of(&self, service: Service) -> impl Iterator<Item = &Client> {
        self.clients.iter().filter(move |client| client.service == service)
    }

    /// A client that has not named itself goes by the user's ID, as some clients do anyway.
    pub fn client_id(&self, client: &Client) -> ClientId {
        client.id.clone().unwrap_or_else(|| self.service_id(client.service).into())
    }

    pub fn is_bound(&self, service: Service) -> bool {
        self.clients_of(service).next().is_some()
    }

    pub fn is_bound_on(&self, service: Service, device: DeviceId) -> bool {
        self.clients_of(service).any(|client| client.device == device)
    }

    pub fn is_affiliated(&self, service: Service, group: &GroupId) -> bool {
        self.clients_of(service).any(|client| client.is_affiliated(group))
    }

    pub fn affiliated_clients(&self, service: Service, group: &GroupId) -> Vec<ClientId> {
        let clients = self.clients_of(service).filter(|client| client.is_affiliated(group));
        let mut ids: Vec<_> = clients.map(|client| self.client_id(client)).collect();
        ids.sort_unstable();
        ids.dedup();
        ids
    }

    /// The distinct groups of all clients, which is what N2 limits.
    pub fn groups(&self, service: Service) -> Vec<&GroupId> {
        let mut groups: Vec<_> = self.clients_of(service).flat_map(Client::groups).collect();
        groups.sort_unstable();
        groups.dedup();
        groups
    }

    pub fn aliases(&self, service: Service) -> impl Iterator<Item = &AliasId> {
        self.clients_of(service).flat_map(Client::active_aliases)
    }

    /// In every service, once for each client.
    pub fn all_groups(&self) -> impl Iterator<Item = (Service, &GroupId)> {
        self.clients.iter().flat_map(|client| client.groups().map(|group| (client.service, group)))
    }

    pub fn all_aliases(&self) -> impl Iterator<Item = (Service, &AliasId)> {
        self.clients.iter().flat_map(|client| client.active_aliases().map(|alias| (client.service, alias)))
    }

    pub fn holds(&self, service: Service, alias: &AliasId) -> bool {
        self.aliases(service).any(|active| active == alias)
    }

    /// Each client's entry for the alias.
    pub fn activations(&self, service: Service, alias: &AliasId) -> impl Iterator<Item = &Activation> {
        self.clients_of(service).flat_map(|client| &client.aliases).filter(move |entry| entry.alias == *alias)
    }

    /// The groups and aliases that the user has a stake in, once for each client.
    pub fn resources(&self) -> impl Iterator<Item = (Service, Resource)> {
        self.clients.iter().flat_map(|client| {
            let aliases = client.aliases.iter().filter(|entry| entry.is_claimed()).map(|entry| entry.alias.clone());
            let all = client.groups().cloned().map(Resource::Group).chain(aliases.map(Resource::Alias));
            all.map(|resource| (client.service, resource))
        })
    }

    pub fn stake(&self, service: Service, resource: &Resource) -> Stake {
        match resource {
            Resource::Group(group) => Stake { clients: self.affiliated_clients(service, group), take_over: false },
            Resource::Alias(alias) => {
                let is_claimed = self.activations(service, alias).any(Activation::is_claimed);
                let taking = ActivationStatus::Activating { take_over: true };
                Stake {
                    clients: is_claimed.then(|| self.service_id(service).into()).into_iter().collect(),
                    take_over: self.activations(service, alias).any(|entry| entry.status == taking),
                }
            }
        }
    }

    /// The most recent position of any device.
    pub fn last_seen(&self) -> Option<(&Device, &Position)> {
        let located = self.devices.iter().filter_map(|device| Some((device, device.position.as_ref()?)));
        located.max_by_key(|(_, position)| (position.location.coordinate.is_some(), position.taken_at()))
    }

    /// The devices to send to so that each gets one copy. A core forks, so the newest device stands for its identity.
    pub fn endpoints(&self, service: Service) -> SmallVec<[DeviceId; 2]> {
        if self.devices.is_empty() && self.is_bound_on(service, DeviceId::PEER) {
            return SmallVec::from_slice(&[DeviceId::PEER]);
        }
        let bound = self.devices.iter().filter(|device| self.is_bound_on(service, device.id));
        let forked = |a: &Registration, b: &Registration| {
            matches!((&a.reach, &b.reach), (Reach::Core(_), Reach::Core(_))) && a.impu == b.impu
        };
        let has_newer = |device: &Device| {
            bound.clone().any(|other| other.id > device.id && forked(&other.registration, &device.registration))
        };
        bound.clone().filter(|device| !has_newer(device)).map(|device| device.id).collect()
    }

    pub fn next_expiry(&self) -> Option<Time> {
        let registrations = self.devices.iter().map(|device| device.registration.expires_at);
        registrations
            .chain(self.clients.iter().filter_map(|client| client.expires_at))
            .filter(|at| *at < Time::NEVER)
            .min()
    }

    pub fn shrink_to_fit(&mut self) {
        self.clients.shrink_to_fit();
        for client in &mut self.clients {
            client.tags.shrink_to_fit();
            client.affiliations.shrink_to_fit();
        }
    }

    pub fn remove_device(&mut self, id: DeviceId) {
        self.devices.retain(|device| device.id != id);
        self.clients.retain(|client| client.device != id);
    }
}
