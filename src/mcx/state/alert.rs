//! One emergency alert.

use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::{DeviceId, Notice, Recipient};
use crate::criteria::user_terms;
use crate::model::{AlertId, AliasId, Coordinate, Domain, GroupId, Location, Service, Time, UserId};

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum AlertKind {
    Group,
    Adhoc,
    /// A partner's criteria, evaluated here for its ad hoc alert. The partner is told who matches; the users are not.
    Query,
}

/// A hash that a request keeps when it is retransmitted, even to a server that has restarted.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub struct RequestKey(pub u64);

/// What the recipients are told besides who and which group.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct Content {
    pub alias: Option<AliasId>,
    pub organization: Option<Arc<str>>,
    pub location: Option<Location>,
    pub ue_label: Option<Arc<str>>,
    pub information: Option<Arc<str>>,
    pub criteria: Option<Arc<str>>,
}

impl Content {
    /// Whether it says the same, apart from what another system may add or drop in passing it on.
    pub fn is_same_call(&self, other: &Content) -> bool {
        let place = |content: &Content| content.location.as_ref().and_then(|location| location.coordinate);
        place(self) == place(other)
    }
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Cancellation {
    pub by: UserId,
    pub alias: Option<AliasId>,
    /// The group's in-progress emergency state ended with it.
    pub emergency_ended: bool,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Alert {
    pub id: AlertId,
    pub kind: AlertKind,
    pub service: Service,
    pub group: GroupId,
    pub initiator: UserId,
    /// The system whose controlling function runs the alert, if not this one.
    pub relayed_from: Option<Domain>,
    /// Rises when the initiator alerts the same group again. A radio files both under one key, so they share one
    /// record here too, which keeps the old cancellation ahead of the new alert.
    pub round: u32,
    pub raised_at: Time,
    pub request: Option<RequestKey>,
    /// The core's charging identifier for that request, passed on with the alert.
    pub charging_vector: Option<Arc<str>>,
    pub content: Content,
    /// Users named by a resource list. Unlike the criteria, they are not shown to the recipients.
    pub listed: Arc<[UserId]>,
    /// The device that `near:` follows, and where it was last.
    pub device: Option<DeviceId>,
    pub anchor: Option<Coordinate>,
    /// Partners that were sent the criteria and have not confirmed that they stopped.
    pub partners: Vec<Domain>,
    /// Our user raised it on another system's group, and our users were alerted without waiting for that system. It
    /// is in `partners` for as long as it is owed the alert or its cancellation.
    #[serde(default)]
    pub stood_in: bool,
    pub cancellation: Option<Cancellation>,
    pub ended_at: Option<Time>,
}

pub(in crate::mcx) fn selection(criteria: Option<&str>, listed: &[UserId]) -> String {
    let terms = (!listed.is_empty()).then(|| user_terms(listed));
    criteria.into_iter().chain(terms.as_deref()).collect::<Vec<_>>().join(", ")
}

impl Alert {
    pub fn is_active(&self) -> bool {
        self.ended_at.is_none()
    }

    /// The criteria and the listed users as one text.
    pub fn selection(&self) -> String {
        selection(self.content.criteria.as_deref(), &self.listed)
    }

    /// What the recipient's devices should have been told last.
    pub fn wanted(&self, recipient: &Recipient) -> Notice {
        if recipient.inside && self.is_active() { Notice::Alert(self.round) } else { Notice::Cancellation }
    }

    pub fn is_owed_to_peer(&self) -> bool {
        self.stood_in && !self.partners.is_empty()
    }

    /// Whether this system is its controlling function.
    pub fn is_ours(&self) -> bool {
        self.relayed_from.is_none()
    }
}
