//! A remote change in negotiated mode that waits for its target (TS 23.280 10.8.5.1.2).

use serde::{Deserialize, Serialize};

use super::DeviceId;
use crate::model::{GroupId, Service, Time, UserId};

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub struct NegotiationId(pub u64);

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum ChangeOutcome {
    Accepted,
    Refused,
    TimedOut,
    Undelivered,
}

impl ChangeOutcome {
    pub fn as_str(self) -> &'static str {
        match self {
            ChangeOutcome::Accepted => "accepted",
            ChangeOutcome::Refused => "refused",
            ChangeOutcome::TimedOut => "timed-out",
            ChangeOutcome::Undelivered => "undelivered",
        }
    }
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct GroupChange {
    pub group: GroupId,
    pub affiliate: bool,
    /// `None` while the target or a partner has yet to answer.
    pub outcome: Option<ChangeOutcome>,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Negotiation {
    pub id: NegotiationId,
    pub service: Service,
    pub sender: UserId,
    pub sender_device: Option<DeviceId>,
    pub target: UserId,
    pub changes: Vec<GroupChange>,
    /// The groups whose change the target has published, so that anything but success is a refusal.
    pub attempted: Vec<GroupId>,
    pub deadline: Time,
}
