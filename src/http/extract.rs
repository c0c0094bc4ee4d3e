//! The parts of a request as typed values. Whatever is wrong with them is answered as an [`Error`].

use axum::Json;
use axum::extract::{FromRequest, FromRequestParts, Path, Query, Request};
use axum::http::StatusCode;
use axum::http::request::Parts;
use serde::de::DeserializeOwned;

use super::error::{Error, Result};
use super::operator::Operator;

pub const MAX_BODY_BYTES: usize = 1 << 20;

/// The `{id}` in the path.
pub struct Id<T>(pub T);

/// The query string.
pub struct Params<T>(pub T);

pub struct Body<T>(pub T);

impl<S: Send + Sync, T: DeserializeOwned + Send> FromRequestParts<S> for Id<T> {
    type Rejection = Error;

    async fn from_request_parts(parts: &mut Parts, state: &S) -> Result<Self> {
        let path = Path::from_request_parts(parts, state).await;
        path.map(|Path(id)| Id(id)).map_err(|rejection| Error::malformed(rejection.body_text()))
    }
}

impl<S: Send + Sync, T: DeserializeOwned> FromRequestParts<S> for Params<T> {
    type Rejection = Error;

    async fn from_request_parts(parts: &mut Parts, _: &S) -> Result<Self> {
        let query = Query::try_from_uri(&parts.uri);
        query.map(|Query(params)| Params(params)).map_err(|rejection| Error::malformed(rejection.body_text()))
    }
}

impl<S: Send + Sync, T: DeserializeOwned> FromRequest<S> for Body<T> {
    type Rejection = Error;

    async fn from_request(request: Request, state: &S) -> Result<Self> {
        let patience = request.extensions().get::<Operator>().ok_or_else(Error::fault)?.app.patience();
        match tokio::time::timeout(patience, Json::from_request(request, state)).await {
            Ok(Ok(Json(body))) => Ok(Body(body)),
            Ok(Err(rejection)) => Err(match rejection.status() {
                status @ StatusCode::PAYLOAD_TOO_LARGE => {
                    Error::new(status, "too-large", format!("a body may have {MAX_BODY_BYTES} bytes"))
                }
                status @ StatusCode::UNSUPPORTED_MEDIA_TYPE => Error::new(status, "malformed", rejection.body_text()),
                _ => Error::malformed(rejection.body_text()),
            }),
            Err(_) => Err(Error::new(StatusCode::REQUEST_TIMEOUT, "too-slow", "the body did not arrive in time")),
        }
    }
}
