//! Which client a PUBLISH is about, and its entity tags (RFC 3903).

use std::sync::Arc;

use crate::mcx::{Caller, Cause, Client, DeviceId, ETag, Mcx, Package, Refusal, UserState};
use crate::model::{ClientId, Service, Time, UserId};

/// The whole wanted state of one or more clients.
#[derive(Debug, Clone)]
pub struct Publication<T> {
    pub user: UserId,
    pub if_match: Option<ETag>,
    pub p_id: Option<Arc<str>>,
    /// Without a client ID, it is the client of the entity tag, or else the sender.
    pub clients: Vec<(Option<ClientId>, T)>,
    /// `Expires: 0`: the publication ends.
    pub remove: bool,
}

impl<T: Default> Publication<T> {
    /// Withdraws all that the client has published.
    pub fn removal(user: UserId, client: Option<ClientId>) -> Publication<T> {
        Publication { user, if_match: None, p_id: None, clients: vec![(client, T::default())], remove: true }
    }

    pub(super) fn cause(&self, caller: &Caller) -> Cause {
        Cause { publisher: Some(caller.user.clone()), p_id: self.p_id.clone() }
    }
}

impl Client {
    /// Returns the tag that it replaces.
    pub(super) fn set_tag(&mut self, package: Package, tag: Option<ETag>) -> Option<ETag> {
        let old = self.tags.iter().position(|(tagged, _)| *tagged == package).map(|index| self.tags.remove(index).1);
        self.tags.extend(tag.map(|tag| (package, tag)));
        old
    }
}

impl UserState {
    pub(super) fn tagged(&self, package: Package, tag: ETag) -> Option<usize> {
        self.clients.iter().position(|client| client.tags.contains(&(package, tag)))
    }

    /// The client that sent a request.
    pub(super) fn client_of(&self, caller: &Caller) -> Option<usize> {
        let own = |client: &Client| client.service == caller.service && Some(client.device) == caller.device;
        let named = self.clients.iter().position(|client| own(client) && client.id == caller.client);
        named.or_else(|| self.clients.iter().rposition(own))
    }
}

impl Mcx {
    /// Finds the client, names it if it had no name, or adds it.
    pub(super) fn client_on(
        &self,
        user: &mut UserState,
        service: Service,
        device: DeviceId,
        id: Option<&ClientId>,
    ) -> usize {
        let own = |client: &Client| client.service == service && client.device == device;
        let found = match id {
            Some(_) => user.clients.iter().position(|client| client.service == service && client.id.as_ref() == id),
            None => user.clients.iter().rposition(own),
        };
        if let Some(index) = found {
            return index;
        }
        if let Some(index) = user.clients.iter().position(|client| own(client) && client.id.is_none()) {
            user.clients[index].id = id.cloned();
            return index;
        }
        // A radio that makes up a new ID at each start must not be locked out by its own past.
        if user.clients_of(service).count() >= self.config.limits.devices_per_user
            && let Some(oldest) = user.clients.iter().position(own)
        {
            user.clients.remove(oldest);
        }
        let expires_at = user.clients.iter().find(|client| own(client)).and_then(|client| client.expires_at);
        user.clients.push(Client { expires_at, ..Client::new(service, device, id.cloned()) });
        user.clients.len() - 1
    }

    /// The sender's own client that one entry of its publication is about.
    pub(super) fn published_client(
        &self,
        user: &mut UserState,
        caller: &Caller,
        id: Option<&ClientId>,
        tagged: Option<DeviceId>,
    ) -> Result<usize, Refusal> {
        let device = tagged.or(caller.device).filter(|device| user.is_bound_on(caller.service, *device));
        Ok(self.client_on(user, caller.service, device.ok_or(Refusal::Unbound)?, id))
    }

    /// What the user published under this tag, and with which client.
    pub fn publication(&self, caller: &Caller, tag: ETag) -> Result<(Caller, Package), Refusal> {
        let user = self.state.user(&caller.user).ok_or(Refusal::StaleTag)?;
        let found = user.clients.iter().find_map(|client| {
            let (package, _) = client.tags.iter().find(|(_, own)| *own == tag)?;
            let (service, device) = (client.service, Some(client.device));
            Some((Caller { user: user.id.clone(), service, device, client: client.id.clone() }, *package))
        });
        found.ok_or(Refusal::StaleTag)
    }

    /// Gives the publication a new tag and changes nothing else.
    pub fn refresh_publication(&mut self, caller: &Caller, package: Package, now: Time) -> Result<ETag, Refusal> {
        let mut user = self.draft(&caller.user);
        let (index, tag) = (user.client_of(caller).ok_or(Refusal::Unbound)?, self.next_tag());
        user.clients[index].set_tag(package, Some(tag));
        self.commit(user, now);
        Ok(tag)
    }

    /// The device of the client that holds the publication's tag.
    pub(super) fn check_tag(
        user: &UserState,
        package: Package,
        tag: Option<ETag>,
    ) -> Result<Option<DeviceId>, Refusal> {
        tag.map(|tag| user.tagged(package, tag).map(|index| user.clients[index].device).ok_or(Refusal::StaleTag))
            .transpose()
    }
}
