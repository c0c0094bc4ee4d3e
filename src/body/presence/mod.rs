//! PIDF with the MC extensions: affiliation, functional aliases and group dynamic data (TS 24.379 9.3.1, 9A.3.1).

mod read;
mod write;

use super::value::words;
use crate::model::{AliasId, ClientId, GroupId, Service, Time, UserId};

pub(super) const NAMESPACE: &str = "urn:ietf:params:xml:ns:pidf";

/// PIDF with the MC extensions: affiliation, functional aliases and group dynamic data (TS 24.379 9.3.1, 9A.3.1).
///
/// In the per-user form the entity is a user and each tuple a client; in the per-group form, a group and a user.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Presence {
    /// Whom it is about, exactly as written, like the tuple IDs and `p_id`: clients compare them as strings.
    pub entity: String,
    /// One for each client or user.
    pub tuples: Vec<Tuple>,
    /// `p-id`, or `p-id-fa` in an alias document.
    pub p_id: Option<String>,
    /// It is about functional aliases (clause 9A). Its affiliations and group data are then not written.
    pub is_alias_document: bool,
    /// Group dynamic data: the group's state, unless it is normal.
    pub group_status: Option<GroupStatus>,
    /// The rest of the group dynamic data.
    pub additional_data: Option<AdditionalData>,
    /// The service that its namespaces name. Writing does not use it.
    pub service: Option<Service>,
}

/// The status of one client or one user.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Tuple {
    /// The client's or the user's ID.
    pub id: String,
    /// Its affiliations.
    pub affiliations: Vec<Affiliation>,
    /// Its functional aliases. Outside an alias document they are group dynamic data, and have only `id` and `expires`.
    pub aliases: Vec<FunctionalAlias>,
    /// Asks to take the aliases from their holders.
    pub take_over: bool,
}

/// One affiliation. One that was read has a group or a client.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Affiliation {
    /// Set in the per-user form.
    pub group: Option<GroupId>,
    /// Set in the per-group form.
    pub client: Option<ClientId>,
    /// How far it has got. A PUBLISH gives none.
    pub status: Option<AffiliationStatus>,
    /// When it ends.
    pub expires: Option<Time>,
}

/// One activation of an alias. One that was read has an ID or a user.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct FunctionalAlias {
    /// Set in the per-user form.
    pub id: Option<AliasId>,
    /// Set in the per-alias form.
    pub user: Option<UserId>,
    /// How far it has got. A PUBLISH gives none.
    pub status: Option<AliasStatus>,
    /// When it ends.
    pub expires: Option<Time>,
}

/// A group's state, and who caused it.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct GroupStatus {
    /// The state.
    pub state: GroupState,
    /// Who caused it.
    pub modified_by: Option<UserId>,
}

impl GroupStatus {
    /// `modified_by` is `None` when no user caused the state.
    pub fn new(state: GroupState, modified_by: Option<UserId>) -> GroupStatus {
        GroupStatus { state, modified_by }
    }
}

/// Group dynamic data other than the state and the members.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct AdditionalData {
    /// Whether a call is in progress.
    pub call_ongoing: Option<bool>,
    /// The alias of a broadcast group.
    pub broadcast_alias: Option<String>,
    /// The alias of a regroup.
    pub regroup_alias: Option<String>,
}

words!(
    /// How far an affiliation has got. A group that is refused or de-affiliated has no status: it is left out.
    AffiliationStatus { Affiliating = "affiliating", Affiliated = "affiliated", Deaffiliating = "deaffiliating" }
);
words!(
    /// How far the activation of an alias has got.
    AliasStatus {
        Activating = "activating",
        Activated = "activated",
        Deactivating = "deactivating",
        TakeOverPossible = "take-over-possible",
    }
);
words!(
    /// A group's state, when it is not normal.
    GroupState { Emergency = "emergency", InPeril = "in-peril" }
);
