//! Why a request failed, and its wire form.

use axum::Json;
use axum::http::{HeaderValue, StatusCode, header};
use axum::response::{IntoResponse, Response};
use serde::Serialize;
use utoipa::ToSchema;

use crate::directory::Right;
use crate::mcx::Refusal;
use crate::runtime::Unavailable;
use crate::source::Problem;

pub type Result<T> = std::result::Result<T, Error>;

#[derive(Debug, Serialize, ToSchema)]
pub struct Error {
    #[serde(skip)]
    status: StatusCode,
    /// A stable word for programs, such as `not-authorised` or `bad-criteria`.
    error: &'static str,
    /// The cause, for people.
    message: String,
}

/// On the response to a request that failed, for the metrics.
#[derive(Clone, Copy)]
pub struct Reason(pub &'static str);

impl Error {
    pub fn new(status: StatusCode, error: &'static str, message: impl Into<String>) -> Error {
        Error { status, error, message: message.into() }
    }

    pub fn malformed(message: impl Into<String>) -> Error {
        Error::new(StatusCode::BAD_REQUEST, "malformed", message)
    }

    pub fn forbidden(message: impl Into<String>) -> Error {
        Error::new(StatusCode::FORBIDDEN, "not-authorised", message)
    }

    /// For an operator who has none of these rights.
    pub fn lacking(rights: &[Right]) -> Error {
        let names: Vec<_> = rights.iter().map(|right| right.as_str()).collect();
        Error::forbidden(format!("this needs the right {}", names.join(" or ")))
    }

    pub fn unavailable(message: impl Into<String>) -> Error {
        Error::new(StatusCode::SERVICE_UNAVAILABLE, "unavailable", message)
    }

    pub fn bad_directory(problems: &[Problem]) -> Error {
        let lines: Vec<_> = problems.iter().map(Problem::to_string).collect();
        Error::new(StatusCode::UNPROCESSABLE_ENTITY, "bad-directory", lines.join("\n"))
    }

    pub fn fault() -> Error {
        Error::new(StatusCode::INTERNAL_SERVER_ERROR, "fault", "the request hit a fault in this server")
    }
}

impl From<Refusal> for Error {
    fn from(refusal: Refusal) -> Error {
        use Refusal::*;
        let status = match refusal {
            UnknownUser | UnknownGroup | UnknownAlert | UnknownAdhocGroup => StatusCode::NOT_FOUND,
            Criteria(_) => StatusCode::UNPROCESSABLE_ENTITY,
            NoControllingFunction | Unbound | TooManyAffiliations | GroupFull | OutsideArea => StatusCode::CONFLICT,
            TooManyAlerts => StatusCode::TOO_MANY_REQUESTS,
            GroupUnavailable | Full(_) => StatusCode::SERVICE_UNAVAILABLE,
            _ => StatusCode::FORBIDDEN,
        };
        match refusal {
            NoControllingFunction => Error::new(status, "other-system", "another system controls the group"),
            _ => Error::new(status, refusal.reason(), refusal.to_string()),
        }
    }
}

impl From<Unavailable> for Error {
    fn from(cause: Unavailable) -> Error {
        Error::unavailable(cause.to_string())
    }
}

impl IntoResponse for Error {
    fn into_response(self) -> Response {
        let mut response = (self.status, Json(&self)).into_response();
        response.extensions_mut().insert(Reason(self.error));
        let (name, value) = match self.status {
            StatusCode::UNAUTHORIZED => (header::WWW_AUTHENTICATE, "Bearer realm=\"mcxd\""),
            StatusCode::SERVICE_UNAVAILABLE => (header::RETRY_AFTER, "1"),
            _ => return response,
        };
        response.headers_mut().insert(name, HeaderValue::from_static(value));
        response
    }
}
