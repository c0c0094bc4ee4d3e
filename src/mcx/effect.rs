//! What the procedures ask of the outside. Most effects only name what changed: `delivery` reads the present state when
//! it sends, so a burst of changes becomes one message.

use std::sync::Arc;

use super::{Caller, CancelRequest, DeviceId, GroupChange, Negotiation, Resource, Slot};
use crate::model::{AlertId, AliasId, ClientId, Domain, GroupId, Location, Service, UserId};

#[derive(Debug)]
pub enum Effect {
    /// These recipients entered the alert, nearest first.
    Entered {
        alert: AlertId,
        slots: Vec<Slot>,
    },
    /// These recipients left the alert, or it ended.
    Left {
        alert: AlertId,
        slots: Vec<Slot>,
    },
    /// The alert and its roster are forgotten.
    Purged(AlertId),
    /// A device registered, perhaps at a new address.
    Registered {
        user: UserId,
        device: DeviceId,
    },
    LoggedOff {
        user: UserId,
        service: Service,
        device: DeviceId,
    },
    /// `changed` is false when only the publisher's p-id is to be echoed.
    Affiliations {
        user: UserId,
        service: Service,
        cause: Cause,
        changed: bool,
    },
    Aliases {
        user: UserId,
        service: Service,
        cause: Cause,
        changed: bool,
    },
    /// The group's dynamic data changed; `member` is whose part of it.
    GroupData {
        group: GroupId,
        service: Service,
        member: Option<UserId>,
        cause: Cause,
    },
    /// The user took up or gave up the alias. `changed` is as for [`Effect::Affiliations`].
    Holder {
        alias: AliasId,
        service: Service,
        user: UserId,
        cause: Cause,
        changed: bool,
    },
    /// The resource's owner, in another system, is owed the user's stake in it.
    Publish {
        user: UserId,
        service: Service,
        resource: Resource,
    },
    /// The group's controlling function, in another system, is to be sent an operator's cancellation.
    Cancel {
        caller: Caller,
        request: CancelRequest,
        adhoc: bool,
    },
    /// The partner is owed a [`Query`](super::Query). `following`: only the initiator moved.
    Query {
        alert: AlertId,
        partner: Domain,
        following: bool,
    },
    /// The partner that asked is owed the whole list of matching users.
    Userlist(AlertId),
    /// The client is owed a location reporting configuration.
    Reporting {
        user: UserId,
        service: Service,
        device: DeviceId,
    },
    /// The group's document is wanted from the group management server.
    Fetch(GroupId),
    /// The target is to be asked.
    Propose(Negotiation),
    /// Rights may have changed.
    Reloaded,
    Send {
        to: Addressee,
        message: Message,
    },
}

/// The PUBLISH that caused a change.
#[derive(Debug, Clone, Default)]
pub struct Cause {
    pub publisher: Option<UserId>,
    pub p_id: Option<Arc<str>>,
}

#[derive(Debug, Clone, PartialEq, Eq, Hash)]
pub struct Addressee {
    pub user: UserId,
    pub service: Service,
    /// `None` for all the user's devices.
    pub device: Option<DeviceId>,
}

impl Caller {
    /// Where results go. An operator has the HTTP response instead.
    pub(super) fn addressee(&self) -> Option<Addressee> {
        self.device.map(|device| Addressee { user: self.user.clone(), service: self.service, device: Some(device) })
    }
}

#[derive(Debug, Clone)]
pub enum Message {
    Receipt(Receipt),
    Modified { group: GroupId, criteria: Option<Arc<str>> },
    EmergencyEnded { group: GroupId, by: UserId, adhoc: bool },
    AreaNotice { group: GroupId, inside: bool },
    ChangeOutcome { target: UserId, changes: Vec<GroupChange> },
    LocationRequest { id: String },
    LocationReport { request_id: String, of: UserId, location: Location, ue_label: Option<Arc<str>> },
}

/// Says that the controlling function took an alert or a cancellation (TS 24.379 6.3.3.1.20).
#[derive(Debug, Clone)]
pub struct Receipt {
    pub group: GroupId,
    pub client: Option<ClientId>,
    pub adhoc: bool,
    /// Raised, cancelled, or left as it was.
    pub alert: Option<bool>,
    pub emergency_ended: bool,
    pub criteria: Option<Arc<str>>,
}
