//! PIDF with the MC extensions: affiliation, functional aliases and group dynamic data (TS 24.379 9.3.1, 9A.3.1).

mod read;
mod write;

use super::value::words;
use crate::model::{AliasId, ClientId, GroupId, Service, Time, UserId};

pub(super) const NAMESPACE: &str = "urn:ietf:params:xml:ns:pidf";

/// In the per-user form the entity is a user and each tuple a client; in the per-group form, a group and a user.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub struct Presence {
    /// Exactly as written, like the tuple IDs and `p_id`: clients compare them as strings.
    pub entity: String,
    pub tuples: Vec<Tuple>,
    /// `p-id`, or `p-id-fa` in an alias document.
    pub p_id: Option<String>,
    /// It is about functional aliases (clause 9A). Its affiliations and group data are then not written.
    pub is_alias_document: bool,
    pub group_status: Option<GroupStatus>,
    pub additional_data: Option<AdditionalData>,
    /// The service that its namespaces name. Writing does not use it.
    pub service: Option<Service>,
}

#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub struct Tuple {
    pub id: String,
    pub affiliations: Vec<Affiliation>,
    /// Outside an alias document they are group dynamic data, and have only `id` and `expires`.
    pub aliases: Vec<FunctionalAlias>,
    pub take_over: bool,
}

/// One that was read has a group (the per-user form) or a client (the per-group form).
#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub struct Affiliation {
    pub group: Option<GroupId>,
    pub client: Option<ClientId>,
    pub status: Option<AffiliationStatus>,
    pub expires: Option<Time>,
}

/// One that was read has an ID (the per-user form) or a user (the per-alias form).
#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub struct FunctionalAlias {
    pub id: Option<AliasId>,
    pub user: Option<UserId>,
    pub status: Option<AliasStatus>,
    pub expires: Option<Time>,
}

#[derive(Debug, Clone, PartialEq, Eq)]
pub struct GroupStatus {
    pub state: GroupState,
    pub modified_by: Option<UserId>,
}

#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub struct AdditionalData {
    pub call_ongoing: Option<bool>,
    pub broadcast_alias: Option<String>,
    pub regroup_alias: Option<String>,
}

words!(
    /// A group that is refused or de-affiliated has no status: it is left out.
    AffiliationStatus { Affiliating = "affiliating", Affiliated = "affiliated", Deaffiliating = "deaffiliating" }
);
words!(AliasStatus {
    Activating = "activating",
    Activated = "activated",
    Deactivating = "deactivating",
    TakeOverPossible = "take-over-possible",
});
words!(GroupState { Emergency = "emergency", InPeril = "in-peril" });
