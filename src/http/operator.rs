//! Who is asking, and what they may do.

use std::sync::Arc;
use std::time::{Duration, Instant};

use axum::Json;
use axum::extract::{FromRequestParts, Request, State};
use axum::http::request::Parts;
use axum::http::{StatusCode, header};
use axum::middleware::Next;
use axum::response::{IntoResponse, Response};
use ring::digest::{Digest, SHA256, digest};
use serde::Serialize;
use subtle::ConstantTimeEq;
use tokio::sync::{OwnedSemaphorePermit, Semaphore};

use super::App;
use super::error::{Error, Result};
use crate::config;
use crate::directory::{Right, Rights, User};
use crate::mcx::{self, Caller, Mcx, Refusal};
use crate::model::{GroupId, Service, Time, UserId};

const MAX_STREAMS_PER_TOKEN: usize = 64;
const FETCH_PATIENCE: Duration = Duration::from_secs(8);
const FETCH_POLL: Duration = Duration::from_millis(20);

pub struct Credential {
    /// Of the token. Digests have one length, so comparing them does not even tell the token's.
    digest: Digest,
    user: UserId,
    streams: Arc<Semaphore>,
}

impl Credential {
    pub fn new(operator: &config::Operator) -> Credential {
        Credential {
            digest: digest(&SHA256, operator.token.expose().trim().as_bytes()),
            user: operator.user.clone(),
            streams: Arc::new(Semaphore::new(MAX_STREAMS_PER_TOKEN)),
        }
    }
}

#[derive(Clone)]
pub struct Operator {
    pub app: Arc<App>,
    pub user: Arc<User>,
    streams: Arc<Semaphore>,
}

/// What an operator asks of a procedure.
pub struct Action {
    /// For the audit trail, if it is refused.
    pub name: &'static str,
    pub service: Service,
    pub group: Option<GroupId>,
    /// Whether it is to run even while the store has failed.
    pub essential: bool,
}

/// Lets only operators through.
pub async fn authenticate(State(app): State<Arc<App>>, mut request: Request, next: Next) -> Result<Response> {
    let unknown = |message| Error::new(StatusCode::UNAUTHORIZED, "unauthenticated", message);
    let value = request.headers().get(header::AUTHORIZATION).and_then(|value| str::from_utf8(value.as_bytes()).ok());
    let bearer =
        value.and_then(|value| value.split_once(' ')).filter(|(scheme, _)| scheme.eq_ignore_ascii_case("bearer"));
    let (_, token) = bearer.ok_or_else(|| unknown("this needs the header Authorization: Bearer TOKEN"))?;
    let presented = digest(&SHA256, token.trim().as_bytes());
    // All are compared, so that the time taken does not tell which one matched.
    let credential = app.credentials.iter().fold(None, |found, credential| {
        bool::from(credential.digest.as_ref().ct_eq(presented.as_ref())).then_some(credential).or(found)
    });
    let credential = credential.ok_or_else(|| unknown("the token is not an operator's"))?;
    let (user, streams) = (enabled_user(&app, &credential.user)?, credential.streams.clone());
    request.extensions_mut().insert(Operator { app, user, streams });
    Ok(next.run(request).await)
}

fn enabled_user(app: &App, id: &UserId) -> Result<Arc<User>> {
    let user = app.handle.directory().user(id.as_str()).filter(|user| !user.services.is_empty()).cloned();
    user.ok_or_else(|| Error::forbidden("the operator's user is disabled"))
}

impl<S: Send + Sync> FromRequestParts<S> for Operator {
    type Rejection = Error;

    async fn from_request_parts(parts: &mut Parts, _: &S) -> Result<Operator> {
        parts.extensions.get().cloned().ok_or_else(Error::fault)
    }
}

impl Operator {
    /// Takes up what a reload has changed about the user.
    pub fn refresh(&mut self) -> Result<()> {
        self.user = enabled_user(&self.app, &self.user.id)?;
        Ok(())
    }

    pub fn rights(&self, service: Service) -> Rights {
        if self.user.services.contains(service) { self.user.service(service).profile.rights } else { Rights::default() }
    }

    /// Whether the operator has the right in that service or, for what belongs to no service, in any.
    pub fn may(&self, right: Right, service: impl Into<Option<Service>>) -> bool {
        match service.into() {
            Some(service) => self.rights(service).contains(right),
            None => Service::ALL.into_iter().any(|service| self.rights(service).contains(right)),
        }
    }

    /// Demands one of the rights.
    pub fn require(&self, rights: &[Right], service: impl Into<Option<Service>>) -> Result<()> {
        let service = service.into();
        rights.iter().any(|right| self.may(*right, service)).then_some(()).ok_or_else(|| Error::lacking(rights))
    }

    /// A place for one more event stream, which is given up when dropped.
    pub fn stream_place(&self) -> Result<OwnedSemaphorePermit> {
        self.streams.clone().try_acquire_owned().map_err(|_| {
            let message = format!("a token may have {MAX_STREAMS_PER_TOKEN} event streams open");
            Error::new(StatusCode::TOO_MANY_REQUESTS, "too-many-streams", message)
        })
    }

    /// Reads the state and writes the JSON on a worker.
    pub async fn read<T: Serialize>(
        self,
        read: impl FnOnce(&Operator, &mcx::State) -> Result<T> + Send + 'static,
    ) -> Result<Response> {
        let (app, state) = (self.app.clone(), self.app.handle.state()?);
        app.readers.run(move || read(&self, &state).map(|answer| Json(answer).into_response())).await
    }

    /// Has the group management server asked for the groups that are not cached, and waits as a SIP request would.
    pub async fn fetch_groups(&self, service: Service, groups: Vec<GroupId>) -> Result<()> {
        let (handle, until) = (&self.app.handle, Instant::now() + FETCH_PATIENCE);
        let state = handle.state()?;
        if handle.config().gms.is_none() || groups.iter().all(|group| state.group(group).is_some()) {
            return Ok(());
        }
        while Instant::now() < until {
            let groups = groups.clone();
            if !handle.operate(true, move |mcx, now| mcx.fetch_groups(service, &groups, now)).await? {
                return Ok(());
            }
            tokio::time::sleep(FETCH_POLL).await;
        }
        Err(Refusal::GroupUnavailable.into())
    }

    /// Runs a procedure as this user. A refusal goes into the audit trail, as one over SIP does.
    pub async fn act<T: Send + 'static>(
        &self,
        action: Action,
        procedure: impl FnOnce(&mut Mcx, &Caller, Time) -> std::result::Result<T, Refusal> + Send + 'static,
    ) -> Result<T> {
        let Action { name, service, group, essential } = action;
        let enabled = self.user.services.contains(service);
        let caller = Caller { user: self.user.id.clone(), service, device: None, client: None };
        let run = move |mcx: &mut Mcx, now| {
            let result = if enabled { procedure(mcx, &caller, now) } else { Err(Refusal::NO_RIGHT) };
            result.inspect_err(|refusal| mcx.record_refusal(&caller, group.as_ref(), format!("{name}: {refusal}"), now))
        };
        let result = self.app.handle.operate(essential, run).await?;
        match &result {
            Ok(_) => tracing::info!(by = %self.user.id, procedure = name, "done over HTTP"),
            Err(refusal) => {
                tracing::warn!(by = %self.user.id, procedure = name, cause = refusal.to_string(), "refused over HTTP");
            }
        }
        Ok(result?)
    }
}
