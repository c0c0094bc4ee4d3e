//! The mcptt-info body and its MCVideo and MCData counterparts (TS 24.379 F.1, TS 24.281 F.1, TS 24.282 D.1).

mod extension;
mod purpose;
mod read;
mod write;

pub use extension::{Change, ChangeOutcome, GroupOutcome, ListPart, Outcome};
pub use purpose::Purpose;

use crate::model::{AliasId, ClientId, GroupId, UserId};

/// The mcptt-info body and its MCVideo and MCData counterparts (TS 24.379 F.1, TS 24.281 F.1, TS 24.282 D.1).
///
/// It has the fields that alerts, affiliation and authorisation use. One that a service does not define is not written.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Info {
    /// The token from the identity management server.
    pub access_token: Option<String>,
    /// A user, a group or an alias, as it was written. One that was read is a valid identity.
    pub request_uri: Option<String>,
    /// The user whom the request comes from.
    pub calling_user_id: Option<UserId>,
    /// The group that the request comes from.
    pub calling_group_id: Option<GroupId>,
    /// `false` ends a group's in-progress emergency state.
    pub emergency_ind: Option<bool>,
    /// `true` raises a group alert, and `false` cancels it.
    pub alert_ind: Option<bool>,
    /// The imminent peril indication.
    pub imminentperil_ind: Option<bool>,
    /// The organisation of the alerting user.
    pub mc_org: Option<String>,
    /// The group that `group_geo_area_ind` is about.
    pub associated_group_id: Option<GroupId>,
    /// Who raised the alert that is cancelled, if not the calling user.
    pub originated_by: Option<UserId>,
    /// The client that sends the request, or that a receipt is for.
    pub client_id: Option<ClientId>,
    /// The server has received `alert_ind`.
    pub alert_ind_rcvd: Option<bool>,
    /// The server has received `emergency_ind`. Not in MCVideo.
    pub emergency_ind_rcvd: Option<bool>,
    /// The user is logged on with other clients too.
    pub multiple_devices_ind: Option<bool>,
    /// The alias that the calling user acts under.
    pub functional_alias: Option<AliasId>,
    /// The alias whose holders' locations are asked for.
    pub location_of_functional_alias: Option<AliasId>,
    /// `true` on entering a group's area, and `false` on leaving it.
    pub group_geo_area_ind: Option<bool>,
    /// `req-type` or `request-type`.
    pub request: Option<Purpose>,
    /// `resp-type` or `response-type`.
    pub response: Option<Purpose>,
    /// `true` raises an ad hoc alert, and `false` cancels it.
    pub adhoc_alert_ind: Option<bool>,
    /// The server has received `adhoc_alert_ind`.
    pub adhoc_alert_ind_rcvd: Option<bool>,
    /// `false` ends an ad hoc group's in-progress emergency state.
    pub adhoc_emergency_ind: Option<bool>,
    /// The server has received `adhoc_emergency_ind`. Only in MCPTT.
    pub adhoc_emergency_ind_rcvd: Option<bool>,
    /// Who is to take part in an ad hoc alert.
    pub criteria: Option<String>,
    /// Free text for the recipients of an alert.
    pub additional_information: Option<String>,
    /// Who takes part in an ad hoc alert.
    pub participants: Option<Vec<UserId>>,
    /// The participants who have not acknowledged it.
    pub not_acknowledged: Option<Vec<UserId>>,
    /// Our extension, like all below: free text that tells a user's devices apart (TS 23.280 8.1.6).
    pub ue_label: Option<String>,
    /// The alerting user's position is not known (TS 23.283 10.6.4).
    pub location_unavailable: bool,
    /// What became of a negotiated affiliation change.
    pub affiliation_change_outcome: Option<ChangeOutcome>,
    /// Set when a list of users takes several messages.
    pub list_part: Option<ListPart>,
}
