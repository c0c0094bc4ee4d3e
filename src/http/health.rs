//! What a supervisor and a load balancer ask.

use std::sync::Arc;
use std::time::Duration;

use axum::extract::State;
use axum::http::StatusCode;

use super::App;
use crate::runtime::{Role, Status};

/// The SIP thread is silent while it loads the store, and while it cannot tell whether it still leads.
const STATUS_TIMEOUT: Duration = Duration::from_secs(2);

pub const ROLES: [Role; 4] = [Role::Active, Role::Standby, Role::StoreFailed, Role::Stopping];

pub fn role_name(role: Role) -> &'static str {
    match role {
        Role::Active => "active",
        Role::Standby => "standby",
        Role::StoreFailed => "store-failed",
        Role::Stopping => "stopping",
    }
}

impl App {
    /// The SIP thread's figures, if it answers in time.
    pub(super) async fn sip_status(&self) -> Option<Status> {
        tokio::time::timeout(STATUS_TIMEOUT, self.handle.status()).await.ok()?.ok()
    }
}

pub async fn alive() -> &'static str {
    "ok\n"
}

pub async fn ready(State(app): State<Arc<App>>) -> (StatusCode, String) {
    let (status, word) = match app.handle.role() {
        Role::Active if app.sip_status().await.is_some() => (StatusCode::OK, role_name(Role::Active)),
        Role::Active => (StatusCode::SERVICE_UNAVAILABLE, "unresponsive"),
        role => (StatusCode::SERVICE_UNAVAILABLE, role_name(role)),
    };
    (status, format!("{word}\n"))
}
