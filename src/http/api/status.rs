//! The node, its partners and the operator: what a console needs to know first.

use axum::Json;
use serde::Serialize;
use utoipa::ToSchema;

use super::values::{Stamp, text};
use crate::delivery::LinkHealth;
use crate::directory::Right;
use crate::http::error::{Error, Result};
use crate::http::health::role_name;
use crate::http::operator::Operator;
use crate::model::{Domain, Service, SystemId, UserId};

#[derive(Serialize, ToSchema)]
pub struct Status {
    version: &'static str,
    domain: Domain,
    system_id: SystemId,
    /// `active`, `standby`, `store-failed` or `stopping`.
    role: &'static str,
    /// By the server's clock.
    now: Stamp,
    operator: Identity,
    /// Partner systems and IWFs. Empty on a standby.
    partners: Vec<Partner>,
    /// The URL of map tiles, with `{z}`, `{x}` and `{y}`.
    tiles: Option<String>,
    tiles_attribution: Option<String>,
}

#[derive(Serialize, ToSchema)]
struct Identity {
    user: UserId,
    name: Option<String>,
    services: Vec<ServiceRights>,
}

#[derive(Serialize, ToSchema)]
struct ServiceRights {
    service: Service,
    rights: Vec<&'static str>,
}

#[derive(Serialize, ToSchema)]
struct Partner {
    domain: Domain,
    /// Null for an IWF.
    system_id: Option<SystemId>,
    /// Null before the first probe has ended, and for a system that is reached through the core.
    up: Option<bool>,
    /// When `up` last changed.
    since: Stamp,
}

/// The state of this node, and the operator's rights
#[utoipa::path(get, path = "/status", responses((status = 200, description = "Also on a standby", body = Status)))]
pub async fn read_status(operator: Operator) -> Result<Json<Status>> {
    let (handle, user) = (&operator.app.handle, &operator.user);
    let sip = operator.app.sip_status().await.ok_or_else(|| Error::unavailable("the server does not answer"))?;
    let partner = |LinkHealth { domain, up, since, .. }| Partner {
        system_id: handle.config().system_id_of(&domain),
        domain,
        up,
        since: Stamp(since),
    };
    let rights =
        |service| ServiceRights { service, rights: operator.rights(service).iter().map(Right::as_str).collect() };
    let http = handle.config().http.as_ref();
    Ok(Json(Status {
        version: env!("CARGO_PKG_VERSION"),
        domain: handle.config().domain.clone(),
        system_id: handle.config().system_id.clone(),
        role: role_name(handle.role()),
        now: Stamp(handle.now()),
        operator: Identity {
            user: user.id.clone(),
            name: text(&user.name),
            services: user.services.iter().map(rights).collect(),
        },
        partners: sip.node.into_iter().flat_map(|node| node.links).map(partner).collect(),
        tiles: http.and_then(|http| http.tiles.clone()),
        tiles_attribution: http.and_then(|http| http.tiles_attribution.clone()),
    }))
}
