//! What happened, for the audit trail and the live event stream.

use serde::{Deserialize, Serialize};

use super::{AlertId, GroupId, Service, Time, UserId};

#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum EventKind {
    Raised,
    Modified,
    Cancelled,
    /// The subjects became recipients of the alert.
    Entered,
    Left,
    Acknowledged,
    /// The first attempt to alert the subjects failed.
    Unreached,
    /// The subjects acknowledged a cancellation.
    Released,
    /// A call server reported a call, or the group's in-progress emergency state changed.
    GroupState,
    RemoteChange,
    /// The server de-affiliated the subjects.
    Deaffiliated,
    Refused,
    Reloaded,
    /// Events were dropped while the store was unavailable; the detail says how many.
    Unrecorded,
}

/// One event can speak of many users, so that a large alert costs a few events and not one per recipient.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Event {
    pub at: Time,
    pub kind: EventKind,
    pub service: Option<Service>,
    pub alert: Option<AlertId>,
    pub group: Option<GroupId>,
    /// Who did it.
    pub actor: Option<UserId>,
    /// To whom it happened, and when.
    pub subjects: Vec<(UserId, Time)>,
    /// Criteria, a reason, and the like. It may hold a user's own text.
    pub detail: String,
}

impl Event {
    pub fn new(kind: EventKind, at: Time) -> Event {
        let (subjects, detail) = Default::default();
        Event { at, kind, service: None, alert: None, group: None, actor: None, subjects, detail }
    }
}
