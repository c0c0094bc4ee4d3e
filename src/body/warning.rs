//! The numbered texts of the Warning header (TS 24.379 4.4.2, TS 24.281 4.4.2, TS 24.282 4.9.2).

use crate::model::Service;

/// The reason in warning 100.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub enum NotAllowed {
    GroupDefinition,
    LocalPolicy,
    UserAuthorisation,
}

/// A warning by its meaning, since its number depends on the service.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub enum Warning {
    NotAllowed(NotAllowed),
    AuthorisationFailed,
    TooManyAffiliations,
    GroupDocumentUnavailable,
    GroupDisabled,
    NotAMember,
    NotAffiliated,
    CannotDecrypt,
    UserUnknown,
    NoControllingFunction,
    InvalidCombination,
    GroupUnknown,
    TooManyAuthorisations,
    PreconfiguredGroup,
    /// This system does not allow the service with the partner.
    NotAuthorisedWithPartner,
    AdhocParticipantsUnknown,
    InvalidLocationTargets,
    LocationRequestNotAuthorised,
    LocationConfigurationNotAuthorised,
    AdhocGroupUnknown,
    AliasChangeNotAuthorised,
}

/// A service's table has no such entry.
const NONE: u16 = 0;

impl Warning {
    pub fn number(self, service: Service) -> Option<u16> {
        Some(self.row(service).0[service as usize]).filter(|number| *number != NONE)
    }

    /// The text as the service's specification prints it.
    pub fn text(self, service: Service) -> &'static str {
        self.row(service).1
    }

    /// What goes between the quotes of `Warning: 399 host "…"`, if the service has this warning.
    pub fn numbered_text(self, service: Service) -> Option<String> {
        self.number(service).map(|number| format!("{number} {}", self.text(service)))
    }

    fn row(self, service: Service) -> ([u16; 3], &'static str) {
        use Warning::*;
        match self {
            NotAllowed(reason) => ([100, 100, NONE], reason.text()),
            AuthorisationFailed => ([101; 3], "service authorisation failed"),
            TooManyAffiliations => ([102; 3], "too many simultaneous affiliations"),
            GroupDocumentUnavailable => ([114; 3], "unable to retrieve group document"),
            GroupDisabled => ([115; 3], "group is disabled"),
            NotAMember => ([116; 3], NOT_A_MEMBER[service as usize]),
            NotAffiliated => ([120; 3], "user is not affiliated to this group"),
            CannotDecrypt => ([140; 3], "unable to decrypt XML content"),
            UserUnknown => ([141; 3], "user unknown to the participating function"),
            NoControllingFunction => ([142; 3], "unable to determine the controlling function"),
            InvalidCombination => ([150; 3], "invalid combinations of data received in MIME body"),
            GroupUnknown => ([163; 3], "the group identity indicated in the request does not exist"),
            TooManyAuthorisations => ([164, 166, 228], "maximum number of service authorizations reached"),
            PreconfiguredGroup => ([168; 3], "alert is not allowed on the preconfigured group"),
            NotAuthorisedWithPartner => ([179; 3], "service not authorized with the interconnected system"),
            AdhocParticipantsUnknown => ([187, 187, 240], PARTICIPANTS_UNKNOWN[service as usize]),
            InvalidLocationTargets => ([192, 191, 244], INVALID_TARGETS[service as usize]),
            LocationRequestNotAuthorised => ([193, 192, 245], "user not authorized to request location information"),
            LocationConfigurationNotAuthorised => {
                ([194, 193, 246], "user not authorized to request location configuration changes")
            }
            AdhocGroupUnknown => ([195, 194, 247], "can't determine the adhoc group"),
            AliasChangeNotAuthorised => {
                ([201, NONE, NONE], "user not authorized to change the functional alias status")
            }
        }
    }
}

const NOT_A_MEMBER: [&str; 3] = [
    "user is not part of the MCPTT group",
    "user is not part of the MCVideo group",
    "user is not part of the MCData group",
];
const PARTICIPANTS_UNKNOWN: [&str; 3] = [
    "can't determine the adhoc group participants",
    "can't determine the adhoc group participants",
    "Can\u{2019}t determine the adhoc group participants",
];
const INVALID_TARGETS: [&str; 3] = [
    "invalid location request target client list",
    "Invalid location request target client list",
    "Invalid location request target client list",
];

impl NotAllowed {
    fn text(self) -> &'static str {
        match self {
            NotAllowed::GroupDefinition => "function not allowed due to group definition",
            NotAllowed::LocalPolicy => "function not allowed due to local policy",
            NotAllowed::UserAuthorisation => "function not allowed due to user authorisation",
        }
    }
}
