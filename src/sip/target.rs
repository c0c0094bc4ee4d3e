//! Where later requests go, learnt from a peer's own request.

use std::sync::Arc;

use super::message::is_uri;
use super::{Headers, Incoming, Method, SipUri};
use crate::model::Target;

impl Incoming {
    /// How to reach the sender of a direct REGISTER (by its Path) or of a SUBSCRIBE (by its Record-Route). `None`
    /// without a usable Contact.
    pub fn target(&self) -> Option<Target> {
        let header = if self.request.method == Method::Register { "Path" } else { "Record-Route" };
        self.target_along(route_set(&self.request, header).into())
    }

    pub(super) fn target_along(&self, route: Box<[Arc<str>]>) -> Option<Target> {
        let uri = contact_uri(&self.request)?;
        let pinned = route.is_empty() && self.is_behind_nat(&uri);
        Some(Target { uri, route, flow: Some(self.flow), pinned })
    }

    /// The sender names one address in both Via and Contact, yet its packets come from another.
    fn is_behind_nat(&self, contact: &str) -> bool {
        let (Some(contact), Some(via)) = (SipUri::parse(contact), self.request.via()) else { return false };
        contact.host.eq_ignore_ascii_case(via.host) && contact.address().is_some_and(|ip| ip != self.flow.remote.ip())
    }
}

pub(super) fn route_set(headers: &Headers, name: &str) -> Vec<Arc<str>> {
    headers.addresses(name).map(|address| address.uri.into()).collect()
}

/// The first Contact, without the `?headers` that a Request-URI cannot hold (RFC 3261 19.1.1).
pub(super) fn contact_uri(headers: &Headers) -> Option<Arc<str>> {
    let uri = headers.contact()?.uri;
    let host = uri.find('@').unwrap_or(0);
    Some(uri[host..].find('?').map_or(uri, |mark| &uri[..host + mark])).filter(|uri| is_uri(uri)).map(Arc::from)
}
