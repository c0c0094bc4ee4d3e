//! Reloading, and the trace switch.

use axum::Json;
use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use crate::directory::Right;
use crate::http::error::{Error, Result};
use crate::http::extract::Body;
use crate::http::operator::Operator;
use crate::model::UserId;

/// Every message is searched for each of them.
const MAX_TRACED: usize = 32;

#[derive(Serialize, ToSchema)]
pub struct Reloaded {
    users: usize,
    groups: usize,
    /// Each with its file and line.
    warnings: Vec<String>,
}

#[derive(Serialize, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct Trace {
    /// At most 32. An empty list switches tracing off.
    users: Vec<UserId>,
}

/// Read the directory, the certificates and the token keys again, as SIGHUP does
#[utoipa::path(
    post, path = "/reload",
    responses(
        (status = 200, description = "The new directory is in use", body = Reloaded),
        (status = 422, description = "The old directory stays; the message has a line for each problem", body = Error)
    )
)]
pub async fn reload(operator: Operator) -> Result<Json<Reloaded>> {
    operator.require(&[Right::Administer], None)?;
    let (handle, by) = (operator.app.handle.clone(), operator.user.id.clone());
    // In a task of its own, so that a client that hangs up does not leave it half done.
    let reloaded = tokio::spawn(async move { handle.reload(Some(by)).await }).await.map_err(|_| Error::fault())?;
    let ((), warnings) = reloaded.map_err(|problems| Error::bad_directory(&problems))?;
    let directory = operator.app.handle.directory();
    let (users, groups) = (directory.users().len(), directory.groups().len());
    tracing::info!(by = %operator.user.id, users, "the directory was reloaded");
    Ok(Json(Reloaded { users, groups, warnings: warnings.iter().map(ToString::to_string).collect() }))
}

/// Log the SIP messages of these users, and of no others
#[utoipa::path(
    put, path = "/trace", request_body = Trace,
    responses((status = 200, description = "The users now traced", body = Trace))
)]
pub async fn set_trace(operator: Operator, Body(trace): Body<Trace>) -> Result<Json<Trace>> {
    operator.require(&[Right::Administer], None)?;
    if trace.users.len() > MAX_TRACED {
        return Err(Error::malformed(format!("users: at most {MAX_TRACED} can be traced")));
    }
    operator.app.handle.trace(trace.users.clone()).await?;
    tracing::info!(by = %operator.user.id, users = ?trace.users, "the traced users were set");
    Ok(Json(trace))
}
