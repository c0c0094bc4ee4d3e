//! The controlling function: owns groups, and runs the alerts on them.

mod adhoc;
mod call;
mod group_alert;
mod holders;
mod lifecycle;
mod members;
mod partners;
mod questions;

use std::sync::Arc;

pub use call::CallReport;
pub(super) use partners::Consultations;
pub use partners::Query;
pub use questions::{Questions, Translation};

use super::RequestKey;
use crate::model::{AlertId, AliasId, GroupId, Location, UserId};

/// What a user sends to raise an alert of either kind.
#[derive(Debug, Clone, Default)]
pub struct AlertRequest {
    pub key: Option<RequestKey>,
    pub charging_vector: Option<Arc<str>>,
    pub alias: Option<AliasId>,
    /// Believed only of a user whom the directory gives none.
    pub organization: Option<Arc<str>>,
    pub location: Option<Location>,
    pub ue_label: Option<Arc<str>>,
    pub information: Option<Arc<str>>,
}

#[derive(Debug, Clone)]
pub struct CancelRequest {
    pub group: GroupId,
    /// Whose alert; the sender's if `None`.
    pub originated_by: Option<UserId>,
    pub alias: Option<AliasId>,
    /// False when the request is only about the emergency state.
    pub cancel_alert: bool,
    pub end_emergency: bool,
}

/// An ad hoc alert that was taken.
#[derive(Debug, Clone)]
pub struct Raised {
    pub alert: AlertId,
    pub group: GroupId,
    pub criteria: Option<Arc<str>>,
}

/// Whom an ad hoc alert is for: those who meet the criteria, and those listed.
#[derive(Debug, Clone, Default)]
pub struct Selection {
    pub criteria: Option<Arc<str>>,
    pub listed: Vec<UserId>,
}
