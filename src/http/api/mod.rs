//! `/api/v1`. docs/api.md is its manual.

mod actions;
mod admin;
mod affiliations;
mod alerts;
mod areas;
mod audit;
mod events;
mod group_detail;
mod groups;
mod page;
mod participants;
mod positions;
mod preview;
mod spreadsheet;
mod status;
mod users;
mod values;

use axum::{Json, Router, routing};
pub use participants::{Delivery, tally};
use utoipa::OpenApi;
use utoipa::openapi::security::{Http, HttpAuthScheme, SecurityScheme};
use utoipa::openapi::{self, Content, Ref, ResponseBuilder};
pub use values::kind_name;

use super::error::Error;
use crate::model::{AlertId, EventKind, GroupId, Service, UserId};

pub const BASE: &str = "/api/v1";

/// One list makes both the router and the description, so that no route can go undescribed.
macro_rules! operations {
    ($($method:ident $path:literal $($handler:ident)::+,)*) => {
        #[derive(OpenApi)]
        #[openapi(
            info(title = "mcxd", description = "Emergency alerts, users and groups of a mission-critical service."),
            servers((url = "/api/v1")),
            paths($($($handler)::+),*),
            components(schemas(
                Error, AlertId, UserId, GroupId, Service, EventKind, values::Stamp, audit::Format, audit::Order,
                events::StreamEvent
            )),
            security(("operator" = [])),
        )]
        struct Operations;

        pub fn router() -> Router {
            Router::new()$(.route($path, routing::$method($($handler)::+)))*
        }
    };
}

operations! {
    get "/alerts" alerts::list_alerts,
    post "/alerts" actions::raise_alert,
    get "/alerts/{id}" alerts::read_alert,
    patch "/alerts/{id}" actions::modify_alert,
    delete "/alerts/{id}" actions::cancel_alert,
    post "/preview" preview::preview,
    get "/users" users::list_users,
    get "/users/{id}" users::read_user,
    post "/users/{id}/affiliations" affiliations::change_affiliations,
    get "/positions" positions::list_positions,
    get "/groups" groups::list_groups,
    get "/groups/{id}" group_detail::read_group,
    put "/groups/{id}/call" groups::report_call,
    get "/areas" areas::list_areas,
    get "/events" events::follow_events,
    get "/audit" audit::read_audit,
    get "/status" status::read_status,
    post "/reload" admin::reload,
    put "/trace" admin::set_trace,
    get "/openapi.json" describe,
}

/// This description
#[utoipa::path(get, path = "/openapi.json", responses((status = 200, description = "OpenAPI 3.1", body = Object)))]
async fn describe() -> Json<openapi::OpenApi> {
    let mut document = Operations::openapi();
    let bearer = SecurityScheme::Http(Http::new(HttpAuthScheme::Bearer));
    document.components.get_or_insert_default().add_security_scheme("operator", bearer);
    let items = document.paths.paths.values_mut();
    let operations = items.flat_map(|at| [&mut at.get, &mut at.post, &mut at.put, &mut at.patch, &mut at.delete]);
    for operation in operations.flatten() {
        for (status, meaning) in [
            ("401", "The token is missing or unknown"),
            ("403", "The operator lacks a right"),
            ("default", "Any other refusal"),
        ] {
            let body = Content::new(Some(Ref::from_schema_name("Error")));
            let response = ResponseBuilder::new().description(meaning).content("application/json", body);
            operation.responses.responses.insert(status.to_owned(), response.build().into());
        }
    }
    Json(document)
}
