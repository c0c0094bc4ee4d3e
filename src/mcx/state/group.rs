//! What changes about a group at run time.

use serde::{Deserialize, Serialize};

use crate::model::{GroupId, Service, UserId};

/// Kept only while a call or the emergency state lasts.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct GroupState {
    pub service: Service,
    pub group: GroupId,
    pub call_ongoing: bool,
    /// Who put the group into the in-progress emergency state.
    pub emergency: Option<UserId>,
}

/// The last good copy of a document from the group management server.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct GroupDocument {
    pub group: GroupId,
    pub etag: Option<String>,
    #[serde(with = "hex")]
    pub bytes: Vec<u8>,
}
