//! Every way of saying no, with its status and Warning header (TS 24.379 4.4).

use crate::auth::TokenError;
use crate::body::{self, Info, NotAllowed, Warning};
use crate::delivery::indicating;
use crate::mcx::{Refusal, Standing};
use crate::model::{IdError, Service};
use crate::sip::Response;

#[derive(Debug, thiserror::Error)]
pub enum Rejection {
    #[error(transparent)]
    Refused(#[from] Refusal),
    #[error(transparent)]
    Body(#[from] body::Error),
    #[error(transparent)]
    Identity(#[from] IdError),
    #[error(transparent)]
    Token(#[from] TokenError),
    #[error("{0}")]
    Malformed(&'static str),
    #[error("{0}")]
    Untrusted(&'static str),
    #[error("authentication is needed")]
    Challenge(Vec<String>),
    #[error("the Request-URI is no identity of this server")]
    UnknownPsi,
    #[error("Accept-Contact lacks the ICSI of the service")]
    NoIcsi,
    #[error("the indications in the body do not go together")]
    InvalidCombination,
    #[error("this server does not offer that procedure")]
    UnknownProcedure,
    #[error("this server does not let users configure the reporting of others")]
    LocationConfiguration,
    #[error("the body is of no type that this request can have")]
    UnknownMedia,
    #[error("the event package is not supported")]
    UnknownEvent,
    #[error("Accept does not allow application/pidf+xml")]
    NotAcceptable,
    #[error("the subscription does not exist")]
    UnknownDialog,
    #[error("Expires must be 4294967295 or 0")]
    IntervalTooBrief,
    #[error("{0}")]
    Unavailable(&'static str),
    #[error("internal error")]
    Bug,
}

/// Short, since a proxy may send us nothing at all for that long, alerts included (RFC 3261 21.5.4).
const RETRY_AFTER: &str = "1";

impl Rejection {
    pub const STORE_FAILED: Rejection = Rejection::Unavailable("changes cannot be stored at the moment");

    pub fn reason(&self) -> &'static str {
        match self {
            Rejection::Refused(refusal) => refusal.reason(),
            Rejection::Body(body::Error::Encrypted { .. }) => "encrypted",
            Rejection::Body(_) | Rejection::Identity(_) | Rejection::Malformed(_) | Rejection::NoIcsi => "malformed",
            Rejection::InvalidCombination | Rejection::IntervalTooBrief => "malformed",
            Rejection::Token(_) => "bad-token",
            Rejection::Untrusted(_) => "untrusted",
            Rejection::Challenge(_) => "challenged",
            Rejection::UnknownPsi | Rejection::UnknownDialog => "unknown-destination",
            Rejection::UnknownProcedure | Rejection::LocationConfiguration | Rejection::UnknownMedia => "unsupported",
            Rejection::UnknownEvent | Rejection::NotAcceptable => "unsupported",
            Rejection::Unavailable(_) => "unavailable",
            Rejection::Bug => "internal-error",
        }
    }

    /// Whether the sender was not believed or not admitted, which is often a mistake in the set-up.
    pub fn is_about_trust(&self) -> bool {
        matches!(self, Rejection::Untrusted(_) | Rejection::Token(_) | Rejection::Refused(Refusal::NotAdmitted))
    }

    /// The cause, with `…` for each decimal number, since criteria that it quotes may give the sender's position away.
    pub fn for_log(&self) -> String {
        let (text, is_numeric) = (self.to_string(), |c: char| c.is_ascii_digit() || c == '.');
        let hide = |piece: &str| match piece.trim_end_matches(|c| !is_numeric(c)) {
            number if number.contains('.') && number.parse::<f64>().is_ok() => piece.replacen(number, "…", 1),
            _ => piece.to_owned(),
        };
        text.split_inclusive(|c| !is_numeric(c)).map(hide).collect()
    }

    fn status_and_warning(&self) -> (u16, Option<Warning>) {
        match self {
            Rejection::Refused(refusal) => status_and_warning(refusal),
            Rejection::Body(body::Error::Encrypted { .. }) => (403, Some(Warning::CannotDecrypt)),
            Rejection::Body(_) | Rejection::Identity(_) | Rejection::Malformed(_) => (400, None),
            Rejection::Token(TokenError::KeysPending) | Rejection::Unavailable(_) => (503, None),
            Rejection::Token(_) => (403, Some(Warning::AuthorisationFailed)),
            Rejection::Untrusted(_) | Rejection::NoIcsi | Rejection::UnknownProcedure => (403, None),
            Rejection::Challenge(_) => (401, None),
            Rejection::UnknownPsi => (404, None),
            Rejection::InvalidCombination => (403, Some(Warning::InvalidCombination)),
            Rejection::LocationConfiguration => (403, Some(Warning::LocationConfigurationNotAuthorised)),
            Rejection::UnknownMedia => (415, None),
            Rejection::UnknownEvent => (489, None),
            Rejection::NotAcceptable => (406, None),
            Rejection::UnknownDialog => (481, None),
            Rejection::IntervalTooBrief => (423, None),
            Rejection::Bug => (500, None),
        }
    }

    /// The standard's warning where there is one, and else the cause in our own words.
    pub fn response(&self, service: Option<Service>) -> Response {
        let (service, (status, warning)) = (service.unwrap_or(Service::Mcptt), self.status_and_warning());
        let text = warning.and_then(|warning| warning.numbered_text(service)).unwrap_or_else(|| self.to_string());
        let response = Response::new(status).with_warning(&text);
        match self {
            _ if status == 503 => response.with_header("Retry-After", RETRY_AFTER),
            Rejection::Challenge(challenges) => challenges
                .iter()
                .fold(Response::new(status), |response, challenge| response.with_header("WWW-Authenticate", challenge)),
            Rejection::UnknownMedia => response.with_header("Accept", super::exchange::accepted_types()),
            Rejection::UnknownEvent => response.with_header("Allow-Events", "presence"),
            Rejection::IntervalTooBrief => response.with_header("Min-Expires", u32::MAX.to_string()),
            Rejection::Refused(Refusal::NotAuthorised(standing) | Refusal::InactiveAlias(standing))
                if *standing != Standing::default() =>
            {
                let body =
                    indicating(standing.adhoc, standing.alert, standing.emergency, Info::default()).write(service);
                response.with_body(&body.content_type, body.bytes)
            }
            _ => response,
        }
    }
}

fn status_and_warning(refusal: &Refusal) -> (u16, Option<Warning>) {
    let not_allowed = |reason| (403, Some(Warning::NotAllowed(reason)));
    match refusal {
        Refusal::Unbound | Refusal::UnknownUser => (404, Some(Warning::UserUnknown)),
        Refusal::AuthorisationFailed => (403, Some(Warning::AuthorisationFailed)),
        Refusal::TooManyAuthorisations => (486, Some(Warning::TooManyAuthorisations)),
        Refusal::StaleTag => (412, None),
        Refusal::NotAuthorised(_) | Refusal::MayNotLeave => not_allowed(NotAllowed::UserAuthorisation),
        Refusal::UnknownGroup => (404, Some(Warning::GroupUnknown)),
        Refusal::NoControllingFunction => (404, Some(Warning::NoControllingFunction)),
        Refusal::GroupUnavailable => (504, Some(Warning::GroupDocumentUnavailable)),
        Refusal::GroupDisabled => (403, Some(Warning::GroupDisabled)),
        Refusal::ServiceNotEnabled | Refusal::GroupFull | Refusal::OutsideArea => {
            not_allowed(NotAllowed::GroupDefinition)
        }
        Refusal::Preconfigured => (403, Some(Warning::PreconfiguredGroup)),
        Refusal::NotMember => (403, Some(Warning::NotAMember)),
        Refusal::NotAffiliated => (403, Some(Warning::NotAffiliated)),
        Refusal::NotAdmitted => (403, Some(Warning::NotAuthorisedWithPartner)),
        Refusal::TooManyAffiliations => (486, Some(Warning::TooManyAffiliations)),
        Refusal::AliasNotAllowed => (403, Some(Warning::AliasChangeNotAuthorised)),
        Refusal::AdhocDisabled | Refusal::CallsDisabled => not_allowed(NotAllowed::LocalPolicy),
        Refusal::InactiveAlias(_) | Refusal::AliasInUse | Refusal::TakeOverPossible => (403, None),
        // Not 503, after which a proxy may hold back everybody's requests.
        Refusal::TooManyAlerts | Refusal::TooManySubscriptions | Refusal::TooManyAliases => (403, None),
        Refusal::Criteria(_) => (403, Some(Warning::AdhocParticipantsUnknown)),
        Refusal::UnknownAlert => (404, None),
        Refusal::UnknownAdhocGroup => (403, Some(Warning::AdhocGroupUnknown)),
        Refusal::LocationTargets => (403, Some(Warning::InvalidLocationTargets)),
        Refusal::MayNotLocate => (403, Some(Warning::LocationRequestNotAuthorised)),
        Refusal::Full(_) => (503, None),
    }
}

/// A request about a group that does not exist gets 403 where it is no alert (TS 24.379 9.2.2.3.3).
pub fn forbidding(refusal: Refusal) -> Rejection {
    match refusal {
        Refusal::UnknownGroup | Refusal::NoControllingFunction => Refusal::NotMember.into(),
        other => other.into(),
    }
}
