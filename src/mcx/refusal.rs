//! Why a procedure says no. `dispatch` and `http` give each its wire form.

/// What stays true after a refused request. The client reads it from the 403 (TS 24.379 12.1.3.1, 12.1.3.2).
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub struct Standing {
    pub adhoc: bool,
    pub alert: Option<bool>,
    pub emergency: Option<bool>,
}

impl Standing {
    pub(super) fn alert(adhoc: bool, active: bool) -> Standing {
        Standing { adhoc, alert: Some(active), emergency: None }
    }
}

#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
pub enum Refusal {
    #[error("the user is not logged on to this service")]
    Unbound,
    #[error("the user is not in the directory")]
    UnknownUser,
    #[error("service authorisation failed")]
    AuthorisationFailed,
    #[error("the user is logged on with too many devices")]
    TooManyAuthorisations,
    #[error("the entity tag is unknown")]
    StaleTag,
    #[error("the user lacks the right")]
    NotAuthorised(Standing),
    #[error("the group does not exist")]
    UnknownGroup,
    #[error("the group belongs to no known system")]
    NoControllingFunction,
    #[error("the group document cannot be fetched")]
    GroupUnavailable,
    #[error("the group is disabled")]
    GroupDisabled,
    #[error("the group is not enabled for this service")]
    ServiceNotEnabled,
    #[error("the group is only a template for regrouping")]
    Preconfigured,
    #[error("the user is not a member of the group")]
    NotMember,
    #[error("the user is not affiliated to the group")]
    NotAffiliated,
    #[error("the other system is not admitted here")]
    NotAdmitted,
    #[error("the user is affiliated to too many groups")]
    TooManyAffiliations,
    #[error("the group is full")]
    GroupFull,
    #[error("the user is not known to be inside the group's area")]
    OutsideArea,
    #[error("the user may not leave the group")]
    MayNotLeave,
    #[error("the user may not activate the functional alias")]
    AliasNotAllowed,
    #[error("the functional alias is in use")]
    AliasInUse,
    /// Another mcxd looks for the last word.
    #[error("the functional alias is in use: take-over-possible")]
    TakeOverPossible,
    #[error("the user asks for too many functional aliases of other systems")]
    TooManyAliases,
    #[error("the functional alias is not active for the user")]
    InactiveAlias(Standing),
    #[error("ad hoc alerts are switched off")]
    AdhocDisabled,
    #[error("calls on the group of an ad hoc alert are switched off")]
    CallsDisabled,
    #[error("the criteria cannot be used: {0}")]
    Criteria(String),
    #[error("no such alert is going on")]
    UnknownAlert,
    #[error("no such ad hoc group has asked this system")]
    UnknownAdhocGroup,
    #[error("the user has too many alerts going on")]
    TooManyAlerts,
    #[error("the user has too many subscriptions")]
    TooManySubscriptions,
    #[error("the location request names nobody of this system")]
    LocationTargets,
    #[error("the user may not request locations")]
    MayNotLocate,
    #[error("the server holds as many {0} as it may")]
    Full(&'static str),
}

impl Refusal {
    /// The user lacks a right, and there is no alert state to tell them of.
    pub const NO_RIGHT: Refusal = Refusal::NotAuthorised(Standing { adhoc: false, alert: None, emergency: None });

    /// The label of the refusal counter.
    pub fn reason(&self) -> &'static str {
        match self {
            Refusal::Unbound => "unbound",
            Refusal::UnknownUser => "unknown-user",
            Refusal::AuthorisationFailed => "authorisation-failed",
            Refusal::TooManyAuthorisations => "too-many-authorisations",
            Refusal::StaleTag => "stale-tag",
            Refusal::NotAuthorised(_) | Refusal::MayNotLocate => "not-authorised",
            Refusal::UnknownGroup | Refusal::NoControllingFunction => "unknown-group",
            Refusal::GroupUnavailable => "group-unavailable",
            Refusal::GroupDisabled | Refusal::ServiceNotEnabled | Refusal::Preconfigured => "group-disabled",
            Refusal::NotMember => "not-member",
            Refusal::NotAffiliated => "not-affiliated",
            Refusal::NotAdmitted => "not-admitted",
            Refusal::TooManyAffiliations => "too-many-affiliations",
            Refusal::GroupFull => "group-full",
            Refusal::OutsideArea => "outside-area",
            Refusal::MayNotLeave => "may-not-leave",
            Refusal::AliasNotAllowed => "alias-not-allowed",
            Refusal::AliasInUse | Refusal::TakeOverPossible => "alias-in-use",
            Refusal::TooManyAliases => "too-many-aliases",
            Refusal::InactiveAlias(_) => "inactive-alias",
            Refusal::AdhocDisabled | Refusal::CallsDisabled => "switched-off",
            Refusal::Criteria(_) => "bad-criteria",
            Refusal::UnknownAlert | Refusal::UnknownAdhocGroup => "unknown-alert",
            Refusal::TooManyAlerts => "too-many-alerts",
            Refusal::TooManySubscriptions => "too-many-subscriptions",
            Refusal::LocationTargets => "bad-location-targets",
            Refusal::Full(_) => "full",
        }
    }
}
