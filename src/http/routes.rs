//! The paths outside the API, and what every response has in common.

use std::sync::Arc;

use axum::Router;
use axum::extract::{DefaultBodyLimit, MatchedPath, Request, State};
use axum::http::{HeaderValue, StatusCode, header};
use axum::middleware::{Next, from_fn_with_state};
use axum::response::Response;
use axum::routing::get;

use super::error::{Error, Reason};
use super::extract::MAX_BODY_BYTES;
use super::{App, api, console, health, metrics, operator};
use crate::config;

pub fn router(app: &Arc<App>, settings: &config::Http) -> Router {
    let api = api::router()
        .fallback(no_such_path)
        .method_not_allowed_fallback(no_such_method)
        .layer(from_fn_with_state(app.clone(), operator::authenticate))
        .layer(DefaultBodyLimit::max(MAX_BODY_BYTES));
    Router::new()
        .route("/healthz", get(health::alive))
        .route("/readyz", get(health::ready))
        .route("/metrics", get(metrics::scrape))
        .with_state(app.clone())
        .merge(console::router(settings))
        .nest(api::BASE, api)
        .fallback(no_such_path)
        .layer(from_fn_with_state(app.clone(), finish))
}

async fn no_such_path() -> Error {
    Error::new(StatusCode::NOT_FOUND, "not-found", "there is no such path; /api/v1/openapi.json lists them")
}

async fn no_such_method() -> Error {
    Error::new(StatusCode::METHOD_NOT_ALLOWED, "not-allowed", "the path does not take this method")
}

/// Counts the response, and keeps browsers from storing it or from running anything in it.
async fn finish(State(app): State<Arc<App>>, request: Request, next: Next) -> Response {
    let (method, route) = (request.method().clone(), request.extensions().get::<MatchedPath>().cloned());
    let mut response = next.run(request).await;
    let (route, reason) = (route.as_ref().map(MatchedPath::as_str), response.extensions().get::<Reason>());
    app.metrics.count_response(&method, route, response.status(), reason.map(|reason| reason.0));
    for (name, value) in [
        (header::CACHE_CONTROL, "no-store"),
        (header::CONTENT_SECURITY_POLICY, "default-src 'none'; frame-ancestors 'none'"),
        (header::X_CONTENT_TYPE_OPTIONS, "nosniff"),
        (header::REFERRER_POLICY, "strict-origin"),
    ] {
        response.headers_mut().entry(name).or_insert(HeaderValue::from_static(value));
    }
    response
}
