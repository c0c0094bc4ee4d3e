//! The values of the request and result kind (TS 24.379 F.1.3).

use crate::body::names::{self, Names};

/// The procedure that a request or a result belongs to.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub enum Purpose {
    /// Give an ad hoc alert new criteria.
    ModifyCriteria,
    /// Ask a partner system which of its users meet the criteria.
    GetUserlist,
    /// More of a partner's users meet them.
    AddParticipants,
    /// Some no longer do.
    RemoveParticipants,
    /// Stop evaluating the criteria.
    Release,
    /// A subscription to functional alias status.
    AliasStatus,
    /// Any other value, as it was written.
    Other(String),
}

impl Purpose {
    const KNOWN: [Purpose; 6] = [
        Purpose::ModifyCriteria,
        Purpose::GetUserlist,
        Purpose::AddParticipants,
        Purpose::RemoveParticipants,
        Purpose::Release,
        Purpose::AliasStatus,
    ];

    pub(super) fn as_request(&self, names: &Names) -> &str {
        match self {
            Purpose::ModifyCriteria => "ad-hoc-emergency-alert-participant-criteria-modification",
            Purpose::GetUserlist => names.purposes.get_userlist_request,
            Purpose::AddParticipants => names.purposes.add_participants,
            Purpose::RemoveParticipants => names.purposes.remove_participants,
            Purpose::Release => names.purposes.release,
            Purpose::AliasStatus => "functional-alias-status-determination",
            Purpose::Other(text) => text,
        }
    }

    pub(super) fn as_response(&self, names: &Names) -> &str {
        match self {
            Purpose::GetUserlist => names.purposes.get_userlist_response,
            _ => self.as_request(names),
        }
    }

    /// Takes any service's spelling. `None` for an empty text.
    pub(super) fn read(text: &str, spelling: for<'p> fn(&'p Purpose, &Names) -> &'p str) -> Option<Purpose> {
        let is_meant = |purpose: &Purpose| names::ALL.iter().any(|names| spelling(purpose, names) == text);
        let other = || (!text.is_empty()).then(|| Purpose::Other(text.to_owned()));
        Purpose::KNOWN.into_iter().find(is_meant).or_else(other)
    }
}
