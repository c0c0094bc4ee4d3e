//! The remote change of a user's affiliations (TS 23.280 10.8.5).

use axum::Json;
use axum::http::StatusCode;
use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use super::values::default_service;
use crate::http::error::{Error, Result};
use crate::http::extract::{Body, Id};
use crate::http::operator::{Action, Operator};
use crate::mcx::{Caller, ChangeOutcome, GroupChange, Mcx};
use crate::model::{GroupId, Service, UserId};

const MAX_GROUPS: usize = 100;

#[derive(Default, Deserialize, ToSchema)]
#[serde(rename_all = "lowercase")]
enum Mode {
    #[default]
    Mandatory,
    /// The user is asked.
    Negotiated,
}

#[derive(Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct RemoteChange {
    #[serde(default = "default_service")]
    service: Service,
    #[serde(default)]
    mode: Mode,
    #[serde(default)]
    affiliate: Vec<GroupId>,
    #[serde(default)]
    deaffiliate: Vec<GroupId>,
}

#[derive(Serialize, ToSchema)]
pub struct Changes {
    changes: Vec<Change>,
}

#[derive(Serialize, ToSchema)]
struct Change {
    group: GroupId,
    affiliate: bool,
    /// Null while the user or a partner has yet to answer.
    outcome: Option<ChangeOutcome>,
}

impl RemoteChange {
    fn changes(&self) -> Result<Vec<GroupChange>> {
        if !(1..=MAX_GROUPS).contains(&(self.affiliate.len() + self.deaffiliate.len())) {
            return Err(Error::malformed(format!("affiliate and deaffiliate need from 1 to {MAX_GROUPS} groups")));
        }
        if let Some(group) = self.affiliate.iter().find(|group| self.deaffiliate.contains(group)) {
            return Err(Error::malformed(format!("{group} is in both affiliate and deaffiliate")));
        }
        let lists = [(&self.affiliate, true), (&self.deaffiliate, false)].into_iter();
        let changes = lists.flat_map(|(groups, affiliate)| {
            groups.iter().map(move |group| GroupChange { group: group.clone(), affiliate, outcome: None })
        });
        Ok(changes.collect())
    }
}

/// Affiliate a user to groups, and de-affiliate them from others
#[utoipa::path(
    post, path = "/users/{id}/affiliations", params(("id" = UserId, Path)), request_body = RemoteChange,
    responses(
        (status = 200, description = "Every group has its outcome", body = Changes),
        (status = 202, description = "The user or a partner has yet to answer", body = Changes)
    )
)]
pub async fn change_affiliations(
    operator: Operator,
    Id(target): Id<UserId>,
    Body(request): Body<RemoteChange>,
) -> Result<(StatusCode, Json<Changes>)> {
    let changes = request.changes()?;
    operator.fetch_groups(request.service, request.affiliate.clone()).await?;
    let action = Action { name: "remote-change", service: request.service, group: None, essential: false };
    let change = move |mcx: &mut Mcx, caller: &Caller, now| match request.mode {
        Mode::Mandatory => mcx.change_affiliations(caller, &target, changes, now),
        Mode::Negotiated => {
            let asked = mcx.propose_affiliations(caller, &target, changes.clone(), now)?;
            let outcome = asked.is_none().then_some(ChangeOutcome::Accepted);
            Ok(changes.into_iter().map(|change| GroupChange { outcome, ..change }).collect())
        }
    };
    let changes = operator.act(action, change).await?;
    let settled = changes.iter().all(|change| change.outcome.is_some());
    let changes =
        changes.into_iter().map(|GroupChange { group, affiliate, outcome }| Change { group, affiliate, outcome });
    Ok((if settled { StatusCode::OK } else { StatusCode::ACCEPTED }, Json(Changes { changes: changes.collect() })))
}
