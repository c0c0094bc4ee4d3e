//! The mcptt-info body and its MCVideo and MCData counterparts (TS 24.379 F.1, TS 24.281 F.1, TS 24.282 D.1).

mod extension;
mod purpose;
mod read;
mod write;

pub use extension::{Change, ChangeOutcome, GroupOutcome, ListPart, Outcome};
pub use purpose::Purpose;

use crate::model::{AliasId, ClientId, GroupId, UserId};

/// The fields that alerts, affiliation and authorisation use. One that a service does not define is not written.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub struct Info {
    pub access_token: Option<String>,
    /// A user, a group or an alias, as it was written. One that was read is a valid identity.
    pub request_uri: Option<String>,
    pub calling_user_id: Option<UserId>,
    pub calling_group_id: Option<GroupId>,
    pub emergency_ind: Option<bool>,
    pub alert_ind: Option<bool>,
    pub imminentperil_ind: Option<bool>,
    pub mc_org: Option<String>,
    pub associated_group_id: Option<GroupId>,
    pub originated_by: Option<UserId>,
    pub client_id: Option<ClientId>,
    pub alert_ind_rcvd: Option<bool>,
    /// Not in MCVideo.
    pub emergency_ind_rcvd: Option<bool>,
    pub multiple_devices_ind: Option<bool>,
    pub functional_alias: Option<AliasId>,
    pub location_of_functional_alias: Option<AliasId>,
    pub group_geo_area_ind: Option<bool>,
    /// `req-type` or `request-type`.
    pub request: Option<Purpose>,
    /// `resp-type` or `response-type`.
    pub response: Option<Purpose>,
    pub adhoc_alert_ind: Option<bool>,
    pub adhoc_alert_ind_rcvd: Option<bool>,
    pub adhoc_emergency_ind: Option<bool>,
    /// Only in MCPTT.
    pub adhoc_emergency_ind_rcvd: Option<bool>,
    pub criteria: Option<String>,
    pub additional_information: Option<String>,
    pub participants: Option<Vec<UserId>>,
    pub not_acknowledged: Option<Vec<UserId>>,
    /// Our extension, like all below: free text that tells a user's devices apart (TS 23.280 8.1.6).
    pub ue_label: Option<String>,
    /// The alerting user's position is not known (TS 23.283 10.6.4).
    pub location_unavailable: bool,
    pub affiliation_change_outcome: Option<ChangeOutcome>,
    pub list_part: Option<ListPart>,
}
